//! How each operation of a body came out, and the causes of the unknown values in it.

use super::{Evaluator, Site};
use pysem_calculus::term::{Catches, Comparison, Primitive, Spread, Term, Var};
use pysem_calculus::{Effects, Environment, Finding};
use pysem_operations::Problem;
use pysem_types::{
    Cause, ClassId, FunctionId, Name, Reason, Subject, Type, World, are_causes_kept, is_assignable,
    unfold,
};

/// With no failure and no gap, the operation works.
#[derive(Clone)]
pub struct Record {
    /// As they were when it was reached.
    pub operands: Vec<(Var, Type)>,
    pub value: Type,
    pub failures: Vec<Finding<Problem>>,
    /// The members of an operand that it fails for, where it works for others.
    pub failing: Type,
    /// What the handlers around it catch.
    pub expected: Catches,
    /// Why it is not known whether it works, for all of its operands or for some members.
    pub gap: Option<Cause>,
    /// The same, where it is the term's own doing and not only that of an unknown operand.
    pub own_gap: Option<Cause>,
}

impl Record {
    /// What keeps a proof from vouching for the term.
    pub fn gap_in_proof(&self, term: &Term) -> Option<Cause> {
        use Primitive::*;
        match term {
            Term::Primitive {
                primitive:
                    Compare(
                        Comparison::Equal
                        | Comparison::NotEqual
                        | Comparison::Is
                        | Comparison::IsNot,
                    )
                    | Not
                    | Slice
                    | Format { .. }
                    | Collect(_)
                    | Yield
                    | Swallows
                    | AsyncSwallows
                    | IsInstance
                    | IsSequence { .. }
                    | IsMapping
                    | HasKey
                    | Match
                    | Matched
                    | Unmatched,
                ..
            } => self.own_gap,
            _ => self.gap,
        }
    }
}

impl Evaluator<'_, '_> {
    pub(super) fn record(
        &self,
        at: Var,
        value: Type,
        environment: &Environment,
        effects: &Effects<Problem>,
        expected: Catches,
    ) -> Record {
        let (checker, term) = (self.checker, self.term(at));
        let mut operands = Vec::new();
        term.for_each_operand(|it| operands.push((it, environment.get(it))));
        let misfits = |it: &Finding<Problem>| {
            let misfit = it.problem.mismatch()?;
            let given = unfold(checker, misfit.given);
            Some(given.filter(|it| !is_assignable(checker, it, misfit.wanted)))
                .filter(|it| *it != given)
        };
        let failing = Some(effects.failing)
            .filter(|it| !it.is_never())
            .or_else(|| effects.findings.iter().find_map(misfits));
        let is_unlisted = |ty: Type| {
            checker.tuple_base(ty).and_then(Type::as_fixed_tuple).is_none()
                && checker.display_fields(ty).is_none()
        };
        let spread = match term {
            Term::Apply { arguments, .. } => arguments
                .iter()
                .filter(|it| it.spread != Spread::No)
                .map(|it| environment.get(it.value))
                .find(|it| is_unlisted(*it)),
            _ => None,
        };
        // A place that is already known is not looked at again, so its object has not been either.
        let unknown_subject = subject(term).and_then(|it| environment.get(it).dynamic_member());
        let own_gap = effects.gap.or_else(|| self.doubt_of_handler(effects, expected));
        let own_gap = own_gap.or_else(|| self.doubt_of_presence(at, environment, effects));
        let gap = (unknown_subject
            .map(|it| it.cause().unwrap_or(Reason::UninferredResult.cause())))
        .or(own_gap)
        .or(spread.map(|it| it.gap().unwrap_or(Reason::SpreadArguments.cause())));
        Record {
            operands,
            value,
            failures: effects.findings.clone(),
            failing: failing.unwrap_or(Type::NEVER),
            expected,
            gap,
            own_gap,
        }
    }

    /// Only a proof reports a read of what the constructor may not have set by then.
    fn doubt_of_presence(
        &self,
        at: Var,
        environment: &Environment,
        effects: &Effects<Problem>,
    ) -> Option<Cause> {
        let checker = self.checker;
        let Term::Attribute { object, name, .. } = *self.term(at) else { return None };
        (are_causes_kept() && !checker.proves() && effects.findings.is_empty()).then_some(())?;
        let may_lack = |class: ClassId| {
            let is_stored_by_constructor = || {
                checker
                    .constructor_of(class)
                    .and_then(|it| checker.function(it).body())
                    .is_some_and(|body| body.terms.iter().any(|it| it.stores_attribute(name)))
            };
            checker.is_own_source(class.module)
                && checker.find(class, name).is_some_and(|it| !it.is_on_class)
                && is_stored_by_constructor()
                && {
                    let found = checker.initialisation(class);
                    let is_here =
                        |it: &(FunctionId, Var, Name)| (Some(it.0), it.1) == (self.function, at);
                    !found.always.contains(&name) || found.early_reads.iter().any(is_here)
                }
        };
        let owner = environment.get(object);
        let mut classes = owner.members().iter().filter_map(|it| checker.class_of(*it));
        classes.any(may_lack).then(|| Reason::UnfinishedObject.of(name))
    }

    /// The cause of the unknown parts of a term's value that have none of their own.
    pub(super) fn cause_of_value(&self, site: &Site) -> Cause {
        let term = self.term(site.at);
        let mut operands = Vec::new();
        term.for_each_operand(|it| operands.push(site.get(it)));
        let inherited = || {
            operands
                .iter()
                .find_map(|it| it.gap())
                .or_else(|| operands.iter().find_map(|it| it.cause()))
        };
        match (term, self.function) {
            (Term::Parameter(at), Some(id)) => {
                let is_annotated = self
                    .checker
                    .function(id)
                    .parameters
                    .get(*at as usize)
                    .is_some_and(|it| it.annotation.is_some());
                let reason = if is_annotated {
                    Reason::UnknownAnnotation
                } else {
                    Reason::UnannotatedParameter
                };
                reason.of(Subject::Parameter(id, *at))
            }
            _ if let Some(cause) = site.effects.gap.or_else(inherited) => cause,
            (Term::Captured(_), _) => Reason::CapturedVariable.cause(),
            (Term::Named { name, .. } | Term::Attribute { name, .. }, _) => {
                Reason::UninferredVariable.of(*name)
            }
            (
                Term::Apply { .. }
                | Term::Primitive {
                    primitive: Primitive::Binary(_) | Primitive::InPlace(_) | Primitive::Decorate,
                    ..
                },
                _,
            ) => Reason::UninferredResult.cause(),
            _ => Reason::UnknownTypeArgument.cause(),
        }
    }
}

/// The operand whose class decides what the term does.
fn subject(term: &Term) -> Option<Var> {
    match *term {
        Term::Apply { callee, .. } => Some(callee),
        Term::Attribute { object, .. }
        | Term::SetAttribute { object, .. }
        | Term::DeleteAttribute { object, .. }
        | Term::Subscript { object, .. }
        | Term::SetItem { object, .. }
        | Term::DeleteItem { object, .. } => Some(object),
        Term::Primitive {
            primitive: Primitive::Compare(Comparison::In | Comparison::NotIn),
            ref operands,
        } => operands.get(1).copied(),
        Term::Primitive { ref operands, .. } => operands.first().copied(),
        _ => None,
    }
}
