//! One of a module's tables while it is filled, or the part of it that one function adds.

use std::ops::{Index, IndexMut};

/// Rows that are numbered from `first`.
pub struct Rows<T> {
    first: u32,
    rows: Vec<T>,
}

impl<T> Rows<T> {
    pub fn starting_at(first: u32) -> Self {
        Self { first, rows: Vec::new() }
    }

    /// The number that the next row will have.
    pub fn next_index(&self) -> u32 {
        self.first + self.rows.len() as u32
    }

    pub fn push(&mut self, row: T) -> u32 {
        self.rows.push(row);
        self.next_index() - 1
    }

    /// `None` for a row before the first.
    pub fn get_mut(&mut self, index: u32) -> Option<&mut T> {
        self.rows.get_mut(index.checked_sub(self.first)? as usize)
    }

    pub fn as_slice(&self) -> &[T] {
        &self.rows
    }

    pub fn into_vec(self) -> Vec<T> {
        self.rows
    }
}

impl<T> Index<u32> for Rows<T> {
    type Output = T;
    fn index(&self, index: u32) -> &T {
        &self.rows[(index - self.first) as usize]
    }
}

impl<T> IndexMut<u32> for Rows<T> {
    fn index_mut(&mut self, index: u32) -> &mut T {
        &mut self.rows[(index - self.first) as usize]
    }
}
