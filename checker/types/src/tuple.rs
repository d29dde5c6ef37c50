//! Products: tuples of a fixed length, or with one part that repeats.

use crate::{Kind, Sort, Type, Types, World, join_all};
use std::sync::LazyLock;

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub struct Tuple<'a> {
    pub items: &'a [Type],
    /// The position of the item that occurs any number of times, or that is a `TypeVarTuple`.
    pub variadic: Option<u32>,
}

impl<'a> Tuple<'a> {
    pub fn fixed(items: &[Type]) -> Type {
        static EMPTY: LazyLock<Type> =
            LazyLock::new(|| Tuple { items: &[], variadic: None }.intern());
        if items.is_empty() { *EMPTY } else { Tuple { items, variadic: None }.intern() }
    }

    /// `tuple[item, ...]`
    pub fn repeated(item: Type) -> Type {
        Tuple { items: &[item], variadic: Some(0) }.intern()
    }

    pub fn intern(self) -> Type {
        match self.middle() {
            Some(middle) if middle.is_never() => {
                Tuple::fixed(&[self.prefix(), self.suffix()].concat())
            }
            _ => Type::new(Kind::Tuple(self)),
        }
    }

    /// The tuples one after another. Of several repeating parts, all from the first
    /// to the last merge.
    pub fn concatenate(parts: &[Tuple<'_>]) -> Type {
        let mut items = Types::new();
        let mut variadic: Option<usize> = None;
        for part in parts {
            items.extend_from_slice(part.prefix());
            if let Some(middle) = part.middle() {
                let start = *variadic.get_or_insert(items.len());
                items.push(middle);
                if items.len() > start + 1 {
                    let merged = Type::union(items.drain(start..).map(element_of));
                    items.push(merged);
                }
                items.extend_from_slice(part.suffix());
            }
        }
        Tuple { items: &items, variadic: variadic.map(|at| at as u32) }.intern()
    }

    /// The items before the repeating part, or all of them.
    pub fn prefix(&self) -> &'a [Type] {
        &self.items[..self.variadic.map_or(self.items.len(), |at| at as usize)]
    }

    pub fn middle(&self) -> Option<Type> {
        self.variadic.map(|at| self.items[at as usize])
    }

    pub fn suffix(&self) -> &'a [Type] {
        &self.items[self.variadic.map_or(self.items.len(), |at| at as usize + 1)..]
    }

    pub fn least_length(&self) -> usize {
        self.items.len() - usize::from(self.variadic.is_some())
    }

    pub fn admits_length(&self, length: usize) -> bool {
        if self.variadic.is_some() {
            length >= self.least_length()
        } else {
            length == self.items.len()
        }
    }

    /// The type of any one item.
    pub fn element(&self) -> Type {
        Type::union(self.items.iter().copied().map(element_of))
    }

    /// The items that the tuple has when its length is `length`, if it can be.
    pub fn at_length(&self, length: usize) -> Option<Types> {
        self.admits_length(length).then(|| {
            let repeats = length - self.least_length();
            let middle = self.middle().map(element_of).into_iter().cycle().take(repeats);
            self.prefix()
                .iter()
                .copied()
                .chain(middle)
                .chain(self.suffix().iter().copied())
                .collect()
        })
    }

    /// The projection at an index, which counts from the end if it is negative.
    pub fn project(&self, index: i64) -> Option<Type> {
        // `-1` is no steps from the end.
        let from_end = usize::try_from(!index).ok();
        let Some(at) = self.variadic.map(|at| at as usize) else {
            let position = from_end
                .map_or(Some(index as usize), |back| self.items.len().checked_sub(back + 1));
            return self.items.get(position?).copied();
        };
        let last = self.items.len() - 1;
        let candidates = match from_end {
            None if (index as usize) < at => return Some(self.items[index as usize]),
            None => &self.items[at..=(index as usize).saturating_add(1).min(last)],
            Some(back) if back < self.suffix().len() => return Some(self.items[last - back]),
            Some(back) => &self.items[last.saturating_sub(back + 1)..=at],
        };
        Some(Type::union(candidates.iter().copied().map(element_of)))
    }
}

/// The union of the items at `index` in a union of tuples. Any other member gives an unknown one.
pub fn column(world: &dyn World, rows: Type, index: i64) -> Type {
    let item = |row: &Type| row.as_tuple().and_then(|it| it.project(index));
    join_all(world, rows.members().iter().map(|row| item(row).unwrap_or(row.as_unknown())))
}

fn element_of(item: Type) -> Type {
    if item.sort() == Sort::Type { item } else { Type::OBJECT }
}
