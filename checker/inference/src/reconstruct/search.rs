//! Backtracking: the body is typed again under each substitution that a pass calls for
//! ([Subst-R], Laurent and Vitek §3.3.2).

use super::gather::{Context, Pass, visit};
use super::variables::{Choice, Id, Region, Variables};
use crate::Inference;
use pysem_declarations::KnownClass;
use pysem_types::{FunctionId, ParameterKind, Tuple, Type, Types, covers, is_assignable, limits};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Aim {
    /// A signature under which every path works.
    Proof,
    /// A signature that refuses only what cannot work.
    Use,
}

pub(super) struct Search<'a, 'p> {
    pub checker: &'a Inference<'p>,
    pub function: FunctionId,
    pub aim: Aim,
    pub variables: Variables<'a, 'p>,
    /// Terms typed since the current pass began.
    pub steps: std::cell::Cell<usize>,
    total_steps: std::cell::Cell<usize>,
}

/// The function, typed on one region.
#[derive(Clone)]
pub(super) struct Leaf {
    pub region: Region,
    pub pass: Pass,
    pub result: Type,
}

impl<'a, 'p> Search<'a, 'p> {
    pub fn new(checker: &'a Inference<'p>, function: FunctionId, aim: Aim) -> Self {
        let variables = Variables::new(checker, checker.function(function).parameters.len());
        Self { checker, function, aim, variables, steps: 0.into(), total_steps: 0.into() }
    }

    pub fn parameters(&self) -> impl Iterator<Item = Id> + use<> {
        (0..self.checker.function(self.function).parameters.len() as u32).map(Id)
    }

    pub fn kind(&self, parameter: Id) -> ParameterKind {
        self.checker.function(self.function).parameters[parameter.0 as usize].kind
    }

    pub fn declared(&self, parameter: Id) -> Type {
        self.checker.parameter_value(self.function, parameter.0 as usize)
    }

    pub fn default(&self, parameter: Id) -> Option<Type> {
        self.checker.default_of(self.function, parameter.0 as usize)
    }

    /// Whether the parameter takes one argument, and has no type of its own.
    pub fn is_single(&self, parameter: Id) -> bool {
        self.declared(parameter) == Type::UNKNOWN
            && self.checker.function(self.function).parameters[parameter.0 as usize]
                .annotation
                .is_none()
    }

    /// The parameter's type, with a variable where that is to be found.
    pub fn general(&self, parameter: Id) -> Type {
        match self.declared(parameter) {
            _ if self.is_single(parameter) => parameter.ty(),
            declared if declared == Tuple::repeated(Type::UNKNOWN) && self.aim == Aim::Proof => {
                Tuple::repeated(parameter.ty())
            }
            declared => declared,
        }
    }

    pub fn is_spent(&self) -> bool {
        limits::RECONSTRUCTION_STEPS.is_passed_by(self.total_steps.get())
    }

    /// Types the body on a region, where a recursive call gives `assumed`.
    pub fn leaf(&self, region: Region, assumed: Type) -> Leaf {
        let values: Types =
            self.parameters().map(|it| self.variables.apply(&region, self.general(it))).collect();
        let mut pass = Pass::default();
        self.steps.set(0);
        self.checker.asker.start_body();
        let context = Context { search: self, region: &region, assumed, stack: &[], site: 0 };
        let visit = visit(context, &mut pass, self.function, &values, &[]);
        self.total_steps.set(self.total_steps.get() + self.steps.get());
        pass.unavoidable = visit.trace.certain;
        pass.sufficient = visit.trace.possible;
        pass.always_fails = visit.always_fails;
        Leaf { region, pass, result: visit.result }
    }

    /// Splits a leaf by its type-cases until none is left, each passing part before the rest.
    /// Nothing, if that is over the budget.
    pub fn split(&self, root: Leaf) -> Option<Vec<Leaf>> {
        let (mut pending, mut leaves) = (vec![root], Vec::new());
        while let Some(leaf) = pending.pop() {
            let Some((id, test)) = leaf.pass.test else {
                leaves.push(leaf);
                continue;
            };
            let regions = match self.aim {
                Aim::Proof => &limits::RECONSTRUCTION_REGIONS,
                Aim::Use => &limits::STUB_REGIONS,
            };
            if regions.is_passed_by(leaves.len() + pending.len() + 2) || self.is_spent() {
                return None;
            }
            let inside = match self.aim {
                Aim::Proof => self.variables.with_elements(id, test),
                Aim::Use => test,
            };
            for choice in [Choice::Outside(test), Choice::Inside(inside)] {
                pending
                    .push(self.leaf([&leaf.region[..], &[(id, choice)]].concat(), Type::UNKNOWN));
            }
        }
        Some(leaves)
    }

    pub fn standard(&self, class: KnownClass) -> Type {
        self.checker.bare_instance(self.checker.known(class), Type::UNKNOWN)
    }

    /// The preferred class if it meets the variable's needs, or else the first common one that does.
    pub fn witness(&self, leaf: &Leaf, id: Id, preferred: KnownClass) -> Option<Type> {
        let checker = self.checker;
        let fits = |class: &Type| {
            let mut needs = leaf.pass.needs_in(leaf.pass.sufficient).filter(|it| it.variable == id);
            let is_excluded = |it: &(Id, Choice)| match *it {
                (other, Choice::Outside(test)) => other == id && covers(checker, test, *class),
                (other, _) => other == id,
            };
            !leaf.region.iter().any(is_excluded)
                && needs.all(|need| {
                    let wanted = if need.least.is_dynamic() { need.enough } else { need.least };
                    is_assignable(checker, *class, checker.erased(wanted.or(need.unless)))
                })
        };
        let classes = [preferred, KnownClass::Int, KnownClass::Str, KnownClass::List];
        let found = classes.into_iter().map(|class| self.standard(class)).find(fits)?;
        Some(self.variables.with_elements(id, found))
    }

    /// The leaf with a witness for each variable of an overloaded operation, where one is found.
    pub fn with_witnesses(&self, start: &Leaf, preferred: KnownClass) -> Option<Leaf> {
        let mut found: Option<Leaf> = None;
        for _ in limits::WITNESS_ROUNDS.steps() {
            let leaf = found.as_ref().unwrap_or(start);
            let chosen =
                leaf.pass.overloaded.iter().filter_map(|id| {
                    Some((*id, Choice::Witness(self.witness(leaf, *id, preferred)?)))
                });
            let region: Region = leaf.region.iter().copied().chain(chosen).collect();
            if region.len() == leaf.region.len() || self.is_spent() {
                break;
            }
            found = Some(self.leaf(region, Type::UNKNOWN));
        }
        found
    }
}
