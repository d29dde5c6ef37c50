//! What tallying has made of the variables: `α ↦ lower | α & upper` for each (appendix C.1 of
//! Castagna, Nguyễn, Xu and Abate).

use super::variables::{Id, atoms, conjunction, is_inferred_variable, is_open_question};
use crate::Inference;
use pysem_declarations::KnownClass;
use pysem_types::{
    Kind, Parameter, Signature, Type, Types, are_disjoint, intersect, is_assignable, is_subtype,
    join, limits, map_children, unfold,
};
use rustc_hash::FxHashMap;
use std::cell::RefCell;

/// Other variables occur in the bounds bare, without bounds of their own.
#[derive(Clone, Copy, PartialEq)]
struct Bounds {
    id: Id,
    lower: Type,
    upper: Type,
    /// Kept apart from the upper bound, since `object` has a hash and would absorb it.
    is_hashed: bool,
}

#[derive(Clone, Default, PartialEq)]
pub(super) struct Substitution(Vec<Bounds>);

/// What the last substitution that was applied has made of each type. A body mentions few types, and
/// each many times.
#[derive(Default)]
pub(super) struct Images(RefCell<(Substitution, FxHashMap<Type, Type>)>);

impl Images {
    pub fn of(&self, checker: &Inference<'_>, substitution: &Substitution, ty: Type) -> Type {
        if !is_open_question(ty) {
            return ty;
        }
        let (last, images) = &mut *self.0.borrow_mut();
        if last != substitution {
            last.clone_from(substitution);
            images.clear();
        }
        *images.entry(ty).or_insert_with(|| substitution.apply(checker, ty))
    }
}

/// How a new upper bound went with the old one.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Fit {
    Joined,
    /// A class has taken the place of what was asked of the variable, since it can do all that.
    Replaced,
    /// Only some unseen subclass could meet both.
    Forced,
}

impl Substitution {
    fn bounds(&self, id: Id) -> Bounds {
        let own = self.0.iter().find(|it| it.id == id).copied();
        own.unwrap_or(Bounds { id, lower: Type::NEVER, upper: Type::OBJECT, is_hashed: false })
    }

    fn set(&mut self, bounds: Bounds) {
        match self.0.binary_search_by_key(&bounds.id, |it| it.id) {
            Ok(at) => self.0[at] = bounds,
            Err(at) => self.0.insert(at, bounds),
        }
    }

    pub fn upper(&self, id: Id) -> Type {
        self.bounds(id).upper
    }

    /// Says whether the bound had members of this class, and has others.
    pub fn leave_out(&mut self, checker: &Inference<'_>, id: Id, class: Type) -> bool {
        let old = self.bounds(id);
        let is_same =
            |it: &Type| checker.is_class(*it) && checker.class_of(*it) == checker.class_of(class);
        let upper = old.upper.filter(|it| !atoms(&it).0.iter().any(is_same));
        let is_narrower = upper != old.upper && !upper.filter(|it| it != Type::NONE).is_never();
        is_narrower.then(|| self.set(Bounds { upper, ..old })).is_some()
    }

    /// The variables that may be `None` or something else, the latest first.
    pub fn sparing_none(&self) -> Vec<Id> {
        let spares = |it: &&Bounds| it.upper.is_union() && it.upper.has_member(Type::NONE);
        self.0.iter().rev().filter(spares).map(|it| it.id).collect()
    }

    /// How many special methods it asks for by name.
    pub fn methods_asked(&self) -> usize {
        let count = |atom: &Type| match *atom.kind() {
            Kind::Record(name, field) if name.is_dunder() && !name.ends_with("item__") => {
                atoms(&field).0.len()
            }
            _ => 0,
        };
        let in_bound = |it: &Bounds| {
            it.upper.members().iter().map(|it| atoms(it).0.iter().map(count).sum::<usize>()).max()
        };
        self.0.iter().filter_map(in_bound).sum::<usize>()
    }

    pub fn hash(&mut self, id: Id) {
        self.set(Bounds { is_hashed: true, ..self.bounds(id) });
    }

