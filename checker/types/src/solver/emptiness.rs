//! The complete test of emptiness, and the types for which the rules of `relation` fall short of it.

use super::alternatives::{Alternatives, is_always};
use super::norm::Clause;
use super::records::{required_names, shares_a_field};
use super::{FIRST_FRESH, Solver, first_unused};
use crate::connectives::clause;
use crate::relation::Relation;
use crate::structural::is_protocol;
use crate::{Kind, Signature, Type, Types, World, limits};

impl Relation<'_> {
    /// Whether `a & ~b` is empty, although no rule for one atom against another has shown it.
    pub(crate) fn is_empty_in_full(&mut self, a: Type, b: Type) -> bool {
        let is_spent = self.splits >= limits::EMPTINESS_SPLITS.value;
        if is_spent || self.accepts_overlap || !may_be_divided(self.world, a, b) {
            return false;
        }
        if self.is_in_recursive_protocol(a, b) {
            return false;
        }
        if a.has_holes() || b.has_holes() {
            self.choices.has_skipped = true;
            return false;
        }
        self.is_solvable((a, b), |solver| solver.take_apart(&Clause::difference(a, b)))
    }

    /// Whether any instance of a generic function has the wanted arrow.
    pub(crate) fn has_instance(&mut self, given: &Signature, wanted: &Signature) -> bool {
        let generic = given.intern();
        // The bare pair would be that of the question of emptiness which may have led here.
        self.is_solvable((Type::open(generic), wanted.intern()), |solver| {
            let instance = solver.instance_of(generic, generic);
            instance.map_or_else(Vec::new, |it| solver.signature_below(it, wanted))
        })
    }

    /// A protocol whose members mention it with ever larger arguments would be divided at each of
    /// them, also in the questions that looking up those members asks.
    fn is_in_recursive_protocol(&self, a: Type, b: Type) -> bool {
        let class = |ty: Type| ty.as_instance().map(|it| it.class);
        let mut atoms =
            clause(&a).0.iter().chain(b.members()).filter(|it| is_protocol(self.world, **it));
        atoms.any(|&it| {
            limits::DIVIDED_PROTOCOL_DEPTH.is_passed_by(it.depth())
                || self.assumed.iter().any(|pair| class(pair.1) == class(it))
        })
    }

    fn is_solvable(
        &mut self,
        question: (Type, Type),
        normalise: impl FnOnce(&mut Solver) -> Alternatives,
    ) -> bool {
        // It can come up again only inside a constructor, so this is coinduction.
        if self.divided.contains(&question) {
            return true;
        }
        // The connectives ask this for a solver, whose budget would be multiplied by another's.
        if first_unused([question.0, question.1]) > FIRST_FRESH {
            return false;
        }
        self.divided.push(question);
        let mut solver = Solver::new(self, [question.0, question.1]);
        solver.refuted = Some(question);
        let holds = solver.may_split() && {
            let found = normalise(&mut solver);
            is_always(&found) || !solver.finish(found).is_empty()
        };
        self.divided.pop();
        holds
    }
}

