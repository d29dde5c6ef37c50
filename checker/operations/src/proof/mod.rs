//! What `--strict` asks beyond the typing specification, so that a program which it accepts, and of
//! which `pysem coverage` lists nothing, raises no `TypeError` or `AttributeError`.
//!
//! A variable or an attribute with no annotation has one type for all of its readers. That type is
//! found in rounds, each of which types the stores with what the last one found. Nothing rests on
//! the rounds having settled: each store is held to the result, and one that is outside it is a gap.

mod access;
mod attribute;
mod doubt;
mod fit;
mod hashing;
mod held;
mod initialisation;
mod library;
mod variable;

pub use access::Access;
pub use held::Stored;
pub use initialisation::Initialisation;

pub(crate) use held::{Held, Holder};

use crate::Operations;
use pysem_declarations::Provenance;
use pysem_types::{ClassId, Kind, ModuleId, Type, World, limits, unfold};

/// How many rounds of stores an answer rests on. With none, nothing is being proved.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Default)]
pub struct Proof(u8);

impl Proof {
    pub const NONE: Self = Self(0);
    pub const FULL: Self = Self(limits::STORE_ROUNDS.value as u8 + 1);

    /// Nothing, for the first round, in which no store has been read.
    fn earlier(self) -> Option<Self> {
        (self.0 > 1).then(|| Self(self.0 - 1))
    }
}

impl Operations<'_> {
    #[inline]
    pub fn proves(&self) -> bool {
        pysem_types::rarely(self.premises.proof != Proof::NONE)
    }

    /// Whether the types of variables are still being gathered, so that their containers may grow.
    pub fn is_gathering(&self) -> bool {
        self.premises.proof != Proof::FULL
    }

    /// Whether the module is source code of the project, all of whose stores can be read.
    pub fn is_own_source(&self, module: ModuleId) -> bool {
        let module = self.module(module);
        module.provenance == Provenance::Project && !module.code.is_stub
    }

    /// The classes that an instance or a class object may have at run time, its own first. Nothing,
    /// if there are too many.
    pub fn concrete_classes(&self, atom: Type) -> Option<Vec<ClassId>> {
        let mut classes = vec![self.class_of(atom.instance_side())?];
        if !self.is_exact(atom) {
            let below = self.subclasses(classes[0]).filter(|it| self.is_own_source(it.module));
            classes.extend(below.take(limits::PROVED_SUBCLASSES.value));
        }
        (!limits::PROVED_SUBCLASSES.is_passed_by(classes.len())).then_some(classes)
    }

    /// Whether a value of the type may be able to do more than the type says, so that an operation
    /// which is refused need not raise.
    pub fn may_have_more(&self, ty: Type) -> bool {
        unfold(self, ty).members().iter().any(|&member| match member.kind() {
            Kind::Gradual(_) => true,
            Kind::Object
            | Kind::Meet { .. }
            | Kind::Variable(_)
            | Kind::Record(..)
            | Kind::Arrow(_)
            | Kind::Overloads(_) => self.proves(),
            Kind::Instance(_) | Kind::Class { .. } if !self.is_exact(member) => {
                let has_subclass = |class: ClassId| {
                    (self.proves() || self.is_own_source(class.module))
                        && self.subclasses(class).any(|it| self.is_own_source(it.module))
                };
                self.proves() && self.is_interface(member.instance_side())
                    || self.class_of(member.instance_side()).is_some_and(has_subclass)
            }
            _ => false,
        })
    }

    /// Whether the project has a class that derives from both.
    pub(crate) fn share_a_subclass(&self, one: ClassId, other: ClassId) -> bool {
        self.subclasses(one).any(|it| self.is_subclass(it, other))
    }
}
