//! Subtyping: `a` is below `b` when `a & ~b` is empty (Castagna, *Programming with union,
//! intersection and negation types*, §3). Most questions are settled atom against atom, and only
//! the rest build the difference. What these rules cannot decide goes to `solver::emptiness`.

use crate::bounds::Bounds;
use crate::choice::{Choices, precedence};
use crate::connectives::clause;
use crate::solver::Premises;
use crate::structural::is_protocol;
use crate::{
    Instance, Kind, Type, Types, World, are_disjoint, intersect, limits, negate, subtract, unfold,
};
use smallvec::SmallVec;

/// Which ends of the intervals that `Any` stands for are compared (§5.2 of the same paper).
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mode {
    /// The lower end of the source and the upper end of the target.
    Assignable,
    /// Both ends with their like, so that the source adds nothing to a union with the target.
    Subtype,
    /// The upper ends.
    Covered,
}

pub fn is_assignable(world: &dyn World, source: Type, target: Type) -> bool {
    decide(world, Mode::Assignable, source, target)
}

/// Whether some value of `source` can be expected to work where `target` is wanted.
pub fn may_fit(world: &dyn World, source: Type, target: Type) -> bool {
    Relation { accepts_overlap: true, ..Relation::new(world, Mode::Assignable) }
        .relate(source, target)
}

pub fn is_subtype(world: &dyn World, source: Type, target: Type) -> bool {
    decide(world, Mode::Subtype, source, target)
}

/// Whether every value that `narrow` may have is in `wide`, where `Any` inside
/// `wide` is a wildcard.
pub fn covers(world: &dyn World, wide: Type, narrow: Type) -> bool {
    decide(world, Mode::Covered, narrow, wide)
}

pub fn is_equivalent(world: &dyn World, a: Type, b: Type) -> bool {
    is_subtype(world, a, b) && is_subtype(world, b, a)
}

#[inline]
fn decide(world: &dyn World, mode: Mode, source: Type, target: Type) -> bool {
    if source == target || source.is_never() || target == Type::OBJECT {
        return true;
    }
    if mode == Mode::Assignable && (source.is_dynamic() || target.is_dynamic()) {
        return true;
    }
    // An answer that the limit below may have cut short must not be remembered.
    let nesting =
        if source.has_aliases() || target.has_aliases() { ALIAS_QUESTIONS.get() + 1 } else { 0 };
    if limits::ALIAS_NESTING.is_passed_by(nesting) {
        return mode == Mode::Assignable;
    }
    let mut relate = |world: &dyn World| {
        let _outer = RestoreNesting(ALIAS_QUESTIONS.replace(nesting));
        let steps =
            if nesting > 1 { limits::RELATION_STEPS.value - limits::ALIAS_STEPS.value } else { 0 };
        // Each split asks more questions of the connectives, so an inner question makes none.
        let splits = if nesting > 1 { limits::EMPTINESS_SPLITS.value } else { 0 };
        let mut relation = Relation { steps, splits, ..Relation::new(world, mode) };
        let holds = relation.relate(source, target);
        if nesting > 1 {
            limits::ALIAS_STEPS.is_passed_by(relation.steps - steps);
        }
        holds
    };
    // A function may be typed from its body, which each view of the world does in its own way.
    if nesting > 1 || source.has_functions() {
        relate(world)
    } else {
        world.remember((source, target, mode as u8), &mut relate)
    }
}

thread_local! {
    /// Connectives ask questions of their own, without the assumptions of the one that needs them,
    /// so recursive aliases could make the two call each other for ever.
    static ALIAS_QUESTIONS: std::cell::Cell<usize> = const { std::cell::Cell::new(0) };
}

/// Also runs on a panic, after which the thread goes on to other files.
struct RestoreNesting(usize);

impl Drop for RestoreNesting {
    fn drop(&mut self) {
        ALIAS_QUESTIONS.set(self.0);
    }
}

pub(crate) struct Relation<'w> {
    pub world: &'w dyn World,
    pub mode: Mode,
    /// Asks whether some value of the source may fit, and not whether all do.
    pub accepts_overlap: bool,
    /// The holes being solved, from `first_hole` up. Any other hole is taken as unknown.
    pub bounds: SmallVec<[Bounds; 4]>,
    pub first_hole: usize,
    /// Pairs that are taken to hold while they are being decided, which is coinduction.
    pub assumed: SmallVec<[(Type, Type); 4]>,
    depth: usize,
    pub steps: usize,
    pub splits: usize,
    /// The pairs that the complete test is deciding.
    pub divided: Vec<(Type, Type)>,
    pub choices: Choices,
    /// Set while the solver asks what one rule rests on.
    pub premises: Option<Box<Premises>>,
}

