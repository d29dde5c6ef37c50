//! What an operation gives, and how the outcomes for the members of a union add up.

use crate::value::guess;
use crate::{Operations, Problem};
use pysem_calculus::Certainty;
use pysem_types::{Cause, FunctionId, Kind, Reason, Type, Types, World, covers, join_all, unfold};
use std::sync::Arc;

/// Stands for the object of a bound method where an argument's position is wanted.
pub const RECEIVER: u16 = u16::MAX;

/// With no fault and no gap, the operation works.
#[derive(Clone)]
pub struct Outcome {
    pub ty: Type,
    pub faults: Vec<Fault>,
    /// The members of an operand that it fails for, where it works for others.
    pub failing: Type,
    /// Why it is not known whether it works, for all of its operands or for some members.
    pub gap: Option<Cause>,
    pub changes: Vec<(u16, Change)>,
    /// Whether code ran that may have stored to attributes or globals.
    pub may_write: bool,
    pub risk: Option<Arc<Risk>>,
}

/// A call that can return, but for whose arguments some branch of the callee fails.
pub struct Risk {
    pub function: FunctionId,
    /// A tuple of what the parameters hold.
    pub parameters: Type,
    /// A bit for each parameter that the call fills itself.
    pub passed: u64,
    pub problem: Problem,
}

#[derive(Clone)]
pub struct Fault {
    pub problem: Problem,
    pub argument: Option<u16>,
    pub certainty: Certainty,
}

/// What a call shows of one of its arguments.
#[derive(Clone, Copy)]
pub enum Change {
    /// A new container that had the first type now has the second.
    Grown(Type, Type),
    /// The call returns only for this part of the argument.
    Narrowed(Type),
}

impl From<Type> for Outcome {
    fn from(ty: Type) -> Self {
        Self {
            ty,
            faults: Vec::new(),
            failing: Type::NEVER,
            gap: None,
            changes: Vec::new(),
            may_write: false,
            risk: None,
        }
    }
}

impl From<Cause> for Outcome {
    fn from(cause: Cause) -> Self {
        Self::from(Type::unknown(cause)).with_gap(cause)
    }
}

impl From<Fault> for Outcome {
    fn from(fault: Fault) -> Self {
        Self { faults: vec![fault], ..Type::unknown(Reason::EarlierFailure).into() }
    }
}

impl From<Problem> for Outcome {
    fn from(problem: Problem) -> Self {
        Fault { problem, argument: None, certainty: Certainty::Certain }.into()
    }
}

impl Outcome {
    pub fn works(&self) -> bool {
        self.faults.iter().all(|fault| fault.certainty == Certainty::Remark)
    }

    pub fn cannot_work(&self) -> bool {
        self.faults.iter().any(|fault| fault.certainty == Certainty::Certain)
    }

    pub fn map(self, change: impl FnOnce(Type) -> Type) -> Self {
        Self { ty: change(self.ty), ..self }
    }

    /// The same outcome, which rests on something that is not known.
    pub fn with_gap(self, gap: impl Into<Option<Cause>>) -> Self {
        Self { gap: self.gap.or(gap.into()), ..self }
    }

    /// Takes some faults for a gap: for this cause, they may not be met at run time.
    pub fn excuse(&mut self, cause: Cause, is_excused: impl Fn(&Fault) -> bool) {
        if self.faults.iter().any(&is_excused) {
            self.faults.retain(|fault| !is_excused(fault));
            self.gap = Some(cause);
        }
    }

    /// A method or decorator that only raises is most often there to be replaced, so
    /// the path goes on.
    pub fn assumed_to_return(self) -> Self {
        self.map(|ty| if ty.is_never() { Type::unknown(Reason::PlaceholderMethod) } else { ty })
    }

    pub fn remark(mut self, problem: Problem) -> Self {
        self.faults.push(Fault { problem, argument: None, certainty: Certainty::Remark });
        self
    }

    /// Says `problem` in place of whatever went wrong, unless that was in the body of a function.
    pub fn reworded(mut self, problem: impl FnOnce() -> Problem) -> Self {
        let is_vague = |fault: &Fault| {
            fault.certainty != Certainty::Remark
                && !matches!(fault.problem, Problem::BodyFails { .. })
        };
        if let Some(certainty) =
            self.faults.iter().filter(|fault| is_vague(fault)).map(|fault| fault.certainty).max()
        {
            self.faults = vec![Fault { problem: problem(), argument: None, certainty }];
        }
        self
    }

