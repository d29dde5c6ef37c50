//! The first line of a generated stub, by which pysem knows the files that it may replace.

use pysem_project::stable_hash;

const FORMAT: u32 = 1;
const OPENING: &str = "# Written by `pysem stubs`, format ";

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Authorship {
    /// It is as pysem wrote it.
    Generated,
    Edited,
    /// Its marker has a format that this version does not know.
    OtherFormat,
    Foreign,
}

fn marker(body: &str) -> String {
    // Git may change line ends on checkout, and that is no edit.
    let checksum = stable_hash(body.chars().filter(|it| *it != '\r'));
    format!("{OPENING}{FORMAT}, checksum {checksum:016x}. Once edited, it is not overwritten.")
}

pub(super) fn marked(body: &str) -> String {
    let body = if body.is_empty() { String::new() } else { format!("\n{body}") };
    format!("{}\n{body}", marker(&body))
}

pub fn authorship(stub: &[u8]) -> Authorship {
    let text = String::from_utf8_lossy(stub);
    let (first, body) = text.split_once('\n').unwrap_or((&text, ""));
    match first.strip_prefix(OPENING).and_then(|rest| rest.split(',').next()) {
        None => Authorship::Foreign,
        Some(format) if format != FORMAT.to_string() => Authorship::OtherFormat,
        Some(_) if first.trim_end() == marker(body) => Authorship::Generated,
        Some(_) => Authorship::Edited,
    }
}
