//! Tallying: finding types for variables so that subtyping constraints hold (Castagna, Nguyễn, Xu
//! and Abate, appendix C.1).
//!
//! Each variable has one lower and one upper bound, which are kept consistent as constraints arrive.
//! Where a constraint has alternatives, the first consistent one is taken, so a solution always
//! satisfies the constraints but is not the only one.

use crate::relation::{Mode, Relation};
use crate::{
    Kind, Origin, Signature, Sort, Tuple, Type, Types, Variable, Variance, World, intersect,
    is_assignable, is_subtype, join, settle, substitute, substitute_with, widen,
};

#[derive(Clone, Copy)]
pub(crate) struct Bounds {
    variable: Variable,
    lower: Type,
    upper: Type,
    /// Whether it met a constraint that two bounds cannot hold, which makes its solution unknown.
    is_lost: bool,
    /// Whether it is the result of a function that never returns, and so is not merely unconstrained.
    is_void: bool,
}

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
    pub fn be_hopeful(&mut self) {
        self.relation.is_hopeful = true;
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
                if variable.sort == Sort::Type && !default.is_dynamic() {
                    Type::defaulted(default)
                } else {
                    default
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
fn substitute_holes_back(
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
    fn open_holes(&mut self, variables: &[Type]) -> Types {
        let mut open = |variable: Variable| {
            let Ok(index @ ..=254) = u8::try_from(self.first_hole + self.bounds.len()) else {
                return Type::UNKNOWN;
            };
            self.bounds.push(Bounds {
                variable,
                lower: Type::NEVER,
                upper: Type::OBJECT,
                is_lost: false,
                is_void: false,
            });
            Type::new(Kind::Hole(index))
        };
        variables
            .iter()
            .map(|variable| variable.as_variable().map_or(Type::UNKNOWN, &mut open))
            .collect()
    }

    fn position(&self, hole: u8) -> Option<usize> {
        (hole as usize).checked_sub(self.first_hole).filter(|at| *at < self.bounds.len())
    }

    fn bounds_of(&self, ty: Type) -> Option<&Bounds> {
        let Kind::Hole(hole) = ty.kind() else { return None };
        self.position(*hole).map(|at| &self.bounds[at])
    }

    pub(crate) fn is_own_hole(&self, ty: Type) -> bool {
        self.bounds_of(ty).is_some()
    }

    pub(crate) fn note_void(&mut self, ty: Type) {
        if let Kind::Hole(hole) = ty.kind()
            && let Some(at) = self.position(*hole)
        {
            self.bounds[at].is_void = true;
        }
    }

    pub(crate) fn is_tuple_hole(&self, ty: Type) -> bool {
        self.bounds_of(ty).is_some_and(|bounds| bounds.variable.sort == Sort::Tuple)
    }

    pub(crate) fn lower_bound(&self, hole: u8) -> Type {
        self.position(hole).map_or(Type::UNKNOWN, |at| self.bounds[at].lower)
    }

    pub(crate) fn estimate(&self, ty: Type) -> Type {
        if !ty.has_holes() {
            return ty;
        }
        substitute_holes_back(self.world, ty, self, &|leaf| {
            let Kind::Hole(_) = leaf.kind() else { return None };
            let known =
                self.bounds_of(leaf).and_then(|bounds| self.choose(bounds, Variance::Covariant));
            Some(known.map(Type::read).filter(|known| !known.has_holes()).unwrap_or(Type::UNKNOWN))
        })
    }

    fn choose(&self, bounds: &Bounds, polarity: Variance) -> Option<Type> {
        let world = self.world;
        let Bounds { variable, lower, upper, is_lost, is_void } = *bounds;
        if is_void && lower.is_never() && upper == Type::OBJECT {
            return Some(lower);
        }
        if is_lost && variable.sort == Sort::Type {
            return Some(Type::UNKNOWN);
        }
        if lower.is_never() || polarity == Variance::Contravariant && upper != Type::OBJECT {
            // Only lower bounds were checked against the declared one as they arrived.
            return (upper != Type::OBJECT).then(|| match world.bound(variable) {
                bound if bound == Type::OBJECT || variable.sort != Sort::Type => upper,
                _ if upper.has_holes() => Type::UNKNOWN,
                bound if is_assignable(world, upper, bound) => upper,
                bound => intersect(world, upper, bound),
            });
        }
        let constraints = world.constraints(variable);
        if !constraints.is_empty() {
            return Some(self.constraint_for(constraints, lower).unwrap_or(Type::UNKNOWN));
        }
        Some(match variable.sort {
            Sort::Type if upper == lower || matches!(variable.origin, Origin::SelfOf(_)) => lower,
            // An invariant position has fixed it, and the other constraints only agreed.
            Sort::Type if upper != Type::OBJECT && lower.has_member(upper) => upper,
            Sort::Type => Type::open(lower),
            Sort::Tuple => widen(world, lower),
            Sort::Parameters(_) => lower,
        })
    }

    fn constraint_for(&self, constraints: &[Type], lower: Type) -> Option<Type> {
        let known = lower.filter(|member| !member.is_dynamic());
        let is_constrained = |member: Type| {
            member.as_variable().is_some_and(|other| !self.world.constraints(other).is_empty())
        };
        if known.is_never()
            || is_constrained(known)
                && is_assignable(self.world, known, Type::union(constraints.iter().copied()))
        {
            return Some(if known.is_never() { lower } else { known });
        }
        let fitting =
            constraints.iter().copied().filter(|it| is_assignable(self.world, known, *it));
        fitting.reduce(|best, other| if is_subtype(self.world, other, best) { other } else { best })
    }

    /// `Any` fits, and makes unknown each hole that it meets.
    pub(crate) fn spread_dynamic(&mut self, dynamic: Type, target: Type) -> bool {
        match *target.kind() {
            Kind::Hole(hole)
                if self
                    .bounds_of(target)
                    .is_some_and(|bounds| bounds.variable.sort == Sort::Type) =>
            {
                self.raise_lower_bound(hole, dynamic);
            }
            Kind::Arrow(signature) => {
                self.spread_dynamic(dynamic, signature.result);
            }
            kind if target.has_holes() => kind.for_each_child(|child| {
                self.spread_dynamic(dynamic, child);
            }),
            _ => {}
        }
        true
    }

    pub(crate) fn raise_lower_bound(&mut self, hole: u8, ty: Type) -> bool {
        let world = self.world;
        let Some(at) = self.position(hole) else { return self.mode == Mode::Assignable };
        let Bounds { variable, lower, upper, .. } = self.bounds[at];
        if ty == lower || ty.mentions(Type::new(Kind::Hole(hole))) && ty.has_holes() {
            self.bounds[at].is_lost |= ty != lower;
            return true;
        }
        let raised = match variable.sort {
            _ if lower.is_never() => ty,
            Sort::Type => join(world, lower, ty),
            // Parameter lists and tuples of types have no unions: later ones must agree with the first.
            Sort::Parameters(_) if lower.as_arrow().is_none_or(|list| list.is_gradual()) => ty,
            Sort::Parameters(_) => {
                return self.relate(ty, lower)
                    || self.relate(lower, ty) && {
                        self.bounds[at].lower = ty;
                        true
                    };
            }
            Sort::Tuple => match (lower.as_tuple(), ty.as_tuple()) {
                (Some(a), Some(b))
                    if a.variadic == b.variadic && a.items.len() == b.items.len() =>
                {
                    let items: Types =
                        a.items.iter().zip(b.items).map(|(a, b)| join(world, *a, *b)).collect();
                    Tuple { items: &items, ..a }.intern()
                }
                _ => return ty.has_dynamic() || lower.has_dynamic(),
            },
        };
        self.bounds[at].lower = raised;
        if variable.sort == Sort::Type && !ty.is_dynamic() {
            let constraints = world.constraints(variable);
            let fits = match constraints {
                [] => self.relate(ty, world.bound(variable)),
                _ => raised.has_holes() || self.constraint_for(constraints, raised).is_some(),
            };
            if !fits {
                return false;
            }
        }
        self.relate(ty, upper)
    }

    pub(crate) fn drop_upper_bound(&mut self, hole: u8, ty: Type) -> bool {
        let world = self.world;
        let Some(at) = self.position(hole) else { return self.mode == Mode::Assignable };
        let Bounds { lower, upper, .. } = self.bounds[at];
        if ty == upper || ty.has_holes() && ty.mentions(Type::new(Kind::Hole(hole))) {
            self.bounds[at].is_lost |= ty != upper && !ty.has_member(Type::new(Kind::Hole(hole)));
            return true;
        }
        if upper == Type::OBJECT || upper.is_dynamic() {
            self.bounds[at].upper = ty;
        } else if !ty.has_holes() && !upper.has_holes() {
            self.bounds[at].upper = intersect(world, upper, ty);
        } else {
            self.bounds[at].is_lost = true;
        }
        self.relate(lower, ty)
    }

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
        if !tally.relation.accepts_calls_of(open, known) {
            return false;
        }
        if !wanted.result.has_holes() {
            return tally.constrain(open.result, wanted.result);
        }
        self.relate(tally.solve(open.result), wanted.result)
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
