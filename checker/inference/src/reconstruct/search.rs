//! Backtracking: the body is typed again under each substitution that a pass calls for
//! ([Subst-R], Laurent and Vitek §3.3.2).

use super::bodies::{Entry, Visit};
use super::pass::{Branch, Pass};
use super::solve::Source;
use super::substitution::{Fit, Images, Substitution};
use super::variables::{Id, Step, Variables};
use crate::Inference;
use crate::tree::Lambda;
use pysem_calculus::term::Catches;
use pysem_declarations::KnownClass;
use pysem_types::{Closure, FunctionId, Type, Types, effort, limits, negate};
use std::cell::Cell;

/// Which of the substitutions that tallying offers a search takes up.
#[derive(Clone, Copy, Default)]
pub(super) struct Plan {
    /// Whether a type-case splits the domain.
    pub splits: bool,
    /// Whether an operator asks for its method, and never for a built-in class.
    pub is_structural: bool,
}

pub(super) struct Search<'a, 'p> {
    pub checker: &'a Inference<'p>,
    pub function: FunctionId,
    /// Whether it looks for what no working call lacks, and not for what makes every path work.
    pub is_for_stub: bool,
    pub variables: Variables,
    /// The parameters' types, with a variable where that is to be found.
    pub general: Types,
    pub images: Images,
    steps: Cell<usize>,
}

/// A typing of the function that the checker of trees has accepted.
#[derive(Clone)]
pub(super) struct Leaf {
    pub lambda: Lambda,
    /// That of the λ also has what the function passes to itself.
    pub domain: Types,
    /// With arrows for the closures in it.
    pub result: Type,
    pub substitution: Substitution,
    pub escaped: Vec<Id>,
    pub path: Path,
}

/// The choices that have led to a substitution.
#[derive(Clone, Default)]
pub(super) struct Path {
    pub choices: usize,
    /// The variables that they have bounded.
    pub chosen: Vec<Id>,
    /// The first built-in class among them, which later operators try first.
    pub class: Option<KnownClass>,
    /// Whether an earlier choice has a typing of the same part of the domain.
    pub is_extra: bool,
}

#[derive(Default)]
pub(super) struct Found {
    pub leaves: Vec<Leaf>,
    /// Whether some part of the domain has no typing, though calls in it can work.
    pub has_gap: bool,
    /// Whether some part has been left out because no call in it can work.
    pub has_refusal: bool,
    pub is_split: bool,
    pub is_over_budget: bool,
}

impl Found {
    fn add(&mut self, other: Found) {
        self.leaves.extend(other.leaves);
        self.has_gap |= other.has_gap;
        self.has_refusal |= other.has_refusal;
    }
}

impl<'a, 'p> Search<'a, 'p> {
    pub fn new(checker: &'a Inference<'p>, function: FunctionId, is_for_stub: bool) -> Self {
        let general = match is_for_stub {
            true => checker.stub_parameters(function),
            false => checker.general_parameters(function, &|at| Some(Id(at as u32))),
        };
        let variables = Variables::new(general.len());
        Self {
            checker,
            function,
            is_for_stub,
            variables,
            general,
            images: Images::default(),
            steps: Cell::new(0),
        }
    }

    pub fn parameters(&self) -> impl Iterator<Item = Id> + use<> {
        (0..self.general.len() as u32).map(Id)
    }

    /// Whether the variable is the whole type of a parameter that takes one argument.
    pub fn is_parameter(&self, id: Id) -> bool {
        self.general.get(id.0 as usize) == Some(&id.ty())
    }

    pub fn spend(&self, steps: usize) {
        self.steps.set(self.steps.get() + steps);
    }

    pub fn is_spent(&self) -> bool {
        limits::RECONSTRUCTION_STEPS.is_passed_by(self.steps.get())
            || !self.is_for_stub && limits::RECONSTRUCTION_EFFORT.is_passed_by(effort::so_far())
    }

    fn domain(&self, substitution: &Substitution) -> Types {
        self.general.iter().map(|it| substitution.apply(self.checker, *it)).collect()
    }

