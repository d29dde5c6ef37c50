//! The names that the whole project uses: how often each is read, which classes have it, and whether
//! some text spells it.

use crate::index::{Replacement, differing_keys};
use crate::memo::Input;
use crate::{Declarations, ModuleState};
use pysem_lower::module::{DefinitionKind, Origin, ScopeKind};
use pysem_lower::word::Word;
use pysem_types::name;
use pysem_types::{ClassId, Name};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::hash::Hash;

/// With fewer attribute names than this, most of a project's are read only once.
const MANY_NAMES: usize = 200;

#[derive(Default)]
pub(crate) struct Vocabulary {
    /// How often each attribute is read, if at all.
    reads: FxHashMap<Name, u32>,
    /// The classes that define a name, or whose methods store it.
    owners: FxHashMap<Name, SmallVec<[ClassId; 1]>>,
    /// Counted, so that a module can take its own away.
    spelt: FxHashMap<Word, u32>,
}

impl Vocabulary {
    pub fn add(&mut self, module: &ModuleState) {
        let code = &module.code;
        for &(name, count) in &code.read_attributes {
            *self.reads.entry(name).or_default() += count;
        }
        let mut spell = |word| *self.spelt.entry(word).or_default() += 1;
        code.words.iter().copied().for_each(&mut spell);
        let locals = code.scopes.iter().flat_map(|it| &it.locals);
        for definition in code.definitions.iter().chain(locals).filter(|it| !it.name.is_dunder()) {
            // What a method stores in its receiver is in no namespace that other code would copy.
            if !matches!(&definition.kind, DefinitionKind::Variable(it) if it.origin != Origin::Own)
            {
                spell(Word::of(&definition.name));
            }
            if let ScopeKind::Class(index) = code.scopes[definition.scope].kind {
                let (owners, class) =
                    (self.owners.entry(definition.name).or_default(), module.class(index));
                if owners.last() != Some(&class) {
                    owners.push(class);
                }
            }
        }
        let parameters = code.functions.iter().flat_map(|it| &it.parameters);
        parameters.map(|it| Word::of(&it.name)).for_each(spell);
    }

    pub fn differences(&self, other: &Self) -> Vec<Input> {
        let Self { reads, owners, spelt } = self;
        let reads = differing_keys(reads, &other.reads)
            .filter(|it| self.is_read_again(*it) != other.is_read_again(*it));
        let members = differing_keys(owners, &other.owners).map(Input::stores_of);
        let words = differing_keys(spelt, &other.spelt)
            .filter(|it| spelt.contains_key(it) != other.spelt.contains_key(it));
        let size = (self.is_large() != other.is_large()).then(size_input);
        let counted = reads.map(Input::reads_of).chain(words.map(Input::spellings_of));
        counted.chain(members).chain(size).collect()
    }

    pub fn patch(&mut self, share: Replacement<'_>) -> Vec<Input> {
        let (was_large, Self { reads, owners, spelt }) = (self.is_large(), &mut *self);
        let (old, new) = (&share.old.vocabulary, &share.new.vocabulary);
        let reads = recount(reads, &old.reads, &new.reads, 2).into_iter().map(Input::reads_of);
        let words = recount(spelt, &old.spelt, &new.spelt, 1).into_iter().map(Input::spellings_of);
        let members = share.splice(owners, |it| &it.vocabulary.owners, |class| class.module);
        let size = (was_large != self.is_large()).then(size_input);
        reads.chain(words).chain(members.into_iter().map(Input::stores_of)).chain(size).collect()
    }

    fn is_read_again(&self, name: Name) -> bool {
        self.reads.get(&name).is_some_and(|count| *count > 1)
    }

    fn is_large(&self) -> bool {
        self.reads.len() >= MANY_NAMES
    }
}

/// Replaces one module's counts among the totals. Gives the keys that cross a threshold.
fn recount<K: Copy + Eq + Hash>(
    totals: &mut FxHashMap<K, u32>,
    old: &FxHashMap<K, u32>,
    new: &FxHashMap<K, u32>,
    threshold: u32,
) -> Vec<K> {
    let crosses = |key: &K| {
        let [before, old, new] = [&*totals, old, new].map(|it| it.get(key).copied().unwrap_or(0));
        let after = (before + new).saturating_sub(old);
        match after {
            0 => totals.remove(key),
            _ => totals.insert(*key, after),
        };
        (before < threshold) != (after < threshold)
    };
    differing_keys(old, new).filter(crosses).collect()
}

/// No attribute has the empty name.
fn size_input() -> Input {
    Input::reads_of(name!(""))
}

impl<'p> Declarations<'p> {
    /// Whether the project is large enough for a name that is read once to stand out.
    pub fn reads_many_names(&self) -> bool {
        self.index(size_input()).vocabulary.is_large()
    }

    /// Whether no two places in the project read an attribute of this name.
    pub fn is_read_once(&self, name: Name) -> bool {
        !self.index(Input::reads_of(name)).vocabulary.is_read_again(name)
    }

    /// The project's classes that have a member of this name, other than by inheritance.
    pub fn owners_of(&self, name: Name) -> &'p [ClassId] {
        self.index(Input::stores_of(name)).vocabulary.owners.get(&name).map_or(&[], |it| it)
    }

    pub fn has_word(&self, word: Word) -> bool {
        self.index(Input::spellings_of(word)).vocabulary.spelt.contains_key(&word)
    }

    /// Whether the project's text could supply this name to `setattr` or `__getattr__`: a string, a
    /// keyword or a definition spells it, an ending such as `_id`, or a start such as `get_` and the rest.
    pub fn may_be_computed(&self, name: Name) -> bool {
        let is_spelt = |text: &str| self.has_word(Word::of(text));
        let is_joint = |at: &usize| {
            *at >= 2
                && at + 2 < name.len()
                && !name[..*at].ends_with('_')
                && !name[at + 1..].starts_with('_')
        };
        let mut joints = name.match_indices('_').map(|it| it.0).filter(is_joint);
        let is_joined = |at: usize| {
            is_spelt(&name[at..]) || is_spelt(&name[..=at]) && is_spelt(&name[at + 1..])
        };
        is_spelt(&name) || is_spelt(&name.trim_matches('_').to_lowercase()) || joints.any(is_joined)
    }
}
