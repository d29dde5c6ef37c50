//! The emptiness of an intersection of arrows less other arrows: lemma C.7 (4), once for each way
//! to spell a call.

use super::Solver;
use super::alternatives::{Alternatives, Constraints, after_detours, always, is_always, only_if};
use super::calls::{Call, calls_of, has_hidden_keywords, is_listable};
use super::norm::Clause;
use crate::arrow::own_receiver;
use crate::relation::Mode;
use crate::{Kind, Signature, Type, Types, limits, substitute};

/// The overloads of one function, in order. Each takes only what the earlier ones leave.
type Overloads = Vec<&'static Signature<'static>>;

/// What an arrow takes in one call, and what it then gives.
type Case = (Types, Type);

/// Some of the arguments of one call, with the results that the arrows promise for them.
#[derive(Clone)]
struct Region {
    within: Vec<Types>,
    outside: Vec<Types>,
    results: Types,
}

impl Solver<'_, '_> {
    /// A function is in a union of arrows only if it is in one of them.
    pub(super) fn arrows(&mut self, clause: &Clause) -> Alternatives {
        let is_arrow = |ty: &&Type| matches!(ty.kind(), Kind::Arrow(_) | Kind::Overloads(_));
        self.any(clause.negative.iter().filter(is_arrow), |this, target| {
            let wanted: Overloads = target.arrows().iter().filter_map(|it| it.as_arrow()).collect();
            let found = this.all(0..wanted.len(), |this, at| {
                this.have_arrow(&clause.positive, wanted[at], &wanted[..at])
            });
            after_detours(found, this.passed_over(clause, *target))
        })
    }

    fn have_arrow(
        &mut self,
        atoms: &[Type],
        wanted: &Signature,
        earlier: &[&Signature],
    ) -> Alternatives {
        let (world, arrow) = (self.world, wanted.intern());
        let mut functions = Vec::<Overloads>::new();
        let mut found = Vec::new();
        for &atom in atoms {
            let Some(declared) = world.callable(atom) else { continue };
            let is_inferred = self.relation.mode == Mode::Assignable && world.is_inferred(atom);
            let overloads: Overloads =
                declared.arrows().iter().filter_map(|it| self.instance_of(atom, *it)).collect();
            found = self.or(found, |this| match &overloads[..] {
                _ if this.depth == 1 && this.refuted == Some((atom, arrow)) => Vec::new(),
                _ if this.is_ground(atom) && this.is_ground(arrow) => {
                    only_if(this.relation.relate_to_arrow(atom, wanted))
                }
                [] if declared == atom => Vec::new(),
                [] => this.below(declared, arrow),
                [only] if is_inferred => this.by_body(atom, only, wanted),
                // The typing specification lets any one overload stand for the function.
                _ => this.any(overloads.iter().enumerate(), |this, (at, given)| {
                    after_detours(this.signature_below(given, wanted), at)
                }),
            });
            if !is_inferred && !overloads.is_empty() {
                functions.push(overloads);
            }
        }
        // With `Any` for an argument, which arrows apply is not known.
        let is_vague = |ty: Type| ty.members().iter().any(|it| it.is_dynamic() || it.is_open());
        if functions.is_empty()
            || !is_listable(wanted)
            || has_hidden_keywords(wanted)
            || wanted.parameters.iter().any(|it| is_vague(it.argument_type()))
        {
            return found;
        }
        let count: usize = functions.iter().map(Vec::len).sum();
        self.or(found, |this| {
            let others = if count == 1
                && earlier.is_empty()
                && wanted.parameters.iter().all(|it| !it.optional)
            {
                // One arrow that does not fit is excused only where there is no call to make.
                this.any(wanted.parameters, |this, it| this.below(it.ty, Type::NEVER))
            } else {
                this.share_out(&functions, wanted, earlier)
            };
            after_detours(others, count)
        })
    }

