//! What a path needs to be true of some value, and whether several such claims can hold together.

use super::Paths;
use super::expression::{Expression, Head, reversed};
use pysem_calculus::term::{Comparison, Primitive, Var};
use pysem_types::{Literal, Type};
use smallvec::{SmallVec, smallvec};

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub(super) enum Test {
    Truth,
    /// `Equal`, `Less` or `Greater`.
    Compared(Comparison, Literal),
    /// By a tuple of literals.
    Among(Expression),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub(super) struct Claim {
    pub subject: Expression,
    pub test: Test,
    pub holds: bool,
    /// The `Case` that made it, or the term that the path is to reach.
    pub source: Var,
}

/// The sources of claims that cannot hold together. None, if the path ends for another reason.
pub(super) type Conflict = SmallVec<[Var; 4]>;

/// A value that stands for all those which the tests cannot tell from it.
#[derive(Clone, Copy)]
enum Sample {
    Literal(Literal),
    Other { truth: bool },
}

const ZERO: Literal = Literal::Int(0);
pub(super) const IS_NONE: Test = Test::Compared(Comparison::Equal, Literal::None);

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Claims(pub SmallVec<[Claim; 4]>);

impl Paths<'_> {
    /// Adds a claim, in the form that all claims which say the same have.
    pub(super) fn claim(&self, claims: &mut Claims, claim: Claim) -> Result<(), Conflict> {
        let (node, Claim { test, holds, .. }) = (self.node(claim.subject), claim);
        let of = |subject, test, holds| Claim { subject, test, holds, ..claim };
        match (node.head, &node.parts[..], test) {
            (Head::Literal(literal), ..) => self.decide(claim, Sample::Literal(literal)),
            (Head::Tuple, parts, _) => {
                self.decide(claim, Sample::Other { truth: !parts.is_empty() })
            }
            (Head::Primitive(Primitive::Not), &[inner], Test::Truth) => {
                self.claim(claims, of(inner, test, !holds))
            }
            (Head::Primitive(Primitive::Compare(comparison)), &[left, right], Test::Truth) => {
                let (subject, test, is_direct) = self.comparison(comparison, left, right);
                self.keep_or_simplify(claims, of(subject, test, holds == is_direct))
            }
            (Head::Primitive(Primitive::IsInstance), &[value, _], Test::Truth) if holds => {
                self.claim(claims, of(value, IS_NONE, false))?;
                self.keep(claims, claim)
            }
            (Head::Variable(value), _, Test::Truth) if !holds && self.is_never_empty(value) => {
                Err(smallvec![claim.source])
            }
            (Head::Length, &[container], _) => {
                let with_length = |length| self.passes(test, Sample::Literal(Literal::Int(length)));
                if with_length(0) == Some(!holds) {
                    self.claim(claims, of(container, Test::Truth, true))?;
                } else if [1, 2, i64::MAX].iter().all(|it| with_length(*it) == Some(!holds)) {
                    self.claim(claims, of(container, Test::Truth, false))?;
                }
                self.keep(claims, claim)
            }
            (Head::Difference, &[left, right], Test::Compared(comparison, _)) => {
                let (subject, test, _) = self.comparison(comparison, left, right);
                self.keep_or_simplify(claims, of(subject, test, holds))
            }
            _ => self.keep(claims, claim),
        }
    }

    fn keep_or_simplify(&self, claims: &mut Claims, claim: Claim) -> Result<(), Conflict> {
        match self.node(claim.subject).head {
            Head::Difference | Head::Primitive(Primitive::Compare(_)) => self.keep(claims, claim),
            _ => self.claim(claims, claim),
        }
    }

    /// A comparison as a test of one subject, and whether it holds when that test does.
    fn comparison(
        &self,
        comparison: Comparison,
        left: Expression,
        right: Expression,
    ) -> (Expression, Test, bool) {
        use Comparison::*;
        let (plain, is_direct) = match comparison {
            Equal | Is => (Equal, true),
            NotEqual | IsNot => (Equal, false),
            Less | Greater | In => (comparison, true),
            LessOrEqual => (Greater, false),
            GreaterOrEqual => (Less, false),
            NotIn => (In, false),
        };
        let listed = self.node(right);
        let are_literals = || listed.parts.iter().all(|it| self.literal_in(*it).is_some());
        let difference = |parts: [Expression; 2]| self.make(Head::Difference, &parts);
        let (subject, test) = match (self.literal_in(left), self.literal_in(right)) {
            _ if plain == In && listed.head == Head::Tuple && are_literals() => {
                (left, Test::Among(right))
            }
            _ if plain == In => {
                (self.make(Head::Primitive(Primitive::Compare(In)), &[left, right]), Test::Truth)
            }
            (_, Some(literal)) => (left, Test::Compared(plain, literal)),
            (Some(literal), _) => (right, Test::Compared(reversed(plain), literal)),
            _ if left == right => {
                (self.make(Head::Literal(ZERO), &[]), Test::Compared(plain, ZERO))
            }
            _ if left < right => (difference([left, right]), Test::Compared(plain, ZERO)),
            _ => (difference([right, left]), Test::Compared(reversed(plain), ZERO)),
        };
        (subject, test, is_direct)
    }

    /// For a claim of a value that is known.
    fn decide(&self, claim: Claim, value: Sample) -> Result<(), Conflict> {
        let is_refuted = self.passes(claim.test, value) == Some(!claim.holds);
        if is_refuted { Err(smallvec![claim.source]) } else { Ok(()) }
    }

    fn keep(&self, claims: &mut Claims, claim: Claim) -> Result<(), Conflict> {
        let is_same = |other: &Claim| Claim { source: claim.source, ..*other } == claim;
        if self.is_too_large(claim.subject) || claims.0.iter().any(is_same) {
            return Ok(());
        }
        let position = claims.0.partition_point(|other| other.subject <= claim.subject);
        claims.0.insert(position, claim);
        let first = claims.0.partition_point(|other| other.subject < claim.subject);
        let alike = &claims.0[first..=position];
        if alike.len() == 1 || self.can_hold_together(alike) {
            return Ok(());
        }
        Err(alike.iter().map(|it| it.source).collect())
    }

    /// Splits the subject into the parts that the tests tell apart, and looks for one that passes.
    fn can_hold_together(&self, claims: &[Claim]) -> bool {
        let mut literals = vec![ZERO];
        for claim in claims {
            match claim.test {
                Test::Compared(_, Literal::Int(number)) => literals.extend(
                    [number.saturating_sub(1), number, number.saturating_add(1)].map(Literal::Int),
                ),
                Test::Compared(_, literal) => literals.push(literal),
                Test::Among(tuple) => literals.extend(self.literals_of(tuple)),
                Test::Truth => {}
            }
        }
        let is_opposite = |a: &Claim, b: &Claim| a.test == b.test && a.holds != b.holds;
        let is_ordered = |it: &Claim| {
            matches!(
                it.test,
                Test::Compared(Comparison::Less | Comparison::Greater, Literal::Int(_))
            )
        };
        let others = [true, false].map(|truth| Sample::Other { truth });
        let others = if claims.iter().any(is_ordered) { &[][..] } else { &others };
        let mut samples = literals.into_iter().map(Sample::Literal).chain(others.iter().copied());
        let passes_all =
            |sample| claims.iter().all(|it| self.passes(it.test, sample) != Some(!it.holds));
        !claims.iter().any(|a| claims.iter().any(|b| is_opposite(a, b))) && samples.any(passes_all)
    }

    fn literals_of(&self, tuple: Expression) -> impl Iterator<Item = Literal> {
        self.node(tuple).parts.into_iter().filter_map(|item| self.literal_in(item))
    }

    fn passes(&self, test: Test, sample: Sample) -> Option<bool> {
        let are_equal = |a: Literal, b: Literal| {
            a == b || a.as_number().is_some() && a.as_number() == b.as_number()
        };
        match (test, sample) {
            (Test::Truth, Sample::Other { truth }) => Some(truth),
            (Test::Truth, Sample::Literal(literal)) => literal.truth(),
            (Test::Compared(Comparison::Equal, _) | Test::Among(_), Sample::Other { .. }) => {
                Some(false)
            }
            (Test::Compared(Comparison::Equal, other), Sample::Literal(own)) => {
                Some(are_equal(own, other))
            }
            (Test::Compared(comparison, other), Sample::Literal(own)) => {
                let (own, other) = (own.as_number()?, other.as_number()?);
                Some(if comparison == Comparison::Less { own < other } else { own > other })
            }
            (Test::Among(tuple), Sample::Literal(own)) => {
                Some(self.literals_of(tuple).any(|other| are_equal(own, other)))
            }
            (Test::Compared(..), Sample::Other { .. }) => None,
        }
    }

    /// Whether a value of this type can meet the claim.
    pub(super) fn admits(&self, ty: Type, claim: Claim) -> bool {
        match claim.test {
            _ if ty.is_dynamic() || ty.is_never() || ty.has_member(Type::UNBOUND) => true,
            Test::Truth => !self.checker.with_truth(ty, claim.holds).is_never(),
            IS_NONE if claim.holds => self.may_be(ty, Type::NONE),
            _ => ty.as_literal().is_none_or(|it| self.decide(claim, Sample::Literal(it)).is_ok()),
        }
    }
}
