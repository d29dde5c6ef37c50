//! Tallying with all its solutions (Castagna, Nguyễn, Xu and Abate, appendix C.1).
//!
//! `norm` turns a constraint into alternative sets of bounds, `merge` saturates each set, and
//! `solve` makes a substitution of one. With no variable to solve for, `norm` is a complete test of
//! emptiness, which subtyping falls back on.

mod alternatives;
mod application;
mod arrows;
mod calls;
mod emptiness;
mod merge;
mod norm;
mod products;
mod records;
mod solve;

pub use solve::Substitution;

use crate::relation::{Mode, Relation};
use crate::{
    Kind, Origin, Signature, Sort, Tuple, Type, Types, Variable, World, limits, substitute,
    substitute_with,
};
use alternatives::{Alternatives, always};
use rustc_hash::FxHashMap;

/// `lower ≤ variable ≤ upper`
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Bound {
    pub variable: Type,
    pub lower: Type,
    /// It takes in the variable's declared bound.
    pub upper: Type,
}

/// Saturated bounds: any choice within them satisfies the constraints.
#[derive(Clone, PartialEq, Eq, Debug, Default)]
pub struct Solution {
    /// Those of the variables that are constrained, in the order in which they were given. Outside
    /// any constructor, a bound mentions only later variables.
    pub bounds: Vec<Bound>,
}

#[derive(Clone, Debug)]
pub struct Solutions {
    /// None subsumes another. Those that descend into a constructor or match an early overload come
    /// first, and those that leave a variable empty come last.
    pub all: Vec<Solution>,
    /// Whether no budget ran out. Those that were found are solutions in any case.
    pub is_complete: bool,
}

/// Every way to choose `variables` so that each constraint's source is assignable to its target.
///
/// Where two variables meet, the earlier one gets the bound. A `ParamSpec` or a `TypeVarTuple` among
/// them is read as unknown. A function that is typed from its body is applied to the lower bounds
/// of its arguments, and gives those no upper bound.
pub fn tally_all(world: &dyn World, variables: &[Type], constraints: &[(Type, Type)]) -> Solutions {
    let mut relation = Relation::new(world, Mode::Assignable);
    let mut solver = Solver::new(&mut relation, constraints.iter().flat_map(|it| [it.0, it.1]));
    let (plain, lists): (Types, Types) =
        variables.iter().copied().partition(|it| it.sort() == Sort::Type);
    solver.flexible.extend(plain.iter().map(|it| Flexible { variable: *it, declared: *it }));
    let unknown: Types = lists.iter().map(|it| unknown_of(it.sort())).collect();
    let erased = |ty| substitute(world, ty, &lists, &unknown);
    let constraints: Vec<_> = constraints.iter().map(|it| (erased(it.0), erased(it.1))).collect();
    let all = solver.solutions(&constraints);
    Solutions {
        all: all.into_iter().map(|it| Solution { bounds: it.bounds }).collect(),
        is_complete: solver.is_complete,
    }
}

/// The solver's own variables are numbered from here, above those of reconstruction.
const FIRST_FRESH: u32 = 0xE000_0000;

/// A variable that may be substituted.
#[derive(Clone, Copy)]
pub(crate) struct Flexible {
    variable: Type,
    /// The variable that it is a copy of, whose bound and constraints it has.
    declared: Type,
}

/// The comparisons that a rule for two atoms leaves to the solver.
pub(crate) struct Premises {
    flexible: Vec<Flexible>,
    pairs: Vec<(Type, Type)>,
}

struct Solver<'r, 'w> {
    /// Decides what mentions no flexible variable.
    relation: &'r mut Relation<'w>,
    world: &'w dyn World,
    /// The `asked` variables of the question, and then those of the generic functions in it.
    flexible: Vec<Flexible>,
    asked: usize,
    next_fresh: u32,
    /// Whether the most natural solution is wanted, and not the most general.
    seeks_natural: bool,
    /// The question of the relation's own that it is to answer, and that the simple rules have
    /// refuted. The relation's assumptions then count.
    refuted: Option<(Type, Type)>,
    /// The clauses that are being normalised, which are taken to be empty meanwhile.
    assumed: Vec<(Type, Type)>,
    normalised: FxHashMap<(Type, Type), Alternatives>,
    depth: usize,
    steps: usize,
    merges: usize,
    /// The thread's effort when the search began.
    first_effort: usize,
    is_complete: bool,
}

impl<'r, 'w> Solver<'r, 'w> {
    /// No fresh variable will be one that `types` mention.
    fn new(relation: &'r mut Relation<'w>, types: impl IntoIterator<Item = Type>) -> Self {
        Self {
            world: relation.world,
            relation,
            flexible: Vec::new(),
            asked: 0,
            next_fresh: first_unused(types),
            seeks_natural: false,
            refuted: None,
            assumed: Vec::new(),
            normalised: FxHashMap::default(),
            depth: 0,
            steps: 0,
            merges: 0,
            first_effort: crate::effort::so_far(),
            is_complete: true,
        }
    }