impl<'w> Relation<'w> {
    pub fn new(world: &'w dyn World, mode: Mode) -> Self {
        Self {
            world,
            mode,
            accepts_overlap: false,
            bounds: SmallVec::new(),
            first_hole: 0,
            assumed: SmallVec::new(),
            depth: 0,
            steps: 0,
            splits: 0,
            divided: Vec::new(),
            choices: Choices::default(),
            premises: None,
        }
    }

    /// Runs `decide`, and takes back the bounds that it added if it fails.
    pub fn attempt(&mut self, decide: impl FnOnce(&mut Self) -> bool) -> bool {
        if self.bounds.is_empty() {
            return decide(self);
        }
        let saved = (self.bounds.clone(), self.choices.is_made);
        let holds = decide(self);
        if !holds {
            (self.bounds, self.choices.is_made) = saved;
        }
        holds
    }

    pub fn assuming(&mut self, a: Type, b: Type, decide: impl FnOnce(&mut Self) -> bool) -> bool {
        if self.assumed.contains(&(a, b)) {
            return true;
        }
        if self.is_spent() {
            return self.mode == Mode::Assignable;
        }
        self.assumed.push((a, b));
        let holds = decide(self);
        self.assumed.pop();
        holds
    }

    pub fn is_spent(&mut self) -> bool {
        self.steps += 1;
        limits::RELATION_STEPS.is_passed_by(self.steps)
    }

    pub fn relate(&mut self, a: Type, b: Type) -> bool {
        if a == b || a.is_never() || b == Type::OBJECT {
            return true;
        }
        crate::effort::add(1);
        if self.premises.is_some() {
            return self.relate_or_defer(a, b);
        }
        if limits::RELATION_DEPTH.is_passed_by(self.depth) {
            return self.mode == Mode::Assignable;
        }
        self.depth += 1;
        // An empty tuple type is below everything, but its other items may still solve holes.
        let holds = if a.is_void() {
            self.attempt(|this| this.relate_connectives(a, b));
            true
        } else {
            self.relate_connectives(a, b) || self.is_empty_in_full(a, b)
        };
        self.depth -= 1;
        holds
    }

