//! Pyright's settings as pysem's.

use super::draft::{Draft, add_new};
use super::layout::Layout;
use super::leftovers;
use super::sources::Source;
use crate::Outcome;
use crate::foreign::section::Section;
use crate::foreign::switches::Switches;
use crate::levels::default_level;

pub(super) fn read(source: Source, layout: &Layout) -> Result<Draft, String> {
    let (mut draft, mut section) = (Draft::default(), source.section);
    for file in source.hidden {
        draft.remark(Outcome::NotCarried, file, "Pyright reads only the first of its files");
    }
    let included = draft.globs("include", &section.list("include", &[])?, layout)?;
    draft.add_included(included);
    for key in ["exclude", "ignore"] {
        let globs = draft.globs(key, &section.list(key, &[])?, layout)?;
        add_new(&mut draft.exclude, globs);
    }
    if let Some(version) = section.text("pythonVersion")? {
        draft.set_version("pythonVersion", &version);
    }
    if let Some(platform) = section.text("pythonPlatform")? {
        draft.set_platform("pythonPlatform", &platform);
    }
    match (section.text("venvPath")?, section.text("venv")?) {
        (folder, Some(name)) => {
            let path =
                format!("{}/{name}", folder.as_deref().filter(|it| !it.is_empty()).unwrap_or("."));
            draft.set_environment("venv", &path, layout);
        }
        (Some(_), None) => draft.remark(Outcome::NotNeeded, "venvPath", "it has no `venv`"),
        (None, None) => {}
    }
    for key in ["stubPath", "extraPaths"] {
        draft.add_search_paths(key, &section.list(key, &[])?, layout);
    }

    let mut switches = Switches::new(None);
    switches.read_pyright(&mut section)?;
    draft.adjustment = switches.made;
    draft.remarks.extend(switches.remarks);
    // The first environment that holds a file is that file's, whereas the last override wins.
    for environment in section.tables("executionEnvironments")?.into_iter().rev() {
        read_environment(environment, &mut draft, layout)?;
    }
    let strict = draft.globs("strict", &section.list("strict", &[])?, layout)?;
    if !strict.is_empty() {
        let all = draft.adjustment.clone();
        let mut switches = Switches::new(Some(&all));
        switches.read_mode("strict")?;
        draft.remarks.extend(switches.remarks);
        draft.add_override(strict, switches.made);
    }
    draft.remarks.extend(leftovers::of_pyright(section));
    Ok(draft)
}

/// Adds to what mypy's settings gave. Pyright's often serve only an editor, so they turn off
/// nothing that mypy checked.
pub(super) fn complete(
    draft: &mut Draft,
    mut source: Source,
    layout: &Layout,
) -> Result<(), String> {
    let is_about_rules = |key: &&String| {
        let others =
            ["typeCheckingMode", "strict", "strictParameterNoneValue", "executionEnvironments"];
        key.starts_with("report") || others.contains(&key.as_str())
    };
    let mut keys: Vec<_> = source.section.0.keys().filter(is_about_rules).cloned().collect();
    // The files that only Pyright checked were never held to mypy's rules.
    let others: &[_] =
        if draft.include.is_empty() { &["include"] } else { &["include", "exclude", "ignore"] };
    keys.extend(others.iter().map(|key| (*key).to_owned()));
    for key in keys.iter().filter(|key| source.section.0.remove(*key).is_some()) {
        let reason = "mypy's settings decide that; `--from pyright` takes Pyright's";
        draft.remark(Outcome::NotCarried, key, reason);
    }
    let own = read(source, layout)?;

    add_new(&mut draft.exclude, own.exclude);
    add_new(&mut draft.search_paths, own.search_paths);
    draft.python = draft.python.take().or(own.python);
    draft.python_version = draft.python_version.or(own.python_version);
    draft.python_platform = draft.python_platform.take().or(own.python_platform);
    draft.remarks.extend(own.remarks);
    Ok(())
}

fn read_environment(
    mut section: Section,
    draft: &mut Draft,
    layout: &Layout,
) -> Result<(), String> {
    let root = section.text("root")?.ok_or("an entry of `executionEnvironments` has no `root`")?;
    let blame = |cause| format!("for `{root}`: {cause}");
    // A file's own top folder is searched anyway, so the root needs no entry.
    draft.add_search_paths("extraPaths", &section.list("extraPaths", &[]).map_err(blame)?, layout);
    let all = draft.adjustment.clone();
    let mut switches = Switches::new(Some(&all));
    switches.read_pyright(&mut section).map_err(blame)?;
    let globs = draft.globs("root", std::slice::from_ref(&root), layout)?;
    // An environment inside another takes nothing from it.
    let own = layout.covered(&globs)?;
    let mut adjustment = all.clone();
    adjustment.rules.clear();
    for (outer, earlier) in &draft.overrides {
        if !layout.covered(outer)?.is_disjoint(&own) {
            adjustment.strict_optional.get_or_insert(true);
            for rule in earlier.rules.keys() {
                let level = all.rules.get(rule).copied();
                adjustment.rules.insert(*rule, level.unwrap_or(default_level(*rule)));
            }
        }
    }
    adjustment.apply(&switches.made);
    draft.add_override(globs, adjustment);
    switches.remarks.extend(leftovers::of_pyright(section));
    draft.remark_on(&root, switches.remarks);
    Ok(())
}