    fn solutions(&mut self, constraints: &[(Type, Type)]) -> Alternatives {
        self.asked = self.flexible.len();
        let mut each = Vec::new();
        for &(source, target) in constraints {
            match self.below(source, target) {
                none if none.is_empty() => return none,
                some => each.push(some),
            }
        }
        // Those that leave no choice rule out the others' alternatives before these multiply.
        each.sort_by_key(|all| all.iter().filter(|it| !it.empties_a_variable()).count());
        let mut found = always();
        for next in each {
            let merged = self.both(found, next);
            found = self.saturate(merged);
        }
        self.finish(found)
    }

    /// New flexible variables in place of `variables`. Lists of parameters or of types are unknown.
    fn copies(&mut self, variables: &[Type]) -> Types {
        let copy = |declared: &Type| {
            if declared.sort() != Sort::Type {
                return unknown_of(declared.sort());
            }
            let variable = fresh(self.next_fresh);
            self.next_fresh += 1;
            self.flexible.push(Flexible { variable, declared: *declared });
            variable
        };
        variables.iter().map(copy).collect()
    }

    /// The place of a flexible variable in the order that says which of two gets a bound. Those of
    /// generic functions are first, so that the others' bounds have them only inside constructors.
    fn rank(&self, ty: Type) -> Option<isize> {
        ty.as_variable()?;
        let at = self.flexible.iter().position(|it| it.variable == ty)?;
        Some(if at < self.asked { at as isize } else { -1 - at as isize })
    }

    fn is_ground(&self, ty: Type) -> bool {
        is_ground(&self.flexible, ty)
    }

    /// The type with `Unknown` for each flexible variable.
    fn erased(&self, ty: Type) -> Type {
        substitute_with(self.world, ty, &|leaf| self.rank(leaf).map(|_| Type::UNKNOWN))
    }

    fn is_spent(&mut self) -> bool {
        self.steps += 1;
        crate::effort::add(1);
        let is_spent = limits::TALLY_STEPS.is_passed_by(self.steps);
        self.is_complete &= !is_spent;
        is_spent
    }

    /// Splitting has a budget of its own, so that the solutions that need none are still found.
    fn may_split(&mut self) -> bool {
        self.relation.splits += 1;
        let may_split = !limits::EMPTINESS_SPLITS.is_passed_by(self.relation.splits);
        self.is_complete &= may_split;
        may_split
    }

    /// Runs one of subtyping's own rules, and normalises the comparisons that it rests on.
    /// Meanwhile `goal` is assumed.
    fn by_rule(
        &mut self,
        goal: Option<(Type, Type)>,
        rule: impl FnOnce(&mut Relation<'w>) -> bool,
    ) -> Alternatives {
        if self.refuted.is_none() {
            self.relation.steps = 0;
        }
        let flexible = std::mem::take(&mut self.flexible);
        self.relation.premises = Some(Box::new(Premises { flexible, pairs: Vec::new() }));
        let holds = rule(self.relation);
        let Some(premises) = self.relation.premises.take() else { return Vec::new() };
        self.flexible = premises.flexible;
        if !holds {
            return Vec::new();
        }
        let outer = self.relation.assumed.len();
        self.relation.assumed.extend(goal);
        let found = self.all(premises.pairs, |this, (a, b)| this.below(a, b));
        self.relation.assumed.truncate(outer);
        found
    }
}

impl Relation<'_> {
    /// Decides a comparison that has no flexible variable, and notes any other as a premise.
    #[cold]
    pub(crate) fn relate_or_defer(&mut self, a: Type, b: Type) -> bool {
        let Some(mut premises) = self.premises.take() else { return self.relate(a, b) };
        let holds = if is_ground(&premises.flexible, a) && is_ground(&premises.flexible, b) {
            self.relate(a, b)
        } else {
            premises.pairs.push((a, b));
            true
        };
        self.premises = Some(premises);
        holds
    }
}

fn is_ground(flexible: &[Flexible], ty: Type) -> bool {
    if flexible.is_empty() || !ty.has_variables() {
        return true;
    }
    match ty.kind() {
        Kind::Variable(_) => flexible.iter().all(|it| it.variable != ty),
        Kind::Arrow(signature) if !signature.variables.is_empty() => {
            let mut free = Vec::new();
            ty.collect_variables(&mut free);
            free.into_iter().all(|variable| is_ground(flexible, variable))
        }
        kind => {
            let mut all = true;
            kind.for_each_child(|child| all = all && is_ground(flexible, child));
            all
        }
    }
}

fn fresh(index: u32) -> Type {
    Type::variable(Variable { origin: Origin::Inferred(index), sort: Sort::Type })
}

fn first_unused(types: impl IntoIterator<Item = Type>) -> u32 {
    let mut variables = Vec::new();
    types.into_iter().for_each(|ty| ty.collect_variables(&mut variables));
    let after = |ty: &Type| match ty.as_variable()? {
        Variable { origin: Origin::Inferred(index @ ..0xF000_0000), .. } => Some(index + 1),
        _ => None,
    };
    variables.iter().filter_map(after).fold(FIRST_FRESH, u32::max)
}

fn unknown_of(sort: Sort) -> Type {
    match sort {
        Sort::Type => Type::UNKNOWN,
        Sort::Tuple => Tuple::repeated(Type::UNKNOWN),
        Sort::Parameters(_) => Signature::gradual(Type::OBJECT),
    }
}
