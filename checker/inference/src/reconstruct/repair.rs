//! What only shows once a term is typed: failures that no demand has foreseen, and the bounds that
//! would avoid them.

use super::demands::Demand;
use super::operators::primitive_of;
use super::pass::{Refiner, TYPE_ERRORS};
use super::solve::{Alternative, Source};
use super::substitution::Fit;
use super::variables::{Id, atoms, is_open_question};
use pysem_calculus::term::{Term, Var};
use pysem_calculus::{Certainty, Effects, Environment, Finding};
use pysem_declarations::KnownClass;
use pysem_operations::{Misfit, Misformat, Problem, Protocol};
use pysem_types::{Signature, Type, Types, name};

fn innermost(problem: &Problem) -> &Problem {
    std::iter::successors(Some(problem), |it| Some(&it.inside()?.problem)).last().unwrap_or(problem)
}

impl Refiner<'_, '_> {
    /// Takes in what only shows once the term is typed: what it hashes, and what is lost sight of.
    pub(super) fn look_at_outcome(
        &mut self,
        at: Var,
        environment: &Environment,
        value: Type,
        effects: &mut Effects<Problem>,
    ) {
        let (checker, mut unhashed) = (self.judge, Vec::new());
        checker.unhashed(self.hashed_by(at, environment, value), &mut unhashed);
        for id in unhashed {
            self.hash(at, id);
        }
        let inputs = Type::union(self.inputs(at).into_iter().map(|it| environment.get(it)));
        let is_lost = match self.evaluator.body.terms[at.0 as usize] {
            Term::Define { place, .. } => place.is_some() || self.is_for_stub(),
            Term::Closure { .. } | Term::Share { .. } => self.is_for_stub(),
            Term::Class { .. } => true,
            Term::Apply { .. } => {
                !self.rules.contains_key(&at) && value.is_dynamic() && effects.findings.is_empty()
            }
            _ => false,
        };
        self.escape(inputs.only_if(is_lost));
        let is_clean = !self.pass.is_refined && self.pass.choice.is_empty() && !self.is_probe(at);
        for finding in
            effects.findings.iter().filter(|it| is_clean && it.certainty != Certainty::Remark)
        {
            self.mend(at, &finding.problem);
        }
        let caught = self.caught[at.0 as usize];
        let is_uncaught = |it: &&Finding<Problem>| {
            it.certainty != Certainty::Remark
                && it.raises.overlaps(TYPE_ERRORS)
                && !caught.overlaps(it.raises)
        };
        if let Some(finding) = effects.findings.iter().find(is_uncaught)
            && is_clean
            && !self.pass.is_refined
            && self.pass.choice.is_empty()
            && !self.pass.is_provisional
            && !self.is_for_stub()
        {
            self.rule_out(&finding.problem);
        }
    }

    /// An earlier operation has left a variable a choice of classes, and this one fails for some.
    fn rule_out(&mut self, problem: &Problem) {
        let checker = self.judge;
        let failing = match *innermost(problem) {
            Problem::NoAttribute { owner: it, .. }
            | Problem::Unsupported { operand: it, .. }
            | Problem::UnsupportedUnary { operand: it, .. }
            | Problem::NotCallable { callee: it } => it,
            Problem::UnsupportedBinary { left, right, .. } => left.or(right),
            Problem::RefusedIndex { index, .. } => index,
            _ => return,
        };
        for member in failing.members().iter().rev() {
            let (Some(id), Some(class)) =
                (Id::of_member(*member), atoms(member).0.iter().find(|it| checker.is_class(**it)))
            else {
                continue;
            };
            let mut refined = self.pass.substitution.clone();
            if refined.leave_out(checker, id, *class) {
                return self.pass.refine(refined, Fit::Replaced);
            }
        }
    }

    /// A failure that no demand has foreseen, in a body that was not followed or against a declared
    /// type.
    fn mend(&mut self, at: Var, problem: &Problem) {
        let is_call = matches!(self.evaluator.body.terms[at.0 as usize], Term::Apply { .. });
        // What the library asks beyond its signatures.
        let is_unforeseen =
            is_call && matches!(problem, Problem::Misformat(_) | Problem::UnsupportedBinary { .. });
        if problem.inside().is_none() && !is_unforeseen && (is_call || problem.mismatch().is_none())
        {
            return;
        }
        let (operands, demands) = self.demands_of(at, innermost(problem));
        self.operands = operands;
        for demand in demands {
            self.meet(at, demand);
        }
    }

    /// The operands that a problem names, and what it asks of them.
    fn demands_of(&mut self, at: Var, problem: &Problem) -> (Types, Vec<Demand>) {
        let checker = self.judge;
        match *problem {
            Problem::Misfit(Misfit { given, wanted, .. }) if is_open_question(given) => {
                let (mut declared, mut alternative) = (Vec::new(), Alternative::default());
                wanted.collect_variables(&mut declared);
                declared.retain(|it| !is_open_question(*it));
                let signature =
                    Signature { variables: &declared, parameters: &[], tail: None, result: wanted };
                let wanted =
                    alternative.instantiate(checker, &signature, 0).map_or(wanted, |it| it.result);
                alternative.constraints.push((given, wanted));
                ([given][..].into(), vec![vec![alternative]])
            }
            Problem::NoAttribute { owner, name } => {
                ([owner][..].into(), self.attribute(at, owner, name))
            }
            Problem::Unsupported { operand, protocol: Protocol::Iterable } => {
                ([operand][..].into(), self.element(at, operand))
            }
            Problem::Unsupported { operand, protocol: Protocol::Hashable } => {
                let mut unhashed = Vec::new();
                checker.unhashed(operand, &mut unhashed);
                unhashed.into_iter().for_each(|id| self.hash(at, id));
                ([operand][..].into(), Vec::new())
            }
            Problem::UnsupportedBinary { sign, left, right }
                if let Some(primitive) = primitive_of(sign) =>
            {
                ([left, right][..].into(), self.operator(at, primitive, left, right))
            }
            Problem::Misformat(
                Misformat::Unspecifiable { given } | Misformat::Value { given, .. },
            ) if is_open_question(given) => {
                let one_of = |class| {
                    Alternative::of(given, checker.known_instance(class, &[]))
                        .from(Source::BuiltIn(class))
                };
                (
                    [given][..].into(),
                    vec![[KnownClass::Int, KnownClass::Float, KnownClass::Str].map(one_of).into()],
                )
            }
            Problem::RefusedIndex { container, index } => {
                let works = |it: Type| checker.subscript(it, index);
                (
                    [container, index][..].into(),
                    self.special(at, container, (name!("__getitem__"), &[index]), &works),
                )
            }
            _ => (Types::new(), Vec::new()),
        }
    }
}
