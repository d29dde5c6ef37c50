//! What an operation is typed with.

use crate::call::CallKey;
use crate::library::{Fixtures, Reverse, Schema};
use crate::outcome::Outcome;
use crate::proof::{Held, Holder, Initialisation, Proof};
use crate::writers::Uses;
use crate::{Bodies, Failure};
use pysem_declarations::Declarations;
use pysem_declarations::memo::Spanned;
use pysem_declarations::memo::{Local, Question, Table};
use pysem_declarations::without_spans;
use pysem_types::{ClassId, FunctionId, ModuleId, Name, Type};
use std::cell::Cell;
use std::hash::Hash;
use std::sync::Arc;

/// What the asker takes for granted. It is a part of the key of each answer that it can affect.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Default)]
pub struct Premises {
    /// A class or a module has only the members that its text names, and those of its bases.
    pub members_are_listed: bool,
    /// A value must have the type that is declared for it, even where another would work.
    pub annotations_bind: bool,
    /// Each member of an operand's type may turn up, so none is passed over as unlikely.
    pub every_value_counts: bool,
    /// Each path through a callee may be taken.
    pub every_path_counts: bool,
    /// There is no budget left to type a callee with its arguments.
    pub is_spent: bool,
    /// Nothing may be taken for granted that some run could make false.
    pub proof: Proof,
}

#[derive(Clone, Copy)]
pub struct Operations<'p> {
    declarations: Declarations<'p>,
    pub(crate) tables: &'p Tables,
    pub(crate) bodies: &'p dyn Bodies,
    pub premises: Premises,
    /// Where to put the failure of a function that is tried as a callback.
    pub(crate) refused_callback: Option<&'p Cell<Option<Arc<Failure>>>>,
}

/// What operations need besides declarations, and with which they answer those.
pub struct Resources<'p> {
    pub tables: &'p Tables,
    pub bodies: &'p dyn Bodies,
}

/// The keys that a table of large answers holds.
const FEW: usize = 28_000;

/// The answers that one thread keeps. A type in a key is followed by its [labels](Type::labels).
#[derive(Default)]
pub struct Tables {
    pub(crate) methods: Local<(Type, u64, FunctionId), Option<Type>>,
    pub(crate) callables: Local<(Type, u64), Option<Type>>,
    pub(crate) constructors: Local<(Type, u64, Name), Option<Type>>,
    pub(crate) supplements: Local<ModuleId, Option<ModuleId>>,
    pub(crate) schemas: Local<ClassId, Arc<Schema>>,
    /// By Django's own `Model`.
    pub(crate) reverses: Local<ClassId, Arc<[Reverse]>>,
    pub(crate) settings: Local<(), Arc<[ModuleId]>>,
    /// By module and scope.
    pub(crate) fixtures: Local<(ModuleId, u32), Fixtures>,
    pub(crate) names: Local<(ModuleId, Name), Option<Type>, FEW>,
    pub(crate) attributes: Local<(Type, u64, Name), Option<Type>, FEW>,
    pub(crate) calls: Local<CallKey, Outcome, FEW>,
    pub(crate) global_uses: Local<ModuleId, Uses>,
    pub(crate) held: Local<(Holder, Name, Proof), Option<Held>>,
    /// By a class, and whether its subclasses are left out.
    pub(crate) accesses: Local<(ClassId, bool, Name), Option<crate::Access>>,
    pub(crate) hooks: Local<(ClassId, bool), bool>,
    pub(crate) stored_again: Local<Name, bool>,
    pub(crate) proved_attributes: Local<(Type, u64, Name, Premises), Option<Outcome>, FEW>,
    pub(crate) initialisations: Local<ClassId, Arc<Initialisation>>,
}

without_spans!(Schema, Reverse, Held, crate::Access, Initialisation, crate::Stored);

impl Spanned for Outcome {
    fn has_spans(&self) -> bool {
        let problems = self.faults.iter().map(|it| &it.problem);
        problems.chain(self.risk.iter().map(|it| &it.problem)).any(|it| it.inside().is_some())
    }
}

impl<'p> std::ops::Deref for Operations<'p> {
    type Target = Declarations<'p>;

    fn deref(&self) -> &Declarations<'p> {
        &self.declarations
    }
}

impl<'p> Operations<'p> {
    /// With nothing taken for granted.
    pub fn new(declarations: Declarations<'p>, resources: &Resources<'p>) -> Self {
        let Resources { tables, bodies } = *resources;
        Self { declarations, tables, bodies, premises: Premises::default(), refused_callback: None }
    }

    pub fn under(&self, premises: Premises) -> Self {
        Self { premises, refused_callback: None, ..*self }
    }

    /// Remembers an answer that all askers share, which is therefore worked out with no premises.
    #[inline]
    pub(crate) fn remember_for_all<K: Hash, T: Table<K>>(
        &self,
        question: Question,
        table: T,
        key: K,
        compute: impl FnOnce(&Self) -> T::Value,
    ) -> Option<T::Answer> {
        self.asker.remember(question, table, key, || compute(&self.under(Premises::default())))
    }

    /// What `attempt` gives, and why the last function that it tried as a callback did not fit.
    pub(crate) fn trying_callbacks<T>(
        &self,
        attempt: impl FnOnce(&Operations<'_>) -> T,
    ) -> (T, Option<Arc<Failure>>) {
        let refused = Cell::new(None);
        let value = attempt(&Operations { refused_callback: Some(&refused), ..*self });
        (value, refused.into_inner())
    }
}
