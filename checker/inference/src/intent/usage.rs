//! What a typed body does with one value, and with what it takes out of that value.

use pysem_types::{ClassId, FunctionId, Name, Type};

/// Apart from `classes` and `whole`, it is of the paths on which every test of its class fails.
#[derive(Clone, Default)]
pub(super) struct Usage {
    /// What passes each test of its class.
    pub classes: Vec<Type>,
    /// If there are such tests, its uses on all paths.
    pub whole: Option<Box<Usage>>,
    /// Whether only a value that passes one of them lets the body return.
    pub refuses_others: bool,
    /// Whether `None` is tested for only to be refused.
    pub refuses_none: bool,
    /// Whether anything but a test is done with it.
    pub is_used: bool,
    /// Whether it is handed back, put in a container, used as a key or given to a callback.
    pub is_moved: bool,
    pub is_tested_for_none: bool,
    pub is_tested_for_truth: bool,
    pub is_sized: bool,
    pub is_changed: bool,
    /// Whether that is by storing or deleting an item.
    pub is_written: bool,
    pub is_sliced: bool,
    pub is_searched: bool,
    pub is_spread_as_keywords: bool,
    /// The attributes that are read from it.
    pub names: Vec<Name>,
    /// Those that it may lack, since a handler is ready for that.
    pub tried: Vec<Name>,
    /// The literal keys that it is given.
    pub fields: Vec<Name>,
    /// The values that take its place on other paths.
    pub stand_ins: Vec<Type>,
    /// The types that operations on it point to.
    pub hints: Vec<Type>,
    /// The declared types of the parameters that it is passed to.
    pub wanted: Vec<Type>,
    /// The project's unannotated parameters that it is passed to.
    pub passed: Vec<(FunctionId, usize)>,
    pub stored: Vec<(ClassId, Name)>,
    /// What its methods are given, which tells `str` from `bytes`.
    pub given: Vec<Type>,
    pub element: Option<Box<Usage>>,
    pub key: Option<Box<Usage>>,
    /// What it has at a key or an index.
    pub item: Option<Box<Usage>>,
    /// If it is unpacked.
    pub parts: Vec<Usage>,
    /// If it is called, the types of the arguments where they are all positional.
    pub call: Option<Option<Vec<Type>>>,
}

impl Usage {
    /// As if an attribute that is read from it, or from what it holds, were one that all values have.
    pub fn forget(&mut self, name: Name) {
        self.names
            .iter_mut()
            .filter(|it| **it == name)
            .for_each(|it| *it = pysem_types::name!("__doc__"));
        let inner = [&mut self.whole, &mut self.element, &mut self.key, &mut self.item];
        inner
            .into_iter()
            .flatten()
            .map(|it| &mut **it)
            .chain(&mut self.parts)
            .for_each(|it| it.forget(name));
    }

    /// Whether nothing that the body does with the value, or leaves it to, asks for a class.
    pub fn takes_anything(&self) -> bool {
        !self.needs_a_class() && self.stored.is_empty() && self.classes.is_empty()
    }

    /// The same of what is in it, or in that in turn.
    pub fn takes_any_items(&self) -> bool {
        let mut inner = [&self.element, &self.key, &self.item].into_iter().flatten();
        self.stored.is_empty()
            && inner.all(|it| {
                it.takes_anything()
                    || it.names.is_empty() && it.element.is_some() && it.takes_any_items()
            })
    }

    /// Whether the body itself does something with the value that not every class allows.
    pub fn needs_a_class(&self) -> bool {
        !(self.names.is_empty()
            && self.hints.is_empty()
            && self.wanted.is_empty()
            && self.parts.is_empty())
            || self.is_sized
            || self.is_sliced
            || self.is_searched
            || self.element.is_some()
            || self.key.is_some()
            || self.call.is_some()
    }
}
