//! `pysem explain`, and the rule reference that is made from the same texts.

use pysem_project::{Code, Counterpart, Tool, rule_named};
use pysem_rules::{DefaultLevel, Example, Rule};

/// What can be explained.
#[derive(Clone, Copy)]
pub enum Topic {
    Rule(Rule),
    Code(Code),
}

impl Topic {
    pub fn named(name: &str) -> Result<Self, String> {
        rule_named(name).map(Self::Rule).or_else(|it| Code::named(name).map(Self::Code).ok_or(it))
    }
}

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

pub fn one_topic(topic: Topic) -> String {
    match topic {
        Topic::Rule(rule) => one_rule(rule),
        Topic::Code(code) => {
            let rules: String = code.rules().map(|rule| format!("\n{}", one_rule(rule))).collect();
            format!("{}.\n{rules}", code.describe())
        }
    }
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

/// The end of `docs/migrating.md`.
pub fn code_tables() -> String {
    let table = |tool: Tool| {
        let (mut rows, mut absent) = (String::new(), Vec::<(&str, Vec<String>)>::new());
        for code in tool.codes() {
            let (name, rules) = (format!("`{}`", code.name), code.listed_rules());
            match code.counterpart {
                Counterpart::Same(_) => rows += &format!("| {name} | {rules} |\n"),
                Counterpart::Part(_) => rows += &format!("| {name} | Part of {rules} |\n"),
                Counterpart::AboutNone(_) => {
                    rows += &format!("| {name} | Part of {rules}; see `strict-optional` |\n");
                }
                Counterpart::Absent(reason) => match absent.iter_mut().find(|it| it.0 == reason) {
                    Some((_, names)) => names.push(name),
                    None => absent.push((reason, vec![name])),
                },
            }
        }
        let row = |(reason, names): &(_, Vec<_>)| format!("| {} | {reason} |\n", names.join(", "));
        let (name, absent) = (tool.name(), absent.iter().map(row).collect::<String>());
        format!(
            "\n### {name}\n\n| {name} | pysem |\n|---|---|\n{rows}\n\
             | {name} | Why pysem has no rule |\n|---|---|\n{absent}"
        )
    };
    Tool::ALL.map(table).concat()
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
