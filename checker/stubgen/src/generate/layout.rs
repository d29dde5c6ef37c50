//! Lines, indentation and blank lines, as typeshed has them.

use super::outline::{Branch, Tests};

const WIDTH: usize = 130;

/// One declaration, without indentation or a final line break.
pub struct Item {
    pub text: String,
    /// Whether blank lines set it apart.
    pub is_class: bool,
    pub branch: Option<Branch>,
}

impl Item {
    pub fn line(text: String) -> Self {
        Self { text, is_class: false, branch: None }
    }

    pub fn is_function(&self) -> bool {
        !self.is_class && ["@", "def ", "async def "].iter().any(|it| self.text.starts_with(it))
    }

    /// A class with no body sits among its neighbours like a variable.
    pub fn class(text: String) -> Self {
        Self { is_class: text.contains('\n'), text, branch: None }
    }
}

pub fn indented(text: &str) -> String {
    text.lines().map(|it| if it.is_empty() { "\n".into() } else { format!("    {it}\n") }).collect()
}

/// The parts on one line if they fit at this depth of nesting, and else on a line each.
pub fn wrapped(opening: &str, parts: &[String], closing: &str, depth: usize) -> String {
    let line = format!("{opening}{}{closing}", parts.join(", "));
    if line.chars().count() + 4 * depth <= WIDTH || parts.is_empty() {
        return line;
    }
    let parts: String = parts.iter().map(|part| format!("    {part},\n")).collect();
    format!("{opening}\n{parts}{closing}")
}

/// The items in order, those of one `if` statement under its tests.
pub fn block(items: &[Item], branches: &[Tests], is_top: bool) -> String {
    let statement = |item: &Item| item.branch.map(|it| it.statement);
    let runs =
        items.chunk_by(|a, b| statement(a) == statement(b)).map(|run| match statement(&run[0]) {
            Some(at) => conditional(run, &branches[at]),
            None => sequence(run.iter(), is_top),
        });
    runs.collect::<Vec<_>>().join("\n")
}

/// At the top level, variables and functions stand apart too.
fn sequence<'i>(items: impl Iterator<Item = &'i Item>, is_top: bool) -> String {
    let (mut text, mut previous) = (String::new(), None::<&Item>);
    for item in items {
        let is_apart = |it: &Item| {
            it.is_class || item.is_class || is_top && it.is_function() != item.is_function()
        };
        if previous.is_some_and(is_apart) {
            text.push('\n');
        }
        text += &item.text;
        text.push('\n');
        previous = Some(item);
    }
    text
}

fn conditional(items: &[Item], tests: &Tests) -> String {
    let clause_of = |item: &Item| item.branch.map_or(0, |it| it.clause);
    let clause = |(at, test): (usize, &Option<String>)| {
        let head = match (at, test) {
            (0, Some(test)) => format!("if {test}"),
            (_, Some(test)) => format!("elif {test}"),
            (_, None) => "else".to_owned(),
        };
        let body = sequence(items.iter().filter(|item| clause_of(item) == at), false);
        format!("{head}:\n{}", indented(if body.is_empty() { "..." } else { &body }))
    };
    let count = items.iter().map(clause_of).max().unwrap_or(0) + 1;
    tests.iter().enumerate().take(count).map(clause).collect()
}