    fn relate_connectives(&mut self, a: Type, b: Type) -> bool {
        let (world, mode) = (self.world, self.mode);
        match (*a.kind(), *b.kind()) {
            (Kind::Open(_), _) => {
                // A hole takes the default, if it can; any other target replaces it.
                let default = a.open_default().filter(|_| b.has_holes());
                default.is_some_and(|default| self.attempt(|this| this.relate(default, b)))
                    || self.relate(a.contents(), b.contents())
            }
            (_, Kind::Open(_)) => self.mode == Mode::Assignable || self.relate(a, b.contents()),
            (Kind::Union(members), _) if self.accepts_overlap && b.has_holes() => {
                members
                    .iter()
                    .filter(|member| self.attempt(|this| this.relate(**member, b)))
                    .count()
                    > 0
            }
            (_, Kind::Hole(hole)) => self.raise_lower_bound(hole, a),
            (Kind::Hole(hole), _) => self.drop_upper_bound(hole, b),
            (Kind::Dynamic(_), _) if self.mode == Mode::Assignable => self.spread_dynamic(a, b),
            (_, Kind::Dynamic(_)) if self.mode != Mode::Subtype => true,
            (Kind::Dynamic(_) | Kind::Gradual(_), Kind::Dynamic(_)) => true,
            (Kind::Alias(alias, given), Kind::Alias(other, wanted))
                if alias == other
                    && b.has_holes()
                    && self.attempt(|this| this.all(given, wanted)) =>
            {
                true
            }
            (Kind::Alias(..), _) | (_, Kind::Alias(..)) => {
                self.assuming(a, b, |this| this.relate(unfold(world, a), unfold(world, b)))
            }
            (Kind::Union(members), _) if self.accepts_overlap => {
                members.iter().any(|member| self.attempt(|this| this.relate(*member, b)))
            }
            (Kind::Object, _) if self.accepts_overlap => true,
            (Kind::Variable(_) | Kind::Meet { positive: [], .. }, _)
                if self.accepts_overlap && !are_disjoint(world, a, b) =>
            {
                true
            }
            (
                Kind::Instance(Instance { exact: false, .. })
                | Kind::LiteralString
                | Kind::Tuple(_),
                _,
            ) if self.accepts_overlap && self.is_strictly_below(b, a) => true,
            // An exact `str` rules out subclasses, but not any one text.
            (Kind::Instance(_), Kind::Literal(_) | Kind::LiteralString)
                if self.accepts_overlap && !are_disjoint(world, a, b) =>
            {
                true
            }
            (Kind::Union(members), _) => members.iter().all(|member| self.relate(*member, b)),
            (Kind::Gradual(upper), _) => match mode {
                Mode::Assignable if b.has_holes() && self.attempt(|this| this.relate(upper, b)) => {
                    true
                }
                Mode::Assignable => {
                    let mut fits = |member: &Type| {
                        self.attempt(|this| this.relate(*member, b) || this.is_below(b, *member))
                    };
                    upper.members().iter().any(&mut fits)
                        || upper.is_union() && self.is_below(b, upper)
                }
                Mode::Subtype => {
                    b.members().iter().any(|b| b.is_dynamic() || self.relate(upper, b.upper()))
                }
                Mode::Covered => self.relate(upper, b),
            },
            (_, Kind::Gradual(upper)) => self.mode != Mode::Subtype && self.relate(a, upper),
            (_, Kind::Meet { positive, negative }) => {
                let is_one_of_several = positive.len() > 1;
                positive.iter().all(|atom| {
                    self.attempt(|this| this.relate(a, *atom))
                        || is_one_of_several && self.empty_domain(*atom)
                }) && negative.iter().all(|atom| self.exclude(a, *atom))
            }
            (_, Kind::Union(members)) => self.relate_to_union(a, b, members),
            (Kind::Meet { positive, negative }, _) => self.relate_meet(positive, negative, b),
            _ => self.relate_atoms(a, b),
        }
    }

    /// Whether some member of `narrow` is below `wide`: `Any & Base` may well be a `Derived`.
    fn is_below(&mut self, narrow: Type, wide: Type) -> bool {
        let is_class = |member: &&Type| {
            matches!(
                member.kind(),
                Kind::Instance(_) | Kind::Literal(_) | Kind::Tuple(_) | Kind::Variable(_)
            )
        };
        !narrow.has_holes()
            && unfold(self.world, narrow)
                .members()
                .iter()
                .filter(is_class)
                .any(|member| self.relate(*member, wide))
    }

    fn is_strictly_below(&self, narrow: Type, wide: Type) -> bool {
        Relation::new(self.world, Mode::Assignable).is_below(narrow, wide)
    }

    pub fn all(&mut self, sources: &[Type], targets: &[Type]) -> bool {
        sources.iter().zip(targets).all(|(source, target)| self.relate(*source, *target))
    }

    fn exclude(&mut self, a: Type, excluded: Type) -> bool {
        match excluded.kind() {
            Kind::Hole(hole) => self.drop_upper_bound(*hole, negate(self.world, a)),
            _ => are_disjoint(self.world, a, excluded),
        }
    }

    fn relate_to_union(&mut self, a: Type, b: Type, members: &[Type]) -> bool {
        let world = self.world;
        if b.has_member(a) {
            return true;
        }
        if self.relate_to_some_member(a, b, members) {
            return true;
        }
        match *a.kind() {
            Kind::Variable(variable)
                if self.attempt(|this| this.relate(world.bound(variable), b)) =>
            {
                return true;
            }
            Kind::Predicate { .. } => return self.relate(Type::BOOL, b),
            Kind::Instance(instance) => {
                if let Some(all) = world.enumerate(instance.class) {
                    return self.relate(all, b);
                }
            }
            Kind::Tuple(tuple) => {
                let products: Types = unfold(world, b)
                    .members()
                    .iter()
                    .copied()
                    .filter(|m| m.as_tuple().is_some())
                    .collect();
                if products.len() > 1
                    && self.assuming(a, b, |this| this.products_cover(tuple, &products))
                {
                    return true;
                }
            }
            Kind::Meet { positive, negative } if self.relate_meet(positive, negative, b) => {
                return true;
            }
            _ => {}
        }
        self.relate_to_negations(a, b)
    }

