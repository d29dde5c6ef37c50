//! The type of an unannotated function when there is no call to go by (Laurent and Vitek §3.3).
//!
//! Parameters start as variables. A pass over the body gathers what its operations need of them.
//! Type-cases split the domain into regions, overloaded operations are tried on witnesses such as
//! `int`, and the body is typed again on each. An arrow is kept only if its replay accepts it.

mod calls;
mod gather;
mod interface;
mod operations;
mod paths;
mod search;
mod simplify;
mod solve;
mod tree;
mod variables;

pub(crate) use interface::is_vague;
pub use interface::{Interface, Overload, Presence};
pub use tree::{AnnotationTree, Lambda, Rejection};

use crate::Inference;
use crate::summary::{Purpose, SummaryKey};
use pysem_declarations::KnownClass;
use pysem_types::{
    FunctionId, Parameter, ParameterKind, Signature, Tuple, Type, is_assignable, substitute,
};
use search::{Aim, Leaf, Search};
use variables::{Choice, Id, Step};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug)]
pub enum Quality {
    /// The search finished within its budget, and the replay accepts each arrow.
    Full,
    /// One arrow that tells no cases apart, or unknown parameters with an inferred result.
    Fallback,
    /// Nothing that the function's header does not say.
    Nothing,
}

pub struct Reconstruction {
    /// The function has every one of these types.
    pub arrows: Vec<Type>,
    pub quality: Quality,
    pub tree: AnnotationTree,
}

impl Inference<'_> {
    pub fn reconstruct(&self, function: FunctionId) -> Reconstruction {
        let search = Search::new(self, function, Aim::Proof);
        let is_placeholder = self.is_there_to_be_overridden(function);
        let found = (!is_placeholder).then(|| search.derivation()).flatten();
        let (tree, quality) = found.unwrap_or_else(|| {
            let result = if is_placeholder { Type::UNKNOWN } else { self.general_result(function) };
            let domain = self.parameter_values(function).to_vec();
            (AnnotationTree::Lambda(Lambda { domain, result }), Quality::Fallback)
        });
        let lambdas = self.merged(tree.lambdas());
        let arrows: Vec<Type> = lambdas.iter().map(|lambda| search.signature(lambda)).collect();
        let says_nothing = |lambda: &Lambda| {
            lambda.result.is_dynamic() && lambda.domain[..] == self.parameter_values(function)[..]
        };
        let quality = if lambdas.iter().all(says_nothing) { Quality::Nothing } else { quality };
        Reconstruction { arrows, quality, tree }
    }

    /// What the function gives when nothing is known of its arguments.
    pub(crate) fn general_result(&self, function: FunctionId) -> Type {
        self.general_summary(function).map_or(Type::UNKNOWN, |it| self.presentable(it.result))
    }
}

impl Search<'_, '_> {
    fn derivation(&self) -> Option<(AnnotationTree, Quality)> {
        let root = || self.leaf(Vec::new(), Type::UNKNOWN);
        let by_cases = self.split(root()).and_then(|leaves| self.intersection(&leaves));
        by_cases.or_else(|| Some((self.intersection(&[root()])?.0, Quality::Fallback)))
    }

    /// The arrows of all the regions on which the function can return.
    fn intersection(&self, leaves: &[Leaf]) -> Option<(AnnotationTree, Quality)> {
        let works = |leaf: &&Leaf| !leaf.pass.always_fails;
        let mut kept: Vec<&Leaf> =
            leaves.iter().filter(works).filter(|it| !it.result.is_never()).collect();
        if kept.is_empty() {
            kept = leaves.iter().filter(works).collect();
        }
        let mut is_whole = leaves.iter().all(|leaf| !leaf.pass.is_cut_short);
        let mut parts = Vec::new();
        if kept.iter().any(|leaf| leaf.pass.calls_itself) {
            parts = self.instances(&kept, |all| AnnotationTree::Fixpoint(self.fixpoint(all)))?;
            kept.retain(|leaf| !leaf.pass.calls_itself && leaf.pass.overloaded.is_empty());
        }
        for leaf in kept {
            match self.instances(&[leaf], |one| AnnotationTree::Lambda(self.lambda(one[0]))) {
                Some(trees) => parts.extend(trees),
                None => is_whole &= self.cannot_work(leaf),
            }
        }
        let tree =
            if parts.len() > 1 { AnnotationTree::Intersection(parts) } else { parts.pop()? };
        Some((tree, if is_whole { Quality::Full } else { Quality::Fallback }))
    }

