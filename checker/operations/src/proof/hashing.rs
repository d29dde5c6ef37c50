//! Sets and mappings hash their keys, which no signature of theirs says.

use crate::outcome::Change;
use crate::{Arg, Operations, Outcome, Problem, Protocol};
use pysem_calculus::Certainty;
use pysem_declarations::KnownClass;
use pysem_types::{ClassId, Closure, Kind, Reason, Type, World, name, unfold};

impl Operations<'_> {
    fn is_keyed(&self, class: ClassId) -> bool {
        self.module(class.module).is_standard()
            && (self.derives_from(class, KnownClass::Mapping)
                || self.derives_from(class, KnownClass::AbstractSet))
    }

    /// The keys of the sets and mappings that a value may be.
    fn keys_of(&self, value: Type) -> Type {
        let keys = |member: &Type| {
            let instance = member.as_instance().filter(|it| self.is_keyed(it.class))?;
            Some(instance.arguments.first()?.contents())
        };
        Type::union(unfold(self, value).members().iter().filter_map(keys))
    }

    /// Adds the fault of a call of a built-in that hashes a value which cannot be hashed.
    pub(crate) fn refuse_unhashable(&self, callee: Type, arguments: &[Arg], outcome: &mut Outcome) {
        let is_builtin = match *callee.kind() {
            Kind::Function(closure) => closure.id.module.is_builtins(),
            Kind::Class { instance, .. } => {
                instance.as_instance().is_some_and(|it| it.class.is_builtin())
            }
            _ => false,
        };
        if is_builtin && arguments.iter().any(|it| it.ty.has_open()) && outcome.works() {
            let hashed = self.hashed(self.hashed_by_call(callee, arguments, outcome));
            outcome
                .faults
                .extend(hashed.faults.into_iter().filter(|it| it.certainty == Certainty::Certain));
        }
    }

    /// What a call of the standard library hashes: the keys that it is asked for, and those of a
    /// container that it makes or adds to.
    pub(crate) fn hashed_by_call(
        &self,
        callee: Type,
        arguments: &[Arg],
        outcome: &Outcome,
    ) -> Type {
        let grown = outcome.changes.iter().filter_map(|change| match change.1 {
            Change::Grown(_, new) => Some(self.keys_of(new)),
            Change::Narrowed(_) => None,
        });
        let (made, asked) = match *callee.kind() {
            Kind::Function(closure) => {
                let is_made = closure.receiver.is_none_or(|it| it.is_class_object())
                    && self.gives_fresh(closure.id);
                (
                    outcome.ty.only_if(is_made),
                    self.key_asked(closure, arguments)
                        .or_else(|| self.declared_hashable(closure, arguments)),
                )
            }
            _ => (outcome.ty, None),
        };
        Type::union(grown.chain([self.keys_of(made)]).chain(asked))
    }

    /// A protocol cannot tell that an `object` or a tuple may have no hash.
    fn declared_hashable(&self, function: Closure<'_>, arguments: &[Arg]) -> Option<Type> {
        let last = self
            .arrows(function.id)
            .as_arrow()?
            .parameters
            .get(usize::from(function.receiver.is_some()))?;
        (last.argument_type().as_instance()?.class == self.standard_class("typing", "Hashable")?)
            .then(|| Type::union(arguments.iter().map(|it| it.ty)))
    }

    fn key_asked(&self, method: Closure<'_>, arguments: &[Arg]) -> Option<Type> {
        let class = self
            .defining_class(method.id)
            .filter(|it| self.is_keyed(*it) && method.receiver.is_some())?;
        let given = arguments.first().filter(|it| it.is_positional())?.ty;
        let wanted =
            self.arrows(method.id).arrows().first()?.as_arrow()?.parameters.get(1)?.argument_type();
        let is_key = |it: Type| {
            it == Type::OBJECT
                || self.parameters(class).first() == Some(&it)
                || it.as_variable().is_some()
        };
        match wanted.as_instance() {
            _ if matches!(self.function(method.id).name.as_str(), "__eq__" | "__ne__") => None,
            Some(it)
                if self.is_known(it.class, KnownClass::Iterable) && is_key(it.arguments[0]) =>
            {
                Some(self.element(given).ty)
            }
            _ => is_key(wanted).then_some(given),
        }
    }

    /// For a value that is not known to lack a hash, whether it is known to have one.
    pub(crate) fn proved_hash(&self, key: Type) -> Outcome {
        let doubt =
            || Outcome::from(Type::NONE).with_gap(Reason::UncheckedValue.of(name!("__hash__")));
        if let Some(tuple) = self.tuple_base(key).and_then(Type::as_tuple) {
            let items = tuple
                .items
                .iter()
                .map(|it| if it.has_aliases() { doubt() } else { self.hashed(*it) });
            return self.all(items.chain([Type::NONE.into()]).collect());
        }
        if !matches!(
            key.kind(),
            Kind::Instance(_)
                | Kind::Variable(_)
                | Kind::Object
                | Kind::Meet { .. }
                | Kind::Record(..)
        ) {
            return Type::NONE.into();
        }
        let class = self
            .class_of(key)
            .filter(|it| !self.is_known(*it, KnownClass::Object) || self.is_exact(key));
        let Some((class, classes)) = class.zip(self.concrete_classes(key)) else { return doubt() };
        if self.is_interface(key) && !self.is_known(class, KnownClass::Hashable) {
            return doubt();
        }
        let lacks = |class: &ClassId| {
            let exact = Type::exact_instance(*class, &[]);
            let decides = |it: &&ClassId| {
                self.defines(**it, name!("__hash__"))
                    || self.dataclass(**it).is_some_and(|it| it.has_equality)
            };
            let record = self
                .facts(*class)
                .ancestors
                .iter()
                .find(decides)
                .filter(|it| !self.defines(**it, name!("__hash__")));
            self.lacks_hash(exact, *class)
                || self.disables_hash(self.find(*class, name!("__hash__")))
                || self.module(class.module).code.is_stub
                    && self.special_method(exact, name!("__hash__")).is_none()
                || record
                    .and_then(|it| self.dataclass(*it))
                    .is_some_and(|it| !it.is_frozen && !it.has_unsafe_hash)
        };
        if let Some(class) = classes.iter().find(|it| lacks(it)) {
            let problem = Problem::Unsupported {
                operand: Type::instance(*class, &[]),
                protocol: Protocol::Hashable,
            };
            return Outcome::from(problem).weakened();
        }
        // A frozen dataclass hashes its fields.
        let fields = self
            .dataclass(class)
            .filter(|it| it.has_equality)
            .map_or(&[][..], |_| self.fields(class));
        let is_plain = |it: &Type| {
            it.as_literal().is_some()
                || it
                    .as_instance()
                    .is_some_and(|it| it.class.is_builtin() && it.arguments.is_empty())
        };
        if fields.iter().all(|it| unfold(self, it.ty).members().iter().all(is_plain)) {
            Type::NONE.into()
        } else {
            doubt()
        }
    }
}