    /// Puts a type in the variable's place, which may be another variable or `Unknown`.
    pub fn fix(&mut self, id: Id, ty: Type) {
        self.set(Bounds { id, lower: ty, upper: Type::NEVER, is_hashed: false });
    }

    pub fn raise(&mut self, checker: &Inference<'_>, id: Id, lower: Type) {
        let old = self.bounds(id);
        self.set(Bounds { lower: join(checker, old.lower, lower), ..old });
    }

    /// Nothing, if the variable would have no value, or a bound that is too large.
    pub fn narrow(&mut self, checker: &Inference<'_>, id: Id, bound: Type) -> Option<Fit> {
        let old = self.bounds(id);
        let mut members: Vec<(Type, Fit)> = Vec::new();
        for own in old.upper.members() {
            for other in unfold(checker, bound).members() {
                let both = intersect(checker, *own, *other);
                members.extend(both.members().iter().map(|it| natural(checker, it.upper())));
            }
        }
        let is_forced = |it: &(Type, Fit)| it.1 == Fit::Forced;
        if members.iter().any(|it| !is_forced(it) && it.0 != Type::NONE) {
            members.retain(|it| !is_forced(it));
        }
        let fit = members.iter().map(|it| it.1).max()?;
        let upper = without_subsumed(checker, Type::union(members.iter().map(|it| it.0)));
        let is_too_large = limits::BOUND_SIZE.is_passed_by(upper.size());
        (!is_too_large).then(|| self.set(Bounds { upper, ..old }))?;
        Some(fit)
    }

    /// The members of the variable's bound that cannot be where it occurs as `occurrence`.
    pub fn spared(&self, checker: &Inference<'_>, id: Id, occurrence: Type) -> Type {
        let is_apart = |member: Type| {
            occurrence.members().iter().all(|it| {
                let (positive, negative) = atoms(it);
                let known = positive.iter().filter(|it| !is_inferred_variable(**it));
                let known = conjunction(known.map(|it| checker.erased(*it)), negative);
                are_disjoint(checker, checker.erased(member), known)
            })
        };
        let upper = self.upper(id);
        upper.filter(|member| upper.is_union() && is_apart(member))
    }

    /// The type with each variable within its bounds.
    pub fn apply(&self, checker: &Inference<'_>, ty: Type) -> Type {
        Application {
            substitution: self,
            checker,
            open: Vec::new(),
            ties: Some(Vec::new()),
            steps: 0,
        }
        .to(ty, true)
    }

    /// The type with each variable bare again, but for what a test has shown of it.
    pub fn strip(&self, checker: &Inference<'_>, ty: Type) -> Type {
        let is_bound = |id: Id, atom: Type, whole: Type| {
            let upper = self.upper(id);
            let is_among = |it: &Type| atoms(it).0.contains(&atom) || atoms(it).1.contains(&atom);
            let is_whole = || {
                let own = whole.filter(|it| Id::of_member(it) == Some(id));
                own.members().len() >= upper.members().len()
            };
            upper.members().iter().all(is_among)
                || upper.members().iter().any(is_among) && is_whole()
        };
        bare(checker, ty, &is_bound)
    }

    /// Makes one variable of each two that a loop or a recursion asks the same of, so that the
    /// type is not unrolled once before it repeats.
    pub fn folded(&self) -> Option<Self> {
        let is_alike = |outer: &Bounds, inner: &Bounds| {
            outer.id < inner.id
                && inner.upper.mentions(inner.id.ty())
                && Bounds { id: inner.id, ..*outer } == *inner
        };
        let mut pairs = self.0.iter().flat_map(|outer| self.0.iter().map(move |it| (outer, it)));
        let (outer, inner) = pairs.find(|(outer, inner)| is_alike(outer, inner))?;
        let mut folded = self.clone();
        folded.fix(inner.id, outer.id.ty());
        Some(folded)
    }
}

