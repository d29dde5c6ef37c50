//! Tallying: finding types for variables so that subtyping constraints hold (Castagna, Nguyễn, Xu
//! and Abate, appendix C.1).
//!
//! Each variable has one lower and one upper bound, which are kept consistent as
//! constraints arrive.
//! Where a constraint has alternatives, the first consistent one is taken, so a solution always
//! satisfies the constraints but is not the only one. The search says when that may have mattered,
//! and `Tally::each_way` then considers them all.

use crate::bounds::Bounds;
use crate::choice::Choices;
use crate::relation::{Mode, Relation};
use crate::{
    Kind, Origin, Signature, Sort, Tuple, Type, Types, Variable, Variance, World, is_assignable,
    settle, substitute, substitute_with, widen,
};

/// The search for one instance of a generic type.
pub struct Tally<'w> {
    relation: Relation<'w>,
    variables: Types,
    holes: Types,
}

impl<'w> Tally<'w> {
    /// `first_hole` must be above every hole in the types that will be related.
    pub fn new(world: &'w dyn World, variables: &[Type], first_hole: u8) -> Self {
        let mut relation = Relation::new(world, Mode::Assignable);
        relation.first_hole = first_hole as usize;
        let holes = relation.open_holes(variables);
        Self { relation, variables: Types::from_slice(variables), holes }
    }

    /// From now on a constraint holds if it does for some value of its source.
    pub fn accept_overlap(&mut self) {
        self.relation.accepts_overlap = true;
    }

    /// The type with a hole for each variable. Only holes are solved, so the same variables can
    /// stand for fixed types on the other side, as they do in a recursive call.
    pub fn instantiate(&self, ty: Type) -> Type {
        substitute(self.relation.world, ty, &self.variables, &self.holes)
    }

    /// Adds `source ≤ target`, unless that contradicts the earlier constraints.
    pub fn constrain(&mut self, source: Type, target: Type) -> bool {
        self.relation.attempt(|relation| relation.relate(source, target))
    }

    /// Whether another order of the constraints, or of their alternatives, may solve them otherwise.
    pub fn is_in_doubt(&self) -> bool {
        self.relation.choices.is_in_doubt
    }

    /// Whether a constraint that was refused may have a solution after all.
    pub fn may_have_missed(&self) -> bool {
        self.is_in_doubt() || self.relation.choices.has_skipped
    }

    /// Sets the bounds of the variable at `at`.
    pub(crate) fn limit(&mut self, at: usize, lower: Type, upper: Type) {
        if let Some(bounds) = self.relation.bounds.get_mut(at) {
            (bounds.lower, bounds.upper) = (lower, upper);
        }
    }

    /// Adds a constraint that the bounds were made to satisfy, unless that takes a choice again.
    pub(crate) fn confirm(&mut self, source: Type, target: Type) -> bool {
        let before = self.relation.bounds.clone();
        self.relation.choices = Choices::default();
        let holds = self.constrain(source, target);
        let has_chosen = self.relation.choices.is_made || self.may_have_missed();
        if has_chosen {
            self.relation.bounds = before;
        }
        holds || has_chosen
    }

    /// What is known so far of a type with holes.
    pub fn estimate(&self, ty: Type) -> Type {
        self.relation.estimate(ty)
    }

    /// The lower bound of the variable at `at`.
    pub fn lower_bound(&self, at: usize) -> Type {
        self.relation.bounds.get(at).map_or(Type::UNKNOWN, |bounds| bounds.lower)
    }

    /// `goal`, a type with holes, under the solution that makes it least. A variable that is only
    /// bounded from below stays open where `goal` has it as a class's argument.
    pub fn solve(&self, goal: Type) -> Type {
        if !goal.has_holes() {
            return goal;
        }
        let world = self.relation.world;
        let mut values = Types::new();
        for (hole, bounds) in self.holes.iter().zip(&self.relation.bounds) {
            let value = match self.relation.choose(bounds, polarity(goal, *hole)) {
                Some(value) if value.has_holes() => self.relation.estimate(value),
                Some(value) if value.is_open() && is_taken(goal, *hole) => {
                    self.widened(value, bounds)
                }
                Some(value) => value,
                None => self.unconstrained(bounds.variable, &values, polarity(goal, *hole)),
            };
            values.push(value);
        }
        let value_of = |hole| {
            self.holes.iter().position(|own| *own == hole).and_then(|at| values.get(at).copied())
        };
        substitute_holes_back(world, goal, &self.relation, &value_of)
    }

    /// A function that is made from a literal takes more than that one value.
    fn widened(&self, value: Type, bounds: &Bounds) -> Type {
        let world = self.relation.world;
        let wide = widen(world, value.contents());
        let limits = [bounds.upper, world.bound(bounds.variable)];
        if limits.iter().all(|limit| is_assignable(world, wide, *limit)) {
            Type::open(wide)
        } else {
            value
        }
    }