    /// The arrow with flexible variables for those that it quantifies.
    pub(super) fn instance_of(
        &mut self,
        function: Type,
        arrow: Type,
    ) -> Option<&'static Signature<'static>> {
        let given = arrow.as_arrow()?;
        let receiver = own_receiver(function, given).filter(|it| !given.variables.contains(it));
        let variables: Types = given.variables.iter().copied().chain(receiver).collect();
        if variables.is_empty() {
            return Some(given);
        }
        let copies = self.copies(&variables);
        let general = Signature { variables: &[], ..*given }.intern();
        substitute(self.world, general, &variables, &copies).as_arrow()
    }

    pub(super) fn signature_below(
        &mut self,
        given: &Signature,
        wanted: &Signature,
    ) -> Alternatives {
        self.by_rule(None, |relation| relation.relate_signatures(given, wanted))
    }

    /// The body is typed later, once the other constraints have said what it is given.
    fn by_body(
        &mut self,
        function: Type,
        declared: &Signature,
        wanted: &Signature,
    ) -> Alternatives {
        let takes = self.signature_below(declared, &Signature { result: Type::OBJECT, ..*wanted });
        let call =
            Constraints { calls: vec![(function, wanted.intern())], ..Constraints::default() };
        self.both(takes, vec![call])
    }

    fn share_out(
        &mut self,
        functions: &[Overloads],
        wanted: &Signature,
        earlier: &[&Signature],
    ) -> Alternatives {
        let others: Vec<&Signature> = functions.iter().flatten().chain(earlier).copied().collect();
        let Some(calls) = calls_of(wanted, &others) else {
            self.is_complete = false;
            return Vec::new();
        };
        self.all(&calls, |this, call: &Call| {
            let Some(offered) = call.arguments_of(wanted) else { return always() };
            let case = |it: &&Signature| Some((call.arguments_of(it)?, it.result));
            let mut cases: Vec<Vec<Case>> =
                functions.iter().map(|all| all.iter().filter_map(case).collect()).collect();
            // Each subset of the arrows would be a solution.
            let is_open = offered.iter().any(|it| !this.is_ground(*it));
            if is_open && limits::TALLY_ARROWS.is_passed_by(cases.iter().map(Vec::len).sum()) {
                this.is_complete = false;
                return Vec::new();
            }
            // An arrow that takes every argument divides nothing, and its result may be enough.
            cases.sort_by_cached_key(|all| {
                let mut pairs =
                    all.first().into_iter().flat_map(|first| offered.iter().zip(&first.0));
                is_open || !pairs.all(|(a, b)| this.is_ground(*b) && this.holds(*a, *b))
            });
            let outside = earlier.iter().filter_map(|it| call.arguments_of(it)).collect();
            let whole = Region { within: vec![offered], outside, results: Types::new() };
            this.gives(&whole, &cases, wanted.result)
        })
    }

    /// Divides the region by the domains of `functions`. In each part that has values, some arrow
    /// must apply, and the results of those that do must meet within `result`.
    fn gives(&mut self, region: &Region, functions: &[Vec<Case>], result: Type) -> Alternatives {
        if !self.may_split() {
            return Vec::new();
        }
        let mut found = Vec::new();
        if !region.results.is_empty() {
            let negative = Types::from_slice(&[result]);
            found = self.empty(&Clause { positive: region.results.clone(), negative });
        }
        let length = region.within[0].len();
        found = self.or(found, |this| this.rows_are_empty(length, &region.within, &region.outside));
        let Some((cases, others)) = functions.split_first().filter(|_| !is_always(&found)) else {
            return found;
        };
        let mut left = region.clone();
        let mut parts = Vec::new();
        for (row, promised) in cases {
            let mut part = left.clone();
            let taken = |it: &Type| if it.is_dynamic() { Type::OBJECT } else { *it };
            part.within.push(row.iter().map(taken).collect());
            part.results.push(*promised);
            parts.push(part);
            left.outside.push(row.clone());
        }
        // What no overload takes is the likeliest to fail.
        parts.insert(0, left);
        self.all(&parts, |this, part| this.gives(part, others, result))
    }
}
