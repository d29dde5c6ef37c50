//! The comments that silence findings: `# pysem: ignore`, `# pysem: ignore-file`, and the
//! `# type: ignore` and `# pyright: ignore` of other checkers.

use crate::settings::former_rule;
use crate::statements::Statements;
use crate::{Code, Text, rule_named};
use pysem_calculus::term::Span;
use pysem_lower::module::Module;
use pysem_rules::rule::unused_ignore;
use pysem_rules::{Diagnostic, Rule};
use std::collections::{BTreeMap, BTreeSet};

pub(crate) struct Suppressions {
    /// By the index of their line, and under `None` those for the whole file.
    directives: BTreeMap<Option<usize>, Vec<Directive>>,
    is_notebook: bool,
    /// Where the name of each `def` starts, in order.
    defs: Vec<u32>,
    /// Made when it is first needed, since that parses the file again.
    statements: Option<Statements>,
}

struct Directive {
    span: Span,
    /// `None` for every rule.
    rule: Option<String>,
    /// Another checker may put a finding on another line of its statement than pysem does.
    covers_statement: bool,
    /// Whether its codes may be for a name that is missing, which every checker puts at that name.
    covers_names: bool,
    /// Whether it is meant for another checker alone, and so may be needed there.
    is_foreign: bool,
    is_used: bool,
}

impl Suppressions {
    pub fn new(module: &Module, text: &Text, is_notebook: bool) -> Self {
        let mut directives: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for &span in &module.ignore_comments {
            let comment = text.as_str().get(span.start as usize..span.end as usize).unwrap_or("");
            for (tool, is_for_file, codes) in comment.split('#').filter_map(parse) {
                let is_at_top = tool == "type" && span.start < module.first_statement;
                let line = (!is_for_file && !is_at_top).then(|| text.line_index(span.start));
                let covers_statement = tool != "pysem";
                let is_foreign = tool == "pyright" || tool == "type" && codes.is_some();
                let covers_names =
                    codes.is_none_or(|it| it.split(',').map(str::trim).any(may_mean_missing_name));
                let rules = match codes {
                    Some(codes) if !is_foreign => {
                        let names = codes.split(',').map(str::trim).filter(|name| !name.is_empty());
                        names.map(|name| Some(name.to_owned())).collect()
                    }
                    _ => vec![None],
                };
                let directive = |rule| Directive {
                    span,
                    rule,
                    covers_statement,
                    covers_names,
                    is_foreign,
                    is_used: false,
                };
                directives.entry(line).or_default().extend(rules.into_iter().map(directive));
            }
        }
        let named = module.functions.iter().filter(|it| it.definition.is_some());
        let mut defs: Vec<u32> = named.map(|it| it.name_span.start).collect();
        defs.sort_unstable();
        defs.dedup();
        Self { directives, is_notebook, defs, statements: None }
    }

    /// Whether a comment is close enough to count, which is known without parsing. A statement or a
    /// header holds at most one `def`, so it stops short of the second on either side.
    fn has_comment_near(&self, span: Span, text: &Text) -> bool {
        let before = self.defs.partition_point(|it| *it < span.start).checked_sub(2);
        let after = self.defs.get(self.defs.partition_point(|it| *it < span.end) + 1);
        let first = before.map_or(0, |at| text.line_index(self.defs[at]));
        let last = after.map_or(usize::MAX, |it| text.line_index(*it)).max(first);
        self.directives.contains_key(&None)
            || self.directives.range(Some(first)..=Some(last)).next().is_some()
    }

    /// A comment counts on the first or the last line of the diagnostic, and one of another
    /// checker on every line of its statement.
    pub fn silences(&mut self, diagnostic: &Diagnostic, text: &Text) -> bool {
        if diagnostic.rule == Rule::SyntaxError || !self.has_comment_near(diagnostic.span, text) {
            return false;
        }
        let Span { start, end } = diagnostic.span;
        let statements =
            self.statements.get_or_insert_with(|| Statements::new(text.as_str(), self.is_notebook));
        let statement = statements.lines_around(start, text);
        let (first, last) = (*statement.start(), *statement.end());
        let mut is_silenced = false;
        let mut offer = |directive: &mut Directive| {
            let applies = match &directive.rule {
                Some(name) => [Some(diagnostic.rule), former_rule(diagnostic.rule)]
                    .into_iter()
                    .flatten()
                    .any(|it| name == it.name()),
                // Otherwise every unused comment would silence the report about itself.
                None => diagnostic.rule != Rule::UnusedIgnore,
            };
            directive.is_used |= applies;
            is_silenced |= applies;
        };
        for line in [
            None,
            Some(statements.comment_line(start, text)),
            Some(text.line_index(start)),
            Some(text.line_index(end)),
            // One comment serves all the names of a `from` statement.
            (diagnostic.rule == Rule::MissingImport).then_some(first),
        ] {
            self.directives.get_mut(&line).into_iter().flatten().for_each(&mut offer);
        }
        let around = self.directives.range_mut(Some(first)..=Some(last.max(first)));
        let reaches = |it: &&mut Directive| {
            it.covers_statement && (it.covers_names || !is_missing_name(diagnostic.rule))
        };
        around.flat_map(|(_, all)| all).filter(reaches).for_each(offer);
        is_silenced
    }

    /// A comment on code for another platform may be needed there.
    pub fn unused(&self, module: &Module, text: &Text) -> Vec<Diagnostic> {
        let spared = module.left_out.iter();
        let spared: BTreeSet<usize> =
            spared.flat_map(|it| text.line_index(it.start)..=text.line_index(it.end)).collect();
        let report =
            |directive: &Directive| match directive.rule.as_deref().map(rule_named).transpose() {
                Ok(Some(Rule::UnusedIgnore)) => None,
                Ok(rule) => Some(unused_ignore::comment(directive.span, rule)),
                Err(unknown) => Some(Diagnostic::new(Rule::UnusedIgnore, directive.span, unknown)),
            };
        let directives = self
            .directives
            .iter()
            .filter(|it| it.0.is_none_or(|line| !spared.contains(&line)))
            .flat_map(|it| it.1);
        directives.filter(|it| !it.is_used && !it.is_foreign).filter_map(report).collect()
    }
}

fn is_missing_name(rule: Rule) -> bool {
    matches!(rule, Rule::MissingAttribute | Rule::UndefinedName)
}

fn may_mean_missing_name(code: &str) -> bool {
    matches!(code, "misc" | "reportGeneralTypeIssues")
        || Code::named(code).is_none_or(|it| it.rules().any(is_missing_name))
}

/// The tool that a comment addresses, whether it says `ignore-file`, and what is in its brackets.
pub(crate) fn parse(comment: &str) -> Option<(&str, bool, Option<&str>)> {
    let (tool, rest) = comment.split_once(':')?;
    let (tool, rest) = (tool.trim(), rest.trim_start().strip_prefix("ignore")?);
    let (is_for_file, rest) = match (tool, rest.strip_prefix("-file")) {
        ("pysem", Some(rest)) => (true, rest),
        ("pysem" | "type" | "pyright", _) => (false, rest),
        _ => return None,
    };
    if rest.starts_with(|c: char| c.is_alphanumeric() || c == '_' || c == '-') {
        return None;
    }
    let codes = rest.trim_start().strip_prefix('[').and_then(|codes| codes.split(']').next());
    Some((tool, is_for_file, codes))
}