    fn unconstrained(&self, variable: Variable, earlier: &[Type], polarity: Variance) -> Type {
        let world = self.relation.world;
        match (world.default(variable), variable.sort) {
            (Some(default), _) => {
                let earlier: Types = earlier.iter().map(|value| settle(world, *value)).collect();
                let default = substitute(world, default, &self.variables, &earlier);
                match variable.sort {
                    Sort::Type if !default.is_dynamic() => Type::defaulted(default),
                    // A default of no types only lets the arguments be left out, and the holder declares them.
                    Sort::Tuple if default == Tuple::fixed(&[]) => Tuple::repeated(Type::UNKNOWN),
                    _ => default,
                }
            }
            (None, Sort::Tuple) => Tuple::repeated(Type::UNKNOWN),
            (None, Sort::Parameters(_)) => Signature::gradual(Type::OBJECT),
            (None, Sort::Type) if polarity == Variance::Contravariant => Type::NEVER,
            (None, Sort::Type) => Type::open(Type::NEVER),
        }
    }
}

/// A hole in a tuple's repeating part is one item unless its variable is a `TypeVarTuple`, which
/// only the relation knows; so such a hole is turned back into its variable first.
pub(crate) fn substitute_holes_back(
    world: &dyn World,
    ty: Type,
    relation: &Relation,
    value_of: &dyn Fn(Type) -> Option<Type>,
) -> Type {
    if relation.bounds.iter().all(|bounds| bounds.variable.sort != Sort::Tuple) {
        return substitute_with(world, ty, value_of);
    }
    let marker = |index: u8| {
        Type::variable(Variable {
            origin: Origin::Inferred(u32::MAX - u32::from(index)),
            sort: Sort::Tuple,
        })
    };
    let marked = substitute_with(world, ty, &|hole| match hole.kind() {
        Kind::Hole(index) if relation.is_tuple_hole(hole) => Some(marker(*index)),
        _ => None,
    });
    substitute_with(world, marked, &|leaf| match leaf.as_variable() {
        Some(Variable { origin: Origin::Inferred(index), sort: Sort::Tuple }) => {
            value_of(Type::new(Kind::Hole((u32::MAX - index) as u8)))
        }
        Some(_) => None,
        None => value_of(leaf),
    })
}

/// Whether `ty` is a function with `hole` in a parameter.
fn is_taken(ty: Type, hole: Type) -> bool {
    ty.as_arrow().is_some_and(|arrow| arrow.parameters.iter().any(|it| it.ty.mentions(hole)))
}

/// Whether `hole` occurs under a negation in `ty`, so that a larger value makes `ty` smaller.
fn polarity(ty: Type, hole: Type) -> Variance {
    let mut found = if ty == hole { Variance::Covariant } else { Variance::Bivariant };
    match ty.kind() {
        _ if !ty.has_holes() => {}
        Kind::Meet { negative, .. } if negative.iter().any(|atom| atom.mentions(hole)) => {
            found = Variance::Contravariant
        }
        kind => kind.for_each_child(|child| found = found.and(polarity(child, hole))),
    }
    found
}

impl Relation<'_> {
    /// A generic function fits if some instance of it does.
    pub(crate) fn relate_generic(&mut self, given: &Signature, wanted: &Signature) -> bool {
        let world = self.world;
        let general = Signature { variables: &[], ..*given }.intern();
        let captures_parameters = wanted.tail.is_some_and(|tail| self.is_own_hole(tail));
        if captures_parameters {
            // The variables travel with the parameter list, and the caller quantifies them again.
            return self
                .with_prefix_solved(given, general, wanted)
                .as_arrow()
                .is_some_and(|general| self.relate_signatures(general, wanted));
        }
        let known = self.estimate(Signature { result: Type::OBJECT, ..*wanted }.intern());
        let first_hole = (self.first_hole + self.bounds.len())
            .max(general.next_hole().max(wanted.result.next_hole()) as usize);
        let mut tally = Tally::new(world, given.variables, first_hole.min(u8::MAX as usize) as u8);
        tally.relation.assumed = self.assumed.clone();
        let (Some(open), Some(known)) = (tally.instantiate(general).as_arrow(), known.as_arrow())
        else {
            return false;
        };
        tally.relation.divided = self.divided.clone();
        if tally.relation.accepts_calls_of(open, known) {
            if wanted.result.has_holes() {
                self.choices.is_in_doubt |= tally.is_in_doubt();
                return self.relate(tally.solve(open.result), wanted.result);
            }
            if tally.constrain(open.result, wanted.result) {
                return true;
            }
        }
        if !tally.may_have_missed() || self.accepts_overlap {
            return false;
        }
        let has_holes = wanted.intern().has_holes() || general.has_holes();
        self.choices.has_skipped |= has_holes;
        !has_holes && self.has_instance(given, wanted)
    }

    /// The parameters before a `ParamSpec` do not travel with it, so they fix their variables now.
    fn with_prefix_solved(&self, given: &Signature, general: Type, wanted: &Signature) -> Type {
        let pairs = || {
            wanted
                .positional()
                .iter()
                .zip(given.positional())
                .filter(|(offer, _)| !offer.ty.has_holes())
        };
        let is_fixed = |variable: &Type| {
            variable.sort() == Sort::Type && pairs().any(|(_, take)| take.ty.mentions(*variable))
        };
        let fixed: Types = given.variables.iter().copied().filter(is_fixed).collect();
        let mut tally = Tally::new(self.world, &fixed, general.next_hole());
        if !pairs().all(|(offer, take)| tally.constrain(offer.ty, tally.instantiate(take.ty))) {
            return general;
        }
        let values: Types = fixed.iter().map(|it| tally.solve(tally.instantiate(*it))).collect();
        substitute(self.world, general, &fixed, &values)
    }
}
