//! Finds the files that hold mypy's and Pyright's settings, and parses them.

use super::ini;
use crate::decoding::read_plain_text;
use crate::foreign::section::Section;
use crate::paths::{absolute, file_name, has_extension, shown_path};
use crate::roots::{holds_anything, upwards};
use crate::text::with_unified_line_ends;
use crate::{Error, Tool, settings};
use serde_json::Value;
use std::path::{Path, PathBuf};

/// In the order in which each tool looks for them. A file that other tools share has the headings
/// that show this tool's part.
const FILES: [(Tool, &str, &[&str]); 6] = [
    (Tool::Mypy, "mypy.ini", &[]),
    (Tool::Mypy, ".mypy.ini", &[]),
    (Tool::Mypy, "pyproject.toml", &["[tool.mypy]", "[[tool.mypy."]),
    (Tool::Mypy, "setup.cfg", &["[mypy]", "[mypy-"]),
    (Tool::Pyright, "pyrightconfig.json", &[]),
    (Tool::Pyright, "pyproject.toml", &["[tool.pyright", "[[tool.pyright.", "[tool.basedpyright"]),
];

/// How many files may extend one another. A cycle ends here too.
const LONGEST_CHAIN: usize = 16;

pub(super) struct Source {
    pub tool: Tool,
    pub file: PathBuf,
    /// mypy's sections for modules are under `overrides`, as they are in `pyproject.toml`.
    pub section: Section,
    /// The tool's other files in the folder, which it does not read either.
    pub hidden: Vec<&'static str>,
}

/// A home folder's settings are a user's, and no project's.
fn folders(start: &Path) -> impl Iterator<Item = &Path> {
    upwards(start).take_while(move |folder| *folder == start || !holds_anything(folder))
}

fn seems_to_hold(file: &Path, headings: &[&str]) -> bool {
    let is_heading = |line: &str| headings.iter().any(|it| line.trim_start().starts_with(it));
    let has_heading = || read_plain_text(file).is_ok_and(|text| text.lines().any(is_heading));
    file.is_file() && (headings.is_empty() || has_heading())
}

/// A quick look, which parses nothing and so cannot fail.
pub(crate) fn foreign_settings(start: &Path) -> Option<(Tool, PathBuf)> {
    folders(start).find_map(|folder| {
        let found = FILES.iter().find(|(_, name, it)| seems_to_hold(&folder.join(name), it));
        found.map(|(tool, name, _)| (*tool, folder.join(name)))
    })
}

/// The nearest folder with settings for some of the tools, and those settings.
pub(super) fn nearest<'a>(
    start: &'a Path,
    tools: &[Tool],
) -> Result<Option<(&'a Path, Vec<Source>)>, Error> {
    for folder in folders(start) {
        let found = tools.iter().filter_map(|tool| of_tool(folder, *tool).transpose());
        let found = found.collect::<Result<Vec<_>, _>>()?;
        if !found.is_empty() {
            return Ok(Some((folder, found)));
        }
    }
    Ok(None)
}

fn of_tool(folder: &Path, tool: Tool) -> Result<Option<Source>, Error> {
    let mut files = FILES.iter().filter(|(own, ..)| *own == tool);
    while let Some((_, name, headings)) = files.next() {
        let file = folder.join(name);
        let is_others = *name == "setup.cfg" && !seems_to_hold(&file, headings);
        if file.symlink_metadata().is_err() || is_others {
            continue;
        }
        let Some(mut section) = read(&file, tool)? else { continue };
        if tool == Tool::Pyright {
            extend(&mut section, &file)?;
        }
        let hidden = files.filter(|(_, name, it)| seems_to_hold(&folder.join(name), it));
        let hidden = hidden.map(|(_, name, _)| *name).collect();
        return Ok(Some(Source { tool, file, section, hidden }));
    }
    Ok(None)
}

fn read(file: &Path, tool: Tool) -> Result<Option<Section>, Error> {
    let text = read_plain_text(file).map_err(|cause| Error::in_file(file, cause))?;
    let at_line = |(line, cause)| Error(format!("{}:{line}: {cause}", file.display()));
    let value = if has_extension(file, "toml") {
        let document: Value = settings::parse(file, &text)?;
        let names: &[_] = if tool == Tool::Mypy { &["mypy"] } else { &["basedpyright", "pyright"] };
        let Some(table) = names.iter().find_map(|name| document.get("tool")?.get(name)) else {
            return Ok(None);
        };
        table.clone()
    } else if tool == Tool::Mypy {
        return from_ini(&with_unified_line_ends(text)).map_err(at_line);
    } else {
        from_json(&text).map_err(at_line)?
    };
    match value {
        Value::Object(table) => Ok(Some(Section(table))),
        _ => Err(Error::in_file(file, format!("{}'s settings must be a table", tool.name()))),
    }
}

fn from_ini(text: &str) -> Result<Option<Section>, (usize, String)> {
    let (mut main, mut overrides) = (Section::default(), Vec::new());
    for (name, mut section) in ini::sections(text)? {
        if let Some(modules) = name.strip_prefix("mypy-") {
            section.0.insert("module".to_owned(), modules.into());
            overrides.push(Value::Object(section.0));
        } else if name == "mypy" {
            main = section;
        }
    }
    main.0.insert("overrides".to_owned(), overrides.into());
    Ok(Some(main))
}

fn from_json(text: &str) -> Result<Value, (usize, String)> {
    let options = jsonc_parser::ParseOptions {
        allow_loose_object_property_names: false,
        allow_missing_commas: false,
        allow_single_quoted_strings: false,
        ..Default::default()
    };
    let value: Option<Value> = jsonc_parser::parse_to_serde_value(text, &options)
        .map_err(|error| (error.line_display(), format!("this is no JSON: {}", error.kind())))?;
    Ok(value.unwrap_or_else(|| Value::Object(Default::default())))
}

/// Adds what the files that `extends` leads to set, and this one does not.
fn extend(section: &mut Section, first: &Path) -> Result<(), Error> {
    let folder_of = |file: &Path| file.parent().unwrap_or(file).to_owned();
    let mut file = first.to_owned();
    for _ in 0..LONGEST_CHAIN {
        let base = section.text("extends").map_err(|cause| Error::in_file(&file, cause))?;
        let Some(base) = base else { return Ok(()) };
        file = absolute(&folder_of(&file), Path::new(&base));
        for (key, mut value) in read(&file, Tool::Pyright)?.unwrap_or_default().0 {
            let paths =
                ["include", "exclude", "ignore", "strict", "extraPaths", "stubPath", "venvPath"];
            if paths.contains(&key.as_str()) {
                rebase(&mut value, &folder_of(&file), &folder_of(first));
            }
            section.0.entry(key).or_insert(value);
        }
    }
    Err(Error::in_file(first, format!("`extends` never ends: it leads to {}", file_name(&file))))
}

/// A path is relative to the file that it is written in.
fn rebase(value: &mut Value, from: &Path, to: &Path) {
    match value {
        Value::String(path) => *path = shown_path(to, &absolute(from, Path::new(path))),
        Value::Array(items) => items.iter_mut().for_each(|item| rebase(item, from, to)),
        _ => {}
    }
}