    /// Types the body once.
    pub fn pass(&self, plan: Plan, substitution: Substitution) -> (Pass, Visit) {
        let domain = self.domain(&substitution);
        let mut pass = Pass { plan, substitution, ..Pass::default() };
        self.checker.asker.start_body();
        let entry =
            Entry { closure: Closure::plain(self.function), site: 0, caught: Catches::NOTHING };
        let visit = self.visit(&mut pass, entry, &domain);
        (pass, visit)
    }

    /// Each typing that the plan leads to. A search has a budget of its own.
    pub fn run(&self, plan: Plan) -> Found {
        self.steps.set(0);
        let mut regions = 1;
        let explore = || {
            (
                self.explore(plan, Substitution::default(), &Path::default(), &mut regions),
                self.is_spent(),
            )
        };
        let (found, is_spent) = effort::apart(explore).1;
        let is_over_budget = is_spent || regions > limits::RECONSTRUCTION_REGIONS.value;
        Found { is_split: regions > 1, is_over_budget, ..found }
    }

    fn explore(
        &self,
        plan: Plan,
        mut substitution: Substitution,
        path: &Path,
        regions: &mut usize,
    ) -> Found {
        let gap = || Found { has_gap: true, ..Found::default() };
        loop {
            if self.is_spent() {
                return gap();
            }
            let (pass, leaf) = self.leaf(plan, substitution, path);
            if let Some(test) = pass.test {
                *regions += usize::from(!path.is_extra);
                if limits::RECONSTRUCTION_REGIONS.is_passed_by(*regions) {
                    return gap();
                }
                let parts = [test.inside, negate(self.checker, test.tested)];
                return self.in_each_part(
                    plan,
                    &pass.substitution,
                    (test.id, parts),
                    path,
                    regions,
                );
            }
            if pass.fails && pass.is_interrupted && !pass.is_refined {
                return gap();
            }
            if pass.is_refined {
                substitution = pass.substitution;
                continue;
            }
            if !pass.choice.is_empty() {
                return self.by_each_branch(plan, pass.choice, path, regions);
            }
            return match (leaf, pass.flag.get()) {
                (Some(leaf), _) => {
                    Found { leaves: vec![self.folded(plan, leaf)], ..Found::default() }
                }
                _ if self.cannot_work(&pass.substitution) => {
                    Found { has_refusal: true, ..Found::default() }
                }
                _ if pass.fails_on_none
                    && let Some(found) =
                        self.without_none(plan, &pass.substitution, path, regions) =>
                {
                    found
                }
                (None, Some(flag)) if plan.splits => {
                    self.by_truth(plan, &pass.substitution, flag, path, regions)
                }
                _ => gap(),
            };
        }
    }

    /// One pass, and its typing if that is final.
    fn leaf(&self, plan: Plan, substitution: Substitution, path: &Path) -> (Pass, Option<Leaf>) {
        let checker = self.checker;
        let (mut pass, Visit { mut lambda, .. }) = self.pass(plan, substitution);
        let is_final = |pass: &Pass| {
            !pass.is_refined && !pass.is_interrupted && pass.choice.is_empty() && !pass.fails
        };
        if !is_final(&pass) {
            return (pass, None);
        }
        let result = self.abstracted(&mut pass, lambda.result, 0, &mut lambda.closures);
        if !is_final(&pass) {
            return (pass, None);
        }
        checker.add_instances(&mut lambda);
        let verdict = checker.checked(&mut lambda);
        let (substitution, escaped) = (pass.substitution.clone(), pass.escaped.clone());
        let leaf = verdict.is_ok().then(|| Leaf {
            lambda,
            domain: self.domain(&substitution),
            result,
            substitution,
            escaped,
            path: path.clone(),
        });
        (pass, leaf)
    }

