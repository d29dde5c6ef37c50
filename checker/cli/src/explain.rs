//! `pysem explain`, and the rule reference that is made from the same texts.

use pysem_rules::{DefaultLevel, Example, Rule};

fn default_level(rule: Rule) -> &'static str {
    match rule.default_level() {
        DefaultLevel::Error => "error",
        DefaultLevel::Warning => "warning",
        DefaultLevel::Strict => "error with --strict",
        DefaultLevel::Off => "off",
    }
}

pub fn all_rules() -> String {
    let line =
        |rule: &Rule| format!("{:23}{:21}{}\n", rule.name(), default_level(*rule), rule.summary());
    Rule::ALL.iter().map(line).collect::<String>() + "\n`pysem explain RULE` shows an example.\n"
}

pub fn one_rule(rule: Rule) -> String {
    let indented = |code: &str| {
        code.lines().map(|line| format!("    {line}").trim_end().to_owned() + "\n").collect()
    };
    format!("{} ({})\n\n{}", rule.name(), default_level(rule), description(rule, indented))
}

/// The text of `docs/rules.md`.
pub fn rule_reference() -> String {
    let mut page = "# Rules\n\n\
        `pysem explain RULE` prints the same text. The `rules` table of the [settings](settings.md), \
        or `--error`,\n`--warn` and `--ignore`, change a rule's level.\n\n\
        <!-- Generated: run `UPDATE_DOCS=1 cargo test --test reference` after changing a rule. -->\n\n\
        | Rule | Default | What it reports |\n|---|---|---|\n"
        .to_owned();
    for rule in Rule::ALL {
        let name = rule.name();
        page +=
            &format!("| [`{name}`](#{name}) | {} | {} |\n", default_level(*rule), rule.summary());
    }
    for rule in Rule::ALL {
        let fenced = |code: &str| format!("```python\n{code}\n```\n");
        page += &format!("\n## {}\n\n{}", rule.name(), description(*rule, fenced));
    }
    page
}

fn description(rule: Rule, block: impl Fn(&str) -> String) -> String {
    let summary = rule.summary();
    match rule.example() {
        Example::Code { wrong, advice, change: (old, new) } => {
            format!(
                "{summary}\n\n{}\n{advice}\n\n{}",
                block(wrong),
                block(&wrong.replace(old, new))
            )
        }
        Example::Words { case, advice } => format!("{summary} {case}\n\n{advice}\n"),
    }
}
