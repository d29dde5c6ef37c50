//! From bounds to a substitution (C.1.3).

use super::{Bound, Solution, first_unused, fresh};
use crate::{Type, Types, World, intersect, join, limits, substitute, truncate};

/// A type for each of some variables, all to be put in at once.
#[derive(Clone, Debug, Default)]
pub struct Substitution {
    pub variables: Types,
    pub values: Types,
    /// The variables that occur in their own value. The paper makes a recursive type of that, but
    /// here only a declared alias can be one, so the inner occurrence is `Unknown`.
    pub recursive: Types,
}

impl Substitution {
    pub fn apply(&self, world: &dyn World, ty: Type) -> Type {
        substitute(world, ty, &self.variables, &self.values)
    }
}

impl Solution {
    /// The most general substitution. In its values, a variable stands for the choice that its
    /// bounds leave open.
    pub fn general(&self, world: &dyn World) -> Substitution {
        self.substitution(world, |bound| bound.variable)
    }

    /// Solves the equations `α = lower | choice & upper`. So `Never` chooses the lower bound and
    /// `object` the upper one. The variables in a choice are not substituted.
    pub fn substitution(
        &self,
        world: &dyn World,
        mut choose: impl FnMut(&Bound) -> Type,
    ) -> Substitution {
        let variables: Types = self.bounds.iter().map(|it| it.variable).collect();
        let choices: Types = self.bounds.iter().map(&mut choose).collect();
        let types = self.bounds.iter().flat_map(|it| [it.variable, it.lower, it.upper]);
        let first = first_unused(types.chain(choices.iter().copied()));
        let unknowns: Types = (first..).take(variables.len()).map(fresh).collect();
        let equation = |(bound, choice): (&Bound, &Type)| {
            let [lower, upper] =
                [bound.lower, bound.upper].map(|it| substitute(world, it, &variables, &unknowns));
            match *choice {
                _ if lower == upper => lower,
                choice if choice == Type::OBJECT => upper,
                choice => join(world, lower, intersect(world, choice, upper)),
            }
        };
        let mut values: Types = self.bounds.iter().zip(&choices).map(equation).collect();
        let mut recursive = Types::new();
        for (at, unknown) in unknowns.iter().enumerate() {
            let mut value = substitute(world, values[at], &[*unknown], &[Type::UNKNOWN]);
            if value != values[at] {
                recursive.push(variables[at]);
            }
            // Values that mention one another twice over would double in size at each step.
            if limits::TYPE_SIZE.is_passed_by(value.size()) {
                value = truncate(world, value, limits::TYPE_DEPTH.value);
            }
            values[at] = value;
            values.iter_mut().for_each(|it| *it = substitute(world, *it, &[*unknown], &[value]));
        }
        Substitution { variables, values, recursive }
    }
}
