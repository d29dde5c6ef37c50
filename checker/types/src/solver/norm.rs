//! Normalisation (C.1.1): the bounds under which a conjunction of types and negated types is empty.

use super::Solver;
use super::alternatives::{Alternatives, after_detours, always, bounded, only_if};
use crate::choice::precedence;
use crate::connectives::{clause, meet};
use crate::relation::Mode;
use crate::structural::is_protocol;
use crate::{
    Kind, Type, Types, World, are_disjoint, covers, intersect, is_assignable, join_all, limits,
    negate, subtract, unfold,
};

/// The values in every `positive` type and in no `negative` one. It is kept as written: the
/// connectives would spend time on simplifying what is about to be taken apart.
#[derive(Clone, Default)]
pub(super) struct Clause {
    pub positive: Types,
    pub negative: Types,
}

impl Clause {
    pub fn difference(a: Type, b: Type) -> Self {
        Self { positive: Types::from_slice(&[a]), negative: Types::from_slice(&[b]) }
    }

    pub fn within(&self, ty: Type) -> Self {
        let mut clause = self.clone();
        clause.positive.push(ty);
        clause
    }

    pub fn outside(&self, ty: Type) -> Self {
        let mut clause = self.clone();
        clause.negative.push(ty);
        clause
    }

    pub fn filter(&self, keep: impl Fn(Type) -> bool) -> Self {
        let kept = |types: &Types| types.iter().copied().filter(|ty| keep(*ty)).collect();
        Self { positive: kept(&self.positive), negative: kept(&self.negative) }
    }

    pub fn types(&self) -> impl Iterator<Item = Type> {
        self.positive.iter().chain(&self.negative).copied()
    }

    fn common(&self, world: &dyn World) -> Type {
        self.positive.iter().fold(Type::OBJECT, |common, ty| intersect(world, common, *ty))
    }

    fn excluded(&self) -> Type {
        Type::union(self.negative.iter().copied())
    }
}

/// A hole belongs to some other search, and is unknown to this one.
fn is_unknown(ty: Type) -> bool {
    matches!(ty.kind(), Kind::Dynamic(_) | Kind::Hole(_))
}

impl Solver<'_, '_> {
    pub(super) fn below(&mut self, a: Type, b: Type) -> Alternatives {
        if a == b { always() } else { self.empty(&Clause::difference(a, b)) }
    }

    /// Subtyping of types that have no flexible variable.
    pub(super) fn holds(&mut self, a: Type, b: Type) -> bool {
        if self.refuted.is_some() {
            self.relation.relate(a, b)
        } else {
            is_assignable(self.world, a, b)
        }
    }

    pub(super) fn is_ground_clause(&self, clause: &Clause) -> bool {
        clause.types().all(|ty| self.is_ground(ty))
    }

    pub(super) fn is_empty_as_it_is(&mut self, clause: &Clause) -> bool {
        if clause.positive.iter().filter(|ty| ty.has_aliases()).count() > 1 {
            self.relation.splits += limits::ALIAS_STEPS.value;
            if !self.may_split() {
                return false;
            }
        }
        let (common, excluded) = (clause.common(self.world), clause.excluded());
        // `Any` fits every type, but is not for that reason empty.
        let is_vague = || unfold(self.world, common).members().iter().any(|it| is_unknown(*it));
        !(excluded.is_never() && is_vague()) && self.holds(common, excluded)
    }

    pub(super) fn empty(&mut self, clause: &Clause) -> Alternatives {
        if self.is_ground_clause(clause) {
            return only_if(self.is_empty_as_it_is(clause));
        }
        // The common cases, in which a bound keeps the name of its alias.
        match (&clause.positive[..], &clause.negative[..]) {
            (&[a], &[b]) if self.rank(a).is_some() && self.is_plain_bound(b) => {
                bounded(a, Type::NEVER, b)
            }
            (&[a], &[b]) if self.rank(b).is_some() && self.is_plain_bound(a) => {
                bounded(b, a, Type::OBJECT)
            }
            _ => self.take_apart(clause),
        }
    }

    fn is_plain_bound(&self, ty: Type) -> bool {
        let is_plain = |member: &Type| !is_unknown(*member) && !member.is_open();
        unfold(self.world, ty).members().iter().all(is_plain) && self.first_variable(ty).is_none()
    }

    /// The earliest flexible variable that is outside every constructor, with its rank.
    fn first_variable(&self, ty: Type) -> Option<(isize, Type)> {
        if !ty.has_variables() {
            return None;
        }
        let ty = unfold(self.world, ty);
        let atoms = ty.members().iter().flat_map(|member| {
            let (positive, negative) = clause(member);
            positive.iter().chain(negative)
        });
        atoms.filter_map(|atom| Some((self.rank(*atom)?, *atom))).min_by_key(|it| it.0)
    }

