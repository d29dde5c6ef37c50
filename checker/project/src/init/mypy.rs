//! mypy's settings as pysem's.

use super::draft::{Draft, add_new};
use super::layout::{Layout, anchored};
use super::sources::Source;
use super::{commands, exclusion, leftovers};
use crate::foreign::section::Section;
use crate::foreign::switches::Switches;
use crate::levels::Adjustment;
use crate::{Level, Outcome};
use pysem_rules::Rule;
use std::path::{Path, PathBuf};

const SEPARATORS: &[char] = &[',', '\n'];

/// The packages whose plugins pysem does without.
const UNDERSTOOD: [&str; 4] = ["attr", "mypy_django_plugin", "pydantic", "sqlalchemy"];

pub(super) fn read(source: Source, layout: &Layout) -> Result<Draft, String> {
    let (mut draft, mut section) = (Draft::default(), source.section);
    for file in source.hidden {
        draft.remark(Outcome::NotCarried, file, "mypy reads only the first of its files");
    }
    if let Some(version) = section.text("python_version")? {
        draft.set_version("python_version", &version);
    }
    if let Some(platform) = section.text("platform")? {
        draft.set_platform("platform", &platform);
    }
    if let Some(interpreter) = section.text("python_executable")? {
        draft.set_environment("python_executable", &interpreter, layout);
    }
    draft.add_search_paths("mypy_path", &section.list("mypy_path", &[',', ':', '\n'])?, layout);
    for plugin in section.list("plugins", SEPARATORS)? {
        let (outcome, reason) = match UNDERSTOOD.iter().any(|it| plugin.starts_with(it)) {
            true => (Outcome::NotNeeded, "pysem knows that library"),
            false => (Outcome::NotCarried, "pysem has no plugins"),
        };
        draft.remark(outcome, format!("plugins = {plugin}"), reason);
    }
    let bases = layout.bases(&draft.search_paths);
    read_files(&mut section, &mut draft, layout, &bases)?;

    let mut switches = Switches::new(None);
    switches.read_mypy(&mut section)?;
    draft.adjustment = switches.made;
    draft.remarks.extend(switches.remarks);
    if section.flag("ignore_missing_imports")? == Some(true) {
        draft.adjustment.rules.insert(Rule::MissingPackage, Level::Ignore);
        draft.optional_imports.push("*".to_owned());
    }
    read_overrides(section.tables("overrides")?, &mut draft, layout, &bases)?;
    draft.remarks.extend(leftovers::of_mypy(section));
    Ok(draft)
}