    fn folded(&self, plan: Plan, mut leaf: Leaf) -> Leaf {
        while let Some(folded) = leaf.substitution.folded() {
            match self.leaf(Plan { splits: false, ..plan }, folded, &leaf.path).1 {
                Some(shorter) => leaf = shorter,
                None => break,
            }
        }
        leaf
    }

    fn in_each_part(
        &self,
        plan: Plan,
        whole: &Substitution,
        (id, parts): (Id, [Type; 2]),
        path: &Path,
        regions: &mut usize,
    ) -> Found {
        let mut found = Found::default();
        for part in parts {
            let mut own = whole.clone();
            if own.narrow(self.checker, id, part).is_some_and(|it| it != Fit::Forced) {
                found.has_gap |= own == *whole;
                if own != *whole {
                    found.add(self.explore(plan, own, path, regions));
                }
            }
        }
        found
    }

    /// A bound spares `None` where the operation that it comes from is under a test. `None` has no
    /// variable beside it, so a later operation cannot say whose it is, and each is tried.
    fn without_none(
        &self,
        plan: Plan,
        whole: &Substitution,
        path: &Path,
        regions: &mut usize,
    ) -> Option<Found> {
        whole.sparing_none().into_iter().find_map(|id| {
            let mut own = whole.clone();
            own.narrow(self.checker, id, negate(self.checker, Type::NONE))?;
            let before = *regions;
            let found =
                Some(self.explore(plan, own, path, regions)).filter(|it| !it.leaves.is_empty());
            *regions = if found.is_some() { *regions } else { before };
            found
        })
    }

    /// Where one value of a flag cannot work, the other may. Other values are left out.
    fn by_truth(
        &self,
        plan: Plan,
        whole: &Substitution,
        flag: Id,
        path: &Path,
        regions: &mut usize,
    ) -> Found {
        let parts = [Type::TRUE, Type::FALSE.or(Type::NONE)];
        let is_refused = |part: &Type| {
            let mut own = whole.clone();
            own.narrow(self.checker, flag, *part).is_some() && self.cannot_work(&own)
        };
        match parts.iter().any(is_refused) {
            true => self.in_each_part(plan, whole, (flag, parts), path, regions),
            false => Found { has_gap: true, ..Found::default() },
        }
    }

    /// The first branch that has a typing. At the first choice, if that is about the parameters
    /// themselves or their elements, the other branches are taken too.
    fn by_each_branch(
        &self,
        plan: Plan,
        mut branches: Vec<Branch>,
        path: &Path,
        regions: &mut usize,
    ) -> Found {
        branches.sort_by_key(|it| match it.source {
            Source::BuiltIn(class) if Some(class) == path.class => 0,
            Source::Declared | Source::BuiltIn(_) => 1,
            Source::Structural | Source::Reflected => 2,
        });
        let is_shallow =
            |id: &Id| self.variables.steps_to(*id).iter().all(|it| *it == Step::Element);
        let (mut found, mut refusals, count) = (Found::default(), 0, branches.len());
        for Branch { substitution, source, bounded } in branches {
            let is_extra = !found.leaves.is_empty();
            let is_general = matches!(source, Source::Structural | Source::Reflected);
            let is_wanted = path.choices == 0
                && bounded.iter().all(is_shallow)
                && (plan.is_structural || !is_general);
            if is_extra && (!is_wanted || self.is_spent()) {
                continue;
            }
            let own = Path {
                choices: path.choices + 1,
                chosen: [&path.chosen[..], &bounded].concat(),
                class: path.class.or(if let Source::BuiltIn(class) = source {
                    Some(class)
                } else {
                    None
                }),
                is_extra: path.is_extra || is_extra,
            };
            let before = *regions;
            let branch = self.explore(plan, substitution, &own, regions);
            match () {
                () if is_extra => found.leaves.extend(branch.leaves),
                () if !branch.leaves.is_empty() => found = branch,
                () => (*regions, refusals) = (before, refusals + usize::from(!branch.has_gap)),
            }
        }
        if found.leaves.is_empty() {
            (found.has_gap, found.has_refusal) = (refusals < count, refusals == count);
        }
        found
    }
}
