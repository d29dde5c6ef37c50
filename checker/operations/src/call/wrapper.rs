//! The objects of `functools` that pass their arguments on to a function, which no signature can
//! say. Such an object remembers the function, and what it will add to the arguments.

use super::{Arg, Args};
use crate::Operations;
use crate::outcome::{Fault, Outcome};
use pysem_calculus::term::Spread;
use pysem_declarations::Meaning;
use pysem_types::{Instance, Kind, Name, Tuple, Type, Types, escape, name};

/// No keyword has these names.
fn function_field() -> Name {
    name!("<function>")
}

fn positional_field() -> Name {
    name!("<positional>")
}

impl Operations<'_> {
    /// `made` is what a class has given for these arguments.
    pub(super) fn remembering_partial(&self, made: Type, arguments: &[Arg]) -> Type {
        match arguments.split_first() {
            Some((function, kept)) if function.is_positional() => {
                self.remembering_call(made, "partial", function.ty, kept)
            }
            _ => made,
        }
    }

    /// `made` is what a decorator has given for the function. A method is bound on its way to a call.
    pub fn remembering_cached(&self, made: Type, function: Type) -> Type {
        match function.kind() {
            Kind::Function(closure) if self.function(closure.id).class.is_none() => {
                self.remembering_call(made, "_lru_cache_wrapper", function, &[])
            }
            _ => made,
        }
    }

    fn remembering_call(&self, made: Type, class: &str, function: Type, kept: &[Arg]) -> Type {
        let is_wrapper = |it: &&Instance<'_>| {
            !it.arguments.is_empty()
                && self.standard_name(Meaning::Class(it.class)) == Some(("functools", class))
        };
        let is_known =
            matches!(function.kind(), Kind::Function(_) | Kind::Class { exact: true, .. });
        let Some(wrapper) = made.as_instance().filter(|_| is_known).filter(is_wrapper) else {
            return made;
        };
        if kept.iter().any(|it| it.spread != Spread::No) {
            return made;
        }
        // What is kept may change before the call.
        let held = |it: &Arg| escape(self, it.ty);
        let positional: Types = kept.iter().filter(|it| it.is_positional()).map(held).collect();
        let keywords = kept.iter().filter_map(|it| Some((it.keyword?, held(it))));
        let own = [(function_field(), function), (positional_field(), Tuple::fixed(&positional))];
        let fields: Vec<_> = own.into_iter().chain(keywords).collect();
        Type::new(Kind::Instance(Instance { fields: &fields, ..*wrapper }))
    }

    /// Adds what the remembered function refuses. What was kept for it has been checked already.
    pub(super) fn checking_wrapped(
        &self,
        callee: Type,
        arguments: &[Arg],
        mut outcome: Outcome,
    ) -> Outcome {
        let Some([(field, function), (_, positional), keywords @ ..]) =
            callee.as_instance().map(|it| it.fields)
        else {
            return outcome;
        };
        // A union of such objects does not keep which arguments go with which function.
        let is_known = *field == function_field() && !function.is_union() && outcome.works();
        let Some(Tuple { items: before, .. }) = positional.as_fixed_tuple().filter(|_| is_known)
        else {
            return outcome;
        };
        let is_kept =
            |(name, _): &&(Name, Type)| arguments.iter().all(|it| it.keyword != Some(*name));
        let after = keywords
            .iter()
            .filter(is_kept)
            .map(|&(name, ty)| Arg { keyword: Some(name), ..ty.into() });
        let all: Args = before
            .iter()
            .map(|it| Arg::from(*it))
            .chain(arguments.iter().copied())
            .chain(after)
            .collect();
        let own = |fault: Fault| match fault.argument.map(usize::from) {
            Some(at) if (before.len()..before.len() + arguments.len()).contains(&at) => {
                Some(Fault { argument: Some((at - before.len()) as u16), ..fault })
            }
            Some(_) if fault.problem.is_of_parameter() => None,
            _ => Some(Fault { argument: None, ..fault }),
        };
        outcome.faults.extend(self.call(*function, &all).faults.into_iter().filter_map(own));
        outcome
    }
}
