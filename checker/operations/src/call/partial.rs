//! Calls that give only some of another call's arguments: `functools.partial` and
//! `dataclasses.replace`.

use super::Arg;
use crate::Operations;
use crate::outcome::{Fault, Outcome};
use pysem_declarations::{Field, Source};
use pysem_types::{Kind, Name, Parameter, Signature, Type, World, name, settle};

impl Operations<'_> {
    /// What is already wrong with the arguments that `partial` keeps for a function.
    pub(super) fn partial_faults(&self, arguments: &[Arg]) -> Vec<Fault> {
        let Some((function, kept)) = arguments.split_first() else { return Vec::new() };
        let callee = match *function.ty.kind() {
            Kind::Function(closure) if function.is_positional() => self.function(closure.id).name,
            _ => return Vec::new(),
        };
        let signature = self.callable(function.ty).and_then(Type::as_arrow);
        signature.filter(|it| it.tail.is_none()).map_or_else(Vec::new, |signature| {
            let parameters = signature
                .parameters
                .iter()
                .map(|it| Parameter { optional: true, ..*it })
                .collect::<Vec<_>>();
            self.later_faults(Signature { parameters: &parameters, ..*signature }, kept, callee)
        })
    }

    /// `replace(record, **changes)`, if the record's class lists all of its fields.
    pub(super) fn replace(&self, record: Type, changes: &[Arg]) -> Option<Outcome> {
        let class = record.as_instance()?.class;
        self.dataclass(class)
            .filter(|it| it.is_standard && it.has_init && !self.facts(class).has_unknown_base)?;
        let init = self.find(class, name!("__init__"))?;
        if !matches!(init.source, Source::MadeMethod(_))
            || self.is_overridden(class, name!("__init__"))
        {
            return None;
        }
        let record = self.as_self(settle(self, record));
        let change = |field: &Field| {
            let ty = self.specialise(field.ty, class, record);
            Field { ty, ..*field }.optional_keyword()
        };
        let parameters: Vec<_> =
            self.fields(class).iter().filter(|it| it.is_in_init).map(change).collect();
        let signature =
            Signature { variables: &[], parameters: &parameters, tail: None, result: record };
        Some(Outcome {
            faults: self.later_faults(signature, changes, name!("replace")),
            ..record.into()
        })
    }

    /// The faults of a call whose arguments come after one other.
    fn later_faults(
        &self,
        signature: Signature<'_>,
        arguments: &[Arg],
        callee: Name,
    ) -> Vec<Fault> {
        let faults = self.call_arrows(signature.intern(), arguments, callee).faults.into_iter();
        faults.map(|fault| Fault { argument: fault.argument.map(|at| at + 1), ..fault }).collect()
    }
}