/// The type without the atoms beside its variables that are structural, or that `is_bound` picks.
pub(super) fn bare(
    checker: &Inference<'_>,
    ty: Type,
    is_bound: &dyn Fn(Id, Type, Type) -> bool,
) -> Type {
    if !is_open_question(ty) {
        return ty;
    }
    ty.map_members(|member| match (*member.kind(), Id::of_member(member)) {
        (Kind::Alias(_, &[binder, _]), _) if let Some(id) = Id::of_binder(binder) => id.ty(),
        (Kind::Meet { positive, negative }, Some(id)) => {
            let classes =
                positive.iter().filter(|it| checker.is_class(**it) && !is_bound(id, **it, ty));
            let negative: Types =
                negative.iter().copied().filter(|it| !is_bound(id, *it, ty)).collect();
            conjunction(classes.map(|it| bare(checker, *it, is_bound)).chain([id.ty()]), &negative)
        }
        _ => map_children(checker, member, &mut |child| bare(checker, child, is_bound)),
    })
}

/// A conjunction without the atoms that its class meets by itself.
fn natural(checker: &Inference<'_>, member: Type) -> (Type, Fit) {
    let (positive, negative) = atoms(&member);
    let classes: Types = positive.iter().copied().filter(|it| checker.is_class(*it)).collect();
    let class = match classes[..] {
        [] => return (member, Fit::Joined),
        [only] => checker.erased(only),
        _ => return (member, Fit::Forced),
    };
    let is_asked = |atom: &Type| !checker.is_class(*atom) && !is_inferred_variable(*atom);
    let is_met =
        |atom: &Type| is_asked(atom) && is_assignable(checker, class, checker.erased(*atom));
    let kept: Types = positive.iter().copied().filter(|it| !is_met(it)).collect();
    let has_dropped_variable = positive.iter().any(|it| is_met(it) && is_open_question(*it));
    let fit = match () {
        () if kept.iter().any(is_asked) => Fit::Forced,
        () if has_dropped_variable => Fit::Replaced,
        () => Fit::Joined,
    };
    (conjunction(kept, negative), fit)
}

/// `int | int & SupportsIndex` is `int`. A protocol does not swallow a class, which says more.
fn without_subsumed(checker: &Inference<'_>, union: Type) -> Type {
    let is_within = |narrow: &Type, wide: &Type| {
        let (own, other) = (atoms(narrow), atoms(wide));
        let has_class = |atoms: &[Type]| atoms.iter().any(|it| checker.is_class(*it));
        narrow != wide
            && (other.0.iter().all(|it| own.0.contains(it))
                && other.1.iter().all(|it| own.1.contains(it))
                || has_class(other.0)
                    && is_subtype(checker, *narrow, *wide)
                    && !is_subtype(checker, *wide, *narrow))
    };
    union.filter(|narrow| !union.members().iter().any(|wide| is_within(&narrow, wide)))
}

struct Application<'a, 'p> {
    substitution: &'a Substitution,
    checker: &'a Inference<'p>,
    /// The variables whose bounds are being spelt out.
    open: Vec<Id>,
    /// Those that have been met inside their own bounds. With nothing here, they are unknown there.
    ties: Option<Vec<Id>>,
    steps: usize,
}

impl Application<'_, '_> {
    /// Where a value is only passed on to a callback, and is not `supplied`, its variable says enough.
    fn to(&mut self, ty: Type, is_supplied: bool) -> Type {
        let checker = self.checker;
        match *ty.kind() {
            _ if !is_open_question(ty) => ty,
            Kind::Variable(_) => Id::of(ty).map_or(ty, |id| self.variable(id, is_supplied)),
            Kind::Alias(_, &[binder, _]) if let Some(id) = Id::of_binder(binder) => {
                self.variable(id, is_supplied)
            }
            Kind::Arrow(signature) => {
                let parameter =
                    |it: &Parameter| Parameter { ty: self.to(it.ty, !is_supplied), ..*it };
                let parameters: Vec<_> = signature.parameters.iter().map(parameter).collect();
                let result = self.to(signature.result, is_supplied);
                Signature { parameters: &parameters, result, ..signature }.intern()
            }
            Kind::Meet { positive, negative } => {
                let mut all = conjunction([], negative);
                for atom in positive {
                    all = both(checker, all, self.to(*atom, is_supplied));
                }
                all
            }
            _ => map_children(checker, ty, &mut |child| self.to(child, is_supplied)),
        }
    }

