//! The modules that installed distributions, and the project itself, offer as plugins.

use crate::decoding::read_plain_text;
use crate::paths::has_extension;
use crate::search_path::{Role, SearchPath};

/// Each group with one of its modules, in a stable order.
pub(crate) fn read(search: &SearchPath) -> Vec<(String, String)> {
    let installed = search.folders.iter().filter(|it| it.1 == Role::SitePackages);
    let entries = installed.filter_map(|it| it.0.read_dir().ok()).flatten().flatten();
    let records = entries.map(|it| it.path()).filter(|it| has_extension(it, "dist-info"));
    let mut files: Vec<_> = records.map(|it| it.join("entry_points.txt")).collect();
    files.sort();
    files.insert(0, search.root.join("pyproject.toml"));
    files.iter().filter_map(|it| read_plain_text(it).ok()).flat_map(|it| listed(&it)).collect()
}

/// Both kinds of file have a `[group]` line, and then lines of `name = module:object`.
fn listed(text: &str) -> Vec<(String, String)> {
    let (mut group, mut found) = ("", Vec::new());
    for line in text.lines().map(str::trim) {
        if let Some(header) = line.strip_prefix('[') {
            group = header.trim_end_matches(']').trim_start_matches("project.entry-points.");
        } else if let Some((_, target)) = line.split_once('=') {
            let module =
                target.trim().trim_start_matches(['"', '\'']).split([':', '"', '\'', ' ']).next();
            found.extend(module.map(|it| (group.trim_matches('"').to_owned(), it.to_owned())));
        }
    }
    found
}

#[cfg(test)]
mod tests {
    #[test]
    fn both_formats_give_groups_and_modules() {
        let pair = |module: &str| vec![("pytest11".to_owned(), module.to_owned())];
        assert_eq!(super::listed("[pytest11]\nmock = pytest_mock:plugin\n"), pair("pytest_mock"));
        assert_eq!(super::listed("[project.entry-points.pytest11]\nown = \"a.b\""), pair("a.b"));
    }
}
