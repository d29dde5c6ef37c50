//! The `optional-imports` setting: modules that need not be there.

use crate::paths::has_stem;
use pysem_rules::{Diagnostic, Rule};
use pysem_types::ModuleId;
use std::path::Path;

/// As in mypy, a `*` between the dots of the pattern stands for any number of names, or for none.
pub(crate) fn matches_module(pattern: &str, module: &str) -> bool {
    let names: Vec<_> = module.split('.').collect();
    // Whether the parts so far can match each number of names.
    let mut reached = vec![false; names.len() + 1];
    reached[0] = true;
    for part in pattern.split('.') {
        let first = reached.iter().position(|it| *it).unwrap_or(usize::MAX);
        let is_reached = |count: usize| match part {
            "*" => count >= first,
            _ => count > 0 && reached[count - 1] && names[count - 1] == part,
        };
        reached = (0..=names.len()).map(is_reached).collect();
    }
    reached[names.len()]
}

/// Whether the diagnostic says that a module is missing which one of the patterns names.
pub(crate) fn excuse(
    patterns: &[String],
    importer: ModuleId,
    path: &Path,
    diagnostic: &Diagnostic,
) -> bool {
    if patterns.is_empty() || !matches!(diagnostic.rule, Rule::MissingImport | Rule::MissingPackage)
    {
        return false;
    }
    let mut quoted = diagnostic.message.split('`').skip(1).step_by(2);
    let written = quoted.next().unwrap_or("");
    let rest = written.trim_start_matches('.');
    let mut names = Vec::new();
    if let Some(up) = (written.len() - rest.len()).checked_sub(1) {
        names.extend(importer.name().as_str().split('.'));
        names.truncate(names.len().saturating_sub(up + usize::from(!has_stem(path, "__init__"))));
    }
    names.extend(rest.split('.').filter(|name| !name.is_empty()));
    let module = names.join(".");
    patterns.iter().any(|pattern| match quoted.clone().next() {
        // In `from package import name`, the name may be a module that the pattern singles out.
        Some(name) if diagnostic.message.starts_with('`') => {
            matches_module(pattern, &format!("{module}.{name}"))
                && !matches_module(pattern, &module)
        }
        _ => matches_module(pattern, &module),
    })
}