fn read_files(
    section: &mut Section,
    draft: &mut Draft,
    layout: &Layout,
    bases: &[PathBuf],
) -> Result<(), String> {
    let files = draft.globs("files", &section.list("files", SEPARATORS)?, layout)?;
    draft.add_included(files);
    for (key, ending) in [("packages", ".*"), ("modules", "")] {
        for name in section.list(key, SEPARATORS)? {
            let globs = layout.globs_of_modules(&format!("{name}{ending}"), bases)?;
            if globs.is_empty() {
                draft.remark(
                    Outcome::NotCarried,
                    format!("{key} = {name}"),
                    "it is not in the project",
                );
            }
            draft.add_included(globs);
        }
    }
    if draft.include.is_empty() {
        for (script, globs) in commands::paths_given_to_mypy(layout) {
            let reason =
                format!("there is none, so `include` has the paths that {script} gives mypy");
            draft.remark(Outcome::Changed, "files", reason);
            draft.add_included(globs);
        }
    }
    if draft.include.is_empty() {
        let reason = "there is none, so pysem checks the whole project; if mypy was given paths on \
                      its command line, put them in `include`";
        draft.remark(Outcome::Changed, "files", reason);
    }
    for pattern in section.list("exclude", &[])? {
        let exclusion = exclusion::translate(&pattern, layout)?;
        if !exclusion.is_exact {
            let shown = pattern.split_whitespace().collect::<Vec<_>>().join(" ");
            let (outcome, reason) = match exclusion.globs.is_empty() {
                true => {
                    (Outcome::NotCarried, "no glob says the same, and it matches nothing today")
                }
                false => (
                    Outcome::Changed,
                    "no glob says the same, so it gives the paths that it matches today",
                ),
            };
            draft.remark(outcome, format!("exclude = {shown}"), reason);
        }
        add_new(&mut draft.exclude, exclusion.globs);
    }
    let (included, excluded) = (layout.included(&draft.include), layout.covered(&draft.exclude)?);
    let is_named = |file: &&&Path| {
        draft.include.iter().any(|it| it.trim_start_matches("./") == layout.glob_of(file))
    };
    let named: Vec<_> = excluded.iter().filter(is_named).map(|file| layout.glob_of(file)).collect();
    for file in named {
        let reason =
            "mypy checks a file that it is given by name, but pysem's `exclude` leaves it out";
        draft.remark(Outcome::NotCarried, format!("files = {file}"), reason);
    }
    let stubbed = layout.stubbed().filter(|it| included.contains(it) && !excluded.contains(it));
    let stubbed: Vec<_> = stubbed.map(|file| anchored(&layout.glob_of(file))).collect();
    if !stubbed.is_empty() {
        let reason = "mypy checks only the stubs, so `exclude` has the sources";
        draft.remark(Outcome::Changed, "sources with a stub beside them", reason);
        draft.exclude.extend(stubbed);
    }
    Ok(())
}

fn read_overrides(
    sections: Vec<Section>,
    draft: &mut Draft,
    layout: &Layout,
    bases: &[PathBuf],
) -> Result<(), String> {
    let (mut entries, all) = (Vec::new(), draft.adjustment.clone());
    for mut section in sections {
        let modules = section.list("module", SEPARATORS)?;
        let first = modules.first().ok_or("a section for some modules names no `module`")?;
        let label = if modules.len() > 1 { format!("{first}, …") } else { first.clone() };
        let blame = |cause| format!("for `{label}`: {cause}");
        let modules: Vec<_> = modules.iter().map(|name| name.replace('/', ".")).collect();
        let are_all_optional = draft.optional_imports.iter().any(|pattern| pattern == "*");
        match (section.flag("ignore_missing_imports").map_err(blame)?, are_all_optional) {
            (Some(true), false) => add_new(&mut draft.optional_imports, modules.iter().cloned()),
            (Some(false), true) => {
                let setting = format!("ignore_missing_imports (for {label})");
                draft.remark(Outcome::NotCarried, setting, "`optional-imports` has no exceptions");
            }
            _ => {}
        }
        let mut switches = Switches::new(Some(&all));
        switches.read_mypy(&mut section).map_err(blame)?;
        for module in modules.into_iter().filter(|_| switches.made != Adjustment::default()) {
            let globs = layout.globs_of_modules(&module, bases)?;
            if globs.is_empty() {
                let reason = "no file of the project is such a module";
                draft.remark(Outcome::NotCarried, format!("the section for {module}"), reason);
            }
            entries.push((precedence(&module), globs, switches.made.clone()));
        }
        switches.remarks.extend(leftovers::of_mypy(section));
        draft.remark_on(&label, switches.remarks);
    }
    entries.sort_by_key(|(precedence, ..)| *precedence);
    entries.into_iter().for_each(|(_, globs, adjustment)| draft.add_override(globs, adjustment));
    Ok(())
}

/// In mypy, a module's own name wins over a `*` in the middle, which wins over a `*` at the end.
/// Among those, the longer name wins.
fn precedence(pattern: &str) -> (u8, usize) {
    match pattern.strip_suffix('*').unwrap_or(pattern) {
        stem if stem.contains('*') => (1, 0),
        stem if stem == pattern => (2, 0),
        stem => (0, stem.matches('.').count()),
    }
}
