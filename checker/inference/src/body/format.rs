//! The operations that fill a literal format: `%`, `str.format` and f-strings.

use super::{Evaluator, Site};
use pysem_calculus::Certainty;
use pysem_calculus::term::{Argument, Body, Opaque, Term, Var};
use pysem_operations::{Outcome, Problem, literal_text};
use pysem_types::{Literal, Name, Reason, Type, is_assignable, name};

/// The text of a variable that has the type `ty`, if it is a string literal that may have fields.
pub fn format_text(body: &Body, variable: Var, ty: Type) -> Option<Name> {
    match body.terms[variable.0 as usize] {
        Term::Opaque(Opaque::LongFormat(text)) => Some(text),
        _ => literal_text(ty),
    }
}

impl Evaluator<'_, '_> {
    pub(super) fn check_percent_format(&self, site: &mut Site, format: Var, values: Var) {
        let (text, is_bytes) = match site.get(format).as_literal() {
            Some(Literal::Bytes(text)) => (Some(text), true),
            _ => (format_text(self.body, format, site.get(format)), false),
        };
        if let Some(text) = text {
            let outcome = self.checker.percent_format(&text, is_bytes, site.get(values));
            self.vouch_for_format(site, &[site.get(values)], &outcome);
            self.absorb_faults(site, outcome, &[]);
        }
    }

    pub(super) fn check_brace_format(&self, site: &mut Site, callee: Var, arguments: &[Argument]) {
        if let Term::Attribute { object, name, .. } = *self.term(callee)
            && name == name!("format")
            && let Some(text) = format_text(self.body, object, site.get(object))
        {
            let mut outcome =
                self.checker.brace_format(&text, &self.arguments(arguments, site.environment));
            // A template that is chosen or kept elsewhere may be given more than it needs.
            if !matches!(self.term(object), Term::Constant(_) | Term::Opaque(_)) {
                outcome.faults.retain(|it| !matches!(it.problem, Problem::UnformattedArgument));
            }
            let given: Vec<Type> = arguments.iter().map(|it| site.get(it.value)).collect();
            self.vouch_for_format(site, &given, &outcome);
            self.absorb_faults(site, outcome, arguments);
        }
    }

    /// No checker has held f-strings to their specifications, so code does not rule out members for them.
    pub(super) fn formatted_field(&self, value: Type, conversion: char) -> Outcome {
        let mut outcome = self.checker.format_as(value, conversion).map(|_| self.checker.text());
        if !outcome.cannot_work() && !self.checker.is_strict() {
            outcome.excuse(Reason::OneMemberFits.cause(), |_| true);
        }
        outcome
    }

    /// `plain` of the values are shown with no conversion.
    pub(super) fn interpolation(&self, site: &mut Site, values: &[Type], plain: usize) -> Type {
        let checker = self.checker;
        if self.setup.is_checked && values[..plain].iter().any(|it| checker.shows_as_bytes(*it)) {
            self.report(site, Problem::BytesInText, Certainty::Remark);
        }
        let is_literal =
            |ty: &Type| !ty.has_dynamic() && is_assignable(checker, *ty, Type::LITERAL_STRING);
        if values.iter().all(is_literal) { Type::LITERAL_STRING } else { checker.text() }
    }

    /// A signature cannot say what a format needs, but this one's text has been read.
    fn vouch_for_format(&self, site: &mut Site, values: &[Type], outcome: &Outcome) {
        if self.checker.proves() {
            site.effects.gap = outcome.gap.or_else(|| values.iter().find_map(|it| it.cause()));
        }
    }

    fn absorb_faults(&self, site: &mut Site, outcome: Outcome, arguments: &[Argument]) {
        if !outcome.faults.is_empty() {
            self.absorb(
                site,
                Outcome { gap: None, changes: Vec::new(), ..outcome },
                None,
                arguments,
            );
        }
    }
}
