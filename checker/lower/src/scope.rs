//! The scopes of a module's outline, and the way from a name to its definitions.

use crate::changes::{self, Holder, Likeness, Part, Watch};
use crate::limits::OUTER_DEFINITIONS;
use crate::module::Definition;
use crate::numbering::Order;
use pysem_types::{Name, limits};
use std::sync::Arc;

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
#[derive(Debug, Default)]
pub struct Symbols {
    /// In order of key.
    names: Box<[Name]>,
    /// If there are many names, the start of the key of each, which is otherwise behind a pointer.
    tags: Box<[u16]>,
    definitions: Box<[u32]>,
    draft: Option<Box<Draft>>,
}

#[derive(Debug)]
struct Draft {
    holder: Holder,
    /// That of the table which the indices are of.
    order: Arc<Order>,
    watch: Option<Watch>,
}

impl std::hash::Hash for Symbols {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        (&self.names, &self.definitions).hash(state);
    }
}

const SCANNED_NAMES: usize = 16;

fn tag(name: Name) -> u16 {
    (name.key() >> 48) as u16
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
        let tagged = if names.len() > SCANNED_NAMES { &names[..] } else { &[] };
        let tags = tagged.iter().copied().map(tag).collect();
        Self { names: names.into(), tags, definitions: definitions.into(), draft: None }
    }

    pub(crate) fn set_draft(&mut self, holder: Holder, order: &Arc<Order>, watch: Option<Watch>) {
        self.draft = Some(Box::new(Draft { holder, order: order.clone(), watch }));
    }

    #[inline]
    fn note(&self, part: impl FnOnce(Holder) -> Part) {
        self.draft.as_ref().inspect(|it| changes::note(it.watch, part(it.holder)));
    }

    pub fn get(&self, name: Name) -> &[u32] {
        self.note(|holder| Part::Name(holder, name));
        let (first, end) = match &*self.tags {
            [] => (0, self.names.len()),
            tags => {
                let first = tags.partition_point(|it| *it < tag(name));
                (first, first + tags[first..].iter().take_while(|it| **it == tag(name)).count())
            }
        };
        let Some(start) = (first..end).find(|at| self.names[*at] == name) else { return &[] };
        let count = self.names[start..].iter().take_while(|other| **other == name).count();
        &self.definitions[start..start + count]
    }

    /// The definitions of all names, in no useful order.
    pub fn all(&self) -> &[u32] {
        self.note(Part::Names);
        &self.definitions
    }

    /// Each name once, with its definitions, in source order of the first. Plain locals come last.
    pub fn in_order(&self) -> Vec<(Name, &[u32])> {
        self.note(Part::Names);
        self.ordered(|_| true)
    }

    /// The same for the names that differ from a text in nothing but the case of letters.
    pub fn spelt_like(&self, text: &str) -> Vec<(Name, &[u32])> {
        self.note(|holder| Part::Likeness(holder, Likeness::in_lower_case(text)));
        self.ordered(|name| name.eq_ignore_ascii_case(text))
    }

    /// In the same order, the names that one slip of the hand might turn into a word of three
    /// letters or more. There are none in a crowded table.
    pub fn within_a_slip_of(&self, word: &str) -> Vec<Name> {
        let lengths = word.len().saturating_sub(1)..=word.len() + 1;
        let ends = lengths.flat_map(|length| Likeness::at_the_ends(word, length));
        if self.draft.is_some() {
            ends.for_each(|it| self.note(|holder| Part::Likeness(holder, it)));
        }
        let is_near = |name: Name| {
            name.len().abs_diff(word.len()) <= 1
                && (name.chars().next() == word.chars().next()
                    || name.chars().next_back() == word.chars().next_back())
        };
        let is_crowded = limits::SUGGESTED_NAMES.is_passed_by(self.names.len());
        let near = if is_crowded { Vec::new() } else { self.ordered(is_near) };
        near.into_iter().map(|it| it.0).collect()
    }

    pub(crate) fn is_crowded(&self) -> bool {
        self.names.len() > limits::SUGGESTED_NAMES.value
    }

    fn ordered(&self, is_wanted: impl Fn(Name) -> bool) -> Vec<(Name, &[u32])> {
        let mut rest = &*self.definitions;
        let runs = self.names.chunk_by(|a, b| a == b);
        let runs = runs.filter_map(|run| Some((run[0], rest.split_off(..run.len())?)));
        let mut all: Vec<_> = runs.filter(|it| is_wanted(it.0)).collect();
        let position = |index| self.draft.as_ref()?.order.position(index);
        all.sort_unstable_by_key(|(_, all)| position(all[0]).unwrap_or(all[0]));
        all
    }

    pub(crate) fn entries(&self) -> impl Iterator<Item = (Name, u32)> {
        self.names.iter().copied().zip(self.definitions.iter().copied())
    }
}
