//! One table of a module's outline. In a draft's, each look at a row is noted.

use crate::changes::{self, Part, TableName, Watch};
use crate::numbering::Order;
use std::ops::Index;
use std::sync::Arc;

/// The rows are in source order. Their indices are too, except in a [draft](crate::numbering).
#[derive(Debug)]
pub struct Table<T> {
    pub(crate) rows: Box<[T]>,
    draft: Option<Box<Draft>>,
}

#[derive(Debug)]
struct Draft {
    name: TableName,
    order: Arc<Order>,
    watch: Option<Watch>,
}

impl<T> Default for Table<T> {
    fn default() -> Self {
        Self { rows: Box::default(), draft: None }
    }
}

impl<T> Table<T> {
    pub(crate) fn new(
        name: TableName,
        rows: Vec<T>,
        order: Option<Arc<Order>>,
        watch: Option<Watch>,
    ) -> Self {
        Self { rows: rows.into(), draft: order.map(|order| Box::new(Draft { name, order, watch })) }
    }

    pub fn iter(&self) -> std::slice::Iter<'_, T> {
        self.draft.iter().for_each(|it| changes::note(it.watch, Part::Rows(it.name)));
        self.rows.iter()
    }

    /// Each row after its index.
    pub fn indexed(&self) -> impl Iterator<Item = (u32, &T)> + Clone {
        (0..).map(|position| self.index_at(position)).zip(self.iter())
    }

    pub fn indices(&self) -> impl Iterator<Item = u32> + Clone {
        self.indexed().map(|it| it.0)
    }

    /// The index of the first row that passes.
    pub fn find(&self, passes: impl Fn(&T) -> bool) -> Option<u32> {
        self.indexed().find(|it| passes(it.1)).map(|it| it.0)
    }

    pub fn is_empty(&self) -> bool {
        self.iter().next().is_none()
    }

    /// Greater than every index.
    pub fn bound(&self) -> usize {
        self.draft.as_ref().map_or(self.rows.len(), |it| it.order.bound())
    }

    /// Whether the first row comes before the second. Edits that reorder rows outdate the whole module.
    pub fn precedes(&self, first: u32, second: u32) -> bool {
        self.position(first) < self.position(second)
    }

    /// As [`indexed`](Self::indexed), for whoever notes a finer part.
    pub(crate) fn unnoted(&self) -> impl Iterator<Item = (u32, &T)> {
        (0..).map(|position| self.index_at(position)).zip(&self.rows)
    }

    pub(crate) fn order(&self) -> Option<&Arc<Order>> {
        self.draft.as_ref().map(|it| &it.order)
    }

    pub(crate) fn position(&self, index: u32) -> usize {
        self.order().map_or(index, |it| it.position(index).unwrap_or(u32::MAX)) as usize
    }

    fn index_at(&self, position: u32) -> u32 {
        let number = |order: &Arc<Order>| order.numbers.get(position as usize).copied();
        self.order().and_then(number).unwrap_or(position)
    }

    #[cold]
    fn row_of_draft(&self, draft: &Draft, index: u32) -> &T {
        changes::note(draft.watch, Part::Row(draft.name, index));
        &self.rows[self.position(index)]
    }
}

impl<T> Index<u32> for Table<T> {
    type Output = T;

    #[inline]
    fn index(&self, index: u32) -> &T {
        match &self.draft {
            None => &self.rows[index as usize],
            Some(draft) => self.row_of_draft(draft, index),
        }
    }
}

impl<'t, T> IntoIterator for &'t Table<T> {
    type Item = &'t T;
    type IntoIter = std::slice::Iter<'t, T>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}
