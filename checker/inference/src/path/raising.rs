//! Which terms may raise, and which handlers expect that.

use super::Paths;
use pysem_calculus::Way;
use pysem_calculus::term::{Catches, Opaque, Primitive, Term, Var};
use pysem_types::Kind;

impl Paths<'_> {
    /// The terms of a guarded block from which its handler may be entered. Nearly anything can
    /// raise, so reading an attribute or adding counts only in a block that does no more.
    pub fn raisers(&self, guard: Var) -> Vec<Var> {
        let Term::Guard { handler, catches } = *self.term(guard) else { return Vec::new() };
        let is_direct = |at: &Var| {
            let mut guards = self.flow.enclosing(*at).filter(|it| self.catches_of(*it).is_some());
            self.trace.is_reached(*at) && guards.next() == Some(guard)
        };
        let block = (guard.0 + 1..handler.0).map(Var).filter(is_direct);
        let expects_attribute =
            catches != Catches::EVERYTHING && catches.overlaps(Catches::ATTRIBUTE_ERROR);
        let is_likely = |at: &Var| {
            self.is_apt_to_raise(*at)
                || expects_attribute && matches!(self.term(*at), Term::Attribute { .. })
        };
        let likely: Vec<Var> = block.clone().filter(is_likely).collect();
        if !likely.is_empty() {
            return likely;
        }
        let can_raise = |at: &Var| {
            matches!(
                self.term(*at),
                Term::Attribute { .. }
                    | Term::Named { .. }
                    | Term::Primitive { .. }
                    | Term::Apply { .. }
                    | Term::Bound { .. }
            )
        };
        block.filter(can_raise).last().into_iter().collect()
    }

    fn is_apt_to_raise(&self, at: Var) -> bool {
        use Primitive::*;
        match *self.term(at) {
            Term::Apply { callee, ref arguments } => {
                let checker = self.checker;
                match *self.type_of(callee).kind() {
                    Kind::Function(closure) if checker.module(closure.id.module).is_standard() => {
                        let is_method = closure.receiver.is_some();
                        (is_method || !arguments.is_empty())
                            && checker.intrinsic(closure.id).is_none()
                    }
                    Kind::Class { instance, .. } if arguments.is_empty() => checker
                        .class_of(instance)
                        .is_none_or(|class| !checker.module(class.module).is_standard()),
                    _ => true,
                }
            }
            Term::Subscript { object, index, .. } => {
                self.type_of(object).as_tuple().is_none()
                    || self.type_of(index).as_literal().is_none()
            }
            Term::SetItem { .. } | Term::DeleteItem { .. } => true,
            Term::Import { .. } => true,
            Term::Primitive { primitive, .. } => {
                matches!(primitive, Await | Yield | YieldFrom | Enter | AsyncEnter)
            }
            Term::Diverge => !self.is_past_catch_all(at),
            _ => false,
        }
    }

    /// Whether a `Diverge` is for the exceptions that `except Exception` does not catch.
    fn is_past_catch_all(&self, mut at: Var) -> bool {
        let is_choice = |test: Var| matches!(self.term(test), Term::Opaque(Opaque::Choice));
        loop {
            at = match self.flow.way_to(at) {
                Way::Branch(case, false) => match *self.term(case) {
                    Term::Case { test, .. } if is_choice(test) => test,
                    _ => return false,
                },
                Way::Handler(guard) => return self.catches_of(guard) == Some(Catches::EVERYTHING),
                Way::Onwards if at.0 > 0 && matches!(self.term(Var(at.0 - 1)), Term::Read(_)) => {
                    Var(at.0 - 1)
                }
                _ => return false,
            };
        }
    }

    pub fn catches_of(&self, at: Var) -> Option<Catches> {
        if let Term::Guard { catches, .. } = *self.term(at) { Some(catches) } else { None }
    }

    /// Whether the code around a term is ready for it to raise `raises`: by name, and by a catch-all.
    pub fn expects(&self, at: Var, raises: Catches) -> (bool, bool) {
        let (mut is_named, mut is_covered) = (false, false);
        for guard in self.flow.enclosing(at) {
            let Term::Guard { catches, handler } = *self.term(guard) else { continue };
            if catches == Catches::EVERYTHING && self.flow.has_clauses(guard) {
                is_covered = true;
                is_named |= self.names_exception(handler, raises);
            } else {
                is_named |= catches.overlaps(raises);
            }
        }
        (is_named, is_covered)
    }

    fn names_exception(&self, handler: Var, raises: Catches) -> bool {
        let named = |at: u32| match self.global_name(Var(at)) {
            Some("AttributeError") => Catches::ATTRIBUTE_ERROR,
            Some("TypeError") => Catches::TYPE_ERROR,
            Some("NameError" | "UnboundLocalError") => Catches::NAME_ERROR,
            _ => Catches::NOTHING,
        };
        (handler.0..self.flow.end_of_block(handler).0).any(|at| named(at).overlaps(raises))
    }
}