    fn relate_to_some_member(&mut self, a: Type, b: Type, members: &[Type]) -> bool {
        let world = self.world;
        // A bare hole takes anything, so it gets only what no other member takes.
        let rank = |member: Type| match clause(&member).0 {
            _ if !member.has_holes() => 0,
            atoms if atoms.iter().any(|atom| matches!(atom.kind(), Kind::Hole(_))) => 2,
            _ => 1,
        };
        let is_candidate = |member: Type| {
            member.as_literal().is_none() || !matches!(a.kind(), Kind::Literal(_) | Kind::Tuple(_))
        };
        for wanted in 0..if b.has_holes() { 3 } else { 1 } {
            let mut candidates: Types = members
                .iter()
                .copied()
                .filter(|m| rank(*m) == wanted && is_candidate(*m))
                .collect();
            if wanted == 2 {
                candidates.sort_by_key(|member| member.next_hole());
            } else if wanted == 1 {
                candidates.sort_by_key(|member| precedence(world, *member));
            }
            let fits = |this: &mut Self, member| this.relate(a, member);
            let holds = if wanted == 0 {
                candidates.into_iter().any(|member| self.attempt(|this| fits(this, member)))
            } else {
                let has_more = wanted == 1 && members.iter().any(|member| rank(*member) == 2);
                let are_peers = |a, b| wanted == 1 && precedence(world, a) == precedence(world, b);
                self.first_that_fits(&candidates, has_more, are_peers, fits)
            };
            if holds {
                return true;
            }
        }
        false
    }

    /// `a ≤ P & ~N | rest` holds when the parts of `a` outside `P` and inside `N` are in `rest`.
    fn relate_to_negations(&mut self, a: Type, b: Type) -> bool {
        let world = self.world;
        let unfolded = unfold(world, b);
        // In an open world, a class that lies in neither of two others is not in their union.
        let is_class = |atom: &Type| match atom.kind() {
            Kind::Instance(instance) => world.enumerate(instance.class).is_none(),
            kind => matches!(kind, Kind::Record(_, field) if field.is_dynamic()),
        };
        let is_divisible = !clause(&a).0.iter().all(is_class);
        // A difference goes by the names of a protocol's members, as `isinstance` does.
        let fits_by_name_only = |atom: &Type| {
            is_protocol(world, *atom) && covers(world, *atom, a) && !is_assignable(world, a, *atom)
        };
        let negated = unfolded.members().iter().find(|member| {
            let (positive, negative) = clause(member);
            !negative.is_empty()
                && !member.has_holes()
                && (is_divisible || positive.iter().all(|it| covers(world, *it, a)))
                && !positive.iter().any(fits_by_name_only)
        });
        negated.is_some_and(|member| {
            !self.is_spent()
                && self
                    .relate(subtract(world, a, *member), unfolded.filter(|other| other != *member))
        })
    }

    fn relate_meet(&mut self, positive: &[Type], negative: &[Type], b: Type) -> bool {
        let world = self.world;
        if self.first_that_fits(positive, false, |_, _| true, |this, atom| this.relate(atom, b)) {
            return true;
        }
        let widened = Type::union(negative.iter().copied().chain([b]));
        let splits = |atom: &&Type| matches!(atom.kind(), Kind::Tuple(_) | Kind::Variable(_));
        if widened != b
            && positive
                .iter()
                .filter(splits)
                .any(|atom| self.attempt(|this| this.relate(*atom, widened)))
        {
            return true;
        }
        if let Some(at) = positive
            .iter()
            .position(|atom| atom.as_variable().is_some())
            .filter(|_| positive.len() > 1)
        {
            let bound =
                positive[at].as_variable().map_or(Type::OBJECT, |variable| world.bound(variable));
            let others = positive.iter().filter(|atom| **atom != positive[at]);
            return bound != Type::OBJECT
                && self.relate(
                    others.fold(bound, |rest, atom| intersect(world, rest, *atom)),
                    widened,
                );
        }
        match *b.kind() {
            Kind::Arrow(wanted) => self.arrows_cover(positive, &wanted),
            Kind::Instance(wanted)
                if positive.len() > 1 && world.facts(wanted.class).is_protocol =>
            {
                self.implements(Type::new(Kind::Meet { positive, negative }), b, wanted.class)
            }
            _ => false,
        }
    }
}
