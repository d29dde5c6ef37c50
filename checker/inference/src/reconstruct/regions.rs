//! The parts of a function's domain that a stub tells apart, and what the body needs in each.

use super::needs::{Need, NeedSet};
use super::search::{Plan, Search};
use super::substitution::Substitution;
use super::variables::{Id, atoms};
use crate::Inference;
use pysem_declarations::KnownClass;
use pysem_types::{
    FunctionId, Kind, Name, ParameterKind, Type, Types, covers, is_assignable, limits,
    map_children, negate, substitute,
};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Choice {
    /// The part that passes a type-case.
    Inside(Type),
    Outside(Type),
    /// One class among those on which the body works.
    Witness(Type),
}

pub(super) type Region = Vec<(Id, Choice)>;

/// The function, typed on one region.
#[derive(Clone)]
pub(super) struct Leaf {
    pub region: Region,
    pub result: Type,
    pub needs: Vec<Need>,
    /// Those that every path has to meet in order to return.
    unavoidable: NeedSet,
    /// The first type-case that the region leaves undecided.
    test: Option<(Id, Type)>,
    escaped: Vec<Id>,
    stored: Vec<(Id, Name)>,
    /// The variables of overloaded operations, whose results depend on a witness.
    pub overloaded: Vec<Id>,
    /// Whether every path that returns passes an operation that cannot work.
    pub always_fails: bool,
}

impl Leaf {
    pub fn unavoidable(&self) -> impl Iterator<Item = &Need> {
        self.needs
            .iter()
            .enumerate()
            .filter(|(at, _)| self.unavoidable >> at & 1 == 1)
            .map(|it| it.1)
    }

    /// The unavoidable needs of a variable. Unions multiply, so one is taken only if it is alone.
    fn binding_needs(&self, id: Id) -> Vec<&Need> {
        // The body may store an attribute before it reads it.
        let is_stored = |need: &Need| matches!(*need.least.kind(), Kind::Record(name, _) if self.stored.contains(&(id, name)));
        let (mut unions, plain): (Vec<&Need>, Vec<&Need>) = self
            .unavoidable()
            .filter(|need| need.variable == id && !need.least.is_dynamic() && !is_stored(need))
            .partition(|need| need.least.is_union());
        unions.truncate(1);
        if plain.is_empty() { unions } else { plain }
    }
}

impl Inference<'_> {
    /// A stub finds a type only for a parameter that takes one argument.
    pub(super) fn stub_parameters(&self, function: FunctionId) -> Types {
        let general = |(at, own): (usize, &pysem_lower::module::Parameter)| match self
            .parameter_value(function, at)
        {
            declared if declared == Type::UNKNOWN && own.annotation.is_none() => Id(at as u32).ty(),
            declared => declared,
        };
        self.function(function).parameters.iter().enumerate().map(general).collect()
    }

    /// A stub has no way to write a recursive type, so that is unknown inside itself.
    fn unrolled(&self, ty: Type) -> Type {
        match *ty.kind() {
            _ if !ty.has_aliases() => ty,
            Kind::Alias(alias, &[binder, body]) if Some(alias) == self.recursion_alias() => {
                self.unrolled(substitute(self, body, &[binder], &[Type::UNKNOWN]))
            }
            _ => map_children(self, ty, &mut |child| self.unrolled(child)),
        }
    }
}

impl Search<'_, '_> {
    pub(super) fn kind(&self, parameter: Id) -> ParameterKind {
        self.checker.function(self.function).parameters[parameter.0 as usize].kind
    }

    pub(super) fn default(&self, parameter: Id) -> Option<Type> {
        self.checker.default_of(self.function, parameter.0 as usize)
    }

