//! Values by how they are computed, so that two tests of the same thing are known to be one.

use super::Paths;
use pysem_calculus::term::{Cell, Collection, Comparison, Primitive, Spread, Term, Var};
use pysem_types::{Literal, Name, limits};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// Equal expressions have equal numbers.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub(crate) struct Expression(u32);

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub(super) enum Head {
    /// Whatever this variable is.
    Variable(Var),
    Literal(Literal),
    Cell(Cell),
    Named(Name),
    Attribute(Name),
    Subscript,
    Item(u32),
    Tuple,
    Call,
    Length,
    Primitive(Primitive),
    /// Below, at or above zero as the first part is to the second.
    Difference,
    /// Whether this `Element` had no item left to give.
    Exhausted(Var),
}

impl Head {
    fn bit(self) -> u64 {
        match self {
            Head::Cell(cell) => 1 << (cell.0 % 32),
            Head::Attribute(name) => 1 << (32 + name.key() % 32),
            _ => 0,
        }
    }
}

pub(super) type Parts = SmallVec<[Expression; 3]>;

#[derive(Clone)]
pub(super) struct Node {
    pub head: Head,
    pub parts: Parts,
    size: usize,
    /// The last variable that it mentions, which is the first that a search passes.
    pub newest: Option<Var>,
    /// Some bits of each cell and attribute that it mentions, so that most stores pass it by.
    places: u64,
}

#[derive(Default)]
pub(super) struct Expressions {
    nodes: Vec<Node>,
    numbers: FxHashMap<(Head, Parts), Expression>,
}

