//! Type-cases on a variable, which split the function's domain ([∈-R], Laurent and Vitek §3.3.2).

use super::pass::Refiner;
use super::substitution::Fit;
use super::variables::{Id, Step, atoms};
use pysem_calculus::Environment;
use pysem_calculus::term::{Comparison, Primitive, Term, Var};
use pysem_declarations::KnownClass;
use pysem_operations::{Intrinsic, literal_text};
use pysem_types::{Kind, Type, are_disjoint, covers, negate};

#[derive(Clone, Copy)]
pub(super) struct Test {
    pub id: Id,
    pub tested: Type,
    /// The values that pass, with variables for what they hold.
    pub inside: Type,
}

impl Refiner<'_, '_> {
    /// The value that a term tests, the type that it looks for, and whether all of that type passes.
    fn test_at(
        &mut self,
        at: Var,
        environment: &Environment,
        value: Type,
    ) -> Option<(Type, Type, bool)> {
        let (checker, get) = (self.judge, |variable: Var| environment.get(variable));
        let mut of_classes = |subject: Var, classes: Var| match checker.tested_type(get(classes)) {
            (tested, true) => Some((get(subject), tested, true)),
            _ => {
                self.pass.escape(get(classes).or(get(subject)));
                None
            }
        };
        let some_of = |class| checker.bare_instance(checker.known(class), Type::UNKNOWN);
        match self.evaluator.body.terms[at.0 as usize] {
            Term::Primitive { primitive, ref operands } => match primitive {
                Primitive::Compare(Comparison::Is | Comparison::IsNot) => {
                    let is_singleton =
                        |it: &Var| get(*it).as_literal().is_some_and(|it| it.is_singleton());
                    let at = operands.iter().rposition(is_singleton)?;
                    Some((get(operands[1 - at]), get(operands[at]), true))
                }
                Primitive::IsInstance => of_classes(operands[0], operands[1]),
                Primitive::IsSequence { .. } => {
                    Some((get(operands[0]), some_of(KnownClass::Sequence), false))
                }
                Primitive::IsMapping => {
                    Some((get(operands[0]), some_of(KnownClass::Mapping), true))
                }
                _ => None,
            },
            Term::Apply { callee, ref arguments } => {
                let subject = arguments.first()?.value;
                if let Kind::Predicate { narrowed, both_ways: true } = *value.kind() {
                    return Some((get(subject), narrowed, true));
                }
                let Kind::Function(closure) = get(callee).kind() else { return None };
                match (checker.intrinsic(closure.id)?, arguments.get(1)?.value) {
                    (Intrinsic::IsInstance, classes) => of_classes(subject, classes),
                    (Intrinsic::HasAttribute, name) => {
                        let record = Kind::Record(literal_text(get(name))?, Type::OBJECT);
                        Some((get(subject), Type::new(record), false))
                    }
                    _ => None,
                }
            }
            _ => None,
        }
    }

    /// Notes a test that splitting the domain would decide. Where it is not split, the values that
    /// pass still get variables for what they hold.
    pub(super) fn look_at_test(&mut self, at: Var, environment: &Environment, value: Type) {
        let Some((operand, tested, is_exact)) = self.test_at(at, environment, value) else {
            return;
        };
        let (checker, members) = (self.judge, self.judge.cases_of(operand));
        let is_plain = |member: &Type| {
            !member.has_variables()
                && matches!(member.kind(), Kind::Instance(_) | Kind::Literal(_) | Kind::Tuple(_))
        };
        let is_open = |member: &Type| {
            let passes = atoms(member).0.iter().any(|it| covers(checker, tested, *it));
            !passes && !are_disjoint(checker, *member, tested)
        };
        for member in members.iter().copied().filter(is_open) {
            let Some(id) = Id::of_member(member) else { continue };
            let is_subject = checker.subject(member).is_some();
            let inside = match self.is_for_stub() {
                true => tested,
                false => self.search.variables.with_parts(checker, id, tested, self.site(at)),
            };
            let is_alone = members.iter().all(|it| {
                Id::of_member(*it) == Some(id)
                    || it.as_literal().is_some() && self.pass.substitution.upper(id).has_member(*it)
            });
            let can_split = is_exact
                && is_alone
                && is_subject
                && tested.members().iter().all(is_plain)
                && self.is_one_value(id, tested);
            if can_split && self.pass.plan.splits && !tested.is_never() {
                self.pass.test.get_or_insert(Test { id, tested, inside });
                self.pass.is_interrupted = !self.is_for_stub();
            } else if inside != tested && is_subject {
                let mut refined = self.pass.substitution.clone();
                if refined.narrow(checker, id, inside.or(negate(checker, tested))).is_some() {
                    self.pass.refine(refined, Fit::Joined);
                }
            }
        }
    }

    /// The elements of one container, or the results of two calls, can be on different sides.
    fn is_one_value(&self, id: Id, tested: Type) -> bool {
        let variables = &self.search.variables;
        match variables.steps_to(id)[..] {
            [] => self.search.is_parameter(id),
            _ if self.is_for_stub()
                || tested == Type::NONE
                || !self.search.is_parameter(variables.root_of(id)) =>
            {
                false
            }
            [Step::Attribute(_) | Step::Position(_)] => true,
            [Step::Item(index)] => index.as_literal().is_some(),
            _ => false,
        }
    }
}
