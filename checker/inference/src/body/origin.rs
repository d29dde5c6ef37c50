//! Where a value was made. It is worked out from a typed body, only for a value that is asked about.

use super::TypedBody;
use pysem_calculus::term::Cell;
use pysem_calculus::term::{Primitive, Span, Term, Var};
use pysem_types::{Name, Type, World, are_disjoint};
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Origin {
    pub maker: Maker,
    pub span: Span,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Maker {
    Parameter(u32),
    /// A variable of the function around the body.
    Captured(u32),
    /// A global, a built-in, or a variable of the class.
    Named(Name),
    Attribute(Name),
    /// With the name that the callee was read by.
    Call(Option<Name>),
    Item,
    Iteration,
    Import,
    /// No assignment has been made.
    Unbound,
    /// A literal, a display, an operator or a definition.
    Expression,
}

/// A place that several terms give values to.
#[derive(PartialEq, Eq, Hash)]
enum Feed {
    Merge(Var, u32),
    Cell(Cell),
}

impl TypedBody<'_> {
    /// The terms whose values may be in the `part` of a variable's type, in the order of the source.
    pub fn origins(&self, world: &dyn World, variable: Var, part: Type) -> Vec<Origin> {
        let may_be = |ty: Type| {
            ty.members().iter().any(|it| {
                part.has_member(*it)
                    || (*it == Type::UNBOUND) == (part == Type::UNBOUND)
                        && !are_disjoint(world, *it, part)
            })
        };
        let (mut is_seen, mut feeds) = (FxHashSet::default(), self.feeds());
        let (mut pending, mut origins) = (vec![variable], Vec::new());
        while let Some(at) = pending.pop() {
            if !is_seen.insert(at) || !self.typing.environment.reached(at).is_some_and(may_be) {
                continue;
            }
            match self.carried_by(at, &mut feeds) {
                Some(earlier) => pending.extend(earlier),
                None => origins
                    .push(Origin { maker: self.maker(at), span: self.body.spans[at.0 as usize] }),
            }
        }
        origins.sort_by_key(|origin| origin.span);
        origins.dedup();
        origins
    }

    /// What the exits carry to each merge, and what is written to each cell.
    fn feeds(&self) -> FxHashMap<Feed, Vec<Var>> {
        let mut feeds: FxHashMap<Feed, Vec<Var>> = FxHashMap::default();
        for term in &self.body.terms {
            match term {
                Term::Exit { target, values, .. } => {
                    for (index, value) in (0..).zip(values) {
                        feeds.entry(Feed::Merge(*target, index)).or_default().push(*value);
                    }
                }
                Term::Write { cell, value } => {
                    feeds.entry(Feed::Cell(*cell)).or_default().push(*value)
                }
                _ => {}
            }
        }
        feeds
    }

    /// The variables whose values a term only hands on, less those of a feed that has been taken.
    fn carried_by(&self, at: Var, feeds: &mut FxHashMap<Feed, Vec<Var>>) -> Option<Vec<Var>> {
        let terms = &self.body.terms;
        Some(match terms[at.0 as usize] {
            Term::Bound { value, .. } | Term::Define { value, .. } | Term::Share { value, .. } => {
                vec![value]
            }
            Term::Item { tuple, index } => match &terms[tuple.0 as usize] {
                Term::Tuple(items) => vec![*items.get(index as usize)?],
                _ => return None,
            },
            Term::Merged { join, index, .. } => {
                feeds.remove(&Feed::Merge(join, index)).unwrap_or_default()
            }
            Term::Read(cell) => feeds.remove(&Feed::Cell(cell)).unwrap_or_default(),
            _ => return None,
        })
    }

    fn maker(&self, at: Var) -> Maker {
        match self.body.terms[at.0 as usize] {
            Term::Parameter(index) => Maker::Parameter(index),
            Term::Captured(index) => Maker::Captured(index),
            Term::Named { name, .. } => Maker::Named(name),
            Term::Attribute { name, .. } => Maker::Attribute(name),
            Term::Apply { callee, .. } => Maker::Call(match self.body.terms[callee.0 as usize] {
                Term::Named { name, .. }
                | Term::Attribute { name, .. }
                | Term::Bound { name, .. } => Some(name),
                _ => None,
            }),
            Term::Subscript { .. } | Term::Item { .. } => Maker::Item,
            Term::Primitive { primitive: Primitive::Element | Primitive::AsyncElement, .. } => {
                Maker::Iteration
            }
            Term::Import { .. } => Maker::Import,
            Term::Unbound => Maker::Unbound,
            _ => Maker::Expression,
        }
    }
}
