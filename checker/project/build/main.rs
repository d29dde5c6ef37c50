//! Packs typeshed's standard library, with `stubs/` laid over it, into one text and its index.

mod docstrings;
mod edits;
mod overlay;

use std::collections::{BTreeMap, BTreeSet};
use std::error::Error;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{env, fs};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// Each stub's text, by its path below the standard library's folder.
type Stubs = BTreeMap<String, String>;

fn main() -> Result<()> {
    let overlays = PathBuf::from(env::var("CARGO_MANIFEST_DIR")?).join("../../stubs");
    println!("cargo::rerun-if-changed=build");
    println!("cargo::rerun-if-changed={}", overlays.display());

    let (mut stubs, mut documentation) = (Stubs::new(), Stubs::new());
    read_typeshed("stdlib", &mut stubs, &mut documentation)?;
    lay_over(&overlays, &mut stubs)?;
    let versions = ty_vendored::file_system().read_to_string("stdlib/VERSIONS")?;
    write_pack(&stubs, &documentation, &versions, Path::new(&env::var("OUT_DIR")?))
}

fn read_typeshed(folder: &str, stubs: &mut Stubs, documentation: &mut Stubs) -> Result<()> {
    let files = ty_vendored::file_system();
    for entry in files.read_directory(folder) {
        let path = entry.path().as_str().replace('\\', "/");
        let path = path.trim_end_matches('/');
        let relative = path.trim_start_matches("stdlib/");
        if relative == "ty_extensions" {
            continue;
        }
        if entry.file_type().is_directory() {
            read_typeshed(path, stubs, documentation)?;
        } else if path.ends_with(".pyi") {
            let (text, blame) = (files.read_to_string(path)?, |error| format!("{path}: {error}"));
            stubs.insert(relative.to_owned(), docstrings::strip(&text).map_err(blame)?);
            documentation.insert(relative.to_owned(), docstrings::list(&text).map_err(blame)?);
        }
    }
    Ok(())
}

fn lay_over(folder: &Path, stubs: &mut Stubs) -> Result<()> {
    for entry in walkdir::WalkDir::new(folder).sort_by_file_name() {
        let entry = entry?;
        let path = entry.path().strip_prefix(folder)?.to_string_lossy().replace('\\', "/");
        if !path.ends_with(".pyi") {
            continue;
        }
        let blame = |error| format!("stubs/{path}: {error}");
        let text = fs::read_to_string(entry.path())?.replace("\r\n", "\n");
        let text = docstrings::strip(&text).map_err(blame)?;
        match stubs.iter_mut().find(|(other, _)| module_name(other) == module_name(&path)) {
            Some((_, base)) => *base = overlay::apply(base, &text).map_err(blame)?,
            None => drop(stubs.insert(path, text)),
        }
    }
    Ok(())
}

fn module_name(path: &str) -> String {
    path.trim_end_matches(".pyi").trim_end_matches("/__init__").replace('/', ".")
}

fn write_pack(stubs: &Stubs, documentation: &Stubs, versions: &str, output: &Path) -> Result<()> {
    let versions = minor_versions(versions);
    let by_name: BTreeMap<_, _> =
        stubs.iter().map(|(path, text)| (module_name(path), (path, text))).collect();
    let (mut pack, mut docstrings, mut index) =
        (String::new(), String::new(), String::from("&[\n"));
    for (name, (path, text)) in &by_name {
        // A submodule that is not listed lives as long as its package.
        let (first, last) =
            std::iter::successors(Some(name.as_str()), |name| Some(name.rsplit_once('.')?.0))
                .find_map(|name| versions.get(name).copied())
                .unwrap_or((0, u8::MAX));
        let (start, end) = (pack.len(), pack.len() + text.len());
        pack.push_str(text);
        let from = docstrings.len();
        docstrings.extend(documentation.get(*path).map(String::as_str));
        let to = docstrings.len();
        writeln!(
            index,
            "Stub {{ name: {name:?}, path: {path:?}, text: {start}..{end}, docstrings: {from}..{to}, minors: {first}..={last} }},"
        )?;
    }
    let words: BTreeSet<_> =
        pack.split(|it: char| !it.is_ascii_alphanumeric() && it != '_').collect();
    fs::write(output.join("words.txt"), Vec::from_iter(words).join("\n").trim_start())?;
    fs::write(output.join("typeshed.txt"), pack)?;
    fs::write(output.join("docstrings.txt"), docstrings)?;
    Ok(fs::write(output.join("typeshed.rs"), index + "]")?)
}

/// Reads lines such as `asyncore: 3.0-3.11` and `tomllib: 3.11-`.
fn minor_versions(text: &str) -> BTreeMap<&str, (u8, u8)> {
    let minor = |version: &str| version.trim().strip_prefix("3.")?.parse().ok();
    text.lines()
        .filter_map(|line| {
            let (name, range) = line.split('#').next()?.split_once(':')?;
            let (first, last) = range.split_once('-')?;
            Some((name, (minor(first)?, minor(last).unwrap_or(u8::MAX))))
        })
        .collect()
}
