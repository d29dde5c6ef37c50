//! The cells of one body: a place for each name and chain that it mentions, and what each is for.

use crate::limits::PLACE_DEPTH;
use pysem_calculus::term::Cell;
use pysem_types::{Literal, Name};
use rustc_hash::FxHashMap;

#[derive(Clone, Copy, Debug)]
pub enum Role {
    /// The place of a name that is no function's variable.
    Named(Name),
    /// Holds nothing, but is forgotten when the local is assigned.
    Root {
        name: Name,
        is_parameter: bool,
    },
    Chain(Chain),
    /// Carries a local around one loop, or into one handler.
    Carried(Name),
    /// Holds a local that a closure writes.
    Shared(Name),
}

#[derive(Clone, Copy, Debug)]
pub struct Chain {
    pub parent: Cell,
    pub link: Link,
    /// Whether knowing its contents could matter. If not, the last pass drops it.
    pub is_wanted: bool,
    is_read: bool,
    is_from_parameter: bool,
    depth: u8,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Link {
    Attribute(Name),
    Key(Literal),
    /// A subscript by the local that has this root cell.
    Index(Cell),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Access {
    Read,
    /// A read whose value is called at once.
    Call,
    Write,
}

#[derive(Default)]
pub struct Places {
    pub roles: Vec<Role>,
    named: FxHashMap<(u32, Name), Cell>,
    chains: FxHashMap<(Cell, Link), Cell>,
}

pub fn add_cell(roles: &mut Vec<Role>, role: Role) -> Cell {
    roles.push(role);
    Cell(roles.len() as u32 - 1)
}

impl Places {
    pub fn named(&mut self, scope: u32, name: Name) -> Cell {
        let roles = &mut self.roles;
        *self.named.entry((scope, name)).or_insert_with(|| add_cell(roles, Role::Named(name)))
    }

    pub fn chain(&mut self, parent: Cell, link: Link, access: Access) -> Option<Cell> {
        let (depth, is_from_parameter) = match self.roles[parent.0 as usize] {
            Role::Chain(chain) if chain.depth == PLACE_DEPTH => return None,
            Role::Chain(chain) => (chain.depth + 1, chain.is_from_parameter),
            Role::Root { is_parameter, .. } => (1, is_parameter),
            _ => (1, false),
        };
        let new =
            Chain { parent, link, is_wanted: false, is_read: false, is_from_parameter, depth };
        let entry = self.chains.entry((parent, link));
        let cell = *entry.or_insert_with(|| add_cell(&mut self.roles, Role::Chain(new)));
        if let Role::Chain(chain) = &mut self.roles[cell.0 as usize] {
            chain.is_wanted |= chain.is_read
                || access == Access::Write
                || (access == Access::Read && is_from_parameter);
            chain.is_read = true;
        }
        Some(cell)
    }
}
