//! Reads a file's bytes, and decodes source as CPython does (PEP 263).

use crate::options::cause;
use encoding_rs::{DecoderResult, Encoding};
use std::io::Read;
use std::path::Path;

/// No larger file is read.
const MAX_FILE_MEGABYTES: u64 = 64;

const UTF8_MARK: &[u8] = b"\xef\xbb\xbf";

pub(crate) enum ReadFailure {
    TooLarge,
    Other(String),
}

impl std::fmt::Display for ReadFailure {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::TooLarge => write!(f, "the file is larger than {MAX_FILE_MEGABYTES} MB"),
            Self::Other(cause) => write!(f, "the file cannot be read: {cause}"),
        }
    }
}

pub(crate) fn read_bytes(path: &Path) -> Result<Vec<u8>, ReadFailure> {
    let failure = |error: std::io::Error| match std::fs::read_link(path) {
        Ok(target) => format!("it is a link to `{}`: {}", target.display(), cause(&error)),
        Err(_) => cause(&error),
    };
    let failure = |error| ReadFailure::Other(failure(error));
    // This comes before opening, because opening a named pipe can wait for ever.
    let metadata = std::fs::metadata(path).map_err(failure)?;
    if !metadata.is_file() {
        return Err(ReadFailure::Other("it is not a regular file".to_owned()));
    }
    if metadata.len() > MAX_FILE_MEGABYTES << 20 {
        return Err(ReadFailure::TooLarge);
    }
    let mut bytes = Vec::with_capacity(metadata.len() as usize + 1);
    let file = std::fs::File::open(path).map_err(failure)?;
    file.take(MAX_FILE_MEGABYTES << 20).read_to_end(&mut bytes).map_err(failure)?;
    Ok(bytes)
}

/// Reads a file that is not Python source: UTF-8, or whatever its byte-order mark says.
pub(crate) fn read_plain_text(path: &Path) -> Result<String, String> {
    decode_plain_text(&read_bytes(path).map_err(|failure| failure.to_string())?)
}

pub(crate) fn decode_plain_text(bytes: &[u8]) -> Result<String, String> {
    match encoding_rs::UTF_8.decode(bytes) {
        (text, _, false) => Ok(text.into_owned()),
        (text, encoding, true) => {
            let line = text.split('\u{fffd}').next().unwrap_or("").split('\n').count();
            Err(format!("line {line} is not valid {}; save the file as UTF-8", encoding.name()))
        }
    }
}

#[derive(PartialEq, Eq, Debug)]
pub(crate) struct Undecodable {
    pub line: u32,
    pub message: String,
}

/// The text of a source file, with every line ended by `\n` and no byte-order mark.
pub(crate) fn decode_source(mut bytes: Vec<u8>) -> Result<String, Undecodable> {
    let fail = |message| Err(Undecodable { line: 1, message });
    if let Some(wide) = wide_encoding(&bytes) {
        return fail(format!("the file is in {wide}, which Python cannot read; save it as UTF-8"));
    }
    let has_mark = bytes.starts_with(UTF8_MARK);
    if has_mark {
        bytes.drain(..UTF8_MARK.len());
    }
    unify_line_ends(&mut bytes);
    let Some(declared) = cookie(&bytes) else {
        return String::from_utf8(bytes).map_err(|error| {
            let advice = "valid UTF-8; save the file as UTF-8, or declare its code page on the \
                          first line, as in `# coding: cp1252`";
            bad_byte(error.as_bytes(), error.utf8_error().valid_up_to(), advice)
        });
    };
    let invalid = |offset| bad_byte(&bytes, offset, &format!("valid in the declared `{declared}`"));
    match Codec::named(&declared) {
        Some(Codec::Table(table)) if table == encoding_rs::UTF_8 || !has_mark => {
            decode_with(table, &bytes).map_err(invalid)
        }
        _ if has_mark => {
            fail(format!("the file has a UTF-8 byte-order mark, but declares `{declared}`"))
        }
        Some(Codec::Ascii) if !bytes.is_ascii() => {
            Err(invalid(Encoding::ascii_valid_up_to(&bytes)))
        }
        Some(Codec::NoTable) if !bytes.is_ascii() => {
            fail(format!("pysem cannot decode `{declared}`; save the file as UTF-8"))
        }
        Some(_) => Ok(encoding_rs::mem::decode_latin1(&bytes).into_owned()),
        None => fail(format!("the file declares the unknown encoding `{declared}`")),
    }
}

fn wide_encoding(bytes: &[u8]) -> Option<&'static str> {
    match bytes {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => Some("UTF-32"),
        [0xff, 0xfe, ..] | [0xfe, 0xff, ..] => Some("UTF-16"),
        [1..=255, 0, 1..=255, 0, ..] | [0, 1..=255, 0, 1..=255, ..] => Some("UTF-16"),
        _ => None,
    }
}

fn unify_line_ends(bytes: &mut Vec<u8>) {
    if !bytes.contains(&b'\r') {
        return;
    }
    let mut previous = 0;
    bytes.retain_mut(|byte| {
        let is_second_half = previous == b'\r' && *byte == b'\n';
        previous = *byte;
        if *byte == b'\r' {
            *byte = b'\n';
        }
        !is_second_half
    });
}

