//! Values that have a type of their own.

use crate::{ClassId, DefinitionId, Name};

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Literal {
    None,
    Bool(bool),
    Int(i64),
    Str(Name),
    /// Each byte is held as the character with that code.
    Bytes(Name),
    Enum(ClassId, Name),
    /// The object that `NAME = Sentinel("NAME")` makes.
    Sentinel(DefinitionId),
}

impl Literal {
    /// The value's truth, unless its class decides that.
    pub fn truth(self) -> Option<bool> {
        match self {
            Self::None => Some(false),
            Self::Bool(value) => Some(value),
            Self::Int(value) => Some(value != 0),
            Self::Str(text) | Self::Bytes(text) => Some(!text.is_empty()),
            Self::Enum(..) | Self::Sentinel(_) => None,
        }
    }

    /// The integer that the value is equal to.
    pub fn as_number(self) -> Option<i64> {
        match self {
            Self::Int(value) => Some(value),
            Self::Bool(value) => Some(i64::from(value)),
            _ => None,
        }
    }

    /// Whether all values equal to this one are one object, so that `is not` excludes them.
    pub fn is_singleton(self) -> bool {
        matches!(self, Self::None | Self::Bool(_) | Self::Enum(..) | Self::Sentinel(_))
    }
}
