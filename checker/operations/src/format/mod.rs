//! Literal format strings against the values that fill them.

mod braces;
mod percent;

pub use percent::percent_conversions;

use crate::{Operations, Outcome};
use pysem_calculus::term::Catches;
use pysem_declarations::KnownClass;
use pysem_types::{Name, Reason, Type, unfold};

/// Why formatting raises. Positions count from 0, as fields do.
#[derive(Clone, Copy, Debug)]
pub enum Misformat {
    /// With what is wrong, in words.
    Malformed(&'static str),
    UnknownConversion(char),
    Count {
        wanted: usize,
        given: usize,
    },
    NoMapping {
        given: Type,
    },
    NoKey(Name),
    NoPosition {
        position: usize,
        given: usize,
    },
    NoKeyword(Name),
    /// A field has a specification, and the class of its value has no use for one.
    Unspecifiable {
        given: Type,
    },
    /// With what the field needs, in words.
    Value {
        conversion: char,
        wanted: &'static str,
        given: Type,
    },
}

impl Misformat {
    pub(crate) fn raises(self) -> Catches {
        match self {
            Self::Malformed(_) | Self::UnknownConversion(_) => Catches::VALUE_ERROR,
            Self::Count { .. } | Self::NoMapping { .. } | Self::Unspecifiable { .. } => {
                Catches::TYPE_ERROR
            }
            Self::NoKey(_) | Self::NoPosition { .. } | Self::NoKeyword(_) => Catches::LOOKUP_ERROR,
            Self::Value { .. } => Catches::TYPE_ERROR.with(Catches::VALUE_ERROR),
        }
    }
}

impl Operations<'_> {
    /// A field whose value is not known well enough to be held to it.
    fn unread_field(&self) -> Outcome {
        Outcome::from(Type::NONE).with_gap(Reason::UncheckedValue.cause())
    }

    /// Whether annotations say that `str` of the value may read `b'…'`.
    pub fn shows_as_bytes(&self, value: Type) -> bool {
        let is_bytes = |member: &Type| {
            self.class_of(*member).is_some_and(|class| {
                self.is_known(class, KnownClass::Bytes)
                    || self.is_known(class, KnownClass::Bytearray)
            })
        };
        // A longer union is there to take any value, and says nothing of this one.
        let members = unfold(self, value).grouped_members();
        self.premises.annotations_bind && members.len() <= 4 && members.iter().any(is_bytes)
    }
}