    fn substitution_for<'r>(
        &self,
        region: impl IntoIterator<Item = &'r (Id, Choice)>,
    ) -> Substitution {
        let (checker, mut substitution) = (self.checker, Substitution::default());
        for &(id, choice) in region {
            match choice {
                Choice::Inside(test) => _ = substitution.narrow(checker, id, test),
                Choice::Outside(test) => {
                    _ = substitution.narrow(checker, id, negate(checker, test))
                }
                Choice::Witness(witness) => substitution.fix(id, witness),
            }
        }
        substitution
    }

    /// What the region makes of a variable.
    pub(super) fn shape(&self, region: &Region, id: Id) -> Type {
        self.substitution_for(region).apply(self.checker, id.ty())
    }

    pub(super) fn on_region(&self, region: Region) -> Leaf {
        let (pass, visit) =
            self.pass(Plan { splits: true, ..Plan::default() }, self.substitution_for(&region));
        Leaf {
            region,
            result: visit.lambda.result,
            needs: pass.needs,
            unavoidable: visit.trace.needs,
            test: pass.test.map(|it| (it.id, it.tested)),
            escaped: pass.escaped,
            stored: pass.stored,
            overloaded: pass.overloaded,
            always_fails: visit.always_fails,
        }
    }

    /// Splits a leaf by its type-cases until none is left, each passing part before the rest.
    /// Nothing, if that is over the budget.
    pub(super) fn split(&self, root: Leaf) -> Option<Vec<Leaf>> {
        let (mut pending, mut leaves) = (vec![root], Vec::new());
        while let Some(leaf) = pending.pop() {
            let Some((id, test)) = leaf.test else {
                leaves.push(leaf);
                continue;
            };
            if limits::STUB_REGIONS.is_passed_by(leaves.len() + pending.len() + 2)
                || self.is_spent()
            {
                return None;
            }
            for choice in [Choice::Outside(test), Choice::Inside(test)] {
                pending.push(self.on_region([&leaf.region[..], &[(id, choice)]].concat()));
            }
        }
        Some(leaves)
    }

    /// Whether typing at the call refuses the region.
    pub(super) fn is_refused(&self, leaf: &Leaf) -> bool {
        let is_used =
            |id: Id| leaf.escaped.contains(&id) || leaf.needs.iter().any(|it| it.variable == id);
        let is_kept = |it: &&(Id, Choice)| !matches!(it.1, Choice::Outside(_)) || !is_used(it.0);
        self.cannot_work(&self.substitution_for(leaf.region.iter().filter(is_kept)))
    }

    /// The preferred class if it meets the variable's needs, or else the first common one that does.
    pub(super) fn witness(&self, leaf: &Leaf, id: Id, preferred: KnownClass) -> Option<Type> {
        let checker = self.checker;
        let fits = |class: &Type| {
            let is_excluded = |it: &(Id, Choice)| match *it {
                (other, Choice::Outside(test)) => other == id && covers(checker, test, *class),
                (other, _) => other == id,
            };
            let is_met = |need: &Need| {
                is_assignable(checker, *class, checker.erased(need.least.or(need.unless)))
            };
            !leaf.region.iter().any(is_excluded)
                && leaf.stored.iter().all(|it| it.0 != id)
                && leaf.needs.iter().filter(|it| it.variable == id).all(is_met)
        };
        let classes =
            [preferred, KnownClass::Int, KnownClass::Str, KnownClass::List, KnownClass::Dict];
        let found = classes
            .into_iter()
            .map(|it| checker.bare_instance(checker.known(it), Type::UNKNOWN))
            .find(fits)?;
        Some(self.variables.with_parts(checker, id, found, id.0.into()))
    }

    /// What every path needs of a parameter and of what is got from it. Of the variables
    /// themselves, only those that are `linked` to a result or a callback are kept.
    pub(super) fn demanded(
        &self,
        leaf: &Leaf,
        parameter: Id,
        linked: &[Id],
        keeps_negations: bool,
    ) -> Type {
        let checker = self.checker;
        let is_sayable =
            |it: &&(Id, Choice)| keeps_negations || !matches!(it.1, Choice::Outside(_));
        let mut substitution = self.substitution_for(leaf.region.iter().filter(is_sayable));
        let mut ids: Vec<Id> = leaf.unavoidable().map(|it| it.variable).collect();
        ids.sort_unstable();
        ids.dedup();
        for id in
            ids.into_iter().filter(|it| !substitution.upper(*it).is_never()).collect::<Vec<_>>()
        {
            let needs = leaf.binding_needs(id);
            let is_elsewhere = |ty: Type| {
                leaf.region.iter().any(|it| matches!(*it, (own, Choice::Outside(test)) if own == id && covers(checker, test, ty)))
            };
            let spared =
                Type::union(needs.iter().map(|need| need.unless)).filter(|it| !is_elsewhere(it));
            // Needs that contradict each other belong to values that no path has together.
            needs
                .iter()
                .for_each(|need| _ = substitution.narrow(checker, id, need.least.or(spared)));
        }
        let mut whole = checker.unrolled(substitution.apply(checker, parameter.ty()));
        let is_untouched = |id: Id| {
            id == parameter
                && !leaf.escaped.contains(&id)
                && !leaf.needs.iter().any(|it| it.variable == id)
        };
        for id in Id::all_in(whole)
            .into_iter()
            .filter(|it| !linked.contains(it) && self.variables.descends_from(*it, parameter))
        {
            whole = checker.without(
                whole,
                id.ty(),
                if is_untouched(id) { Type::OBJECT } else { Type::UNKNOWN },
            );
        }
        whole.map_members(|it| if atoms(&it).0.len() > 1 { it.upper() } else { it })
    }
}