    /// Subtyping takes exponential time on recursive types inside one another, so only a small one
    /// that repeats in one way is kept.
    fn variable(&mut self, id: Id, is_supplied: bool) -> Type {
        if !self.open.is_empty() {
            return self.spelt_out(id, is_supplied);
        }
        (self.ties, self.steps) = (Some(Vec::new()), 0);
        let whole = self.spelt_out(id, is_supplied);
        let ties = self.ties.take().map_or(0, |it| it.len());
        if ties == 0 || ties == 1 && !limits::RECURSIVE_SIZE.is_passed_by(whole.size()) {
            return whole;
        }
        self.steps = 0;
        self.spelt_out(id, is_supplied)
    }

    fn spelt_out(&mut self, id: Id, is_supplied: bool) -> Type {
        let (checker, bounds) = (self.checker, self.substitution.bounds(id));
        if self.open.contains(&id) {
            let Some(ties) = self.ties.as_mut().filter(|_| is_supplied) else {
                return if is_supplied { Type::UNKNOWN } else { id.ty() };
            };
            ties.extend(Some(id).filter(|it| !ties.contains(it)));
            return id.binder();
        }
        if self.ties.as_ref().is_some_and(|it| it.len() > 1) {
            return Type::UNKNOWN;
        }
        self.steps += 1;
        if limits::TYPE_SIZE.is_passed_by(self.steps) {
            return Type::UNKNOWN;
        }
        self.open.push(id);
        let lower = self.to(bounds.lower, is_supplied);
        let upper = match is_supplied || bounds.upper.is_never() {
            true => self.to(bounds.upper, true),
            false => Type::OBJECT,
        };
        self.open.pop();
        let hashable = (bounds.is_hashed && is_supplied).then(|| checker.hashable());
        let own = upper.map_members(|member| {
            let (positive, negative) = atoms(&member);
            let hash = hashable.filter(|_| !positive.iter().any(|it| checker.is_class(*it)));
            match member.kind() {
                // Its items have variables of their own, and there is no more to it.
                Kind::Tuple(tuple) if tuple.variadic.is_none() => member,
                Kind::Literal(_) => member,
                Kind::Dynamic(_) => id.ty(),
                _ => conjunction(positive.iter().copied().chain(hash).chain([id.ty()]), negative),
            }
        });
        match &self.ties {
            Some(ties) if ties[..] == [id] => checker.recursive(id.binder(), lower.or(own)),
            _ => lower.or(own),
        }
    }
}

/// The intersection, which keeps every atom of members that have no class to tell them apart.
fn both(checker: &Inference<'_>, a: Type, b: Type) -> Type {
    let hashable = checker.hashable();
    let of_members = |a: Type, b: Type| {
        let is_hashed = [a, b].iter().any(|it| atoms(it).0.contains(&hashable));
        intersect(checker, a, b).map_members(|it| match it.upper() {
            known if is_hashed && !atoms(&known).0.iter().any(|it| checker.is_class(*it)) => {
                pysem_types::with_atom(known, hashable)
            }
            _ => it,
        })
    };
    a.map_members(|a| b.map_members(|b| of_members(a, b)))
}

impl Inference<'_> {
    pub(super) fn hashable(&self) -> Type {
        self.known_instance(KnownClass::Hashable, &[])
    }

    /// `Recursive[binder, body]`: the type that is `body` with itself in place of `binder`.
    pub(super) fn recursive(&self, binder: Type, body: Type) -> Type {
        let Some(alias) = self.recursion_alias().filter(|_| body.mentions(binder)) else {
            return body;
        };
        // Outside any constructor, it would only say that the type is itself.
        let guarded = body.map_members(|member| match atoms(&member) {
            ([only], []) if *only == binder => Type::NEVER,
            (positive, negative) => {
                conjunction(positive.iter().copied().filter(|it| *it != binder), negative)
            }
        });
        match guarded.mentions(binder) {
            true => Type::new(Kind::Alias(alias, &[binder, guarded])),
            false => guarded,
        }
    }
}
