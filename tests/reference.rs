//! The generated documents are current, and what they say of each rule is true.

use pysem_cli::{code_tables, rule_reference};
use pysem_project::{Level, Options, Project, PythonVersion, settings_schema, with_threads};
use pysem_rules::{DefaultLevel, Example, Rule};
use pysem_types::Reason;
use std::error::Error;
use std::path::Path;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

fn is_current(name: &str, text: &str) -> Result<bool> {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("docs").join(name);
    if std::env::var_os("UPDATE_DOCS").is_some() {
        std::fs::write(&path, text)?;
    }
    Ok(std::fs::read_to_string(path)?.replace("\r\n", "\n") == text)
}

#[test]
fn the_generated_documents_are_current() {
    let advice = "run `UPDATE_DOCS=1 cargo test --test reference`";
    assert!(is_current("rules.md", &rule_reference()).unwrap(), "{advice}");
    assert!(is_current("pysem.schema.json", &settings_schema()).unwrap(), "{advice}");
    let marker =
        "<!-- The rest is generated: run `UPDATE_DOCS=1 cargo test --test reference`. -->\n";
    let page = read("docs/migrating.md").unwrap().replace("\r\n", "\n");
    let page = [page.split_once(marker).unwrap().0, marker, &code_tables()].concat();
    assert!(is_current("migrating.md", &page).unwrap(), "{advice}");
}

/// The rules that some code breaks, with `rule` turned on.
fn broken_rules(code: &str, rule: Rule) -> Result<Vec<Rule>> {
    let folder = tempfile::tempdir()?;
    std::fs::write(folder.path().join("example.py"), code)?;
    let options = Options {
        current_folder: folder.path().to_owned(),
        python_version: Some(PythonVersion::nearest(12)),
        strict: rule.default_level() == DefaultLevel::Strict,
        rules: vec![(rule, Level::Error)],
        is_isolated: true,
        ..Options::default()
    };
    let check = |project: &Project| project.check(&project.program(), &|_| {});
    let findings = with_threads(1, || Project::open_all(&options).map(|all| check(&all[0])))??;
    Ok(findings.iter().map(|finding| finding.rule).collect())
}

#[test]
fn each_example_breaks_its_rule_and_each_fix_is_clean() {
    let mut mistakes = Vec::new();
    for &rule in Rule::ALL {
        let Example::Code { wrong, change: (old, new), .. } = rule.example() else { continue };
        let before = broken_rules(wrong, rule).unwrap();
        let after = broken_rules(&wrong.replace(old, new), rule).unwrap();
        if !before.contains(&rule) || !after.is_empty() {
            mistakes.push(format!("{}: {before:?}, and after the fix {after:?}", rule.name()));
        }
    }
    assert!(mistakes.is_empty(), "{}", mistakes.join("\n"));
}

fn read(path: &str) -> Result<String> {
    Ok(std::fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join(path))?)
}

#[test]
fn the_manual_lists_each_reason() {
    let page = read("docs/coverage.md").unwrap();
    for reason in Reason::ALL {
        assert!(
            page.contains(&format!("| `{}` | {} |", reason.name(), reason.meaning())),
            "{}",
            reason.name()
        );
    }
}

#[test]
fn the_architecture_page_lists_the_methods_of_each_trait_that_points_up() {
    let page = read("docs/architecture.md").unwrap();
    for (name, file) in [
        ("World", "types/src/world.rs"),
        ("Host", "calculus/src/host.rs"),
        ("Sources", "declarations/src/sources.rs"),
        ("Values", "declarations/src/values.rs"),
        ("Bodies", "operations/src/bodies.rs"),
    ] {
        let source = read(&format!("checker/{file}")).unwrap();
        let body = source.split_once(&format!("pub trait {name}")).unwrap().1;
        let lines = body.lines().take_while(|line| *line != "}");
        let methods =
            lines.filter_map(|line| Some(line.strip_prefix("    fn ")?.split_once('(')?.0));
        let listed = methods.map(|it| format!("`{it}`")).collect::<Vec<_>>().join(", ");
        let row = page.lines().find(|line| line.starts_with(&format!("| `{name}` |"))).unwrap();
        assert!(row.ends_with(&format!("| {listed} |")), "{name}: {listed}");
    }
}
