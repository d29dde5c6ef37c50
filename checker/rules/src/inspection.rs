//! A checked body's types and paths, as the rules that look at them ask for them.

use crate::module::CheckedBody;
use crate::wording::Message;
use pysem_calculus::Flow;
use pysem_calculus::term::{Span, Term, Var};
use pysem_lower::module::Module;
use pysem_types::{Type, Types};
use std::cell::OnceCell;

pub(crate) struct Inspection<'a> {
    checked: &'a CheckedBody<'a>,
    operations: Vec<Var>,
    flow: OnceCell<Flow<'a>>,
}

impl<'a> std::ops::Deref for Inspection<'a> {
    type Target = CheckedBody<'a>;

    fn deref(&self) -> &CheckedBody<'a> {
        self.checked
    }
}

impl<'a> Inspection<'a> {
    pub fn of(checked: &'a CheckedBody<'a>) -> Self {
        let is_operation = |(at, term): &(Var, &Term)| {
            matches!(term, Term::Apply { .. } | Term::Primitive { .. } | Term::Case { .. })
                && checked.typed.typing.trace.is_reached(*at)
        };
        let terms = (0..).map(Var).zip(&checked.typed.body.terms);
        let operations = terms.filter(is_operation).map(|it| it.0).collect();
        Self { checked, operations, flow: OnceCell::new() }
    }

    pub fn module(&self) -> &'a Module {
        &self.checker.place_of_code(self.setup.code).module.code
    }

    pub fn flow(&self) -> &Flow<'a> {
        self.flow.get_or_init(|| Flow::of(self.typed.body))
    }

    pub fn term(&self, at: Var) -> &'a Term {
        &self.typed.body.terms[at.0 as usize]
    }

    pub fn span(&self, at: Var) -> Span {
        self.typed.body.spans[at.0 as usize]
    }

    /// What `find` says of each term that typing has reached, at the term's span.
    pub fn find_in_terms(
        &self,
        find: impl Fn(Var, &'a Term) -> Option<Message>,
    ) -> Vec<(Span, Message)> {
        let terms = (0..).map(Var).zip(&self.typed.body.terms);
        let reached = terms.filter(|(at, _)| self.typed.typing.trace.is_reached(*at));
        reached.filter_map(|(at, term)| find(at, term).map(|it| (self.span(at), it))).collect()
    }

    /// The same, of only the calls, primitives and tests among them.
    pub fn find_in_operations(
        &self,
        find: impl Fn(Var, &'a Term) -> Option<Message>,
    ) -> Vec<(Span, Message)> {
        let found = |&at: &Var| find(at, self.term(at)).map(|it| (self.span(at), it));
        self.operations.iter().filter_map(found).collect()
    }

    /// The type of a variable where it is bound.
    pub fn type_of(&self, variable: Var) -> Type {
        self.typed.typing.environment.get(variable)
    }

    /// The types that a term's operands have there, once tests have narrowed them.
    pub fn operands(&self, at: Var) -> Types {
        let mut types = Types::new();
        self.typed.typing.trace.for_each_operand(at, self.term(at), |_, ty| types.push(ty));
        types
    }

    pub fn is_discarded(&self, at: Var) -> bool {
        self.module().discards(self.span(at))
    }

    /// Whether a `with` around the term expects it to raise, as a test's does.
    pub fn is_expected_to_fail(&self, at: Var) -> bool {
        let expects =
            |guard| matches!(self.term(guard), Term::Guard { catches, .. } if catches.0 != 0);
        self.flow().enclosing(at).any(|guard| expects(guard) && !self.flow().has_clauses(guard))
    }
}
