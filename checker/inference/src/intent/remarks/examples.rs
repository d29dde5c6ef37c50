//! The arguments that the examples in a docstring pass.

use crate::Inference;
use pysem_lower::form::FormKind;
use pysem_lower::lower_remark;
use pysem_types::{FunctionId, ParameterKind, Types, limits};

/// Each statement after `>>>`, on one line, unless it is shown to raise.
fn statements(docstring: &str) -> Vec<String> {
    let mut all: Vec<String> = Vec::new();
    for line in docstring.lines().map(str::trim) {
        match (line.strip_prefix(">>> "), line.strip_prefix("... "), all.last_mut()) {
            (Some(code), ..) => all.push(code.to_owned()),
            (_, Some(code), Some(last)) => *last += code,
            (.., Some(last)) if line.starts_with("Traceback") => last.clear(),
            _ => {}
        }
    }
    all
}

/// The text of each call of a name in a statement.
fn calls<'s>(statement: &'s str, name: &'s str) -> impl Iterator<Item = &'s str> {
    statement.match_indices(name).filter_map(move |(start, _)| {
        let is_word = !statement[..start].ends_with(|it: char| it.is_alphanumeric() || it == '_');
        let arguments =
            Some(&statement[start + name.len()..]).filter(|it| is_word && it.starts_with('('))?;
        let (mut depth, mut quote) = (0, None);
        let end = arguments.find(|letter| {
            match (quote, letter) {
                (None, '"' | '\'') => quote = Some(letter),
                (None, '(' | ')') => depth += if letter == '(' { 1 } else { -1 },
                _ => quote = quote.filter(|it| *it != letter),
            }
            depth == 0
        })?;
        Some(&statement[start..=start + name.len() + end])
    })
}

impl Inference<'_> {
    /// For each parameter. The function is called by `name`.
    pub(super) fn example_arguments(
        &self,
        function: FunctionId,
        name: &str,
        docstrings: &[&str],
    ) -> Vec<Types> {
        let (parameters, place) =
            (&self.function(function).parameters, self.function_header_place(function));
        let skipped = usize::from(self.header(function).has_receiver());
        let mut seen = vec![Types::new(); parameters.len()];
        let statements: Vec<String> = docstrings.iter().flat_map(|it| statements(it)).collect();
        let texts =
            statements.iter().flat_map(|it| calls(it, name)).take(limits::INTENT_SOURCES.value);
        for form in texts.filter_map(lower_remark) {
            let Some(call) = form.as_call() else { continue };
            let by_position =
                call.positional.iter().take_while(|it| !matches!(it.kind, FormKind::Starred(_)));
            let by_position = (skipped..)
                .take_while(|at| {
                    parameters.get(*at).is_some_and(|it| it.kind <= ParameterKind::Ordinary)
                })
                .zip(by_position);
            let by_name = call.keywords.iter().filter_map(|(name, value)| {
                Some((parameters.iter().position(|it| it.name == *name)?, value))
            });
            // A bare name is a variable of the example, whatever the module means by it.
            for (at, value) in
                by_position.chain(by_name).filter(|it| !matches!(it.1.kind, FormKind::Name(_)))
            {
                seen[at].push(self.default_value(place, value));
            }
        }
        seen
    }
}
