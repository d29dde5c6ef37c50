//! The comments that silence findings: `# pysem: ignore`, `# pysem: ignore-file`, `# type: ignore`.

use crate::{Text, rule_named};
use pysem_calculus::term::Span;
use pysem_lower::module::Module;
use pysem_rules::rule::unused_ignore;
use pysem_rules::{Diagnostic, Rule};
use std::collections::BTreeMap;

/// The directives of a file by the index of their line, and under `None` those for all of it.
pub(crate) struct Suppressions(BTreeMap<Option<usize>, Vec<Directive>>);

struct Directive {
    span: Span,
    /// `None` for every rule.
    rule: Option<String>,
    /// Whether it names codes of another checker, and so may be needed there.
    is_foreign: bool,
    is_used: bool,
}

impl Suppressions {
    pub fn new(module: &Module, text: &Text) -> Self {
        let mut all: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for &span in &module.ignore_comments {
            let comment = text.as_str().get(span.start as usize..span.end as usize).unwrap_or("");
            for (tool, is_for_file, codes) in comment.split('#').filter_map(parse) {
                let is_at_top = tool == "type" && span.start < module.first_statement;
                let line = (!is_for_file && !is_at_top).then(|| text.line_index(span.start));
                let is_foreign = tool == "type" && codes.is_some();
                let rules = match codes {
                    Some(codes) if !is_foreign => {
                        let names = codes.split(',').map(str::trim).filter(|name| !name.is_empty());
                        names.map(|name| Some(name.to_owned())).collect()
                    }
                    _ => vec![None],
                };
                let directive = |rule| Directive { span, rule, is_foreign, is_used: false };
                all.entry(line).or_default().extend(rules.into_iter().map(directive));
            }
        }
        Self(all)
    }

    /// A comment counts on the first or the last line of the diagnostic.
    pub fn silences(&mut self, diagnostic: &Diagnostic, text: &Text) -> bool {
        let Span { start, end } = diagnostic.span;
        let mut is_silenced = false;
        // Other checkers report a missing name where its `from` statement starts.
        let statement = (diagnostic.rule == Rule::MissingImport)
            .then(|| {
                text.as_str()
                    .get(..start as usize)?
                    .rfind("import (")
                    .filter(|at| !text.as_str()[*at..start as usize].contains(')'))
            })
            .flatten()
            .map(|at| text.line_index(at as u32));
        for line in [None, Some(text.line_index(start)), Some(text.line_index(end)), statement] {
            for directive in self.0.get_mut(&line).into_iter().flatten() {
                let applies = match &directive.rule {
                    Some(name) => name == diagnostic.rule.name(),
                    // Otherwise every unused comment would silence the report about itself.
                    None => diagnostic.rule != Rule::UnusedIgnore,
                };
                directive.is_used |= applies;
                is_silenced |= applies;
            }
        }
        is_silenced
    }

    pub fn unused(&self) -> Vec<Diagnostic> {
        let report =
            |directive: &Directive| match directive.rule.as_deref().map(rule_named).transpose() {
                Ok(Some(Rule::UnusedIgnore)) => None,
                Ok(rule) => Some(unused_ignore::comment(directive.span, rule)),
                Err(unknown) => Some(Diagnostic::new(Rule::UnusedIgnore, directive.span, unknown)),
            };
        let directives = self.0.values().flatten();
        directives.filter(|it| !it.is_used && !it.is_foreign).filter_map(report).collect()
    }
}

/// The tool that a comment addresses, whether it says `ignore-file`, and what is in its brackets.
fn parse(comment: &str) -> Option<(&str, bool, Option<&str>)> {
    let (tool, rest) = comment.split_once(':')?;
    let (tool, rest) = (tool.trim(), rest.trim_start().strip_prefix("ignore")?);
    let (is_for_file, rest) = match (tool, rest.strip_prefix("-file")) {
        ("pysem", Some(rest)) => (true, rest),
        ("pysem" | "type", _) => (false, rest),
        _ => return None,
    };
    if rest.starts_with(|c: char| c.is_alphanumeric() || c == '_' || c == '-') {
        return None;
    }
    let codes = rest.trim_start().strip_prefix('[').and_then(|codes| codes.split(']').next());
    Some((tool, is_for_file, codes))
}
