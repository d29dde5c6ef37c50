//! The things that an edit can change, and that an answer can have read.

use super::reads;
use pysem_lower::changes::{Part, Watch};
use pysem_lower::word::Word;
use pysem_types::{ClassId, ModuleId, Name};
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::hash::{BuildHasher, Hash};

/// Something that an edit can change. All but a module's code are known by a hash, and two that
/// share one only cause a needless check.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Input(u32);

impl Input {
    const FIRST_HASHED: u32 = 1 << 31;

    fn hashed(kind: u8, subject: impl Hash) -> Self {
        Self(Self::FIRST_HASHED | (FxBuildHasher.hash_one((subject, kind)) >> 32) as u32)
    }

    pub fn stores_of(name: Name) -> Self {
        Self::hashed(0, name)
    }

    pub fn subclasses_of(class: ClassId) -> Self {
        Self::hashed(1, class)
    }

    pub fn calls_of(name: Name) -> Self {
        Self::hashed(2, name)
    }

    pub fn reads_of(name: Name) -> Self {
        Self::hashed(3, name)
    }

    pub fn spellings_of(word: Word) -> Self {
        Self::hashed(4, word)
    }

    pub fn part_of(module: ModuleId, part: Part) -> Self {
        Self::hashed(5, (module, part))
    }

    /// All of a module, but for the parts that have been watched.
    pub fn code_of(module: ModuleId) -> Self {
        Self(module.index() as u32)
    }
}

/// A number for each input, which starts as 0. Those of modules are by far the most asked for.
#[derive(Clone, Default)]
pub(super) struct ByInput<T> {
    modules: Vec<T>,
    hashed: FxHashMap<Input, T>,
}

impl<T: Copy + Default> ByInput<T> {
    pub fn get(&self, input: Input) -> T {
        let found = match input.0 {
            Input::FIRST_HASHED.. => self.hashed.get(&input),
            at => self.modules.get(at as usize),
        };
        found.copied().unwrap_or_default()
    }

    pub fn slot(&mut self, input: Input) -> &mut T {
        if input.0 >= Input::FIRST_HASHED {
            return self.hashed.entry(input).or_default();
        }
        let at = input.0 as usize;
        if at >= self.modules.len() {
            self.modules.resize(at + 1, T::default());
        }
        &mut self.modules[at]
    }
}

/// With this, each part of a module's outline is an input of its own.
pub fn watch(module: ModuleId) -> Watch {
    Watch { module, tell: |module, part| reads::note(Input::part_of(module, part)) }
}
