//! Interned strings, and the identities of modules and of what they declare.

use crate::intern::{Interner, Recent, compare_by_identity, keep_text, stable_hash};
use std::fmt;
use std::sync::atomic::{AtomicU32, Ordering};

/// An interned identifier or short string.
#[derive(Clone, Copy)]
pub struct Name(&'static NameData);

struct NameData {
    key: u64,
    text: &'static str,
}

compare_by_identity!(Name);

impl Name {
    pub fn new(text: &str) -> Self {
        static NAMES: Interner<NameData> = Interner::new();
        thread_local! {
            static RECENT: Recent<NameData, 2048> = const { Recent::new() };
        }
        let key = stable_hash(text);
        let make = |text: &str| NameData { key, text: keep_text(text) };
        let intern = || NAMES.intern(key, text, |stored, text| stored.text == *text, make);
        Self(RECENT.with(|recent| recent.get_or(key, |stored| stored.text == text, intern)))
    }

    pub fn as_str(self) -> &'static str {
        self.0.text
    }

    /// A hash of the text: a cheap order that does not depend on who interned what first.
    pub fn key(self) -> u64 {
        self.0.key
    }

    pub fn is_dunder(self) -> bool {
        self.len() > 4 && self.starts_with("__") && self.ends_with("__")
    }

    /// Whether it starts with one underscore, as in `_cache`, and not with two.
    pub fn is_private(self) -> bool {
        self.starts_with('_') && !self.starts_with("__")
    }
}

/// The [`Name`] of a string literal, interned once.
#[macro_export]
macro_rules! name {
    ($text:expr) => {{
        static NAME: std::sync::LazyLock<$crate::Name> =
            std::sync::LazyLock::new(|| $crate::Name::new($text));
        *NAME
    }};
}

impl std::ops::Deref for Name {
    type Target = str;
    fn deref(&self) -> &str {
        self.0.text
    }
}

impl Ord for Name {
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        self.as_str().cmp(other.as_str())
    }
}

impl PartialOrd for Name {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self)
    }
}

impl fmt::Debug for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self)
    }
}

/// One module: a file, or the folder of a namespace package.
#[derive(Clone, Copy)]
pub struct ModuleId(&'static ModuleData);

struct ModuleData {
    key: u64,
    name: Name,
    location: Name,
    index: u32,
}

compare_by_identity!(ModuleId);

impl ModuleId {
    /// `location` tells apart modules with one dotted name. Types are ordered by it, so it should
    /// not depend on where the project is checked out.
    pub fn new(name: Name, location: Name) -> Self {
        static MODULES: Interner<ModuleData> = Interner::new();
        static COUNT: AtomicU32 = AtomicU32::new(0);
        let key = stable_hash(&(name, location));
        let same =
            |stored: &ModuleData, (): &()| stored.name == name && stored.location == location;
        let make =
            |()| ModuleData { key, name, location, index: COUNT.fetch_add(1, Ordering::Relaxed) };
        Self(MODULES.intern(key, (), same, make))
    }

    /// The dotted name.
    pub fn name(self) -> Name {
        self.0.name
    }

    pub fn location(self) -> Name {
        self.0.location
    }

    pub fn is_builtins(self) -> bool {
        self.name().as_str() == "builtins"
    }

    /// A dense index for tables. It differs between runs, so nothing may be ordered by it.
    pub fn index(self) -> usize {
        self.0.index as usize
    }
}

impl fmt::Debug for ModuleId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0.name)
    }
}

macro_rules! declared_in_a_module {
    ($($(#[$doc:meta])* $id:ident),*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
        pub struct $id {
            pub module: ModuleId,
            pub index: u32,
        }
    )*};
}

declared_in_a_module! {
    /// A class, by its index in its module's table of classes.
    ClassId,
    /// A function or lambda, by its index in its module's table of functions.
    FunctionId,
    /// One binding of a name, such as that of an alias or a type variable.
    DefinitionId
}

impl ClassId {
    /// Whether it is a class of the module `builtins`.
    pub fn is_builtin(self) -> bool {
        self.module.is_builtins()
    }
}
