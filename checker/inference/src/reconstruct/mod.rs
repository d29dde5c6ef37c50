//! The type of an unannotated function when there is no call to go by (Laurent and Vitek §3.3).
//!
//! Parameters start as variables. Where an operation would fail on one, tallying says what the
//! variable has to be, and the body is typed again under that substitution. Several solutions, and
//! the two sides of a type-case, are branches of a search. A typing counts only once the checker of
//! trees has accepted it.
//!
//! | Module | Its job |
//! |---|---|
//! | `search`, `pass`, `refusal` | Backtracking, one typing of the body, and what cannot work |
//! | `demands`, `calls`, `operators`, `cases`, `repair` | The constraints of each kind of term |
//! | `solve`, `substitution`, `variables` | Tallying, and what it leaves |
//! | `bodies`, `classes` | Callees, recursion, closures and generic classes |
//! | `derivation`, `simplify`, `presentation` | The tree and the arrows |
//! | `needs`, `paths`, `regions`, `interface` | What a stub takes from the same constraints |

mod bodies;
mod calls;
mod cases;
mod classes;
mod demands;
mod derivation;
mod interface;
mod needs;
mod operators;
mod pass;
mod paths;
mod presentation;
mod refusal;
mod regions;
mod repair;
mod search;
mod simplify;
mod solve;
mod substitution;
mod variables;

pub(crate) use interface::is_vague;
pub use interface::{Interface, Overload, Presence};

use crate::tree::AnnotationTree;
use crate::{Inference, Mode};
use pysem_lower::module::{BodyShape, Parameter};
use pysem_types::{FunctionId, ParameterKind, Type, Types, World, limits};
use search::{Found, Leaf, Plan, Search};
use simplify::Arrow;

/// What a typing has to show.
pub(crate) const MODE: Mode = Mode::Strict;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug)]
pub enum Quality {
    /// The search finished within its budget, and the checker of trees accepts each arrow.
    Full,
    /// One arrow for want of a budget to tell cases apart, some cases left out, or unknown
    /// parameters with an inferred result.
    Fallback,
    /// Nothing that the function's header does not say.
    Nothing,
}

pub struct Reconstruction {
    /// The function has every one of these types.
    pub arrows: Vec<Type>,
    pub quality: Quality,
    /// It has no λ where the parameters are left unknown for want of a typing.
    pub tree: AnnotationTree,
}

/// Some typings of a function, and the arrows that they add up to.
struct Derivation {
    leaves: Vec<Leaf>,
    arrows: Vec<Arrow>,
    quality: Quality,
}

impl Inference<'_> {
    pub fn reconstruct(&self, function: FunctionId) -> Reconstruction {
        let is_placeholder =
            self.is_there_to_be_overridden(function) && !self.is_only_empty(function);
        let search = || self.proving_a_call(|it| it.best_derivation(function));
        let found = (!is_placeholder).then(search).flatten();
        let Derivation { leaves, arrows, quality } = found.unwrap_or_else(|| {
            let result = if is_placeholder { Type::UNKNOWN } else { self.general_result(function) };
            let arrows = vec![Arrow { domain: self.parameter_values(function), result }];
            Derivation { leaves: Vec::new(), arrows, quality: Quality::Fallback }
        });
        let says_nothing = self.adds_nothing(function, &arrows);
        Reconstruction {
            arrows: arrows.iter().map(|it| self.signature_of(function, it)).collect(),
            quality: if says_nothing { Quality::Nothing } else { quality },
            tree: AnnotationTree { lambdas: leaves.into_iter().map(|it| it.lambda).collect() },
        }
    }

    /// Whether a method does nothing, and the project has no other in its place.
    fn is_only_empty(&self, method: FunctionId) -> bool {
        let code = self.function(method);
        let is_kept =
            |class| !self.is_overridden(class, code.name) && !self.facts(class).is_protocol;
        code.shape == BodyShape::Empty
            && !self.header(method).is_abstract
            && self.defining_class(method).is_some_and(is_kept)
    }

    /// Whether the arrows say no more than the function's header.
    fn adds_nothing(&self, function: FunctionId, arrows: &[Arrow]) -> bool {
        let header = Arrow { domain: self.parameter_values(function), result: Type::UNKNOWN };
        self.function(function).returns.is_none()
            && matches!(arrows, [only] if self.signature_of(function, only) == self.signature_of(function, &header))
    }

    /// What the function gives when nothing is known of its arguments.
    pub(crate) fn general_result(&self, function: FunctionId) -> Type {
        self.general_summary(function).map_or(Type::UNKNOWN, |it| self.presentable(it.result))
    }

    /// A method is typed on the first kind of receiver that gives it a full signature.
    fn best_derivation(&self, function: FunctionId) -> Option<Derivation> {
        let search = || Search::new(self, function, false);
        let searches =
            [search().with_generic_receiver(), Some(search()), search().with_open_receiver()];
        let mut best = None;
        // On a plain receiver the attributes in which the class is generic are unknown.
        let is_generic = searches[0].is_some();
        for (at, mut found) in
            searches.into_iter().enumerate().filter_map(|it| Some((it.0, it.1?.derivation()?)))
        {
            if at == 1 && is_generic {
                found.quality = Quality::Fallback;
            }
            match self.adds_nothing(function, &found.arrows) {
                false if found.quality == Quality::Full => return Some(found),
                _ => best = best.or(Some(found)),
            }
        }
        best.or_else(|| self.empty_derivation(function))
    }

    /// A function that no call can make work has only the arrow from `Never`, which needs no λ.
    fn empty_derivation(&self, function: FunctionId) -> Option<Derivation> {
        let mut domain = self.parameter_values(function);
        let is_required = |it: &Parameter| {
            it.default.is_none() && it.kind <= ParameterKind::Ordinary && it.annotation.is_none()
        };
        let skipped = usize::from(self.header(function).has_receiver());
        let at = self.function(function).parameters.iter().skip(skipped).position(is_required)?;
        self.never_works(function).then_some(())?;
        domain[skipped + at] = Type::NEVER;
        let arrows = vec![Arrow { domain, result: Type::NEVER }];
        Some(Derivation { leaves: Vec::new(), arrows, quality: Quality::Full })
    }

    /// A method's receiver is shown only where it says more than its class does.
    fn signature_of(&self, function: FunctionId, arrow: &Arrow) -> Type {
        let is_telling = |ty: Type| ty != Type::OBJECT && !ty.is_dynamic();
        let is_shown = |&receiver: &Type| match receiver.as_instance() {
            _ if receiver == self.parameter_values(function)[0] => false,
            Some(it) if Some(it.class) == self.defining_class(function) => {
                it.fields.iter().any(|it| is_telling(it.1))
            }
            _ => is_telling(receiver),
        };
        let is_bound =
            self.header(function).has_receiver() && !arrow.domain.first().is_some_and(is_shown);
        let domain: Types = arrow.domain.iter().map(|it| self.without_promotion(*it)).collect();
        let whole = self.arrow_over(function, &domain, arrow.result, is_bound);
        self.generalised(self.with_class_arguments(whole))
    }
}

