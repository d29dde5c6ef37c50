//! What a path to a failure passes that may keep it from being taken.

use super::Circumstances;
use crate::Code;
use crate::path::{Decision, Expression, Paths, Turn};
use crate::usage::{inherited_call, is_test_module};
use pysem_calculus::term::{Catches, Primitive, Term, Var};
use pysem_declarations::Source;
use pysem_lower::module::BodyShape;
use pysem_types::{ClassId, Kind, ModuleId, Name, World};

/// A call of unseen code whose name has one of these words is taken not to return.
const ENDING_WORDS: &[&str] =
    &["exit", "abort", "die", "fail", "fatal", "raise", "reraise", "throw", "skip", "error"];

impl Paths<'_> {
    /// `decisions` are those after the value has gone wrong, and `topics` what that depends on.
    pub(super) fn circumstances(
        &self,
        user: Var,
        raises: Catches,
        decisions: &[Decision],
        topics: &[Expression],
    ) -> Circumstances {
        let (is_expected, is_covered) = self.expects(user, raises);
        let guards = self.guards(decisions, user);
        let tests = || guards.iter().filter_map(|it| self.test_of(it.at));
        let is_parameter =
            |it: &Var| matches!(self.term(*it), Term::Parameter(_)) && !self.is_receiver(*it);
        let tests_parameter = |test: Var| {
            let is_shallow = |it: &Var| {
                !matches!(self.term(*it), Term::Attribute { .. } | Term::Subscript { .. })
            };
            let inputs = self.inputs(test);
            inputs.iter().any(is_parameter) && inputs.iter().all(is_shallow)
        };
        Circumstances {
            is_expected,
            is_covered,
            is_guarded: !guards.is_empty(),
            has_related_guard: tests().any(|it| self.is_about(it, topics)),
            is_asked_first: false,
            has_parameter_guard: tests().any(tests_parameter),
            is_in_test: self.is_in_test(),
            is_suspect_name: self.reads_lone_name(user),
        }
    }

    /// Whether a guard of `user` asks about just what a call is given, as `has(key)` does before
    /// `get(key)`.
    pub(super) fn is_asked_first(&self, call: Var, user: Var, decisions: &[Decision]) -> bool {
        let operands = |at: Var| {
            let Term::Apply { callee, ref arguments } = *self.term(at) else { return None };
            let object = if let Term::Attribute { object, .. } = *self.term(callee) {
                Some(object)
            } else {
                None
            };
            let all = object.into_iter().chain(arguments.iter().map(|it| it.value));
            Some(all.map(|it| self.spelling(it)).collect::<Vec<_>>())
        };
        let Some(given) = operands(call) else { return false };
        let asks = |at: Var| at < call && operands(at).is_some_and(|it| it == given);
        let says_yes = |guard: &Decision| {
            let (mut test, mut truth) = (self.test_of(guard.at)?, guard.turn == Turn::Test(true));
            while let Term::Primitive { primitive: Primitive::Not, ref operands } = *self.term(test)
            {
                (test, truth) = (operands[0], !truth);
            }
            Some(truth && asks(test))
        };
        self.guards(decisions, user).iter().any(|it| says_yes(it) == Some(true))
    }

    /// Whether a term reads an attribute whose name is read nowhere else in the project.
    pub(super) fn reads_lone_name(&self, at: Var) -> bool {
        matches!(*self.term(at), Term::Attribute { name, .. } if self.checker.is_read_once(name))
    }

    /// The module of the function or the class that is called.
    pub(super) fn module_of_callee(&self, callee: Var) -> Option<ModuleId> {
        let callee = self.type_of(callee).upper();
        match *callee.kind() {
            Kind::Function(closure) => Some(closure.id.module),
            _ => self.checker.class_of(callee.instance_side()).map(|class| class.module),
        }
    }

    pub(super) fn is_in_test(&self) -> bool {
        let is_test = |id| self.checker.function(id).name.starts_with("test_");
        is_test_module(self.module()) || matches!(self.code, Code::Function(id) if is_test(id))
    }

    /// Whether a call is made for its effect, and that is most likely to raise or to exit.
    pub(super) fn is_unlikely_to_return(&self, at: Var) -> bool {
        let Term::Apply { callee, .. } = *self.term(at) else { return false };
        if !self.flow.users(at).is_empty() {
            return false;
        }
        let checker = self.checker;
        let (name, object) = match *self.term(callee) {
            Term::Attribute { name, object, .. } => (name, Some(object)),
            Term::Named { name, .. } | Term::Bound { name, .. } => (name, None),
            _ => return false,
        };
        // An override, or an annotation that says `None`, keeps typing from knowing it.
        if let Some(target) = self.target(callee).filter(|it| checker.function(it.id).has_body()) {
            let is_placeholder = checker.function(target.id).shape != BodyShape::Code;
            if !is_placeholder
                && checker
                    .afresh(|| checker.general_summary(target.id))
                    .is_some_and(|it| it.result.is_never())
            {
                return true;
            }
        } else if matches!(self.type_of(callee).kind(), Kind::Function(_)) {
            return false;
        }
        let is_log = object.is_some_and(|it| match *self.term(it) {
            Term::Attribute { name, .. } | Term::Named { name, .. } | Term::Bound { name, .. } => {
                name.to_lowercase().contains("log")
            }
            _ => false,
        });
        !is_log && name.split('_').any(|word| ENDING_WORDS.contains(&word))
    }

    /// The member of the receiver that a term reads, or that it runs through `super()`.
    pub(super) fn member_read(&self, at: Var) -> Option<Name> {
        match *self.term(at) {
            Term::Attribute { object: Var(0), name, .. } => Some(name),
            _ => inherited_call(&self.flow, at).map(|it| it.1),
        }
    }

    /// Whether a name that is read from an instance may run code that cannot be seen.
    pub(super) fn is_unseen_member(&self, class: ClassId, name: Name) -> bool {
        match self.checker.find(class, name).map(|found| found.source) {
            None => true,
            Some(Source::Method(id)) => {
                self.checker.is_overridden(class, name)
                    && self.checker.function(id).shape != BodyShape::Code
                    || self.checker.facts(class).has_unknown_base && name.is_dunder()
            }
            _ => false,
        }
    }
}