/// Whether several atoms may do together what none does alone. Most comparisons fail, so this is
/// asked often, and nearly always says no at once.
fn may_be_divided(world: &dyn World, a: Type, b: Type) -> bool {
    // These have been taken apart, and their parts asked about.
    let is_wrapper = |ty: Type| {
        matches!(
            ty.kind(),
            Kind::Alias(..) | Kind::Dynamic(_) | Kind::Gradual(_) | Kind::Open(_) | Kind::Hole(_)
        )
    };
    if is_wrapper(a) || is_wrapper(b) || a.is_union() || a == Type::UNBOUND {
        return false;
    }
    let (positive, negative) = clause(&a);
    // The connectives leave tuples of aliases side by side because dividing them has no end.
    let is_tangled = |atom: &&Type| atom.has_aliases() && atom.as_tuple().is_some();
    if positive.iter().chain(negative).filter(is_tangled).count() > 1 {
        return false;
    }
    if may_be_hollow(a) {
        return true;
    }
    match b.kind() {
        Kind::Arrow(wanted) => {
            let arrows = positive.iter().filter_map(|atom| world.callable(*atom));
            let count: usize = arrows.map(|it| it.arrows().len()).sum();
            let is_uncalled =
                || wanted.parameters.iter().any(|it| may_be_hollow(it.argument_type()));
            if count > 1 || count == 1 && is_uncalled() {
                return true;
            }
        }
        Kind::Overloads(_) => return true,
        Kind::Union(_) | Kind::Meet { .. } | Kind::Tuple(_) => {}
        _ if matches!(a.kind(), Kind::Meet { .. }) => {}
        _ => return false,
    }
    let is_compound = |member: &Type| match member.kind() {
        Kind::Meet { positive, negative } => positive.iter().chain(*negative).any(is_structural),
        _ => false,
    };
    let targets = || b.members().iter().chain(negative);
    b.members().iter().any(is_compound)
        || have_tuples_to_divide(world, positive, targets())
        || have_members_to_divide(world, positive, targets())
}

/// A record of an unknown field only says that the attribute is there.
fn is_structural(atom: &Type) -> bool {
    match atom.kind() {
        Kind::Record(_, field) => !field.is_dynamic(),
        kind => matches!(kind, Kind::Arrow(_) | Kind::Overloads(_) | Kind::Tuple(_)),
    }
}

/// Whether the type may be empty in a way that the connectives do not see as they build it.
fn may_be_hollow(ty: Type) -> bool {
    match ty.kind() {
        Kind::Never => true,
        Kind::Record(_, field) => may_be_hollow(*field),
        Kind::Tuple(tuple) => tuple.items.iter().any(|item| may_be_hollow(*item)),
        Kind::Union(members) => members.iter().all(|member| may_be_hollow(*member)),
        Kind::Meet { positive, negative } => {
            positive.iter().any(|atom| may_be_hollow(*atom))
                || positive.iter().filter(|atom| atom.as_tuple().is_some()).count() > 1
                || !positive.is_empty() && negative.iter().any(is_structural)
        }
        _ => false,
    }
}

fn have_tuples_to_divide<'t>(
    world: &dyn World,
    positive: &[Type],
    targets: impl Iterator<Item = &'t Type>,
) -> bool {
    // The items around a repeating part can be counted from either end.
    let is_shifting =
        |ty: &Type| ty.as_tuple().is_some_and(|it| it.variadic.is_some() && it.items.len() > 1);
    let targets: Types = targets.copied().filter(|it| it.as_tuple().is_some()).collect();
    if targets.is_empty() {
        return false;
    }
    let is_derived = |it: &&Type| it.as_instance().is_some() && world.tuple_base(**it).is_some();
    let derived = positive.iter().filter(is_derived).count();
    derived + positive.iter().filter(|it| it.as_tuple().is_some()).count() > 1
        || derived > 0 && targets.len() > 1
        || positive.iter().any(is_shifting)
            && targets.iter().any(|it| is_shifting(it) || targets.len() > 1)
}

fn have_members_to_divide<'t>(
    world: &dyn World,
    positive: &[Type],
    targets: impl Iterator<Item = &'t Type>,
) -> bool {
    let is_record = |ty: &Type| matches!(ty.kind(), Kind::Record(..)) && is_structural(ty);
    let asks = |ty: &Type| is_record(ty) || !required_names(world, *ty).is_empty();
    let targets: Types = targets.copied().filter(asks).collect();
    let records = targets.iter().filter(|it| is_record(it)).count();
    let is_held_twice = |name: &_| {
        positive.iter().filter(|atom| world.member(**atom, *name, **atom).is_some()).count() > 1
    };
    records > 1
        || records > 0 && positive.len() > 1
        || targets.len() > 1 && targets.iter().any(|it| shares_a_field(world, *it, &targets))
        || positive.len() > 1
            && targets.iter().any(|it| required_names(world, *it).iter().any(is_held_twice))
}