    /// Whether typing at the call refuses the region too, so that leaving it out loses nothing.
    fn cannot_work(&self, leaf: &Leaf) -> bool {
        let class = |parameter: Id| {
            let value = self.variables.apply(&leaf.region, self.general(parameter));
            // What is only tested keeps the outcome of the test, which an unknown value would lose.
            let is_used = leaf.pass.escaped.contains(&parameter)
                || leaf.pass.needs.iter().any(|need| need.variable == parameter);
            let top = if is_used { Type::UNKNOWN } else { Type::OBJECT };
            let value = substitute(self.checker, value, &[parameter.ty()], &[top]);
            self.checker.erased(value).map_members(Type::upper)
        };
        let key = SummaryKey {
            function: self.function,
            arguments: Some(Tuple::fixed(&self.parameters().map(class).collect::<Vec<_>>())),
            captures: Tuple::fixed(&[]),
            goal: None,
            is_strict: false,
            purpose: Purpose::Call,
        };
        self.checker.summary(key).is_some_and(|summary| summary.unavoidable.is_some())
    }

    /// The trees that the replay accepts: one for each kind of witness, or else one with none.
    fn instances(
        &self,
        leaves: &[&Leaf],
        make: impl Fn(&[&Leaf]) -> AnnotationTree,
    ) -> Option<Vec<AnnotationTree>> {
        let is_valid = |tree: &AnnotationTree| self.checker.check_tree(self.function, tree).is_ok();
        let (mut trees, mut tried) = (Vec::new(), Vec::new());
        for class in [KnownClass::Int, KnownClass::Float, KnownClass::Str, KnownClass::List] {
            let found: Vec<Option<Leaf>> =
                leaves.iter().map(|it| self.with_witnesses(it, class)).collect();
            let regions: Vec<_> = found.iter().flatten().map(|leaf| leaf.region.clone()).collect();
            if regions.is_empty()
                || tried.contains(&regions)
                || found.iter().flatten().any(|it| it.pass.always_fails)
            {
                continue;
            }
            // Further classes for values deep inside an argument would only repeat a long arrow.
            let is_shallow = |(id, _): &(Id, Choice)| {
                self.variables.steps_to(*id).iter().all(|it| *it == Step::Element)
            };
            if !trees.is_empty() && !regions.iter().flatten().all(is_shallow) {
                continue;
            }
            tried.push(regions);
            let all: Vec<&Leaf> =
                found.iter().zip(leaves).map(|(new, old)| new.as_ref().unwrap_or(old)).collect();
            trees.extend(Some(make(&all)).filter(is_valid));
        }
        if trees.is_empty() {
            trees.push(Some(make(leaves)).filter(is_valid)?);
        }
        Some(trees)
    }

    /// The arrow over the function's own parameter list, less a method's receiver.
    fn signature(&self, lambda: &Lambda) -> Type {
        let (checker, declared) = (self.checker, self.checker.signature(self.function));
        let is_plain = declared.parameters.len() == lambda.domain.len();
        let parameter = |(at, own): (usize, &Parameter)| match (lambda.domain.get(at), own.kind) {
            (Some(&ty), kind) if is_plain && kind != ParameterKind::Keywords => {
                let fits = |default| is_assignable(checker, default, checker.erased(ty));
                let is_inferred = self.is_single(Id(at as u32));
                let optional =
                    own.optional && (!is_inferred || self.default(Id(at as u32)).is_none_or(fits));
                Parameter { ty, optional, ..*own }
            }
            _ => *own,
        };
        let parameters: Vec<Parameter> =
            declared.parameters.iter().enumerate().map(parameter).collect();
        let receiver = usize::from(
            checker.header(self.function).has_receiver() && !declared.positional().is_empty(),
        );
        let is_declared = checker.function(self.function).returns.is_some();
        let result = if is_declared { declared.result } else { lambda.result };
        checker.generalised_arrow(Signature {
            parameters: &parameters[receiver..],
            result,
            ..*declared
        })
    }
}
