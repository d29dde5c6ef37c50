//! An operation on an unknown value, which fails for all that the value is seen to be.

use super::{Event, Evidence, Hazard, Step};
use crate::path::{Paths, Query, Turn};
use crate::usage::{Reach, Role, probed};
use crate::witness::{Effort, Holder, Hop, Sight, Witness};
use crate::{Code, Mode, Setup};
use pysem_calculus::term::{Term, Var};
use pysem_calculus::{Certainty, Trace, Verdict};
use pysem_declarations::{Meaning, Provenance};
use pysem_operations::{Problem, guess};
use pysem_types::{Dynamic, Kind, Name, Type, Types, limits};
use std::cell::LazyCell;

impl Paths<'_> {
    pub(super) fn witnessed_failures(&self, setup: Setup<'_>, found: &mut Vec<Hazard>) {
        let suspect = |(_, term): (Var, &Term)| match *term {
            Term::Attribute { object, name, .. } if self.is_suspect(object, name) => Some(object),
            _ => None,
        };
        let suspects = self.reached().filter_map(suspect).zip(limits::LONE_NAMES.steps());
        let suspects: Vec<Var> = suspects.map(|it| it.0).collect();
        if !suspects.is_empty() {
            self.try_witnesses(setup, Effort::Any, &self.flow.behind(suspects.into_iter()), found);
        }

        if !self.is_in_test() {
            self.try_witnesses(setup, Effort::Complete, &[], found);
        }
    }

    /// Types the body again with witnesses, for the terms that are `sought` or else for all.
    fn try_witnesses(
        &self,
        setup: Setup<'_>,
        effort: Effort,
        sought: &[bool],
        found: &mut Vec<Hazard>,
    ) {
        let (checker, sight) = (self.checker, Sight::Attributes(effort));
        let mut parameters = Types::from_slice(setup.parameters);
        let mut has_witness = false;
        for (at, term) in self.reached() {
            let ty = self.type_of(at);
            let is_sought = || match sought.get(at.0 as usize) {
                Some(is_sought) => *is_sought,
                None => Reach::of(&self.flow, at).has(Role::Subject),
            };
            match *term {
                Term::Parameter(index) if ty.is_dynamic() && is_sought() => {
                    let witness = self.witness_of_parameter(index, effort);
                    has_witness |= witness.is_some();
                    parameters[index as usize] = witness.unwrap_or(ty);
                }
                Term::Parameter(_) => {}
                _ if has_witness => break,
                Term::Attribute { object, .. }
                    if effort == Effort::Complete && !self.is_receiver(object) => {}
                _ if effort == Effort::Complete && !matches!(term, Term::Attribute { .. }) => {}
                _ if ty.dynamic_member().is_some() && is_sought() => {
                    let place = (self.module(), self.flow.body);
                    has_witness = checker
                        .witnessed_value(place, at, ty, &|it| self.type_of(it), sight)
                        .is_some();
                }
                _ => {}
            }
        }
        if !has_witness {
            return;
        }
        let again = Setup::new(self.code, Mode::Lenient, &parameters);
        let again = Setup { captures: setup.captures, is_traced: true, sight, sought, ..again };
        let typed = checker.afresh(|| checker.type_body(again));
        let fails = |trace: &Trace, at| trace.verdict(at) == Verdict::Fails(Certainty::Certain);
        let is_new = |at: &Var| fails(&typed.typing.trace, *at) && !fails(self.trace, *at);
        let failing =
            self.reached().map(|it| it.0).filter(is_new).take(limits::SAMPLED_SITES.value);
        let seen = LazyCell::new(|| Paths::of(checker, self.code, &typed));
        found.extend(failing.filter_map(|at| seen.witnessed_failure(at, self, effort)));
    }

    fn witness_of_parameter(&self, index: u32, effort: Effort) -> Option<Type> {
        let (checker, Code::Function(function)) = (self.checker, self.code) else { return None };
        // An annotation answers for its parameter, even where pysem cannot read it.
        let is_any = matches!(self.type_of(Var(index)).kind(), Kind::Dynamic(Dynamic::Any));
        if checker.function(function).parameters[index as usize].annotation.is_some() && !is_any {
            return None;
        }
        let by_shape = || (effort == Effort::Any).then(|| self.witness_by_shape(Var(index)))?;
        checker.witnessed(Holder::Parameter(function, index), effort).or_else(by_shape)
    }

    /// Whether a name is read only here, and passes only because its object is unknown.
    fn is_suspect(&self, object: Var, name: Name) -> bool {
        let ty = self.type_of(object);
        let has_it =
            |it: &Type| !it.is_dynamic() && self.checker.read_attribute(*it, name).is_some();
        ty.dynamic_member().is_some()
            && self.checker.is_read_once(name)
            && !ty.members().iter().any(has_it)
            && !self.is_from_missing_package(object)
    }

    fn is_from_missing_package(&self, mut variable: Var) -> bool {
        while let Term::Attribute { object: inner, .. } | Term::Apply { callee: inner, .. } =
            *self.term(variable)
        {
            variable = inner;
        }
        matches!(self.term(variable), Term::Named { .. } | Term::Import { .. })
            && self.type_of(variable).is_dynamic()
            && self.checker.meaning_in(self.module(), self.flow.body, variable) == Meaning::Unknown
    }

    /// `blind` is the same body as its check has typed it.
    fn witnessed_failure(&self, at: Var, blind: &Paths<'_>, effort: Effort) -> Option<Hazard> {
        let (checker, failure) = (self.checker, self.attempt(at, None).failure?);
        // The callee has these witnesses too, and the failure is told there.
        let is_told_inside = failure
            .problem
            .inside()
            .is_some_and(|it| checker.module(it.module).provenance == Provenance::Project);
        let mut operands = Vec::new();
        self.term(at).for_each_operand(|it| operands.push(it));
        let is_at_fault = |it: &Var| {
            blind.type_at(at, *it).dynamic_member().is_some()
                && self.attempt(at, Some((*it, Type::UNKNOWN))).failure.is_none()
        };
        let culprit = operands.into_iter().rfind(is_at_fault).filter(|_| !is_told_inside)?;
        let witness = self.type_at(at, culprit).upper();
        if witness.has_member(Type::NONE) {
            return None;
        }
        let origin = self.witnessed_origin(culprit, blind)?;
        let holder = match (self.term(origin), self.code) {
            (&Term::Parameter(index), Code::Function(id)) => Some(Holder::Parameter(id, index)),
            (&Term::Attribute { object, name, .. }, _) => {
                checker.class_of(self.type_of(object).upper()).map(|it| Holder::Attribute(it, name))
            }
            _ => None,
        };
        let witnesses = holder.map(|it| checker.witnesses(it, effort)).unwrap_or_default();
        if witnesses.all.iter().any(|it| self.is_an_error_already(it)) {
            return None;
        }
        let is_complete = witnesses.is_complete && !witnesses.all.is_empty();

        if self.lacks_several(culprit, witness) {
            return None;
        }
        let steps = match witnesses.all.first() {
            Some(witness) => self.steps_of(witness),
            None => {
                let event =
                    if self.is_known_by_shape(origin) { Event::Fitted } else { Event::Made };
                vec![self.step(self.span(origin), event(self.type_of(origin).upper()))]
            }
        };
        let name =
            if let Problem::NoAttribute { name, .. } = failure.problem { Some(name) } else { None };
        // A predicate that has been asked of the value knows more than its witnesses do.
        let is_sorted = |earlier: Var| {
            let Term::Apply { callee, ref arguments } = *self.term(earlier) else { return false };
            arguments.iter().any(|it| it.value == culprit)
                && self.target(callee).is_some_and(|it| checker.function(it.id).has_body())
                && Reach::of(&self.flow, earlier).has(Role::Tested)
        };
        let is_barred = |earlier, _| {
            probed(&self.flow, earlier).is_some_and(|it| Some(it.1) == name)
                || !is_complete && is_sorted(earlier)
                || self.is_unlikely_to_return(earlier)
        };
        let route = self.route(&Query::reaching(at, &is_barred))?;
        let topics = [self.spelling(origin), self.spelling(culprit)];
        let mut circumstances = self.circumstances(at, failure.raises, &route.decisions, &topics);
        if let Problem::NoAttribute { owner, name } = failure.problem
            && witnesses.is_complete
        {
            circumstances.is_suspect_name |=
                checker.class_of(owner).is_some_and(|it| checker.resembles_member(it, name));
        }
        // A handler may be there for values of another class, which make the block raise.
        circumstances.has_related_guard |=
            route.decisions.iter().any(|it| matches!(it.turn, Turn::Raise { .. }))
                || self.is_chosen_by_text(at, &route.decisions);
        Some(Hazard {
            at,
            span: failure.span,
            evidence: Evidence::Witnessed { witness, is_complete },
            circumstances,
            problem: failure.problem,
            steps,
        })
    }

    /// A witness that lacks several of the names that are read from a value is not what is meant.
    fn lacks_several(&self, variable: Var, witness: Type) -> bool {
        let read = self.flow.terms().filter_map(|(_, term)| match *term {
            Term::Attribute { object, name, .. }
                if self.spelling(object) == self.spelling(variable) =>
            {
                Some(name)
            }
            _ => None,
        });
        let mut lacking =
            read.filter(|name| self.checker.attribute(guess(witness), *name).cannot_work());
        lacking.next().is_some_and(|first| lacking.any(|it| it != first))
    }

    /// The earliest term behind a variable that is known only through a witness.
    fn witnessed_origin(&self, variable: Var, blind: &Paths<'_>) -> Option<Var> {
        let is_witnessed = |it: Var| {
            self.trace.is_reached(it)
                && self.type_of(it).dynamic_member().is_none()
                && blind.type_of(it).dynamic_member().is_some()
        };
        let mut at = variable;
        for _ in limits::FOLLOWED_HEIRS.steps() {
            let mut earlier = Vec::new();
            match *self.term(at) {
                Term::Merged { join, .. } => earlier.extend(
                    self.flow.users(join).iter().filter_map(|exit| self.flow.carried(*exit, at)),
                ),
                Term::Read(cell) => earlier.extend(self.flow.written(cell)),
                ref term => term.for_each_operand(|it| earlier.push(it)),
            }
            match earlier.into_iter().find(|it| *it < at && is_witnessed(*it)) {
                Some(it) => at = it,
                None => break,
            }
        }
        is_witnessed(at).then_some(at)
    }

    /// Whether the call that the witness comes from has a `failing-call` of its own.
    fn is_an_error_already(&self, witness: &Witness) -> bool {
        witness.hops.first().is_some_and(|hop| {
            self.checker.with_paths(hop.code, &self.checker.own_parameters(hop.code), |paths| {
                let mut terms = paths.reached().filter(|it| paths.span(it.0) == hop.operation);
                terms.any(|it| paths.trace.verdict(it.0) == Verdict::Fails(Certainty::Certain))
            })
        })
    }

    fn steps_of(&self, witness: &Witness) -> Vec<Step> {
        let step = |hop: &Hop| Step {
            module: self.checker.place_of_code(hop.code).module.id,
            span: hop.span,
            event: match hop.into {
                Holder::Parameter(function, _) => Event::Passed(function, witness.ty.upper()),
                Holder::Attribute(_, name) => Event::Stored(name, witness.ty.upper()),
            },
        };
        witness.hops.iter().map(step).collect()
    }
}