/// The encoding named by a comment on the first line, or on the second if no code precedes it.
fn cookie(bytes: &[u8]) -> Option<String> {
    let lines = bytes.split(|byte| *byte == b'\n').take(2).map(<[u8]>::trim_ascii_start);
    lines.take_while(|line| line.is_empty() || line.starts_with(b"#")).find_map(|line| {
        String::from_utf8_lossy(line).split("coding").skip(1).find_map(|rest| {
            let rest = rest.strip_prefix([':', '='])?.trim_start_matches([' ', '\t']);
            let name =
                rest.split(|c: char| !c.is_ascii_alphanumeric() && !"-_.".contains(c)).next();
            name.filter(|name| !name.is_empty()).map(str::to_owned)
        })
    })
}

enum Codec {
    Ascii,
    Latin1,
    Table(&'static Encoding),
    /// One that Python has and pysem lacks. It agrees with ASCII.
    NoTable,
}

impl Codec {
    fn named(name: &str) -> Option<Self> {
        let name = name.to_ascii_lowercase().replace('_', "-");
        // Emacs adds the line ending, as in `utf-8-unix`.
        let is =
            |base| name.strip_prefix(base).is_some_and(|it| it.is_empty() || it.starts_with('-'));
        let joined = name.replace('-', "");
        let label = match joined.as_str() {
            _ if is("utf-8") => "utf-8",
            _ if is("latin-1") || is("iso-8859-1") || is("iso-latin-1") => {
                return Some(Self::Latin1);
            }
            "latin1" | "latin" | "l1" | "iso88591" | "8859" | "cp819" => return Some(Self::Latin1),
            "ascii" | "usascii" | "us" | "646" => return Some(Self::Ascii),
            "u8" | "utf" | "cp65001" => "utf-8",
            "shiftjis" | "cp932" | "mskanji" => "shift_jis",
            "eucjp" | "ujis" => "euc-jp",
            "euckr" | "cp949" | "uhc" => "euc-kr",
            "cp936" | "ms936" | "euccn" => "gbk",
            "cp950" | "ms950" | "big5hkscs" => "big5",
            "cp874" => "windows-874",
            "latin9" => "iso-8859-15",
            "macroman" => "macintosh",
            "maccyrillic" => "x-mac-cyrillic",
            _ => &name,
        };
        let table = [label, &joined].into_iter().find_map(|it| Encoding::for_label(it.as_bytes()));
        let families = ["cp", "ibm", "mac", "koi8", "latin", "iso", "euc", "shiftjis", "johab"];
        match table {
            Some(table) if table.is_ascii_compatible() || table == encoding_rs::ISO_2022_JP => {
                Some(Self::Table(table))
            }
            _ => families.iter().any(|family| joined.starts_with(family)).then_some(Self::NoTable),
        }
    }
}

/// The text, or the offset of the first byte that is not valid.
fn decode_with(table: &'static Encoding, bytes: &[u8]) -> Result<String, usize> {
    let mut decoder = table.new_decoder_without_bom_handling();
    let room = decoder.max_utf8_buffer_length_without_replacement(bytes.len());
    let mut text = String::with_capacity(room.unwrap_or(0));
    match decoder.decode_to_string_without_replacement(bytes, &mut text, true) {
        (DecoderResult::InputEmpty, _) => Ok(text),
        (DecoderResult::Malformed(bad, after), read) => {
            Err(read.saturating_sub(usize::from(bad) + usize::from(after)))
        }
        (DecoderResult::OutputFull, read) => Err(read),
    }
}

fn bad_byte(bytes: &[u8], offset: usize, wanted: &str) -> Undecodable {
    let line = bytes.iter().take(offset).filter(|byte| **byte == b'\n').count() as u32 + 1;
    let byte = bytes.get(offset).copied().unwrap_or(0);
    Undecodable { line, message: format!("the byte 0x{byte:02x} is not {wanted}") }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn last_line(bytes: &[u8]) -> String {
        decode_source(bytes.to_vec()).unwrap().lines().last().unwrap().to_owned()
    }

    fn failure(bytes: &[u8]) -> String {
        let Undecodable { line, message } = decode_source(bytes.to_vec()).unwrap_err();
        format!("{line}: {message}")
    }

    #[test]
    fn a_cookie_chooses_the_encoding() {
        assert_eq!(last_line(b"# -*- coding: latin-1 -*-\n\xe9\x80"), "\u{e9}\u{80}");
        assert_eq!(last_line(b"#!/bin/python\r# vim: fileencoding=cp1252\r\x80"), "€");
        assert_eq!(last_line(b"# coding: Shift_JIS\n\x95\x5c"), "表");
        assert_eq!(last_line(b"# coding=iso8859_15\n\xa4"), "€");
        assert_eq!(last_line(b"# coding: cp437\nx"), "x");
    }

    #[test]
    fn the_mark_goes_and_line_ends_are_unified() {
        assert_eq!(decode_source(b"\xef\xbb\xbfa\r\nb\rc\n".to_vec()).unwrap(), "a\nb\nc\n");
    }

    #[test]
    fn a_failure_names_its_line_and_cause() {
        assert!(failure(b"x = 1\n# coding: latin-1\n\xe9").starts_with("3: the byte 0xe9"));
        assert!(failure(b"# coding: ascii\n\xe9").contains("declared `ascii`"));
        assert!(failure(b"\xff\xfex\0").contains("UTF-16"));
        assert!(failure(b"x\0=\x001\0").contains("UTF-16"));
        assert!(failure(b"# coding: klingon\n").contains("unknown encoding `klingon`"));
        assert!(failure(b"\xef\xbb\xbf# coding: cp1252\n").contains("byte-order mark"));
        assert!(
            decode_plain_text(b"a\n\xe9").unwrap_err().starts_with("line 2 is not valid UTF-8")
        );
    }
}
