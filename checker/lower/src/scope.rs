//! The scopes of a module's outline, and the way from a name to its definitions.

use crate::limits::OUTER_DEFINITIONS;
use crate::module::Definition;
use pysem_types::Name;

#[derive(Debug)]
pub struct Scope {
    pub kind: ScopeKind,
    pub parent: Option<u32>,
    pub symbols: Symbols,
    /// A function's variables that have no annotation. They are numbered apart, so that a new one
    /// changes the index of nothing outside the function.
    pub locals: Box<[Definition]>,
}

/// What the index of a plain local is made of.
#[derive(Clone, Copy)]
pub struct LocalIndex {
    pub scope: u32,
    pub position: u32,
}

impl LocalIndex {
    const MARK: u32 = 1 << 31;
    const POSITIONS: u32 = 1 << 10;

    #[inline]
    pub fn of(index: u32) -> Option<Self> {
        let rest = index.checked_sub(Self::MARK)?;
        Some(Self { scope: rest / Self::POSITIONS, position: rest % Self::POSITIONS })
    }

    /// Nothing, if there is no room. The variable is then numbered like any other definition.
    pub(crate) fn packed(self) -> Option<u32> {
        let first = self.scope.checked_mul(Self::POSITIONS)?.checked_add(Self::MARK)?;
        (self.position < Self::POSITIONS).then(|| first + self.position)
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum ScopeKind {
    Module,
    Class(u32),
    /// Comprehensions have no scope here: their variables are renamed apart.
    Function(u32),
    /// The type parameters of a generic function, class or alias, between it and its parent.
    TypeParameters,
}

/// The definitions of each name, in source order.
#[derive(Hash, Debug, Default)]
pub struct Symbols {
    names: Box<[Name]>,
    definitions: Box<[u32]>,
}

impl Symbols {
    /// The entries are in source order.
    pub fn new(mut entries: Vec<(Name, u32)>) -> Self {
        entries.sort_by_key(|(name, _)| name.key());
        let (mut names, mut definitions) =
            (Vec::with_capacity(entries.len()), Vec::with_capacity(entries.len()));
        for run in entries.chunk_by(|a, b| a.0 == b.0) {
            let (first, rest) = run.split_at(run.len().min(OUTER_DEFINITIONS));
            for (name, definition) in
                first.iter().chain(&rest[rest.len().saturating_sub(OUTER_DEFINITIONS)..])
            {
                names.push(*name);
                definitions.push(*definition);
            }
        }
        Self { names: names.into(), definitions: definitions.into() }
    }

    pub fn get(&self, name: Name) -> &[u32] {
        // A name's key is behind a pointer, so a short scan of addresses beats a binary search.
        const SCANNED: usize = 128;
        let start = match self.names.len() {
            all @ ..=SCANNED => self.names.iter().position(|other| *other == name).unwrap_or(all),
            _ => self.names.partition_point(|other| other.key() < name.key()),
        };
        let count = self.names[start..].iter().take_while(|other| **other == name).count();
        &self.definitions[start..start + count]
    }

    /// The definitions of all names, in no useful order.
    pub fn all(&self) -> &[u32] {
        &self.definitions
    }

    /// Each name once, with its definitions, in source order of the first. Plain locals come last.
    pub fn in_order(&self) -> Vec<(Name, &[u32])> {
        let firsts = self.names.chunk_by(|a, b| a == b).map(|run| run[0]);
        let mut all: Vec<_> = firsts.map(|name| (name, self.get(name))).collect();
        all.sort_unstable_by_key(|(_, definitions)| definitions.first().copied());
        all
    }
}