    pub fn weakened(mut self) -> Self {
        self.faults
            .iter_mut()
            .for_each(|fault| fault.certainty = fault.certainty.min(Certainty::Possible));
        self
    }
}

impl Operations<'_> {
    /// Runs an operation on each member of a type. Of `Any & T`, one member has to work.
    pub fn each(&self, ty: Type, operation: &mut dyn FnMut(Type) -> Outcome) -> Outcome {
        match *ty.kind() {
            Kind::Never => ty.into(),
            Kind::Dynamic(_) => Outcome::from(ty).with_gap(ty.cause()),
            Kind::Unbound => Reason::MaybeUnbound.cause().into(),
            Kind::Alias(..) => self.each(unfold(self, ty), operation),
            Kind::Open(_) => self.each(ty.read(), operation),
            Kind::Gradual(upper) if self.proves() => self.each(upper, operation),
            Kind::Gradual(upper) => self.some(upper, operation),
            Kind::Union(_) if ty != Type::BOOL => {
                let mut on_member = |member| {
                    let outcome = self.each(member, operation);
                    if outcome.cannot_work() {
                        Outcome { failing: member, ..outcome }
                    } else {
                        outcome
                    }
                };
                self.all(ty.grouped_members().into_iter().map(&mut on_member).collect())
            }
            Kind::Variable(variable) if !self.constraints(variable).is_empty() => {
                self.some(self.bound(variable), operation)
            }
            Kind::Variable(variable) if unfold(self, self.bound(variable)).is_union() => {
                self.each(self.bound(variable), operation)
            }
            Kind::Meet { positive, negative }
                if let Some(rest) = self.rest_of_bound(positive, negative) =>
            {
                self.each(rest, operation)
            }
            _ => operation(ty),
        }
    }

    /// What tests have left of a type variable whose bound is a union.
    fn rest_of_bound(&self, positive: &[Type], negative: &[Type]) -> Option<Type> {
        let [only] = positive else { return None };
        let bound =
            Some(unfold(self, self.bound(only.as_variable()?))).filter(|it| it.is_union())?;
        let excluded = Type::union(negative.iter().copied());
        Some(bound.filter(|member| !covers(self, excluded, member))).filter(|it| !it.is_never())
    }

    fn some(&self, upper: Type, operation: &mut dyn FnMut(Type) -> Outcome) -> Outcome {
        // If none works, the first is the one that is shown, and `None` is the least to blame.
        let mut members = unfold(self, upper).grouped_members();
        members.sort_by_key(|member| *member == Type::NONE);
        let mut outcomes: Vec<Outcome> =
            members.into_iter().map(|member| self.each(member, operation)).collect();
        let count = outcomes.len();
        if outcomes.iter().any(Outcome::works) {
            outcomes.retain(Outcome::works);
        }
        let gap = (outcomes.len() < count).then(|| Reason::OneMemberFits.cause());
        let is_ambiguous = outcomes.len() > 1;
        self.all(outcomes).map(|ty| if is_ambiguous { guess(ty) } else { ty }).with_gap(gap)
    }

    /// The outcome of an operation that may go any of these ways.
    pub fn all(&self, mut outcomes: Vec<Outcome>) -> Outcome {
        if outcomes.len() == 1 {
            return outcomes.remove(0);
        }
        let is_certain = !outcomes.is_empty() && outcomes.iter().all(Outcome::cannot_work);
        let types: Types = outcomes
            .iter()
            .filter(|outcome| !outcome.cannot_work())
            .map(|outcome| outcome.ty)
            .collect();
        let mut sum = Outcome::from(if is_certain {
            Type::unknown(Reason::EarlierFailure)
        } else {
            join_all(self, types)
        });
        for outcome in outcomes {
            // A handler may expect what one member raises, and not what another does.
            let is_new = |fault: &Fault| {
                sum.faults.iter().all(|it| it.problem.raises() != fault.problem.raises())
            };
            if sum.works() || self.proves() && outcome.faults.iter().any(is_new) {
                sum.faults.extend(outcome.faults);
            }
            sum.may_write |= outcome.may_write;
            sum.gap = sum.gap.or(outcome.gap);
            sum.risk = sum.risk.or(outcome.risk);
            if !is_certain && !outcome.failing.is_never() {
                sum.failing = sum.failing.or(outcome.failing);
            }
            sum.changes.extend(
                outcome.changes.into_iter().filter(|change| matches!(change.1, Change::Grown(..))),
            );
        }
        if is_certain { sum } else { sum.weakened() }
    }
}
