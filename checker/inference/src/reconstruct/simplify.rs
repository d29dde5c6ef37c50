//! From the typings that a search has found to few arrows with few variables.

use super::search::Leaf;
use super::substitution::bare;
use super::variables::{Id, atoms, conjunction, is_inferred_variable, is_open_question};
use crate::Inference;
use pysem_declarations::quantify;
use pysem_types::{
    Kind, Origin, Signature, Tuple, Type, Types, Variable, Variance, World, effort, intersect,
    is_assignable, is_subtype, join, join_all, limits, map_children, substitute, substitute_with,
    tally_all,
};

#[derive(Clone, PartialEq)]
pub(super) struct Arrow {
    /// The value of each parameter.
    pub domain: Types,
    pub result: Type,
}

/// How often a variable occurs: where a caller supplies its values, and where one is given them.
#[derive(Clone, Copy, Default)]
struct Occurrences {
    supplied: usize,
    given: usize,
}

impl Arrow {
    fn whole(&self) -> Type {
        Signature::simple(&self.domain, self.result)
    }

    fn map(&self, change: impl Fn(Type) -> Type) -> Self {
        Self {
            domain: self.domain.iter().copied().map(&change).collect(),
            result: change(self.result),
        }
    }
}

impl Inference<'_> {
    /// The leaf's arrow, without the variables that link nothing.
    pub(super) fn simplified(&self, leaf: &Leaf) -> Arrow {
        let mut domain = leaf.domain.clone();
        self.constructed_by(&leaf.lambda).into_iter().for_each(|it| domain[0] = it);
        let mut arrow = Arrow { domain, result: self.presentable(leaf.result) };
        let is_constructor = arrow.domain.first() != leaf.domain.first();
        // The domain says what a variable's values can do, so the result need not.
        arrow.result = self.as_given(arrow.result);
        if is_constructor {
            arrow.domain[0] = self.as_given(arrow.domain[0]);
        }
        for id in leaf.path.chosen.iter().copied() {
            let upper = leaf.substitution.upper(id);
            if !upper.is_never()
                && upper.members().iter().all(|it| atoms(it).0.iter().any(|it| self.is_class(*it)))
            {
                let class = bare(self, leaf.substitution.apply(self, id.ty()), &|_, _, _| false);
                let class = self.without(class, id.ty(), Type::OBJECT);
                arrow = arrow.map(|ty| self.without(ty, id.ty(), class));
            }
        }
        while let Some(simpler) = self.with_one_variable_less(&arrow, &leaf.escaped, is_constructor)
        {
            arrow = simpler;
        }
        arrow
    }

    /// A result with its variables bare. A function in it keeps what it asks of its own parameters.
    fn as_given(&self, ty: Type) -> Type {
        match ty.kind() {
            _ if !is_open_question(ty) => ty,
            Kind::Arrow(arrow) => {
                Signature { result: self.as_given(arrow.result), ..*arrow }.intern()
            }
            Kind::Meet { .. } => bare(self, ty, &|_, _, _| false),
            Kind::Alias(_, [binder, _]) if let Some(id) = Id::of_binder(*binder) => id.ty(),
            _ => map_children(self, ty, &mut |child| self.as_given(child)),
        }
    }

    fn with_one_variable_less(
        &self,
        arrow: &Arrow,
        escaped: &[Id],
        is_constructor: bool,
    ) -> Option<Arrow> {
        // What a constructor leaves in its receiver is as much given to the caller as its result.
        let whole = match &arrow.domain[..] {
            [made, rest @ ..] if is_constructor => {
                Signature::simple(rest, Tuple::fixed(&[*made, arrow.result]))
            }
            _ => arrow.whole(),
        };
        let simpler = |id: Id| {
            let Occurrences { supplied, given } =
                self.occurrences(whole, id.ty(), Variance::Covariant);
            let top = if escaped.contains(&id) { Type::UNKNOWN } else { Type::OBJECT };
            match (supplied, given) {
                (0, _) => Some(arrow.map(|ty| substitute(self, ty, &[id.ty()], &[Type::UNKNOWN]))),
                (_, 0) => Some(arrow.map(|ty| self.without(ty, id.ty(), top))),
                _ if mentions(whole, id.ty()) == 1 => {
                    Some(arrow.map(|ty| self.without(ty, id.ty(), top)))
                }
                _ => None,
            }
        };
        Id::all_in(whole).into_iter().filter_map(simpler).find(|it| it != arrow)
    }

    fn occurrences(&self, ty: Type, variable: Type, position: Variance) -> Occurrences {
        let mut all = Occurrences::default();
        let mut add = |child: Type, inner: Variance| {
            let own = self.occurrences(child, variable, position.then(inner));
            all =
                Occurrences { supplied: all.supplied + own.supplied, given: all.given + own.given };
        };
        match *ty.kind() {
            _ if ty == variable => {
                let is_given = position != Variance::Contravariant;
                return Occurrences {
                    supplied: usize::from(position != Variance::Covariant),
                    given: usize::from(is_given),
                };
            }
            _ if !ty.mentions(variable) => {}
            Kind::Arrow(arrow) => {
                arrow.parameters.iter().for_each(|it| add(it.ty, Variance::Contravariant));
                add(arrow.result, Variance::Covariant);
            }
            // A caller that is given a container can only put back what it has been given.
            Kind::Instance(it) if position != Variance::Covariant && !it.arguments.is_empty() => {
                for (at, argument) in it.arguments.iter().enumerate() {
                    let own = self.variance(it.class, at);
                    add(
                        *argument,
                        if own == Variance::Bivariant { Variance::Covariant } else { own },
                    );
                }
            }
            Kind::Instance(it) if position != Variance::Covariant => {
                it.fields.iter().for_each(|field| add(field.1, Variance::Invariant))
            }
            kind => kind.for_each_child(|child| add(child, Variance::Covariant)),
        }
        all
    }

    /// Whether a value of the type gives a value of the variable, and does not only take one.
    pub(super) fn supplies(&self, ty: Type, variable: Type) -> bool {
        self.occurrences(ty, variable, Variance::Contravariant).supplied > 0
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
                let others = positive
                    .iter()
                    .filter(|atom| **atom != variable)
                    .map(|it| self.without(*it, variable, top));
                let (hashable, others): (Types, Types) =
                    others.partition(|it| *it == self.hashable());
                let both = others
                    .into_iter()
                    .fold(conjunction([], negative), |all, it| intersect(self, it, all));
                match positive {
                    [only] if *only == variable && !top.is_dynamic() => intersect(self, top, both),
                    _ => both.map_members(|it| {
                        hashable.iter().copied().fold(it, pysem_types::with_atom)
                    }),
                }
            }
            Kind::Instance(instance) if !instance.arguments.is_empty() => {
                let argument =
                    |(at, argument): (usize, &Type)| match self.variance(instance.class, at) {
                        Variance::Covariant => self.without(*argument, variable, top),
                        _ if *argument == variable && top == Type::OBJECT => Type::UNKNOWN,
                        _ => self.without(
                            *argument,
                            variable,
                            if top == Type::OBJECT { Type::UNKNOWN } else { top },
                        ),
                    };
                Type::instance(
                    instance.class,
                    &instance.arguments.iter().enumerate().map(argument).collect::<Types>(),
                )
            }
            _ => map_children(self, ty, &mut |child| self.without(child, variable, top)),
        }
    }

    /// Whether some instance of the first arrow says all that the second does.
    pub(super) fn implies(&self, general: &Arrow, special: &Arrow) -> bool {
        // An arrow that says nothing new is only longer to read.
        if limits::SIMPLIFYING_EFFORT.is_passed_by(effort::so_far()) {
            return false;
        }
        let own: Types = Id::all_in(general.whole()).into_iter().map(Id::ty).collect();
        let copies: Types = (0..own.len()).map(super::variables::copy).collect();
        let renamed = general.map(|ty| substitute(self, ty, &own, &copies));
        let pairs = special.domain.iter().copied().zip(renamed.domain.iter().copied());
        let constraints: Vec<_> = pairs.chain([(renamed.result, special.result)]).collect();
        // An unknown type fits any other, and says nothing.
        let is_vague = |it: &(Type, Type)| {
            it.0.dynamic_member().is_some()
                && it.1.dynamic_member().is_none()
                && it.1 != Type::OBJECT
                && !it.1.has_variables()
        };
        !constraints.iter().any(is_vague) && !tally_all(self, &copies, &constraints).all.is_empty()
    }

    /// The shortest equal intersection that is found by dropping each arrow that another implies,
    /// and by joining two that differ in one parameter.
    pub(super) fn merged(&self, mut arrows: Vec<Arrow>) -> Vec<Arrow> {
        let union = |a: &Arrow, b: &Arrow| {
            if self.implies(a, b) {
                return Some(a.clone());
            }
            let pairs = || a.domain.iter().zip(&b.domain);
            let either = |(a, b): (&Type, &Type)| match join(self, *a, *b) {
                both if is_subtype(self, Type::OBJECT, both) => Type::OBJECT,
                _ if !b.has_dynamic() && is_subtype(self, *b, *a) => *a,
                both => both,
            };
            let differences = pairs().filter(|(a, b)| a != b).count();
            (differences == 1
                && is_assignable(self, b.result, a.result)
                && (a.result == b.result || a.result.has_variables()))
            .then_some(())?;
            let both = Arrow { domain: pairs().map(either).collect(), result: a.result };
            (a.result == b.result || self.implies(&both, b)).then_some(both)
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
    pub(super) fn generalised(&self, arrow: Type) -> Type {
        let Some(signature) = arrow.as_arrow() else { return arrow };
        let (arrow, mut found) = (Signature { variables: &[], ..*signature }.intern(), Vec::new());
        arrow.collect_variables(&mut found);
        found.retain(|variable| is_inferred_variable(*variable));
        let is_binder =
            |it: &Type| Id::of_binder(*it).is_some() || *it == super::variables::result_binder();
        found.sort_by_key(is_binder);
        let renamed = |variable: Type| {
            let origin = Origin::Inferred(found.iter().position(|it| *it == variable)? as u32);
            Some(Type::variable(Variable { origin, ..variable.as_variable()? }))
        };
        let own = found.iter().filter(|it| !is_binder(it)).filter_map(|it| renamed(*it));
        let variables: Types = signature.variables.iter().copied().chain(own).collect();
        quantify(renamed_in(self, arrow, &renamed), &variables)
    }
}

/// A renaming changes no set, so nothing is simplified again.
fn renamed_in(checker: &Inference<'_>, ty: Type, renamed: &dyn Fn(Type) -> Option<Type>) -> Type {
    match *ty.kind() {
        _ if !ty.has_variables() => ty,
        Kind::Variable(_) => substitute_with(checker, ty, renamed),
        Kind::Meet { positive, negative } => {
            conjunction(positive.iter().map(|it| renamed_in(checker, *it, renamed)), negative)
        }
        _ => map_children(checker, ty, &mut |child| renamed_in(checker, child, renamed)),
    }
}

/// How often a variable occurs. The members of a union that share it are one occurrence.
fn mentions(ty: Type, variable: Type) -> usize {
    match ty.kind() {
        _ if !ty.has_variables() => 0,
        Kind::Union(members) => members.iter().map(|it| mentions(*it, variable)).max().unwrap_or(0),
        kind => {
            let mut count = usize::from(ty == variable);
            kind.for_each_child(|child| count += mentions(child, variable));
            count
        }
    }
}
