//! From the needs of a pass to the arrow that it proves.

use super::gather::Need;
use super::search::{Leaf, Search};
use super::tree::Lambda;
use super::variables::{Id, Region, atoms, result_binder};
use pysem_types::{
    Type, Types, intersect, is_subtype, join, join_all, limits, substitute, substitute_with,
    subtract,
};

impl Search<'_, '_> {
    /// The arrow of a leaf, before its variables are simplified.
    fn arrow(&self, leaf: &Leaf) -> Lambda {
        let solve = |parameter: Id| {
            let solution = self.solution(leaf, parameter, &mut Vec::new());
            substitute(self.checker, self.general(parameter), &[parameter.ty()], &[solution])
        };
        Lambda { domain: self.parameters().map(solve).collect(), result: leaf.result }
    }

    pub(super) fn lambda(&self, leaf: &Leaf) -> Lambda {
        self.checker.simplified(self.arrow(leaf), &leaf.pass.escaped)
    }

    /// The variable within its upper bounds, and so on for what is got from it.
    fn solution(&self, leaf: &Leaf, id: Id, open: &mut Vec<Id>) -> Type {
        let checker = self.checker;
        if let Some((_, parameter)) = leaf.pass.recursions.iter().find(|it| it.0 == id) {
            return parameter.binder();
        }
        if open.contains(&id) {
            return id.binder();
        }
        let shape = self.variables.shape(&leaf.region, id);
        let needs: Vec<&Need> =
            leaf.pass.needs_in(leaf.pass.sufficient).filter(|need| need.variable == id).collect();
        let mut parts = Id::all_in(shape);
        parts.extend(needs.iter().flat_map(|need| &need.gives));
        parts.retain(|part| *part != id || needs.iter().any(|need| need.gives.contains(part)));
        parts.sort_by_key(|part| part.0);
        parts.dedup();
        open.push(id);
        let solutions: Types = parts.iter().map(|part| self.solution(leaf, *part, open)).collect();
        open.pop();
        let solved = |ty: Type, among: &dyn Fn(Id) -> bool| {
            substitute_with(checker, ty, &|variable| {
                let at = parts.iter().position(|part| part.ty() == variable && among(*part))?;
                Some(solutions[at])
            })
        };
        let mut whole = solved(shape, &|part| part != id);
        for need in needs {
            let bound = solved(need.enough, &|part| need.gives.contains(&part));
            let narrower = intersect(checker, whole, bound.or(need.unless));
            // Needs that contradict each other belong to different paths, and the replay decides.
            if !narrower.is_never() && !limits::TYPE_SIZE.is_passed_by(narrower.size()) {
                whole = narrower;
            }
        }
        match leaf.pass.recursions.iter().any(|it| it.1 == id) {
            true => whole,
            false => checker.recursive(id.binder(), whole),
        }
    }

    /// The one arrow that a recursive function is assumed to have while its body is typed.
    pub(super) fn fixpoint(&self, leaves: &[&Leaf]) -> Lambda {
        let checker = self.checker;
        let arrows: Vec<Lambda> = leaves.iter().map(|leaf| self.unfolding(leaf)).collect();
        let column = |parameter: Id| {
            let types = arrows.iter().map(|arrow| arrow.domain[parameter.0 as usize]);
            let is_split = leaves.iter().any(|leaf| leaf.region.iter().any(|it| it.0 == parameter));
            let whole = match is_split {
                true => join_all(checker, types),
                false => types.fold(Type::OBJECT, |all, ty| intersect(checker, ty, all)),
            };
            checker.recursive(parameter.binder(), whole)
        };
        let domain = self.parameters().map(column).collect();
        let escaped: Vec<Id> = leaves.iter().flat_map(|it| it.pass.escaped.clone()).collect();
        checker.simplified(Lambda { domain, result: self.least_result(leaves) }, &escaped)
    }

    /// A leaf's arrow, less the variable of a parameter that it only takes apart and recurs on.
    fn unfolding(&self, leaf: &Leaf) -> Lambda {
        let mut arrow = self.arrow(leaf);
        for (_, parameter) in &leaf.pass.recursions {
            let own = &mut arrow.domain[parameter.0 as usize];
            if !leaf.result.mentions(parameter.ty()) {
                *own = own.map_members(|member| {
                    let (positive, negative) = atoms(&member);
                    let kept = positive.iter().filter(|atom| **atom != parameter.ty());
                    let kept = kept.fold(Type::OBJECT, |all, it| intersect(self.checker, all, *it));
                    subtract(self.checker, kept, Type::union(negative.iter().copied()))
                });
            }
        }
        arrow
    }

    /// The least result that is stable when recursive calls give it; if it keeps nesting, its limit.
    fn least_result(&self, leaves: &[&Leaf]) -> Type {
        let checker = self.checker;
        let again = |region: &Region, assumed| self.leaf(region.clone(), assumed).result;
        let round = |assumed: Type| {
            let results = leaves.iter().map(|leaf| match leaf.pass.calls_itself {
                true => again(&leaf.region, assumed),
                false => leaf.result,
            });
            pysem_types::widen(checker, join_all(checker, results))
        };
        let mut assumed = Type::NEVER;
        for _ in limits::LOOP_ROUNDS.steps() {
            if self.is_spent() {
                return Type::UNKNOWN;
            }
            let next = join(checker, assumed, round(assumed));
            if next == assumed || !next.has_open() && is_subtype(checker, next, assumed) {
                return assumed;
            }
            assumed = next;
        }
        let body = round(result_binder()).filter(|member| member != result_binder());
        checker.recursive(result_binder(), checker.presentable(body))
    }
}
