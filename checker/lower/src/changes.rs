//! What an edit has changed in a module.
//!
//! The outline of a draft tells a [`Watch`] of each [`Part`] that is looked at. So an answer that
//! looked at none of the changed parts still holds, but for its spans.

use crate::fingerprint::Fingerprints;
use crate::module::{MODULE_SCOPE, Module, ScopeKind};
use crate::word::Word;
use crate::{Numbering, Tree};
use pysem_types::{ModuleId, Name};
use std::sync::{Arc, OnceLock};

/// Something that may change while the rest of the outline stays the same.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Part {
    /// Less what is a part of its own.
    Row(TableName, u32),
    /// All of a table.
    Rows(TableName),
    /// The terms, the text and the variables of a `def` that is in no other, with all the functions inside it.
    Body(u32),
    /// The terms of the module's body or of a class's, by its scope.
    Code(u32),
    /// That of a class.
    Docstring(u32),
    /// The definitions of one name.
    Name(Holder, Name),
    /// The same for all names that are alike in one way.
    Likeness(Holder, Likeness),
    Names(Holder),
    /// Which functions have a parameter of this name.
    Takers(Name),
    CallsOf(Name),
    /// How often the attribute is read.
    ReadsOf(Name),
    /// Whether the attribute is stored from outside.
    StoresOf(Name),
    /// Whether there are any.
    SyntaxErrors,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum TableName {
    Scopes,
    Definitions,
    Functions,
    Classes,
}

/// What has a table of names. A function's is a part of its body.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Holder {
    Scope(u32),
    /// What the methods of this class store.
    Instances(u32),
    /// What they use.
    Users(u32),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Likeness {
    InLowerCase(Word),
    /// The length, and the first or the last character.
    Start(usize, Option<char>),
    End(usize, Option<char>),
}

impl Likeness {
    pub(crate) fn in_lower_case(text: &str) -> Self {
        Self::InLowerCase(Word::of(&text.to_ascii_lowercase()))
    }

    /// Those of the names of some length that start or end as a text does.
    pub(crate) fn at_the_ends(text: &str, length: usize) -> [Self; 2] {
        [Self::Start(length, text.chars().next()), Self::End(length, text.chars().next_back())]
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Watch {
    pub module: ModuleId,
    pub tell: fn(ModuleId, Part),
}

#[inline]
pub(crate) fn note(watch: Option<Watch>, part: Part) {
    watch.inspect(|it| (it.tell)(it.module, part));
}

/// A field that is a part of its own.
#[derive(Debug, Default)]
pub struct Noted<T> {
    pub(crate) value: T,
    part: Option<Box<(Watch, Part)>>,
}

impl<T> From<T> for Noted<T> {
    fn from(value: T) -> Self {
        Self { value, part: None }
    }
}

impl<T> std::ops::Deref for Noted<T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        self.part.iter().for_each(|it| note(Some(it.0), it.1));
        &self.value
    }
}

/// What the outline of a draft keeps, so that it can be compared with the next.
#[derive(Debug)]
pub(crate) struct Watched {
    tree: Arc<Tree>,
    pub watch: Watch,
    fingerprints: OnceLock<Fingerprints>,
}

impl Watched {
    pub fn new(tree: Arc<Tree>, watch: Watch) -> Self {
        Self { tree, watch, fingerprints: OnceLock::new() }
    }
}

impl Module {
    pub fn is_watched(&self) -> bool {
        self.watched.is_some()
    }

    pub(crate) fn numbering(&self) -> Option<Numbering> {
        Some(Numbering {
            scopes: self.scopes.order()?.clone(),
            definitions: self.definitions.order()?.clone(),
            functions: self.functions.order()?.clone(),
            classes: self.classes.order()?.clone(),
        })
    }

    /// Tells the fields of a draft's rows which parts they are, and how definitions are ordered.
    pub(crate) fn name_the_parts(&mut self) {
        let watch = self.watched.as_ref().map(|it| it.watch);
        let Some(Numbering { scopes, definitions, functions, classes }) = self.numbering() else {
            return;
        };
        for (scope, index) in self.scopes.rows.iter_mut().zip(&scopes.numbers) {
            let watch = watch.filter(|_| !matches!(scope.kind, ScopeKind::Function(_)));
            scope.symbols.set_draft(Holder::Scope(*index), &definitions, watch);
        }
        let noted = |part| watch.map(|watch| Box::new((watch, part)));
        self.body.part = noted(Part::Code(MODULE_SCOPE));
        for (class, index) in self.classes.rows.iter_mut().zip(&classes.numbers) {
            class.attributes.set_draft(Holder::Instances(*index), &definitions, watch);
            class.users.set_draft(Holder::Users(*index), &functions, watch);
            class.body.part = noted(Part::Code(class.scope));
            class.docstring.part = noted(Part::Docstring(*index));
        }
    }

    /// Nothing, if more than parts may differ.
    pub fn changes_since(&self, old: &Self) -> Option<Vec<Part>> {
        self.numbering()?.agrees_with(&old.numbering()?).then_some(())?;
        let mut parts = self.fingerprints()?.differences(old.fingerprints()?)?;
        for part in parts.clone() {
            if let Part::Name(holder, name) = part {
                let [start, end] = Likeness::at_the_ends(&name, name.len());
                let all = [Likeness::in_lower_case(&name), start, end];
                parts.extend(all.map(|it| Part::Likeness(holder, it)));
            }
        }
        parts.extend(self.calls.differences(&old.calls).map(Part::CallsOf));
        for (one, other) in [(self, old), (old, self)] {
            let differs = |(name, count): &&(Name, u32)| other.count_reads(*name) != *count;
            parts.extend(one.read_attributes.iter().filter(differs).map(|it| Part::ReadsOf(it.0)));
        }
        Some(parts)
    }

    fn fingerprints(&self) -> Option<&Fingerprints> {
        let Watched { tree, fingerprints, .. } = self.watched.as_ref()?;
        Some(fingerprints.get_or_init(|| Fingerprints::of(self, tree.source())))
    }
}
