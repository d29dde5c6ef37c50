//! The instances of a generic function that an application can use (C.2).

use super::{Bound, Solution, Solver};
use crate::relation::{Mode, Relation};
use crate::{Sort, Tally, Type, World, substitute};

impl<'w> Tally<'w> {
    /// A finished search for each of the most natural solutions, whatever the order of the
    /// constraints. Each is an argument's type, and a parameter's type over `variables`.
    pub fn each_way(
        world: &'w dyn World,
        variables: &[Type],
        first_hole: u8,
        constraints: &[(Type, Type)],
    ) -> Vec<Self> {
        let mut relation = Relation::new(world, Mode::Assignable);
        let mut solver = Solver::new(&mut relation, constraints.iter().flat_map(|it| [it.0, it.1]));
        solver.seeks_natural = true;
        // In a recursive call the arguments have the same variables, which are fixed there.
        let copies = solver.copies(variables);
        let renamed = |it: &(Type, Type)| (it.0, substitute(world, it.1, variables, &copies));
        let solutions = solver.solutions(&constraints.iter().map(renamed).collect::<Vec<_>>());
        let mut ways = Vec::new();
        let mut least = usize::MAX;
        // Any callback suits a variable that has no value, which is never what a caller means.
        for set in solutions.into_iter().filter(|it| !it.empties_a_variable()) {
            if set.detours > least {
                break;
            }
            let solution = Solution { bounds: set.bounds };
            let choice = |it: &Bound| if it.lower.is_never() { Type::OBJECT } else { Type::NEVER };
            let values = solution.substitution(world, choice);
            let closed = |ty| solver.erased(values.apply(world, ty));
            let mut tally = Tally::new(world, variables, first_hole);
            for bound in &solution.bounds {
                let at = copies.iter().position(|copy| *copy == bound.variable);
                at.into_iter()
                    .for_each(|at| tally.limit(at, closed(bound.lower), closed(bound.upper)));
            }
            // The bounds-only rules add what the solver leaves out: lists of parameters, the spread
            // of `Any`, and the widening of a new container.
            let has_list =
                |ty: Type| variables.iter().any(|it| it.sort() != Sort::Type && ty.mentions(*it));
            let follows = |&(given, wanted): &(Type, Type)| {
                let target = tally.instantiate(wanted);
                if has_list(wanted) {
                    tally.constrain(given, target)
                } else {
                    tally.confirm(given, target)
                }
            };
            if constraints.iter().all(follows) {
                least = set.detours;
                ways.push(tally);
            }
        }
        ways
    }
}
