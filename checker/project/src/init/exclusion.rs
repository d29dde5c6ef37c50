//! Turns the regular expressions of mypy's `exclude` into globs.

use super::layout::{Layout, anchored};
use crate::paths::shown_path;
use fancy_regex::{Assertion, Expr, Regex};
use std::collections::BTreeSet;
use std::path::Path;

/// Beyond this, a list of today's paths is the clearer.
const MOST_ALTERNATIVES: usize = 200;

pub(super) struct Exclusion {
    pub globs: Vec<String>,
    /// Whether they also hold for files that are yet to be written.
    pub is_exact: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Piece {
    Start,
    End,
    Literal(char),
    AnyCharacter,
    /// `[^/]*`
    WithinName,
    /// `.*`
    Anything,
}

pub(super) fn translate(written: &str, layout: &Layout) -> Result<Exclusion, String> {
    let shown: String = written.chars().take(100).collect();
    let bad = |error| format!("in `exclude`, `{shown}` is no regular expression: {error}");
    let pattern = in_plain_syntax(written);
    let regex = Regex::new(&pattern).map_err(bad)?;
    // mypy tries each folder on its way down, with a `/` at its end, and then the file.
    let (mut outermost, mut files) = (BTreeSet::new(), BTreeSet::new());
    for file in &layout.files {
        let inside: Vec<_> = file.ancestors().take_while(|it| *it != layout.root).collect();
        for path in inside.into_iter().rev() {
            let name = shown_path(&layout.root, path) + if path == file { "" } else { "/" };
            if regex.is_match(name.as_str()).map_err(bad)? {
                outermost.insert(path);
                files.insert(file.as_path());
                break;
            }
        }
    }
    let is_faithful = |globs: &Vec<String>| layout.covered(globs).is_ok_and(|it| it == files);
    let listed = || outermost.iter().map(|path: &&Path| anchored(&layout.glob_of(path))).collect();
    let exact = globs_of(&pattern).filter(is_faithful);
    Ok(Exclusion { is_exact: exact.is_some(), globs: exact.unwrap_or_else(listed) })
}

/// Without the spaces and comments of `(?x)`, which Python keeps inside `[…]`, and without `\Z`.
fn in_plain_syntax(pattern: &str) -> String {
    let is_verbose = pattern.starts_with("(?x)");
    let mut rest = pattern.strip_prefix("(?x)").unwrap_or(pattern).chars();
    let (mut plain, mut is_in_class) = (String::new(), false);
    while let Some(character) = rest.next() {
        match character {
            '\\' => match rest.next() {
                Some('Z') => plain.push('$'),
                Some(plain_here @ ('/' | ' ' | '<' | '>')) => plain.push(plain_here),
                next => plain.extend([Some('\\'), next].into_iter().flatten()),
            },
            '#' if is_verbose && !is_in_class => _ = rest.find(|it| *it == '\n'),
            _ if is_verbose && !is_in_class && character.is_whitespace() => {}
            _ => {
                is_in_class = character == '[' || is_in_class && character != ']';
                plain.push(character);
            }
        }
    }
    plain
}

fn globs_of(pattern: &str) -> Option<Vec<String>> {
    let mut globs = Vec::new();
    for pieces in alternatives(&Expr::parse_tree(pattern).ok()?.expr)? {
        globs.extend(spellings(&pieces)?);
    }
    // `(^|/)name` gives a glob for the top and one for below it, which are one glob together.
    let mut merged = Vec::new();
    for glob in &globs {
        let name = glob.strip_prefix("*/**/").unwrap_or(glob);
        let has_both = globs.iter().any(|it| it == name) && globs.contains(&format!("*/**/{name}"));
        let glob = if has_both { format!("**/{name}") } else { anchored(glob) };
        if !merged.contains(&glob) {
            merged.push(glob);
        }
    }
    Some(merged)
}

/// Each way through the expression, if it has few and all are simple.
fn alternatives(expression: &Expr) -> Option<Vec<Vec<Piece>>> {
    let one = |piece| vec![vec![piece]];
    let all = match expression {
        Expr::Empty => vec![Vec::new()],
        Expr::Any { .. } => one(Piece::AnyCharacter),
        Expr::Assertion(Assertion::StartText) => one(Piece::Start),
        Expr::Assertion(Assertion::EndText) => one(Piece::End),
        Expr::Literal { val, casei: false } => vec![val.chars().map(Piece::Literal).collect()],
        Expr::Group(inner) => alternatives(inner)?,
        Expr::Alt(choices) => {
            choices.iter().map(alternatives).collect::<Option<Vec<_>>>()?.concat()
        }
        Expr::Concat(parts) => parts.iter().try_fold(vec![Vec::new()], |heads, part| {
            let tails =
                alternatives(part).filter(|it| it.len() * heads.len() <= MOST_ALTERNATIVES)?;
            let join = |head: &Vec<Piece>| -> Vec<_> {
                tails.iter().map(|tail| [&head[..], tail].concat()).collect()
            };
            Some(heads.iter().flat_map(join).collect())
        })?,
        Expr::Repeat { child, lo: 0, hi: 1, .. } => {
            [vec![Vec::new()], alternatives(child)?].concat()
        }
        Expr::Repeat { child, lo: least @ (0 | 1), hi: usize::MAX, .. } => {
            let many = match &**child {
                Expr::Any { .. } => Piece::Anything,
                Expr::Delegate { inner, .. } if inner == "[^/]" => Piece::WithinName,
                _ => return None,
            };
            vec![[vec![Piece::AnyCharacter; *least], vec![many]].concat()]
        }
        _ => return None,
    };
    (all.len() <= MOST_ALTERNATIVES).then_some(all)
}

/// The globs, each from the top, for the paths in which a search finds these pieces.
fn spellings(pieces: &[Piece]) -> Option<Vec<String>> {
    use Piece::{Anything, End, Literal, Start, WithinName};
    let mut pieces = match pieces {
        [Start, rest @ ..] => rest.to_vec(),
        _ => [&[Anything], pieces].concat(),
    };
    if pieces.pop_if(|last| *last == End).is_none() {
        pieces.push(Anything);
    }
    pieces.dedup_by(|a, b| *a == Anything && *b == Anything);
    // A glob that matches a folder matches all that is in it.
    let is_open = pieces.pop_if(|last| *last == Anything).is_some();
    if pieces.pop_if(|last| *last == Literal('/')).is_none() && is_open {
        pieces.push(WithinName);
    }
    let mut globs = vec![String::new()];
    for (index, piece) in pieces.iter().enumerate() {
        let starts_name = index == 0 || pieces[index - 1] == Literal('/');
        let ends_name = pieces.get(index + 1) == Some(&Literal('/'));
        let literal;
        let choices: &[&str] = match piece {
            Start | End => return None,
            Literal(character) => {
                literal = globset::escape(&character.to_string());
                &[&literal]
            }
            Piece::AnyCharacter => &["?"],
            WithinName => &["*"],
            Anything if starts_name && ends_name => &["*/**"],
            Anything if starts_name => &["**/*"],
            Anything if ends_name => &["*/**"],
            Anything => &["*", "*/**/*"],
        };
        globs =
            globs.iter().flat_map(|it| choices.iter().map(move |c| format!("{it}{c}"))).collect();
        if globs.len() > MOST_ALTERNATIVES {
            return None;
        }
    }
    Some(globs).filter(|_| !pieces.is_empty())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn simple_expressions_become_globs() {
        let cases: [(&str, &[&str]); 8] = [
            ("^build/", &["./build"]),
            (r"^setup\.py$", &["./setup.py"]),
            ("^docs", &["./docs*"]),
            ("/migrations/", &["*/**/migrations"]),
            ("(^|/)vendor/.*", &["**/vendor"]),
            (r"_pb2\.pyi?$", &["**/*_pb2.py", "**/*_pb2.pyi"]),
            (r"^a/[^/]*/b\.py\Z", &["a/*/b.py"]),
            (
                "(?x)(\n ^one/  # why | not\n | ^two/.*_test\\.py$\n)",
                &["./one", "two/**/*_test.py"],
            ),
        ];
        for (pattern, globs) in cases {
            assert_eq!(globs_of(&in_plain_syntax(pattern)).unwrap(), globs, "{pattern}");
        }
    }

    #[test]
    fn others_do_not() {
        for pattern in [r"^v\d+/", "^(?!src/)", "a^b", &"(a|b)".repeat(40), &"a.*".repeat(40)] {
            assert_eq!(globs_of(pattern), None, "{pattern}");
        }
    }
}
