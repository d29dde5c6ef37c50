//! What an operation cannot work without: the union of all that tallying offers for a variable.
//! A stub may ask that much of a parameter, if every path that returns asks it.

use super::demands::Demand;
use super::pass::{Progress, Refiner};
use super::paths;
use super::solve::{Refinement, Source};
use super::substitution::Fit;
use super::variables::{Id, Step, atoms};
use crate::Inference;
use pysem_calculus::Typing;
use pysem_calculus::term::{Primitive, Term, Var};
use pysem_declarations::KnownClass;
use pysem_operations::Problem;
use pysem_types::{Kind, Signature, Type, is_assignable, join_all, limits};

/// A constraint `variable ≤ least`.
#[derive(Clone, PartialEq, Eq)]
pub(super) struct Need {
    pub variable: Id,
    pub least: Type,
    /// What a test has ruled out before the operation, and the variable may therefore be.
    pub unless: Type,
}

/// A set of needs, by their positions in the pass's list.
pub(super) type NeedSet = u128;

/// What typing found at one term.
#[derive(Clone, Copy, Default)]
pub(super) struct Trace {
    pub is_reached: bool,
    /// What the term needs for all values of its operands.
    pub needs: NeedSet,
}

impl Refiner<'_, '_> {
    pub(super) fn note_needs(&mut self, at: Var, demand: Demand) -> Progress {
        let checker = self.judge;
        let offered = demand.iter().filter(|it| it.source != Source::Reflected);
        let all: Vec<Refinement> = offered.flat_map(|it| self.solutions(at, it)).collect();
        let Some(first) = all.first().filter(|_| all.iter().all(|it| !it.bounds.is_empty())) else {
            return Progress::None;
        };
        for id in first.bounds.iter().map(|it| it.id) {
            let upper = |it: &Refinement| {
                it.bounds.iter().find(|it| it.id == id).map_or(Type::OBJECT, |it| it.upper)
            };
            let occurrence = self.solver(at).occurrence(id);
            let unless =
                Type::union(occurrence.members().iter().flat_map(|it| atoms(it).1).copied());
            let uppers: Vec<Type> =
                all.iter().map(|it| upper(it).filter(|it| !unless.has_member(it))).collect();
            let least = if let [only] = uppers[..] { only } else { checker.any_of(&uppers) };
            self.require(at, Need { variable: id, least, unless });
        }
        // What a number gives depends on the class of the other operand. What a text gives does not.
        let is_arithmetic = matches!(
            self.evaluator.body.terms[at.0 as usize],
            Term::Primitive {
                primitive: Primitive::Binary(_) | Primitive::InPlace(_) | Primitive::Compare(_),
                ..
            }
        ) && !checker
            .class_of(checker.plain(self.operands[0]))
            .is_some_and(|it| it.is_builtin() && checker.derives_from(it, KnownClass::Sequence));
        let has_rival = all[1..].iter().any(|it| it.source == Source::Declared);
        match self
            .solver(at)
            .refined(first)
            .filter(|_| !has_rival && (all.len() == 1 || !is_arithmetic))
        {
            Some((refined, _)) if refined != self.pass.substitution => {
                self.pass.refine(refined, Fit::Joined);
                Progress::Refined
            }
            _ => {
                self.mark_overloaded(Type::union(first.bounds.iter().map(|it| it.id.ty())));
                Progress::Undecided
            }
        }
    }

    fn require(&mut self, at: Var, need: Need) {
        let (id, needs) = (need.variable, &mut self.pass.needs);
        let position = needs.iter().position(|known| *known == need).unwrap_or(needs.len());
        if limits::RECONSTRUCTION_NEEDS.is_passed_by(position + 1) {
            return self.escape(id.ty());
        }
        if position == needs.len() {
            needs.push(need);
        }
        // A new container may have been given a parameter on some paths only.
        let is_part = !self.search.variables.steps_to(id).is_empty();
        let is_there = |it: &Type| {
            Id::of_member(*it) == Some(id)
                || is_part
                    && Id::all_in(*it).iter().any(|it| self.search.variables.descends_from(id, *it))
        };
        let is_certain = self.operands.iter().any(|it| !it.is_union() && is_there(it));
        self.traces[at.0 as usize].needs |= NeedSet::from(is_certain) << position;
    }