impl Search<'_, '_> {
    fn derivation(&self) -> Option<Derivation> {
        let by_cases = self.run(Plan { splits: true, is_structural: false });
        let (is_whole, is_split) = (!by_cases.has_gap, by_cases.is_split);
        let refuses = by_cases.has_refusal || by_cases.leaves.iter().any(|it| it.result.is_never());
        let is_over_budget = by_cases.is_over_budget;
        let cases = self.added_up(by_cases, true);
        let is_short =
            |it: &Derivation| it.arrows.iter().filter(|it| !it.result.is_never()).count() <= 1;
        if !is_split || is_whole && (refuses || cases.as_ref().is_some_and(is_short)) {
            return cases;
        }
        let Some(general) = self.added_up(self.run(Plan::default()), false) else { return cases };
        let Some(cases) = cases.filter(|_| is_whole) else {
            // A case with no typing is one that the general arrow has left out of its domain.
            let quality = if is_over_budget { Quality::Fallback } else { general.quality };
            return Some(Derivation { quality, ..general });
        };
        let is_implied =
            |special: &Arrow| general.arrows.iter().any(|it| self.checker.implies(it, special));
        let telling: Vec<Arrow> =
            cases.arrows.iter().filter(|it| !is_implied(it)).cloned().collect();
        let shortest = cases.arrows.len().min(telling.len() + general.arrows.len());
        Some(match () {
            () if telling.is_empty() => general,
            () if general.arrows.len() < shortest
                && limits::LISTED_CASES.is_passed_by(shortest) =>
            {
                general
            }
            () if shortest == cases.arrows.len() => cases,
            () => Derivation {
                leaves: [cases.leaves, general.leaves].concat(),
                arrows: [telling, general.arrows].concat(),
                quality: general.quality,
            },
        })
    }

    /// The arrows of the leaves that return. After a short run of operators they are followed by
    /// those that ask only for the operators' methods.
    fn added_up(
        &self,
        Found { mut leaves, has_gap, .. }: Found,
        splits: bool,
    ) -> Option<Derivation> {
        let checker = self.checker;
        let returns = |it: &Leaf| !it.result.is_never();
        if leaves.iter().any(returns) {
            leaves.retain(returns);
        }
        leaves.first()?;
        let merged = |leaves: &[Leaf]| {
            checker.merged(leaves.iter().map(|it| checker.simplified(it)).collect())
        };
        let mut arrows = merged(&leaves);
        while limits::LISTED_ARROWS.is_passed_by(arrows.len())
            && let Some(last) = leaves.iter().rposition(|it| it.path.is_extra)
        {
            leaves.remove(last);
            arrows = merged(&leaves);
        }
        let has_operators = leaves.iter().any(|it| it.path.class.is_some() || it.path.choices > 0);
        let is_few = leaves.iter().all(|it| it.path.choices <= 2)
            && arrows.len() <= limits::LISTED_ARROWS.value;
        if has_operators && is_few {
            let is_readable = |it: &Arrow| {
                it.domain.iter().all(|it| !it.has_aliases())
                    && it.domain.iter().map(|it| it.size()).sum::<usize>()
                        <= limits::STRUCTURAL_SIZE.value
            };
            let mut general = self.run(Plan { splits, is_structural: true }).leaves;
            general.retain(|it| returns(it) && is_readable(&checker.simplified(it)));
            let is_new = |it: &Arrow| !arrows.iter().any(|known| checker.implies(known, it));
            let more: Vec<Arrow> = merged(&general).into_iter().filter(is_new).take(2).collect();
            if !more.is_empty() {
                arrows.extend(more);
                leaves.extend(general);
            }
        }
        Some(Derivation {
            leaves,
            arrows,
            quality: if has_gap { Quality::Fallback } else { Quality::Full },
        })
    }
}
