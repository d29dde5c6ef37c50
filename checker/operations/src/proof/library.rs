//! What a call of the standard library needs, beyond what its signature asks of each argument.

use crate::call::positions;
use crate::outcome::Fault;
use crate::{Arg, Args, Operations, Outcome};
use pysem_calculus::term::{Comparison, Operator};
use pysem_declarations::{KnownClass, Meaning};
use pysem_lower::module::BodyShape;
use pysem_types::{
    Cause, Closure, FunctionId, Kind, Reason, Signature, Type, Types, World, is_assignable, join,
    may_fit, name, substitute_with, unfold,
};

/// An operator that a signature asks of its arguments, without saying that it is among themselves.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Mutual {
    Order,
    Sum,
}

impl Operations<'_> {
    pub(crate) fn proving_library_call(
        &self,
        callee: Type,
        arguments: &[Arg],
        mut outcome: Outcome,
    ) -> Outcome {
        let module = match *callee.kind() {
            Kind::Function(closure) => Some(closure.id.module),
            Kind::Class { instance, .. } => self.class_of(instance).map(|it| it.module),
            _ => None,
        };
        if let Kind::Function(closure) = callee.kind()
            && self.breaks_its_result(closure.id)
        {
            return outcome.with_gap(Reason::PlaceholderMethod.of(closure.id));
        }
        if !outcome.works() || !module.is_some_and(|it| self.module(it).is_standard()) {
            return outcome;
        }
        let mut needs = vec![self.hashed(self.hashed_by_call(callee, arguments, &outcome))];
        if let Kind::Function(closure) = *callee.kind() {
            needs.extend(self.among_themselves(closure, arguments));
        }
        outcome.gap = outcome.gap.or_else(|| self.unchecked_by(callee, arguments));
        for need in needs {
            outcome.gap = outcome.gap.or(need.gap);
            // With one item or none, nothing is compared.
            outcome.faults.extend(
                need.weakened().faults.into_iter().map(|it| Fault { argument: None, ..it }),
            );
        }
        outcome
    }

    /// Whether a function with an empty body, which gives `None`, can be run and declares otherwise.
    fn breaks_its_result(&self, id: FunctionId) -> bool {
        let (code, header) = (self.function(id), self.header(id));
        let is_never_made = |class| !self.abstract_members(class).is_empty();
        code.shape == BodyShape::Empty
            && self.is_own_source(id.module)
            && !header.is_overload
            && !(header.is_abstract && self.defining_class(id).is_some_and(is_never_made))
            && self.defining_class(id).is_none_or(|it| !self.facts(it).is_protocol)
            && code.returns.is_some()
            && !is_assignable(self, Type::NONE, self.signature(id).result)
    }

    fn unchecked_by(&self, callee: Type, arguments: &[Arg]) -> Option<Cause> {
        if let Kind::Function(closure) = *callee.kind() {
            let is_unchecked = self.goes_by_values(closure, arguments);
            return is_unchecked.then(|| Reason::UncheckedValue.of(closure.id));
        }
        let class = self.class_of(callee.instance_side())?;
        let is_unchecked = match self.standard_name(Meaning::Class(class))? {
            ("itertools", "accumulate") => {
                arguments.iter().filter(|it| it.is_positional()).count() == 1
            }
            (module, _) => matches!(module, "weakref" | "_weakref"),
        };
        is_unchecked.then(|| Reason::UncheckedValue.of(class))
    }

    /// Whether the function does what a text or a name among its arguments tells it to, or refuses
    /// some values for what no type says.
    fn goes_by_values(&self, function: Closure<'_>, arguments: &[Arg]) -> bool {
        let name = self.function(function.id).name;
        match (self.standard_name(Meaning::Function(function.id)), self.defining_class(function.id))
        {
            // A time with a zone cannot be set against one with none, or against a date.
            (_, Some(class)) if class.module.name().as_str() == "datetime" => {
                let is_time = |it: &Arg| {
                    self.class_of(it.ty)
                        .is_none_or(|it| self.class(it).name.as_str() != "timedelta")
                };
                matches!(name.as_str(), "__lt__" | "__le__" | "__gt__" | "__ge__" | "__sub__")
                    && arguments.iter().any(is_time)
            }
            (_, Some(class)) => matches!(
                (self.class(class).name.as_str(), name.as_str()),
                ("ABCMeta", "register")
                    | ("str", "format" | "format_map")
                    | ("Generator" | "GeneratorType", "send")
                    | ("object", "__delattr__" | "__getattribute__")
            ),
            (Some(("builtins", "getattr" | "format")), _) => arguments.len() == 2,
            (Some(("builtins", name)), _) => {
                matches!(name, "exec" | "eval" | "delattr" | "globals" | "vars")
            }
            (Some(("copy", "deepcopy") | ("pickle" | "_pickle", "dump" | "dumps")), _) => true,
            _ => false,
        }
    }

    /// `sorted` asks that each item has some `<`. It uses that on the other items.
    fn among_themselves(&self, function: Closure<'_>, arguments: &[Arg]) -> Option<Outcome> {
        let given: Args =
            function.receiver.map(Arg::from).into_iter().chain(arguments.iter().copied()).collect();
        let arrows = self.arrows(function.id);
        let mut signatures = arrows.arrows().iter().filter_map(|it| it.as_arrow());
        if !signatures
            .clone()
            .flat_map(|it| it.parameters)
            .any(|it| self.mutual_part(it.argument_type()).is_some())
        {
            return None;
        }
        let pairs = signatures.find_map(|it| self.fitted(it, &given))?;
        let items = || {
            let element = Some(self.element(given[0].ty))
                .filter(|it| it.works() && pairs[0].1.as_variable().is_none());
            let alike = pairs.iter().filter(|it| it.1 == pairs[0].1).map(|it| it.0);
            element.map_or_else(|| Type::union(alike), |it| it.ty)
        };
        let (mut values, mut operator) = (Type::NEVER, None);
        for &(argument, wanted) in &pairs {
            let Some((mutual, part)) = self.mutual_part(wanted) else { continue };
            operator = Some(mutual);
            let value = match wanted.kind() {
                _ if part == wanted => argument,
                Kind::Arrow(_) => self.call_with(argument, &[items()]).ty,
                _ if argument
                    .as_instance()
                    .is_some_and(|it| it.arguments == [Type::open(Type::NEVER)]) =>
                {
                    Type::NEVER
                }
                _ => self.element(argument).ty,
            };
            values = join(self, values, value);
        }
        Some(match operator? {
            Mutual::Order => self.compare(Comparison::Less, values, values),
            // `sum` refuses to join texts.
            Mutual::Sum
                if may_fit(
                    self,
                    values,
                    self.text().or(self.known_instance(KnownClass::Bytes, &[])),
                ) && !values.is_never() =>
            {
                Reason::UncheckedValue.of(function.id).into()
            }
            Mutual::Sum => self.binary(Operator::Add, values, values, false),
        })
    }

    /// Each argument with the type of its parameter, if the signature may take them.
    fn fitted(&self, signature: &Signature<'_>, arguments: &[Arg]) -> Option<Vec<(Type, Type)>> {
        let parameters = positions(signature, arguments)?;
        let pair = |(argument, at): (&Arg, Option<usize>)| {
            Some((argument.ty, signature.parameters[at?].argument_type()))
        };
        let pairs: Vec<_> = arguments.iter().zip(parameters).filter_map(pair).collect();
        let anything = |it: Type| Some(self.unknown_arguments(&[it])[0]);
        let fits = |it: &(Type, Type)| may_fit(self, it.0, substitute_with(self, it.1, &anything));
        (!pairs.is_empty() && pairs.iter().all(fits)).then_some(pairs)
    }

    /// The operator that a parameter asks for, and the part of its type that does.
    fn mutual_part(&self, wanted: Type) -> Option<(Mutual, Type)> {
        let asked = |part: Type| {
            let bound = unfold(self, part.as_variable().map_or(part, |it| self.bound(it)));
            let protocols: Types = bound
                .filter(|it| it.as_instance().is_some_and(|it| self.facts(it.class).is_protocol))
                .members()
                .into();
            let has = |name| {
                protocols
                    .iter()
                    .filter_map(|it| self.class_of(*it))
                    .any(|it| self.protocol_members(it).contains(&name))
            };
            match () {
                () if has(name!("__lt__")) => Some((Mutual::Order, part)),
                () => (has(name!("__add__")) && part.as_variable().is_some())
                    .then_some((Mutual::Sum, part)),
            }
        };
        asked(wanted).or_else(|| match wanted.kind() {
            Kind::Arrow(callback) => asked(callback.result),
            Kind::Instance(holder) => asked(*holder.arguments.first()?),
            _ => None,
        })
    }
}