    pub(super) fn take_apart(&mut self, clause: &Clause) -> Alternatives {
        if self.is_spent() {
            return Vec::new();
        }
        if limits::TALLY_DEPTH.is_passed_by(self.depth) {
            self.is_complete = false;
            return Vec::new();
        }
        self.depth += 1;
        let found = self.flatten(clause.clone());
        self.depth -= 1;
        found
    }

    /// Leaves atoms on the positive side, and atoms or their conjunctions on the negative one.
    fn flatten(&mut self, mut rest: Clause) -> Alternatives {
        let (world, mode) = (self.world, self.relation.mode);
        let mut flat = Clause::default();
        let mut is_vague = false;
        while let Some(ty) = rest.positive.pop() {
            let ty = unfold(world, ty.contents());
            match *ty.kind() {
                _ if ty.is_void() => return always(),
                _ if is_unknown(ty) => is_vague = true,
                Kind::Object => {}
                Kind::Union(members) => {
                    rest.positive.extend(flat.positive);
                    return self
                        .all(members, |this, member| this.take_apart(&rest.within(*member)));
                }
                Kind::Meet { positive, negative } => {
                    rest.positive.extend_from_slice(positive);
                    rest.negative.extend_from_slice(negative);
                }
                _ if flat.positive.contains(&ty) => {}
                _ => flat.positive.insert(0, ty),
            }
        }
        while let Some(ty) = rest.negative.pop() {
            for &member in unfold(world, ty).members() {
                match *member.kind() {
                    Kind::Object => return always(),
                    _ if flat.positive.contains(&member) => return always(),
                    Kind::Dynamic(_) | Kind::Gradual(_) if mode == Mode::Subtype => {}
                    Kind::Dynamic(_) => return always(),
                    Kind::Hole(_) | Kind::Open(_) if mode == Mode::Assignable => return always(),
                    Kind::Gradual(_) | Kind::Open(_) => {
                        rest.negative.push(member.upper().contents())
                    }
                    _ => flat.negative.push(member),
                }
            }
        }
        flat.negative = Types::from_slice(flat.excluded().members());
        if is_vague && mode == Mode::Assignable && !flat.negative.is_empty() {
            return always();
        }
        match flat.types().filter_map(|ty| self.first_variable(ty)).min_by_key(|it| it.0) {
            Some((_, variable)) => self.isolate(&flat, variable),
            None => self.without_variables(&flat),
        }
    }

    /// De Morgan: a value is outside one of the positive atoms of `member`, or in a negative one.
    fn split_at(&mut self, whole: &Clause, member: Type) -> Alternatives {
        let rest = whole.filter(|ty| ty != member);
        let (positive, negative) = clause(&member);
        let outside = positive.iter().map(|atom| rest.outside(*atom));
        let pieces = outside.chain(negative.iter().map(|atom| rest.within(*atom)));
        self.all(pieces, |this, piece| this.take_apart(&piece))
    }

    /// The rule NTLV, after the ways in which the clause is empty whatever its variables are.
    fn isolate(&mut self, whole: &Clause, variable: Type) -> Alternatives {
        let world = self.world;
        let holds_it = |ty: &&Type| {
            **ty != variable && self.first_variable(**ty).is_some_and(|it| it.1 == variable)
        };
        if let Some(member) = whole.negative.iter().find(holds_it) {
            return self.split_at(whole, *member);
        }
        let others = whole.filter(|ty| self.first_variable(ty).is_none());
        let mut descents = Vec::new();
        if !others.positive.is_empty() && !others.negative.is_empty() {
            descents = self.empty(&others);
            // The bound below has every solution, so these are worth having only if they are natural.
            descents.retain(|it| !it.empties_a_variable());
        }
        let detours = descents.iter().map(|it| it.detours + 1).max().unwrap_or(0);
        self.or(descents, |this| {
            let rest = whole.filter(|ty| ty != variable);
            let bound = if whole.positive.contains(&variable) {
                let outside = rest.positive.iter().map(|atom| negate(world, *atom));
                bounded(variable, Type::NEVER, join_all(world, outside.chain([rest.excluded()])))
            } else {
                let common = rest.common(world);
                // A difference takes a protocol to hold whatever has members of those names.
                let is_exact = |it: Type| !is_protocol(world, it) || !covers(world, it, common);
                // For `T | list[T]`, the bound would have `~list[T]` in it, and so would the result.
                let is_plain = |it: Type| {
                    !this.seeks_natural || this.is_ground(it) || this.first_variable(it).is_some()
                };
                let lower =
                    subtract(world, common, rest.excluded().filter(is_exact).filter(is_plain));
                bounded(variable, lower, Type::OBJECT)
            };
            after_detours(bound, detours)
        })
    }

