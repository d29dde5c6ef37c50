//! Inserts text into a source file, and keeps every byte that it had.

use crate::decoding::{decode_source, read_bytes};
use crate::options::cause;
use crate::{Durability, Skipped, write_whole};
use std::path::{Path, PathBuf};

/// Text that goes before an offset of the decoded source. Its lines end with `\n`.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Debug)]
pub struct Insertion {
    pub offset: u32,
    pub text: String,
}

/// A file as it was read, and as it is to be written.
#[derive(Clone)]
pub struct EditedFile {
    pub path: PathBuf,
    pub before: Vec<u8>,
    pub after: Vec<u8>,
    /// `after`, decoded.
    pub text: String,
}

impl Insertion {
    /// They must be in order.
    pub fn apply_all(insertions: &[Self], text: &str) -> String {
        let (mut result, mut done) = (String::new(), 0);
        for Self { offset, text: new } in insertions {
            let offset = text.floor_char_boundary(*offset as usize).max(done);
            result.extend([&text[done..offset], new]);
            done = offset;
        }
        result + &text[done..]
    }
}

impl EditedFile {
    pub fn read(path: &Path) -> Result<Self, Skipped> {
        let before = read_bytes(path).map_err(|failure| Skipped::because(failure.to_string()))?;
        let text = decode_source(before.clone())
            .map_err(|bad| Skipped { line: bad.line, ..Skipped::because(bad.message) })?;
        Ok(Self { path: path.to_owned(), after: before.clone(), before, text })
    }

    /// Does nothing and says so, if the file's encoding cannot take them. They must be in order.
    pub fn insert(&mut self, insertions: &[Insertion]) -> Result<(), String> {
        let text = Insertion::apply_all(insertions, &self.text);
        let bytes = self
            .with_insertions(insertions)
            .filter(|it| decode_source(it.clone()).as_ref() == Ok(&text));
        (self.after, self.text) = (bytes.ok_or("its encoding cannot be kept")?, text);
        Ok(())
    }

    fn with_insertions(&self, insertions: &[Insertion]) -> Option<Vec<u8>> {
        let (mut pending, mut result, mut start) = (insertions.iter().peekable(), Vec::new(), 0);
        let mut ending = &b"\n"[..];
        for ((mut bytes, own_ending), line) in byte_lines(&self.after).zip(self.text.split('\n')) {
            ending = if own_ending.is_empty() { ending } else { own_ending };
            let mut pieces = Vec::new();
            while let Some(next) = pending.next_if(|it| it.offset as usize <= start + line.len()) {
                let (head, tail) =
                    line.split_at_checked((next.offset as usize).checked_sub(start)?)?;
                let at = match () {
                    () if bytes.ends_with(tail.as_bytes()) => bytes.len() - tail.len(),
                    () if bytes.starts_with(head.as_bytes()) => head.len(),
                    // That is right where each character is one byte.
                    () => head.chars().count(),
                };
                pieces.push((
                    at,
                    next.text.split('\n').map(str::as_bytes).collect::<Vec<_>>().join(ending),
                ));
            }
            let mut done = 0;
            for (at, new) in pieces {
                let (head, tail) = bytes.split_at_checked(at.checked_sub(done)?)?;
                result.extend([head, &new].concat());
                (bytes, done) = (tail, at);
            }
            result.extend([bytes, own_ending].concat());
            start += line.len() + 1;
        }
        Some(result)
    }

    /// Writes it whole or not at all, and only over what was read.
    pub fn write(&self) -> Result<(), String> {
        if read_bytes(&self.path).ok().as_ref() != Some(&self.before) {
            return Err("it has changed meanwhile".to_owned());
        }
        if self.path.metadata().is_ok_and(|it| it.permissions().readonly()) {
            return Err("it is read-only".to_owned());
        }
        write_whole(&self.path, &self.after, Durability::Synced)
            .map_err(|error| format!("it cannot be written: {}", cause(&error)))
    }
}

/// Each line with its ending, which is empty for the last.
fn byte_lines(bytes: &[u8]) -> impl Iterator<Item = (&[u8], &[u8])> {
    let mut rest = Some(bytes);
    std::iter::from_fn(move || {
        let all = rest.take()?;
        let Some(end) = all.iter().position(|it| matches!(it, b'\r' | b'\n')) else {
            return Some((all, &[][..]));
        };
        let next = end + if all[end..].starts_with(b"\r\n") { 2 } else { 1 };
        rest = Some(&all[next..]);
        Some((&all[..end], &all[end..next]))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn edited(folder: &Path, contents: &[u8]) -> EditedFile {
        let path = folder.join("a.py");
        std::fs::write(&path, contents).unwrap();
        let mut file = EditedFile::read(&path).unwrap();
        let at = |text| file.text.find(text).unwrap() as u32;
        let insertions = [(at("def"), "import b\n"), (at("):") + 1, " -> b.C")];
        file.insert(&insertions.map(|(offset, text)| Insertion { offset, text: text.into() }))
            .unwrap();
        file
    }

    #[test]
    fn marks_encodings_and_line_endings_stay() {
        let folder = tempfile::tempdir().unwrap();
        let cases: [(&[u8], &[u8]); 3] = [
            (b"\xef\xbb\xbfdef f():\r\n 1\r", b"\xef\xbb\xbfimport b\r\ndef f() -> b.C:\r\n 1\r"),
            (
                b"#coding:latin-1\rdef \xe9(): '\xe9'",
                b"#coding:latin-1\rimport b\rdef \xe9() -> b.C: '\xe9'",
            ),
            (
                b"#coding:sjis\ndef f(a='\x95\x5c'): 1\n",
                b"#coding:sjis\nimport b\ndef f(a='\x95\x5c') -> b.C: 1\n",
            ),
        ];
        for (before, after) in cases {
            let file = edited(folder.path(), before);
            file.write().unwrap();
            assert_eq!(std::fs::read(&file.path).unwrap(), after);
        }
    }

    #[test]
    fn a_file_that_has_changed_meanwhile_is_left_alone() {
        let folder = tempfile::tempdir().unwrap();
        let file = edited(folder.path(), b"def f(): 1\n");
        std::fs::write(&file.path, "newer").unwrap();
        assert_eq!(file.write(), Err("it has changed meanwhile".to_owned()));
        assert_eq!(std::fs::read(&file.path).unwrap(), b"newer");
    }
}
