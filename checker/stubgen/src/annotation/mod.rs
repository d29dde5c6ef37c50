//! Inferred types in standard typing.
//!
//! `translate` approximates a type by an [`Annotation`], `variables` keeps the type variables that
//! tie a result to an argument, and `spelling` writes it. In a stub, `namespace` supplies the names,
//! with the imports and declarations that they need.

mod namespace;
mod protocol;
mod spelling;
mod translate;
mod variables;

pub use namespace::{Import, Namespace, home};
pub use protocol::Part;
pub use spelling::{Names, spell, split_nested};
pub use translate::{Side, Translator};
pub use variables::link_variables;

use pysem_inference::Address;
use pysem_types::Name;

#[derive(Clone, PartialEq, Eq, Debug)]
pub enum Annotation {
    Incomplete,
    /// A class, an alias or a special form, with its arguments if it has any.
    Named(Address, Vec<Annotation>),
    Union(Vec<Annotation>),
    /// `None`, `...`, `()` or a literal value.
    Verbatim(String),
    /// The parameters of a `Callable`.
    List(Vec<Annotation>),
    /// An inferred variable, with its bound.
    Variable(u32, Option<Box<Annotation>>),
    /// The values that have all these parts, for which no class exists yet.
    Protocol(Vec<Part>),
    /// `A & B & ~C`, which only pysem reads.
    Meet(Vec<Annotation>, Vec<Annotation>),
}

/// A name of the standard library.
pub fn standard(module: &str, name: &str) -> Address {
    Address { module: Name::new(module), name: Name::new(name), is_standard: true }
}

impl Annotation {
    pub fn of(module: &str, name: &str, arguments: impl Into<Vec<Annotation>>) -> Self {
        Self::Named(standard(module, name), arguments.into())
    }

    pub fn any() -> Self {
        Self::of("typing", "Any", [])
    }

    pub fn none() -> Self {
        Self::Verbatim("None".into())
    }

    fn is_unknown(&self) -> bool {
        *self == Self::Incomplete || *self == Self::any()
    }

    pub fn takes_anything(&self) -> bool {
        self.is_unknown()
            || *self == Self::of("builtins", "object", [])
            || matches!(self, Self::Variable(_, None))
    }

    pub fn members(&self) -> &[Self] {
        if let Self::Union(members) = self { members } else { std::slice::from_ref(self) }
    }

    /// Flattened and without repeats. Members that are one variable become one, with their bounds joined.
    fn union(members: impl IntoIterator<Item = Self>) -> Self {
        let mut all: Vec<Self> = Vec::new();
        for member in members.into_iter().flat_map(|it| it.members().to_vec()) {
            let is_same = |known: &&mut Self| match (&**known, &member) {
                (Self::Variable(ours, _), Self::Variable(theirs, _)) => ours == theirs,
                (known, member) => known == member || known.is_unknown() && member.is_unknown(),
            };
            match (all.iter_mut().find(is_same), member) {
                (Some(Self::Variable(_, ours)), Self::Variable(_, theirs)) => {
                    *ours = ours.take().zip(theirs).map(|(a, b)| Box::new(Self::union([*a, *b])));
                }
                (Some(_), _) => {}
                (None, member) => all.push(member),
            }
        }
        // `list[Incomplete]` takes in `list[int]`.
        let bare = |it: &Self| match it {
            Self::Named(class, arguments)
                if !arguments.is_empty() && class.name.as_str() != "tuple" =>
            {
                Some((*class, arguments.iter().all(Self::is_unknown)))
            }
            _ => None,
        };
        let widest: Vec<_> = all.iter().filter_map(bare).filter(|it| it.1).map(|it| it.0).collect();
        all.retain(|it| {
            bare(it).is_none_or(|(class, is_widest)| is_widest || !widest.contains(&class))
        });
        if all.len() == 1 { all.remove(0) } else { Self::Union(all) }
    }

    pub fn children(&mut self) -> Vec<&mut Self> {
        match self {
            Self::Named(_, all) | Self::Union(all) | Self::List(all) => all.iter_mut().collect(),
            Self::Variable(_, bound) => bound.iter_mut().map(|it| &mut **it).collect(),
            Self::Protocol(parts) => parts.iter_mut().filter_map(|it| it.gives.as_mut()).collect(),
            Self::Meet(positive, negative) => positive.iter_mut().chain(negative).collect(),
            Self::Incomplete | Self::Verbatim(_) => Vec::new(),
        }
    }
}
