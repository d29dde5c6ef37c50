//! One of a module's tables while it is filled, or the part of it that one function adds.

use crate::numbering::{Chooser, Key, Order};
use std::ops::{Index, IndexMut};
use std::sync::Arc;

/// The rows from the position `first` on.
pub struct Rows<T> {
    first: u32,
    rows: Vec<T>,
    numbers: Numbers,
}

pub enum Numbers {
    /// A row's number is its position.
    Positions,
    Choosing(Box<Chooser>),
    /// By an earlier walk.
    Chosen(Arc<Order>),
}

impl<T> Rows<T> {
    pub fn starting_at(first: u32, numbers: Numbers) -> Self {
        Self { first, rows: Vec::new(), numbers }
    }

    pub fn next_position(&self) -> u32 {
        self.first + self.rows.len() as u32
    }

    /// The number that the next row will have.
    #[inline]
    pub fn next_index(&self, key: Key) -> u32 {
        let position = self.next_position();
        match &self.numbers {
            Numbers::Positions => position,
            Numbers::Choosing(chooser) => chooser.peek(key),
            Numbers::Chosen(order) => *order.numbers.get(position as usize).unwrap_or(&position),
        }
    }

    #[inline]
    pub fn push(&mut self, key: Key, row: T) -> u32 {
        let index = match &mut self.numbers {
            Numbers::Choosing(chooser) => chooser.take(key),
            _ => self.next_index(key),
        };
        self.rows.push(row);
        index
    }

    /// Its place among these rows. `None` for a row before the first.
    #[inline]
    fn offset(&self, index: u32) -> Option<usize> {
        let position = match &self.numbers {
            Numbers::Positions => index,
            Numbers::Choosing(chooser) => chooser.made.position(index)?,
            Numbers::Chosen(order) => order.position(index)?,
        };
        Some(position.checked_sub(self.first)? as usize)
    }

    pub fn get_mut(&mut self, index: u32) -> Option<&mut T> {
        self.offset(index).and_then(|at| self.rows.get_mut(at))
    }

    pub fn as_slice(&self) -> &[T] {
        &self.rows
    }

    pub fn since(&mut self, position: u32) -> &mut [T] {
        &mut self.rows[(position - self.first) as usize..]
    }

    /// With the numbers that it has chosen, if any.
    pub fn finish(self) -> (Vec<T>, Option<Arc<Order>>) {
        match self.numbers {
            Numbers::Choosing(chooser) => (self.rows, Some(Arc::new(chooser.made))),
            _ => (self.rows, None),
        }
    }
}

impl<T> Index<u32> for Rows<T> {
    type Output = T;
    fn index(&self, index: u32) -> &T {
        &self.rows[self.offset(index).unwrap_or(usize::MAX)]
    }
}

impl<T> IndexMut<u32> for Rows<T> {
    fn index_mut(&mut self, index: u32) -> &mut T {
        let at = self.offset(index).unwrap_or(usize::MAX);
        &mut self.rows[at]
    }
}
