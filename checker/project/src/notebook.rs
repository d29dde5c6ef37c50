//! Joins the code cells of a Jupyter notebook into one text.
//!
//! The parser knows IPython's line magics and shell lines. What is left for here is what depends on
//! the cell, and the magics that bind names. Every line keeps its place.

use crate::text::with_unified_line_ends;
use serde::Deserialize;

pub(crate) struct Cell {
    /// Counted from 1 among all cells, as a reader sees them.
    pub number: u32,
    pub first_line: usize,
    pub end_line: usize,
    /// How many columns were taken off the start of its lines.
    pub indent: usize,
}

#[derive(Deserialize)]
#[serde(expecting = "an object")]
struct Notebook {
    cells: Vec<StoredCell>,
    #[serde(default)]
    metadata: serde_json::Value,
}

#[derive(Deserialize)]
struct StoredCell {
    cell_type: String,
    source: Source,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "a cell's source is neither a string nor a list of strings")]
enum Source {
    Whole(String),
    Lines(Vec<String>),
}

/// Cell magics whose body runs as Python in the notebook's own namespace.
const PYTHON_CELL_MAGICS: &[&str] = &["capture", "debug", "prun", "time", "timeit"];

/// Magics that IPython also accepts without their `%`, in a cell of one line.
const AUTOMAGICS: &[&str] = &[
    "autoreload",
    "cat",
    "cd",
    "conda",
    "cp",
    "env",
    "history",
    "load_ext",
    "ls",
    "matplotlib",
    "mkdir",
    "mv",
    "pip",
    "pwd",
    "rm",
    "run",
    "time",
    "timeit",
    "who",
    "whos",
];

/// Stands for a magic that can bind any name.
const BINDS_ANYTHING: &str = "exec('')";

/// The names that IPython gives every notebook.
const PROVIDED_NAMES: [&str; 4] = ["display", "get_ipython", "In", "Out"];

/// The code and its cells. A notebook in another language has none.
pub(crate) fn code_of(json: &str) -> Result<(String, Vec<Cell>), String> {
    let notebook: Notebook = serde_json::from_str(json)
        .map_err(|error| format!("the file is not a notebook of format 4: {error}"))?;
    let language = ["/kernelspec/language", "/language_info/name"]
        .into_iter()
        .find_map(|key| notebook.metadata.pointer(key)?.as_str());
    let (mut code, mut cells, mut first_line) = (String::new(), Vec::new(), 0);
    if language.is_some_and(|name| !name.to_lowercase().contains("python")) {
        return Ok((code, cells));
    }
    let mut unbound = PROVIDED_NAMES.to_vec();
    for (number, cell) in (1..).zip(notebook.cells).filter(|(_, cell)| cell.cell_type == "code") {
        let source = with_unified_line_ends(match cell.source {
            Source::Whole(text) => text,
            Source::Lines(lines) => lines.concat(),
        });
        // Names are bound as late as possible, since nothing may precede a `__future__` import.
        for name in
            unbound.extract_if(.., |name| source.contains(*name) && !source.contains("__future__"))
        {
            code += &format!("{name} = eval('')\n");
            first_line += 1;
        }
        let indent = shared_indent(&source);
        let lines = python_lines(&source);
        cells.push(Cell {
            number,
            first_line,
            end_line: first_line + lines.len(),
            indent: indent.len(),
        });
        for line in lines {
            code += line.strip_prefix(indent).unwrap_or(&line);
            code.push('\n');
            first_line += 1;
        }
    }
    Ok((code, cells))
}

/// IPython runs a cell that is indented as a whole, as pasted code often is.
fn shared_indent(cell: &str) -> &str {
    let first = cell.lines().find(|line| !line.trim().is_empty()).unwrap_or("");
    &first[..first.len() - first.trim_start_matches([' ', '\t']).len()]
}

fn python_lines(cell: &str) -> Vec<String> {
    let mut words = cell.split_whitespace();
    let first = words.next().unwrap_or("");
    if first.strip_prefix("%%").is_some_and(|magic| !PYTHON_CELL_MAGICS.contains(&magic)) {
        return Vec::new();
    }
    let is_command = AUTOMAGICS.contains(&first)
        && cell.trim().lines().count() == 1
        && ruff_python_parser::parse_module(cell.trim()).map_or(true, |_| words.next().is_none());
    if is_command { Vec::new() } else { cell.lines().map(python_line).collect() }
}

fn python_line(line: &str) -> String {
    let code = line.trim_start();
    let indent = &line[..line.len() - code.len()];
    let words: Vec<_> = code.split_whitespace().collect();
    match words[..] {
        // The replacement is as long as the magic, so that columns stay right.
        ["%time", _, "=", ..] => format!("{indent}if 1:{}", &code["%time".len()..]),
        ["%%capture", .., name] if !name.starts_with('-') => format!("{indent}{name} = eval('')"),
        ["%run" | "%pylab" | "%load", ..] | ["%store", "-r", ..] => {
            indent.to_owned() + BINDS_ANYTHING
        }
        _ => line.to_owned(),
    }
}
