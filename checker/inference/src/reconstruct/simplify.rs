//! Makes reconstructed types fit to be read.

use super::tree::Lambda;
use super::variables::{Id, atoms, is_inferred_variable};
use crate::Inference;
use pysem_declarations::quantify;
use pysem_types::{
    Kind, Signature, Type, Types, Variance, World, intersect, is_subtype, join, join_all, limits,
    map_children, settle, substitute, substitute_with, subtract, widen,
};

impl Inference<'_> {
    /// `Recursive[binder, body]`: the type that is `body` with itself in place of `binder`.
    pub(super) fn recursive(&self, binder: Type, body: Type) -> Type {
        match self.recursion_alias().filter(|_| body.mentions(binder)) {
            Some(alias) => {
                let guarded = body.filter(|member| !atoms(&member).0.contains(&binder));
                Type::new(Kind::Alias(alias, &[binder, guarded]))
            }
            None => body,
        }
    }

    /// The type without what only the checker keeps: open arguments, exactness, fields, closures.
    pub(crate) fn presentable(&self, ty: Type) -> Type {
        self.presentable_within(settle(self, ty), 1)
    }

    fn presentable_within(&self, ty: Type, depth: usize) -> Type {
        if limits::CONNECTIVE_DEPTH.is_passed_by(depth) {
            return Type::UNKNOWN;
        }
        let mut inner = |child| self.presentable_within(child, depth + 1);
        match *ty.kind() {
            Kind::LiteralString => self.text(),
            Kind::Predicate { .. } => Type::BOOL,
            Kind::Unbound | Kind::Hole(_) => Type::UNKNOWN,
            Kind::Union(members) => join_all(self, members.iter().copied().map(inner)),
            Kind::Instance(it) => Type::instance(
                it.class,
                &it.arguments.iter().copied().map(inner).collect::<Types>(),
            ),
            Kind::Function(_) => self.callable(ty).map_or(Signature::gradual(Type::UNKNOWN), inner),
            _ => map_children(self, ty, &mut inner),
        }
    }

    /// The type that a programmer would declare for the value.
    pub fn plain(&self, ty: Type) -> Type {
        self.presentable(widen(self, ty))
    }

    /// Replaces each variable that occurs once by its bound, and one that the domain lacks by unknown.
    pub(super) fn simplified(&self, arrow: Lambda, escaped: &[Id]) -> Lambda {
        let mut all: Types =
            arrow.domain.iter().copied().chain([self.presentable(arrow.result)]).collect();
        let (mut variables, mut binders) = (Vec::new(), Vec::new());
        all.iter().for_each(|ty| ty.collect_variables(&mut variables));
        all.iter().for_each(|ty| self.collect_binders(*ty, &mut binders));
        for variable in
            variables.into_iter().filter(|it| is_inferred_variable(*it) && !binders.contains(it))
        {
            let is_given = all[..all.len() - 1].iter().any(|ty| self.supplies(*ty, variable));
            if !is_given || Id::of(variable).is_none() {
                all.iter_mut()
                    .for_each(|ty| *ty = substitute(self, *ty, &[variable], &[Type::UNKNOWN]));
            } else if all.iter().map(|ty| occurrences(*ty, variable)).sum::<usize>() == 1 {
                let has_escaped = escaped.iter().any(|id| id.ty() == variable);
                let top = if has_escaped { Type::UNKNOWN } else { Type::OBJECT };
                all.iter_mut().for_each(|ty| *ty = self.without(*ty, variable, top));
            }
        }
        let result = all.pop().unwrap_or(Type::UNKNOWN);
        Lambda { domain: all.to_vec(), result: self.presentable(result) }
    }

    fn collect_binders(&self, ty: Type, found: &mut Vec<Type>) {
        if let Kind::Alias(alias, &[binder, _]) = *ty.kind()
            && Some(alias) == self.recursion_alias()
        {
            found.push(binder);
        }
        if ty.has_aliases() {
            ty.kind().for_each_child(|child| self.collect_binders(child, found));
        }
    }

    /// Whether a value of the type gives a value of the variable, and does not only take one.
    pub(super) fn supplies(&self, ty: Type, variable: Type) -> bool {
        match ty.kind() {
            _ if !ty.has_variables() => false,
            Kind::Arrow(signature) => self.supplies(signature.result, variable),
            kind => {
                let mut found = ty == variable;
                kind.for_each_child(|child| found |= self.supplies(child, variable));
                found
            }
        }
    }

    /// The type with the variable's bound in its place, or `top` where it has none.
    pub(super) fn without(&self, ty: Type, variable: Type, top: Type) -> Type {
        match *ty.kind() {
            _ if ty == variable => top,
            _ if !ty.mentions(variable) => ty,
            Kind::Union(members) => {
                join_all(self, members.iter().map(|it| self.without(*it, variable, top)))
            }
            Kind::Meet { positive, negative } => {
                let others = positive.iter().filter(|atom| **atom != variable);
                let bound = others.fold(Type::OBJECT, |all, it| {
                    intersect(self, all, self.without(*it, variable, top))
                });
                subtract(self, bound, Type::union(negative.iter().copied()))
            }
            Kind::Instance(instance) => {
                let argument =
                    |(at, argument): (usize, &Type)| match self.variance(instance.class, at) {
                        Variance::Covariant => self.without(*argument, variable, top),
                        _ if Id::all_in(*argument).len() == 1
                            && atoms(argument).0.contains(&variable) =>
                        {
                            Type::UNKNOWN
                        }
                        _ => self.without(*argument, variable, Type::UNKNOWN),
                    };
                Type::instance(
                    instance.class,
                    &instance.arguments.iter().enumerate().map(argument).collect::<Types>(),
                )
            }
            _ => map_children(self, ty, &mut |child| self.without(child, variable, top)),
        }
    }

    /// Joins the arrows that have one result and differ in one parameter, and drops implied ones.
    pub(super) fn merged(&self, mut arrows: Vec<Lambda>) -> Vec<Lambda> {
        let union = |a: &Lambda, b: &Lambda| {
            let pairs = || a.domain.iter().zip(&b.domain);
            if is_subtype(self, a.result, b.result)
                && pairs().all(|(a, b)| is_subtype(self, *b, *a))
            {
                return Some(a.clone());
            }
            let either = |(a, b): (&Type, &Type)| match join(self, *a, *b) {
                both if is_subtype(self, Type::OBJECT, both) => Type::OBJECT,
                both => both,
            };
            let domain = || pairs().map(either).collect();
            (a.result == b.result && pairs().filter(|(a, b)| a != b).count() == 1)
                .then(|| Lambda { domain: domain(), result: a.result })
        };
        loop {
            let count = arrows.len();
            let mut pairs =
                (0..count).flat_map(|a| (0..count).map(move |b| (a, b))).filter(|(a, b)| a != b);
            let Some((a, b, both)) =
                pairs.find_map(|(a, b)| Some((a, b, union(&arrows[a], &arrows[b])?)))
            else {
                return arrows;
            };
            arrows[a.min(b)] = both;
            arrows.remove(a.max(b));
        }
    }

    /// Numbers the variables in order of appearance, and quantifies those that are no binders.
    pub(super) fn generalised_arrow(&self, signature: Signature<'_>) -> Type {
        let (arrow, mut found, mut binders) =
            (Signature { variables: &[], ..signature }.intern(), Vec::new(), Vec::new());
        arrow.collect_variables(&mut found);
        found.retain(|variable| is_inferred_variable(*variable));
        self.collect_binders(arrow, &mut binders);
        found.sort_by_key(|variable| binders.contains(variable));
        let renamed =
            |variable: Type| Some(Id(found.iter().position(|it| *it == variable)? as u32).ty());
        let own = found.iter().filter(|it| !binders.contains(it)).filter_map(|it| renamed(*it));
        let variables: Types = signature.variables.iter().copied().chain(own).collect();
        quantify(substitute_with(self, arrow, &renamed), &variables)
    }
}

/// How often a variable occurs. The members of a union that share it are one occurrence.
pub(super) fn occurrences(ty: Type, variable: Type) -> usize {
    match ty.kind() {
        _ if !ty.has_variables() => 0,
        Kind::Union(members) => {
            members.iter().map(|it| occurrences(*it, variable)).max().unwrap_or(0)
        }
        kind => {
            let mut count = usize::from(ty == variable);
            kind.for_each_child(|child| count += occurrences(child, variable));
            count
        }
    }
}