    fn without_variables(&mut self, whole: &Clause) -> Alternatives {
        let world = self.world;
        let is_gradual = |ty: &&Type| matches!(ty.kind(), Kind::Gradual(_));
        if let Some(gradual) = whole.positive.iter().find(is_gradual) {
            return self.some_member_fits(whole, *gradual);
        }
        let known = whole.filter(|ty| self.is_ground(ty));
        let is_mixed = known.types().count() < whole.types().count();
        if is_mixed && !known.negative.is_empty() && self.is_empty_as_it_is(&known) {
            return always();
        }
        let positive = &whole.positive;
        let mut pairs = (0..positive.len()).flat_map(|at| (0..at).map(move |other| (at, other)));
        if pairs.any(|(a, b)| are_disjoint(world, positive[a], positive[b])) {
            return always();
        }
        // A member that has no value in common with the clause takes nothing from it.
        let is_meet = |ty: &&Type| matches!(ty.kind(), Kind::Meet { .. });
        if let Some(&member) = whole.negative.iter().find(is_meet) {
            return if positive.iter().any(|atom| are_disjoint(world, *atom, member)) {
                self.without_variables(&whole.filter(|ty| ty != member))
            } else if whole.negative.len() == 1 || self.may_split() {
                self.split_at(whole, member)
            } else {
                self.atoms(&whole.filter(|ty| !is_meet(&&ty)))
            };
        }
        self.atoms(whole)
    }

    /// `Any & T` fits where all of `T` does, and failing that where some of it may.
    fn some_member_fits(&mut self, whole: &Clause, gradual: Type) -> Alternatives {
        let (rest, upper) = (whole.filter(|ty| ty != gradual), gradual.upper());
        let mut found = self.take_apart(&rest.within(upper));
        if found.is_empty() && self.relation.mode == Mode::Assignable {
            found = self.any(upper.members(), |this, it| this.take_apart(&rest.within(*it)));
            if found.is_empty() && !self.is_ground_clause(whole) {
                found = only_if(self.holds(self.erased(gradual), self.erased(whole.excluded())));
            }
        }
        found
    }

    /// One value may be an instance, a tuple, a record and a function at once. The clause is empty
    /// if it is so in any of these respects.
    fn atoms(&mut self, clause: &Clause) -> Alternatives {
        let key = (meet(clause.positive.clone(), Types::new()), clause.excluded());
        if self.assumed.contains(&key) {
            return always();
        }
        self.assumed.push(key);
        let mut found = self.atom_by_atom(clause);
        for rule in [Self::widened, Self::products, Self::records, Self::protocols] {
            found = self.or(found, |this| after_detours(rule(this, clause), 1));
        }
        found = self.or(found, |this| this.arrows(clause));
        self.assumed.pop();
        found
    }

    fn atom_by_atom(&mut self, clause: &Clause) -> Alternatives {
        let sources =
            if clause.positive.is_empty() { &[Type::OBJECT][..] } else { &clause.positive[..] };
        let is_arrow = |ty: &&Type| matches!(ty.kind(), Kind::Arrow(_) | Kind::Overloads(_));
        let targets = clause.negative.iter().filter(|ty| !is_arrow(ty));
        let pairs = targets.flat_map(|b| sources.iter().map(move |a| (*a, *b)));
        self.any(pairs, |this, (a, b)| {
            let found = this.by_rule(Some((a, b)), |relation| relation.relate_atoms(a, b));
            after_detours(found, this.passed_over(clause, b))
        })
    }

    /// How many of the clause's negative atoms are a more natural way to empty it than `atom`.
    pub(super) fn passed_over(&self, clause: &Clause, atom: Type) -> usize {
        let is_before = |other: &&Type| {
            !self.is_ground(**other)
                && precedence(self.world, **other) < precedence(self.world, atom)
        };
        clause.negative.iter().filter(is_before).count()
    }

    /// The clause with one atom replaced by the union that holds its values.
    fn widened(&mut self, clause: &Clause) -> Alternatives {
        let world = self.world;
        let has_literals = clause.negative.iter().any(|it| it.as_literal().is_some());
        let values = |atom: Type| match *atom.kind() {
            Kind::Variable(variable) => {
                Some(world.bound(variable)).filter(|it| *it != Type::OBJECT)
            }
            Kind::Instance(instance) if has_literals => world.enumerate(instance.class),
            Kind::Predicate { .. } if has_literals => Some(Type::BOOL),
            _ => None,
        };
        match clause.positive.iter().find_map(|atom| Some((*atom, values(*atom)?))) {
            Some((atom, values)) => self.take_apart(&clause.filter(|ty| ty != atom).within(values)),
            None => Vec::new(),
        }
    }
}
