//! The names that the whole project uses: how often each is read, which classes have it, and whether
//! some text spells it.

use crate::index::differing_keys;
use crate::memo::reads::Input;
use crate::{Declarations, ModuleState};
use pysem_lower::module::{DefinitionKind, Origin, ScopeKind};
use pysem_lower::word::Word;
use pysem_types::name;
use pysem_types::{ClassId, Name};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

/// With fewer attribute names than this, most of a project's are read only once.
const MANY_NAMES: usize = 200;

#[derive(Default)]
pub(crate) struct Vocabulary {
    /// For each attribute that is read at all, whether it is read in more than one place.
    is_read_again: FxHashMap<Name, bool>,
    /// The classes that define a name, or whose methods store it.
    owners: FxHashMap<Name, SmallVec<[ClassId; 1]>>,
    spelt: FxHashSet<Word>,
}

impl Vocabulary {
    pub fn add(&mut self, module: &ModuleState) {
        let code = &module.code;
        for &(name, count) in &code.read_attributes {
            self.is_read_again.entry(name).and_modify(|it| *it = true).or_insert(count > 1);
        }
        self.spelt.extend(&code.words);
        for definition in code.definitions.iter().filter(|it| !it.name.is_dunder()) {
            // What a method stores in its receiver is in no namespace that other code would copy.
            if !matches!(&definition.kind, DefinitionKind::Variable(it) if it.origin != Origin::Own)
            {
                self.spelt.insert(Word::of(&definition.name));
            }
            if let ScopeKind::Class(index) = code.scopes[definition.scope as usize].kind {
                let (owners, class) =
                    (self.owners.entry(definition.name).or_default(), module.class(index));
                if owners.last() != Some(&class) {
                    owners.push(class);
                }
            }
        }
        let parameters = code.functions.iter().flat_map(|it| &it.parameters);
        self.spelt.extend(parameters.map(|it| Word::of(&it.name)));
    }

    pub fn differences(&self, other: &Self) -> Vec<Input> {
        let Self { is_read_again, owners, spelt } = self;
        let reads = differing_keys(is_read_again, &other.is_read_again).map(Input::reads_of);
        let members = differing_keys(owners, &other.owners).map(Input::stores_of);
        let words = spelt.symmetric_difference(&other.spelt).map(|it| Input::spellings_of(*it));
        let size = (self.is_large() != other.is_large()).then(size_input);
        reads.chain(members).chain(words).chain(size).collect()
    }

    fn is_large(&self) -> bool {
        self.is_read_again.len() >= MANY_NAMES
    }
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
        self.index(Input::reads_of(name)).vocabulary.is_read_again.get(&name) != Some(&true)
    }

    /// The project's classes that have a member of this name, other than by inheritance.
    pub fn owners_of(&self, name: Name) -> &'p [ClassId] {
        self.index(Input::stores_of(name)).vocabulary.owners.get(&name).map_or(&[], |it| it)
    }

    pub fn has_word(&self, word: Word) -> bool {
        self.index(Input::spellings_of(word)).vocabulary.spelt.contains(&word)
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
