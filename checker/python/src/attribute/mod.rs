//! Reading an attribute of any value.

mod class_object;
mod inferred;
mod instance;
mod run_time;
mod store;

pub(crate) use store::{Store, Writer};

use crate::checker::Checker;
use crate::class::Source;
use crate::known::{KnownClass, Special};
use crate::outcome::Outcome;
use crate::problem::{Detail, Namespace, Part, Problem};
use crate::symbol::Place;
use pysem_lower::module::MODULE_SCOPE;
use pysem_types::{
    Closure, Kind, Literal, Member, ModuleId, Name, Type, World, intersect, join_all, name, unfold,
};

impl Checker<'_> {
    pub fn attribute(&self, ty: Type, name: Name) -> Outcome {
        self.each(ty, &mut |atom| match self.read_attribute(atom, name) {
            Some(found) => found.into(),
            None if self.may_have(atom, name) => {
                self.supplied_attribute(atom, name).unwrap_or(Type::UNKNOWN).into()
            }
            None if !self.is_demanding()
                && matches!(ty.kind(), Kind::Gradual(_))
                && self.is_interface(atom) =>
            {
                Type::UNKNOWN.into()
            }
            None => self.no_attribute(atom, name).into(),
        })
    }

    pub fn no_attribute(&self, atom: Type, name: Name) -> Problem {
        problem!(MissingAttribute, "`{}` has no attribute `{}`", Part::Class(atom), name)
            .with(Detail::Misspelt(name, Namespace::Attributes(atom)))
    }

    /// Whether the class only says what its instances can do, as `Iterable` and `numbers.Real` do.
    pub fn is_interface(&self, atom: Type) -> bool {
        let is_abstract = |class| {
            self.facts(class).is_protocol
                || self.module(class.module).is_standard()
                    && matches!(class.module.name().as_str(), "typing" | "numbers" | "abc")
        };
        self.class_of(atom).is_none_or(is_abstract)
    }

    pub fn is_declared_interface(&self, ty: Type) -> bool {
        ty.members().iter().any(|member| match *member.kind() {
            Kind::Class { instance, exact: false } => self.is_interface(instance),
            Kind::Instance(instance) => !instance.exact && self.is_interface(*member),
            _ => false,
        })
    }

    /// Whether there is evidence of an attribute that the atom's class does not have.
    pub fn may_have(&self, atom: Type, name: Name) -> bool {
        if self.supplied_attribute(atom, name).is_some() {
            return true;
        }
        // Stubs leave out most of what is private.
        let is_private = name.starts_with('_') && !name.starts_with("__") && !self.is_demanding();
        let class = match *atom.kind() {
            Kind::Meet { positive: [], .. }
            | Kind::Object
            | Kind::Record(..)
            | Kind::Arrow(_)
            | Kind::Overloads(_) => return !self.is_demanding(),
            Kind::Meet { positive, .. } => {
                return positive.iter().any(|part| self.may_have(*part, name));
            }
            Kind::Function(closure) => {
                let is_own_doing =
                    self.module(closure.id.module).code.stored_attributes.contains(&name);
                return name == name!("__wrapped__")
                    || is_own_doing
                    || self.is_stored_from_outside(None, name);
            }
            Kind::Module(module) => {
                let code = &self.module(module).code;
                // A function that uses it is for another platform, where it works.
                let is_elsewhere = !self.is_demanding() && code.names_elsewhere.contains(&name);
                return self.is_stored_from_outside(None, name)
                    || is_private && code.is_stub
                    || is_elsewhere;
            }
            Kind::Class { instance, .. } => self.class_of(instance),
            _ => self.class_of(atom),
        };
        let Some(class) = class else { return !self.is_demanding() };
        // A bare `type` means `type[Any]`, and what calling a metaclass makes has members of its own.
        let is_made_class = || {
            !self.is_demanding()
                && !matches!(atom.kind(), Kind::Class { .. })
                && self.derives_from(class, KnownClass::Type)
        };
        if atom == self.known_instance(KnownClass::Type, &[]) || is_made_class() {
            return true;
        }
        // Python renames `__name` in a class's own code, and other code may use the new name.
        let renamed = |ancestor: &pysem_types::ClassId| {
            let own = name
                .strip_prefix('_')?
                .strip_prefix(self.class(*ancestor).name.trim_start_matches('_'))?;
            self.find(*ancestor, Name::new(Some(own).filter(|own| own.starts_with("__"))?))
        };
        if self.facts(class).ancestors.iter().any(|ancestor| renamed(ancestor).is_some()) {
            return true;
        }
        if self.metaclass_may_add(class, name) {
            return true;
        }
        let is_stored = || {
            (self.has_dictionary(class) || !self.module(class.module).code.is_stub)
                && self.is_stored_from_outside(Some(class), name)
        };
        let is_described =
            self.module(class.module).code.is_stub || self.has_annotated_methods(class);
        match self.is_demanding() && is_described {
            true => {
                self.class(class).has_dynamic_attributes
                    && !matches!(atom.kind(), Kind::Class { .. })
            }
            false
                if self.is_demanding()
                    && self.lineage(class).is_opaque
                    && self.lineage(class).metaclass.is_some() =>
            {
                is_stored() || self.class(class).has_dynamic_attributes
            }
            false if self.has_dynamic_attributes(class) => true,
            false
                if is_private
                    && self.facts(class).ancestors.iter().any(|it| {
                        self.module(it.module).code.is_stub
                            && self.has_dictionary(*it)
                            && it.module.name().as_str() != "builtins"
                            && !self.is_interface(Type::instance(*it, &[]))
                    }) =>
            {
                true
            }
            false
                if self.is_known(class, KnownClass::Object)
                    || self.is_known(class, KnownClass::Type) =>
            {
                !self.is_exact(atom)
            }
            false => {
                is_stored()
                    || !self.is_exact(atom)
                        && (self.is_overridden(class, name) || self.is_unused_mixin(class))
            }
        }
    }

    /// Whether the class is annotated code, whose text is taken to name all of its attributes.
    fn has_annotated_methods(&self, class: pysem_types::ClassId) -> bool {
        let mut methods = self.methods(class).peekable();
        if methods.peek().is_none() {
            !self.has_dynamic_attributes(class)
                || self.dataclass(class).is_some_and(|it| it.model.is_some())
        } else {
            methods.any(|method| self.header(method).has_annotations)
        }
    }

    /// Whether instances can be given attributes that their class does not name.
    pub fn has_dictionary(&self, class: pysem_types::ClassId) -> bool {
        let is_open = |ancestor: &pysem_types::ClassId| {
            let is_native = self.module(ancestor.module).is_standard()
                && (ancestor.module.name().as_str() == "builtins"
                    || self.facts(*ancestor).is_final
                    || ancestor.module.name().as_str() == "typing");
            !is_native && self.class_symbols(*ancestor).get(name!("__slots__")).is_empty()
        };
        self.derives_from(class, KnownClass::BaseException)
            || self.derives_from(class, KnownClass::Type)
            || self.facts(class).ancestors.iter().any(is_open)
    }

    /// The attribute's type, if every member of `ty` has it.
    pub fn read_attribute(&self, ty: Type, name: Name) -> Option<Type> {
        let atom = match *ty.kind() {
            Kind::Never | Kind::Dynamic(_) => return Some(ty),
            Kind::Literal(Literal::Str(_)) => Type::LITERAL_STRING,
            Kind::Literal(Literal::Int(_) | Literal::Bytes(_)) => self.nominal(ty)?,
            _ => ty,
        };
        self.caches.attributes.get_or(&self.fuel, (atom, name), || {
            self.deeper(|| self.leniently(|| self.look_up(atom, atom, name)))
                .unwrap_or(Some(Type::UNKNOWN))
        })
    }

    fn look_up(&self, atom: Type, receiver: Type, name: Name) -> Option<Type> {
        let on = |class| self.read_attribute(self.known_instance(class, &[]), name);
        match *atom.kind() {
            Kind::Form(_) | Kind::Hole(_) | Kind::Unbound | Kind::Dynamic(_) => Some(Type::UNKNOWN),
            Kind::Alias(..) | Kind::Open(_) => self.read_attribute(unfold(self, atom.read()), name),
            Kind::Gradual(upper) => upper
                .members()
                .iter()
                .find_map(|member| self.read_attribute(*member, name))
                .map(Type::gradual),
            Kind::Union(members) if atom != Type::BOOL => Some(join_all(
                self,
                members
                    .iter()
                    .map(|member| self.read_attribute(*member, name))
                    .collect::<Option<Vec<_>>>()?,
            )),
            Kind::Module(module) => self.module_attribute(module, name),
            Kind::Class { .. } => self.class_attribute(atom, name),
            Kind::Arrow(_) | Kind::Overloads(_) | Kind::Function(_)
                if name == name!("__call__") =>
            {
                Some(atom)
            }
            Kind::Arrow(_) | Kind::Overloads(_) => on(KnownClass::Function),
            Kind::Function(closure) if closure.receiver.is_some() => {
                on(KnownClass::Method).or_else(|| on(KnownClass::Function))
            }
            Kind::Record(other, field) => {
                if other == name {
                    Some(field)
                } else {
                    on(KnownClass::Object)
                }
            }
            Kind::Meet { positive, .. } => {
                let is_specific = |part: &&Type| {
                    self.class_of(**part).is_none_or(|class| {
                        self.find(class, name)
                            .is_none_or(|it| !self.is_known(it.owner, KnownClass::Object))
                    })
                };
                let mut found: Vec<Type> = positive
                    .iter()
                    .filter(is_specific)
                    .filter_map(|part| self.read_attribute(*part, name))
                    .collect();
                found.sort_by_key(|ty| ty.is_dynamic());
                let both = |a: Type, b: Type| {
                    Some(intersect(self, a, b))
                        .filter(|both| !both.is_never() && !a.has_functions())
                        .unwrap_or(a)
                };
                found.into_iter().reduce(both).or_else(|| on(KnownClass::Object))
            }
            Kind::Variable(variable) => match unfold(self, self.bound(variable)) {
                bound if bound.as_instance().is_some() || bound.as_tuple().is_some() => {
                    self.instance_attribute(receiver, name)
                }
                bound => self.read_attribute(bound, name),
            },
            _ => self.instance_attribute(receiver, name),
        }
    }

    fn module_attribute(&self, id: ModuleId, name: Name) -> Option<Type> {
        let module = self.module(id);
        if let Some(symbol) = self.module_member(module, name) {
            return Some(self.symbol_value(symbol));
        }
        let implicit = || {
            self.implicit_global(Place { module, scope: MODULE_SCOPE }, name)
                .filter(|_| name.is_dunder())
        };
        let is_listed = self.find(self.known(KnownClass::Module), name).is_some()
            && name != name!("__getattr__");
        implicit().or_else(|| match self.global(module, name!("__getattr__")) {
            _ if is_listed => {
                self.read_attribute(self.known_instance(KnownClass::Module, &[]), name)
            }
            Some(hook) => self.hook_result(self.symbol_value(hook), name),
            // The stub of another platform's module is empty here.
            None => (self.has_any_attribute(module)
                || module.is_standard()
                    && module.code.definitions.iter().all(|it| {
                        matches!(it.kind, pysem_lower::module::DefinitionKind::Import(_))
                    })
                    && module.code.star_imports.is_empty()
                    && module.code.exports.is_none())
            .then_some(Type::UNKNOWN),
        })
    }

    /// What `__getattr__` gives for one name: nothing, if its body can only raise.
    fn hook_result(&self, hook: Type, name: Name) -> Option<Type> {
        let argument = Type::literal(Literal::Str(name));
        if let Kind::Function(closure) = *hook.kind()
            && self.always_raises(closure, &[argument.into()])
        {
            return None;
        }
        // Its body handles many names, so only a declared result is believed.
        let outcome = self.fuel.declared_only(|| self.call_with(hook, &[argument]));
        if outcome
            .faults
            .iter()
            .any(|it| it.problem.rule == crate::Rule::WrongArgumentType && it.argument.is_some())
        {
            return None;
        }
        let declared = outcome.ty;
        Some(if declared.is_never() || declared == Type::OBJECT { Type::UNKNOWN } else { declared })
    }

    /// A method as an operator finds it: on the value's class, never on the value itself.
    pub fn special_method(&self, atom: Type, name: Name) -> Option<Type> {
        match *atom.kind() {
            Kind::Class { instance, .. } => {
                let is_unknown =
                    self.class_of(instance).is_none_or(|class| self.facts(class).has_unknown_base);
                self.bound_member(self.nominal(atom)?, atom, name)
                    .or(is_unknown.then_some(Type::UNKNOWN))
            }
            Kind::Meet { positive, .. } if !positive.is_empty() => {
                let is_own = |part: &&Type| {
                    self.class_of(**part).is_none_or(|class| self.find_own(class, name).is_some())
                };
                positive
                    .iter()
                    .filter(is_own)
                    .chain(positive)
                    .find_map(|part| self.special_method(*part, name))
            }
            Kind::Module(_) | Kind::Function(_) => self.special_method(self.nominal(atom)?, name),
            _ => match self.class_of(atom) {
                Some(class) if self.find(class, name).is_none() => {
                    self.facts(class).has_unknown_base.then_some(Type::UNKNOWN)
                }
                _ => self.read_attribute(atom, name).filter(|method| *method != Type::NONE),
            },
        }
    }

    /// A new container's method, whose parameters do not limit what the container may come to hold.
    fn accepting_anything(&self, method: Type, container: Type, name: Name) -> Type {
        let loose = container.as_instance().map(|it| {
            Type::instance(
                it.class,
                &it.arguments
                    .iter()
                    .map(|a| if a.is_open() { Type::UNKNOWN } else { *a })
                    .collect::<Vec<_>>(),
            )
        });
        let (Some(arrows), Some(loose)) = (
            self.callable(method),
            loose.and_then(|it| self.callable(self.read_attribute(it, name)?)),
        ) else {
            return method;
        };
        let mixed = |(own, loose): (&Type, &Type)| {
            Some(
                pysem_types::Signature { result: own.as_arrow()?.result, ..*loose.as_arrow()? }
                    .intern(),
            )
        };
        let all: Option<Vec<Type>> =
            arrows.arrows().iter().zip(loose.arrows()).map(mixed).collect();
        all.filter(|all| all.len() == loose.arrows().len() && all.len() == arrows.arrows().len())
            .map_or(method, |all| Type::overloads(&all))
    }

    /// A member as subtyping sees it, which is by declarations alone.
    pub fn declared_member(&self, ty: Type, name: Name, receiver: Type) -> Option<Member> {
        let is_class_object = matches!(ty.kind(), Kind::Class { .. });
        let class = if let Kind::Class { instance, .. } = ty.kind() {
            self.class_of(*instance)
        } else {
            self.class_of(ty)
        };
        let found = class.and_then(|class| self.find(class, name));
        let member = self.fuel.declared_only(|| match found.map(|found| found.source) {
            _ if name == name!("__hash__")
                && self
                    .assigned_form(
                        found.map_or(self.known(KnownClass::Object), |it| it.owner),
                        name,
                    )
                    .is_some_and(|it| {
                        matches!(it.kind, pysem_lower::form::FormKind::Literal(Literal::None))
                    })
                && !is_class_object =>
            {
                Some(Type::NONE)
            }
            _ if is_class_object && name.is_dunder() && self.special_method(ty, name).is_some() => {
                self.special_method(ty, name)
            }
            _ if is_class_object
                && name.is_dunder()
                && !matches!(found?.source, Source::Declared(_)) =>
            {
                None
            }
            Some(Source::Method(id))
                if receiver != ty
                    && !self.header(id).is_wrapped
                    && self.header(id).role == crate::function::Role::Method =>
            {
                let arrows = self.bind_arrows(
                    self.specialise_for(self.arrows(id), found?.owner, ty, receiver),
                    receiver,
                );
                arrows.map(|arrows| pysem_types::unnamed_if_special(self, arrows, name))
            }
            Some(Source::Method(_)) if ty.has_open() && !is_class_object => self
                .read_attribute(ty, name)
                .map(|method| self.accepting_anything(method, ty, name)),
            None if name.is_dunder()
                && class.is_some()
                && !matches!(ty.kind(), Kind::Module(_) | Kind::Function(_)) =>
            {
                self.special_method(ty, name)
            }
            _ => self.read_attribute(ty, name),
        })?;
        let mut described = Member {
            ty: member,
            accepts: Some(member),
            is_class_variable: false,
            is_instance_variable: false,
        };
        match found.map(|found| (found, found.source)) {
            Some((found, Source::Declared(definition))) => {
                let qualifiers = self.declared(definition).unwrap_or_default().qualifiers;
                described.is_class_variable = qualifiers.has(Special::ClassVar);
                described.is_instance_variable = !(described.is_class_variable
                    || name.is_dunder()
                    || is_class_object && qualifiers.has(Special::Final));
                described.accepts = described
                    .accepts
                    .filter(|_| !qualifiers.has(Special::Final) && !self.is_frozen(found.owner));
            }
            Some((found, Source::Property { getter, setter }))
                if !is_class_object && !self.header(getter).is_cached =>
            {
                let stored = |id| {
                    self.signature(id)
                        .parameters
                        .get(1)
                        .map(|value| self.specialise(value.ty, found.owner, ty))
                };
                described.accepts = setter.and_then(stored);
            }
            Some((_, Source::Method(_) | Source::MadeMethod(_))) => {
                described.accepts = described
                    .accepts
                    .filter(|_| !class.is_some_and(|it| self.facts(it).is_protocol))
            }
            Some((found, Source::Inferred)) => {
                described.is_instance_variable = !found.is_on_class;
                described.ty = if member == Type::NONE { member } else { Type::gradual(member) };
                described.accepts = Some(Type::UNKNOWN);
            }
            _ => {}
        }
        Some(described)
    }
}

pub(crate) fn method_value(closure: Closure<'_>, owner: Type, receiver: Option<Type>) -> Type {
    Type::new(Kind::Function(Closure { owner: Some(owner), receiver, ..closure }))
}
