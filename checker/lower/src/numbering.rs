//! The numbers of a draft's rows. A row keeps its number from one draft to the next, wherever it moves.
//!
//! Rows are otherwise numbered in source order, and a new one would change the ids of all after it.

use pysem_types::Name;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::sync::Arc;

/// In the place of a position, for a number that no row has.
const VACANT: u32 = u32::MAX;

/// With its rank among the rows of the same key, this tells a row from all others in its table.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub(crate) struct Key {
    pub name: Name,
    /// The scope that it belongs to, and that of the body in which it is written.
    pub scopes: [u32; 2],
}

/// That of each table.
#[derive(Clone, Debug, Default)]
pub struct Numbering {
    pub(crate) scopes: Arc<Order>,
    pub(crate) definitions: Arc<Order>,
    pub(crate) functions: Arc<Order>,
    pub(crate) classes: Arc<Order>,
}

impl Numbering {
    pub(crate) fn orders(&self) -> [&Order; 4] {
        [&self.scopes, &self.definitions, &self.functions, &self.classes]
    }

    /// Whether the rows that both have are in the same order.
    pub(crate) fn agrees_with(&self, other: &Self) -> bool {
        let mut pairs = self.orders().into_iter().zip(other.orders());
        pairs
            .all(|(own, other)| own.numbers.iter().filter_map(|it| other.position(*it)).is_sorted())
    }
}

#[derive(Debug, Default)]
pub(crate) struct Order {
    /// In source order.
    pub numbers: Vec<u32>,
    /// By number.
    positions: Vec<u32>,
    by_key: FxHashMap<Key, SmallVec<[u32; 2]>>,
}

impl Order {
    #[inline]
    pub fn position(&self, number: u32) -> Option<u32> {
        self.positions.get(number as usize).copied().filter(|it| *it != VACANT)
    }

    /// Greater than every number.
    pub fn bound(&self) -> usize {
        self.positions.len()
    }
}

/// Numbers rows as they are met. A new row takes the least number that the earlier draft did not use.
pub(crate) struct Chooser {
    earlier: Arc<Order>,
    pub made: Order,
    vacancy: u32,
}

impl Chooser {
    pub fn after(earlier: Arc<Order>) -> Self {
        let made = Order {
            numbers: Vec::with_capacity(earlier.numbers.len() + 1),
            positions: vec![VACANT; earlier.bound()],
            by_key: FxHashMap::with_capacity_and_hasher(earlier.by_key.len(), Default::default()),
        };
        let mut chooser = Self { earlier, made, vacancy: 0 };
        chooser.find_vacancy(0);
        chooser
    }

    fn find_vacancy(&mut self, from: u32) {
        self.vacancy = from;
        while self.earlier.position(self.vacancy).is_some() {
            self.vacancy += 1;
        }
    }

    /// The number that the next row will have.
    pub fn peek(&self, key: Key) -> u32 {
        let rank = self.made.by_key.get(&key).map_or(0, SmallVec::len);
        *self.earlier.by_key.get(&key).and_then(|it| it.get(rank)).unwrap_or(&self.vacancy)
    }

    pub fn take(&mut self, key: Key) -> u32 {
        let number = self.peek(key);
        if number == self.vacancy {
            self.find_vacancy(number + 1);
        }
        let Order { numbers, positions, by_key } = &mut self.made;
        positions.resize(positions.len().max(number as usize + 1), VACANT);
        positions[number as usize] = numbers.len() as u32;
        numbers.push(number);
        by_key.entry(key).or_default().push(number);
        number
    }
}