    pub(super) fn hash(&mut self, at: Var, id: Id) {
        if self.is_for_stub() {
            let unless = Type::NEVER;
            return self.require(at, Need { variable: id, least: self.judge.hashable(), unless });
        }
        let mut refined = self.pass.substitution.clone();
        refined.hash(id);
        self.pass.refine(refined, Fit::Joined);
    }

    pub(super) fn mark_overloaded(&mut self, ty: Type) {
        let subjects = self.judge.cases_of(ty).into_iter().filter_map(|it| self.judge.subject(it));
        self.pass.overloaded.extend(subjects.map(|it| it.id));
    }

    /// What every path through the body that returns needs.
    pub(super) fn unavoidable_needs(&self, typing: &Typing<Problem>) -> Trace {
        let (body, variables) = (self.evaluator.body, &self.search.variables);
        let where_true = |is_wanted: &dyn Fn(&Need) -> bool| {
            let needs = self.pass.needs.iter().enumerate();
            needs.filter(|it| is_wanted(it.1)).fold(0, |set, (at, _)| set | 1 << at)
        };
        // `if not items: return` is there for `None` and for an empty one, not for any other class.
        let when_true = |test: Var| {
            let (value, branch) = match &body.terms[test.0 as usize] {
                Term::Primitive { primitive: Primitive::Not, operands } => (operands[0], false),
                _ => (test, true),
            };
            let tested = self.judge.subject(typing.environment.reached(value)?)?.id;
            Some((branch, where_true(&|need| variables.descends_from(need.variable, tested))))
        };
        // A loop may not be entered. A stub still asks for what it does with its elements, which
        // holds of an empty container too, and that what it iterates or calls can be iterated or called.
        let is_element = |id: &Id| variables.steps_to(*id).contains(&Step::Element);
        let looping = where_true(&|need| {
            let gives_elements = Id::all_in(need.least)
                .iter()
                .any(|it| is_element(it) && variables.descends_from(*it, need.variable));
            is_element(&need.variable) || gives_elements || need.least.as_arrow().is_some()
        });
        Trace {
            is_reached: true,
            needs: paths::unavoidable(body, &self.traces, looping, when_true),
        }
    }
}

impl Inference<'_> {
    /// A union that a stub can say: `Iterable[int] | Iterable[str]` becomes `Iterable[Unknown]`,
    /// and several arrows any callable. No variable tells its members apart.
    fn any_of(&self, types: &[Type]) -> Type {
        let union = match types {
            [first, rest @ ..] if rest.iter().all(|it| it == first) => return *first,
            _ => Type::union(types.iter().map(|it| self.erased(*it))),
        };
        let members = union.members();
        let class = |member: &Type| member.as_instance().map(|it| it.class);
        let arrows = members.iter().filter(|it| it.as_arrow().is_some()).count();
        let is_covered = |member: &Type| {
            let has_it = |it: &Type| {
                it != member
                    && matches!(it.kind(), Kind::Record(..))
                    && is_assignable(self, *member, *it)
            };
            member.as_instance().is_some() && members.iter().any(has_it)
                || member.as_tuple().is_some()
                    && members.iter().any(|it| self.is_known_instance(*it, KnownClass::Iterable))
        };
        let merged =
            members.iter().filter(|it| !is_covered(it)).map(|member| match class(member) {
                Some(own) if members.iter().filter(|it| class(it) == Some(own)).count() > 1 => {
                    self.bare_instance(own, Type::UNKNOWN)
                }
                None if arrows > 1 && member.as_arrow().is_some() => {
                    Signature::gradual(Type::UNKNOWN)
                }
                _ => *member,
            });
        let merged = join_all(self, merged);
        if merged.members().iter().any(|it| it.is_dynamic() || *it == Type::OBJECT) {
            Type::UNKNOWN
        } else {
            merged
        }
    }
}