impl Paths<'_> {
    pub(super) fn node(&self, expression: Expression) -> Node {
        self.expressions.borrow().nodes[expression.0 as usize].clone()
    }

    pub(super) fn newest_in(&self, expression: Expression) -> Option<Var> {
        self.expressions.borrow().nodes[expression.0 as usize].newest
    }

    pub(super) fn is_too_large(&self, expression: Expression) -> bool {
        limits::TESTED_SIZE
            .is_passed_by(self.expressions.borrow().nodes[expression.0 as usize].size)
    }

    pub(super) fn make(&self, head: Head, parts: &[Expression]) -> Expression {
        let Expressions { nodes, numbers } = &mut *self.expressions.borrow_mut();
        *numbers.entry((head, parts.into())).or_insert_with(|| {
            let inner = parts.iter().map(|part| &nodes[part.0 as usize]);
            // A long list of literals is no harder to compare than a short one.
            let sizes = inner.clone().filter(|it| !matches!(it.head, Head::Literal(_)));
            let size = sizes.fold(1, |sum: usize, it| sum.saturating_add(it.size));
            let own = if let Head::Variable(variable) = head { Some(variable) } else { None };
            let places = inner.clone().fold(head.bit(), |all, it| all | it.places);
            let newest = inner.map(|it| it.newest).max().unwrap_or(own);
            nodes.push(Node { head, parts: parts.into(), size, newest, places });
            Expression(nodes.len() as u32 - 1)
        })
    }

    pub(super) fn literal_in(&self, expression: Expression) -> Option<Literal> {
        if let Head::Literal(literal) = self.node(expression).head { Some(literal) } else { None }
    }

    /// A variable as a claim first has it: itself, unless it is a constant.
    pub(super) fn mention(&self, variable: Var) -> Expression {
        match *self.term(variable) {
            Term::Constant(ty) if let Some(literal) = ty.as_literal() => {
                self.make(Head::Literal(literal), &[])
            }
            _ => self.make(Head::Variable(variable), &[]),
        }
    }

    /// How a term computes its value from its operands, if it would give the same again.
    pub(super) fn computed(
        &self,
        at: Var,
        operand: &mut dyn FnMut(Var) -> Expression,
    ) -> Option<Expression> {
        let term = self.term(at);
        let head = match *term {
            Term::Bound { value, .. } | Term::Define { value, .. } => return Some(operand(value)),
            Term::Named { .. } | Term::Attribute { .. }
                if let Some(literal) = self.type_of(at).as_literal()
                    && literal != Literal::None =>
            {
                return Some(self.make(Head::Literal(literal), &[]));
            }
            Term::Named { name, .. } => Head::Named(name),
            Term::Read(cell) => Head::Cell(cell),
            Term::Attribute { name, .. } => Head::Attribute(name),
            Term::Subscript { .. } => Head::Subscript,
            Term::Item { index, .. } => Head::Item(index),
            Term::Tuple(_) => Head::Tuple,
            Term::Display { kind: Collection::List | Collection::Set, ref items }
                if items.iter().all(|item| item.spread == Spread::No) =>
            {
                Head::Tuple
            }
            Term::Apply { callee, ref arguments } => {
                let parts: Parts = arguments.iter().map(|it| operand(it.value)).collect();
                return Some(match (self.global_name(callee), &parts[..]) {
                    (Some("len"), [_]) => self.make(Head::Length, &parts),
                    (Some("bool"), [only]) => *only,
                    (Some("callable" | "hasattr"), [value, ..]) => {
                        let call =
                            self.make(Head::Call, &[&[operand(callee)], &parts[..]].concat());
                        self.make(Head::Primitive(Primitive::IsInstance), &[*value, call])
                    }
                    (Some("isinstance"), [_, _]) => {
                        self.make(Head::Primitive(Primitive::IsInstance), &parts)
                    }
                    _ => self.make(Head::Call, &[&[operand(callee)], &parts[..]].concat()),
                });
            }
            Term::Primitive { primitive, .. } if is_repeatable(primitive) => {
                Head::Primitive(primitive)
            }
            _ => return None,
        };
        let mut parts = Parts::new();
        term.for_each_operand(|it| parts.push(operand(it)));
        Some(self.make(head, &parts))
    }

    pub(super) fn mentions_cell(&self, expression: Expression) -> bool {
        self.expressions.borrow().nodes[expression.0 as usize].places as u32 != 0
    }

    /// False only if the expression has no part with this cell or attribute for its head.
    pub(super) fn may_mention(&self, expression: Expression, place: Head) -> bool {
        self.expressions.borrow().nodes[expression.0 as usize].places & place.bit() != 0
    }

    /// The name by which a global or a built-in was read.
    pub fn global_name(&self, variable: Var) -> Option<&'static str> {
        if let Term::Named { name, .. } = self.term(variable) { Some(name.as_str()) } else { None }
    }

    /// A variable as the chain of names and attributes that it was read by.
    pub fn spelling(&self, variable: Var) -> Expression {
        self.spelt_to_depth(variable, limits::DERIVATION_DEPTH.value)
    }

    fn spelt_to_depth(&self, variable: Var, depth: usize) -> Expression {
        let is_chain = matches!(
            self.term(variable),
            Term::Bound { .. }
                | Term::Named { .. }
                | Term::Attribute { .. }
                | Term::Subscript { .. }
        );
        let inner = &mut |operand| self.spelt_to_depth(operand, depth - 1);
        let chain = if is_chain && depth > 0 { self.computed(variable, inner) } else { None };
        chain.unwrap_or_else(|| self.mention(variable))
    }

    /// The expression, with each part for which `change` has a replacement replaced.
    pub(super) fn rewritten(
        &self,
        expression: Expression,
        change: &dyn Fn(Expression, Head) -> Option<Expression>,
    ) -> Expression {
        let Node { head, parts, .. } = self.node(expression);
        change(expression, head).unwrap_or_else(|| {
            let changed: Parts = parts.iter().map(|part| self.rewritten(*part, change)).collect();
            if changed == parts { expression } else { self.make(head, &changed) }
        })
    }
}

fn is_repeatable(primitive: Primitive) -> bool {
    use Primitive::*;
    matches!(
        primitive,
        Binary(_) | InPlace(_) | Compare(_) | Not | Negate | Slice | IsInstance | Unpack { .. }
    )
}

/// The comparison that is true when the operands change places.
pub(super) fn reversed(comparison: Comparison) -> Comparison {
    match comparison {
        Comparison::Less => Comparison::Greater,
        Comparison::Greater => Comparison::Less,
        same => same,
    }
}
