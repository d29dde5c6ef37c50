//! Whether a failure on one path is likely: the evidence for it, weighed against the evidence that
//! the path is not taken. `docs/likely-failure.md` gives what each kind costs and gains.

use super::Clause;
use pysem_inference::{Circumstances, Emptiness, Evidence, Fork, Omission, Tally};

/// Attributes that a constructor may leave out and still be meant to work as its base's does.
const FEW_ATTRIBUTES: usize = 8;

/// Places that may trust a value, with none to test it, before they are believed.
const FEW_USERS: usize = 2;

/// Places that may trust a value, if they outnumber those that test it.
const MANY_USERS: usize = 6;

/// What tells against the hazard, if it is not to be reported.
pub(super) fn doubt(evidence: Evidence, around: Circumstances) -> Option<Clause> {
    let unless = |holds: bool, clause| holds.then_some(clause);
    let related = unless(around.has_related_guard, Clause::RelatedGuard);
    let guarded = unless(around.is_guarded, Clause::Guarded);
    let in_step = unless(around.has_parameter_guard, Clause::ParameterGuard);
    let asked = unless(around.is_asked_first, Clause::AskedFirst);
    let in_test = unless(around.is_in_test, Clause::InTest);
    let tolerated = unless(around.is_covered, Clause::Covered).or(in_test);
    unless(around.is_expected, Clause::Handled).or(match evidence {
        Evidence::Unassigned { fork, .. } => in_test.or(doubt_of_fork(fork, around)),
        Evidence::Written { fork: Fork::FirstRound, .. } => Some(Clause::EarlierRound),
        Evidence::Written { fork, .. } => {
            tolerated.or(doubt_of_fork(fork, around)).or(guarded).or(related)
        }
        Evidence::Default { is_inherited, .. } => {
            tolerated.or(related).or(in_step).or(unless(is_inherited, Clause::InheritedDefault))
        }
        Evidence::Library { .. } | Evidence::Branch { .. } => tolerated.or(related),
        Evidence::Tested { .. } => tolerated.or(related).or(in_step),
        Evidence::Returned { fork, callers, .. } if callers.testing == 0 => tolerated
            .or(asked)
            .or(unless(callers.trusting > FEW_USERS, Clause::Believed))
            .or(unless(matches!(fork, Fork::Chain { .. }), Clause::Exhaustive))
            .or(unless(fork == Fork::Search, Clause::Search))
            .or(related),
        Evidence::Returned { callers, .. } => {
            let Tally { testing, trusting, .. } = callers;
            tolerated.or(asked).or(unless(
                trusting > 2 * testing || trusting > testing.max(MANY_USERS),
                Clause::Believed,
            ))
        }
        Evidence::Stored {
            reason, is_replaced_below, is_tested_here, methods, callers, ..
        } => tolerated
            .or(unless(is_replaced_below, Clause::ReplacedBelow))
            .or(unless(callers.testing > 0 && callers.trusting == 0, Clause::CallersTest))
            .or(doubt_of_attribute(reason, methods, is_tested_here))
            .or(guarded.filter(|_| matches!(reason, Emptiness::Initial | Emptiness::Default)))
            .or(related),
        Evidence::Unset { omission, .. } => tolerated.or(related).or(match omission {
            Omission::SkippedConstructor { lacking } => {
                unless(lacking > FEW_ATTRIBUTES, Clause::StandIn)
            }
            Omission::Sibling { is_method } => unless(is_method, Clause::OptionalMethod),
            Omission::Branch { readers } => {
                in_step.or(unless(readers > FEW_USERS, Clause::Believed))
            }
            Omission::EarlyRaise => None,
        }),
        // A slip of the pen is made once.
        Evidence::Witnessed { .. } if around.is_suspect_name => None,
        Evidence::Witnessed { is_complete, .. } => {
            tolerated.or(unless(!is_complete, Clause::PartlySeen)).or(related)
        }
        Evidence::Stray { is_project_large, .. } => unless(!is_project_large, Clause::SmallProject),
        Evidence::Concealed => in_test.filter(|_| !around.is_suspect_name),
        Evidence::Unexcused { .. } => related.or(in_test).filter(|_| !around.is_suspect_name),
        Evidence::Forgotten { .. } => in_test,
    })
}

fn doubt_of_fork(fork: Fork, around: Circumstances) -> Option<Clause> {
    match fork {
        Fork::Handled { may_be_later: true } => Some(Clause::LaterRaiser),
        Fork::Search => Some(Clause::Search),
        Fork::NoRound { is_given: false } => Some(Clause::OwnSupply),
        Fork::FirstRound if around.has_related_guard => Some(Clause::EarlierRound),
        Fork::Chain { is_closed: true } => Some(Clause::OwnCases),
        Fork::Unraised => Some(Clause::MeantToRaise),
        Fork::Test | Fork::Chain { .. } | Fork::NoRound { .. } if around.has_related_guard => {
            Some(Clause::RelatedGuard)
        }
        _ => None,
    }
}

fn doubt_of_attribute(reason: Emptiness, methods: Tally, is_tested_here: bool) -> Option<Clause> {
    let Tally { testing, trusting, .. } = methods;
    let is_likely = match reason {
        _ if is_tested_here => testing >= trusting,
        Emptiness::Reset => testing > 0 && testing >= trusting,
        Emptiness::Option => trusting <= testing + 1,
        Emptiness::Initial | Emptiness::Default => testing > 1 && testing >= 2 * trusting,
    };
    let clause =
        if testing == 0 || trusting <= testing { Clause::SetUpInSteps } else { Clause::Believed };
    (!is_likely).then_some(clause)
}
