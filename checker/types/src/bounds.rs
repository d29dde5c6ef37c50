//! The bounds of the holes that a relation is solving, and the solution that they give.

use crate::relation::{Mode, Relation};
use crate::tally::substitute_holes_back;
use crate::{
    Kind, Origin, Sort, Tuple, Type, Types, Variable, Variance, intersect, is_assignable,
    is_subtype, join, widen,
};

#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Bounds {
    pub variable: Variable,
    pub lower: Type,
    pub upper: Type,
    /// Whether it met a constraint that two bounds cannot hold, which makes its solution unknown.
    is_lost: bool,
    /// Whether it is the result of a function that never returns, and so is not
    /// merely unconstrained.
    is_void: bool,
}

impl Relation<'_> {
    pub(crate) fn open_holes(&mut self, variables: &[Type]) -> Types {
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

    pub(crate) fn choose(&self, bounds: &Bounds, polarity: Variance) -> Option<Type> {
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
            // Parameter lists and tuples of types have no unions: later ones must
            // agree with the first.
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
                _ => {
                    let fits =
                        raised.has_holes() || self.constraint_for(constraints, raised).is_some();
                    self.agrees(fits)
                }
            };
            if !fits {
                return false;
            }
        }
        let holds = self.relate(ty, upper);
        self.agrees(holds)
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
        let holds = self.relate(lower, ty);
        self.agrees(holds)
    }
}
