//! Reading an attribute of any value.

mod class_object;
mod declared;
mod enforced;
mod enumeration;
mod inferred;
mod instance;
mod run_time;
mod store;
mod super_proxy;
mod unlisted;

pub(crate) use instance::Access;
pub use store::{Store, Writer};

use crate::outcome::Outcome;
use crate::value::guess;
use crate::{Operations, Problem};
use pysem_declarations::memo::Question;
use pysem_declarations::{KnownClass, ModuleState, Place, Symbol};
use pysem_lower::module::{DefinitionKind, MODULE_SCOPE};
use pysem_types::{
    Closure, Kind, Literal, ModuleId, Name, Reason, Subject, Type, World, are_causes_kept,
    intersect, join_all, name, unfold,
};

impl Operations<'_> {
    pub fn attribute(&self, ty: Type, name: Name) -> Outcome {
        self.each(ty, &mut |atom| match self.read_attribute(atom, name) {
            Some(_)
                if self.proves()
                    && let Some(proved) = self.proved_attribute(atom, name) =>
            {
                proved
            }
            Some(found) if found.is_union() && self.is_loosely_declared(atom, name) => {
                guess(found).into()
            }
            Some(found) if are_causes_kept() => {
                Outcome::from(found).with_gap(self.unnamed_attribute(atom, name, found))
            }
            Some(found) => found.into(),
            None if let Some(cause) = self.evidence_of(atom, name) => self
                .supplied_attribute(atom, name)
                .filter(|it| *it != Type::UNKNOWN)
                .map_or(cause.into(), Outcome::from),
            None if !self.premises.members_are_listed
                && matches!(ty.kind(), Kind::Gradual(_))
                && self.is_interface(atom) =>
            {
                Reason::OpenType.cause().into()
            }
            None => Problem::NoAttribute { owner: atom, name }.into(),
        })
    }

    /// A package with no `py.typed` does not promise that each member of a declared union occurs.
    fn is_loosely_declared(&self, atom: Type, name: Name) -> bool {
        if let Kind::Meet { positive, .. } = atom.kind() {
            return positive.iter().any(|part| self.is_loosely_declared(*part, name));
        }
        let found = self.class_of(atom).and_then(|class| self.find(class, name));
        !self.premises.every_path_counts
            && found.is_some_and(|it| self.module(it.owner.module).is_unmarked)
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

    /// The attribute's type, if every member of `ty` has it.
    pub fn read_attribute(&self, ty: Type, name: Name) -> Option<Type> {
        let atom = match *ty.kind() {
            Kind::Never | Kind::Dynamic(_) => return Some(ty),
            Kind::Literal(Literal::Str(_)) => Type::LITERAL_STRING,
            Kind::Literal(Literal::Int(_) | Literal::Bytes(_)) => self.nominal(ty)?,
            _ => ty,
        };
        let look_up = |it: &Self| {
            it.asker
                .nested(|| it.look_up(atom, atom, name))
                .unwrap_or(Some(Type::unknown(Reason::Depth)))
        };
        self.remember_for_all(
            Question::derived("attribute"),
            &self.tables.attributes,
            (atom, atom.labels(), name),
            look_up,
        )?
    }

    /// A type variable that a test has shown to be of a subclass of its bound has that one's methods.
    fn method_of_narrowed(&self, whole: Type, parts: &[Type], name: Name) -> Option<Type> {
        let variable = parts.iter().find(|it| it.as_variable().is_some())?;
        let tested =
            parts.iter().find(|it| it.as_instance().is_some_and(|it| it.arguments.is_empty()))?;
        self.is_subclass(self.class_of(*tested)?, self.class_of(*variable)?).then_some(())?;
        match *self.read_attribute(*tested, name)?.kind() {
            Kind::Function(method) if method.receiver == Some(*tested) => {
                Some(method_value(method, whole, Some(whole)))
            }
            _ => None,
        }
    }

    fn look_up(&self, atom: Type, receiver: Type, name: Name) -> Option<Type> {
        let on = |class| self.read_attribute(self.known_instance(class, &[]), name);
        match *atom.kind() {
            Kind::Form(_) | Kind::Hole(_) | Kind::Unbound | Kind::Dynamic(_) => {
                Some(Type::unknown(Reason::ComputedClass))
            }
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
            Kind::Meet { positive, .. }
                if let Some(method) = self.method_of_narrowed(atom, positive, name) =>
            {
                Some(method)
            }
            Kind::Meet { positive: &[only], .. } if name == name!("__class__") => {
                self.read_attribute(only, name)
            }
            Kind::Meet { positive: [_, ..], .. } if name == name!("__class__") => {
                Some(self.class_object_of(atom))
            }
            Kind::Variable(_) if name == name!("__class__") => Some(self.class_object_of(atom)),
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
            return Some(match symbol {
                Symbol::Unknown => Type::UNKNOWN.because(|| self.unseen_globals(module)),
                _ => self.symbol_value(symbol),
            });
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
            None if self.has_any_attribute(module) => {
                Some(Type::unknown(Reason::DynamicModule.of(id)))
            }
            None => {
                is_for_another_platform(module).then(|| Type::unknown(Reason::OtherPlatform.of(id)))
            }
        })
    }

    /// What `__getattr__` gives for one name: nothing, if its body can only raise.
    fn hook_result(&self, hook: Type, name: Name) -> Option<Type> {
        let argument = Type::literal(Literal::Str(name));
        if let Kind::Function(closure) = *hook.kind()
            && self.bodies.always_raises(self, closure, &[argument.into()])
        {
            return None;
        }
        // Its body handles many names, so only a declared result is believed.
        let outcome = self.asker.declared_only(|| self.call_with(hook, &[argument]));
        if outcome.faults.iter().any(|it| it.problem.is_of_parameter() && it.argument.is_some()) {
            return None;
        }
        let is_vague = [Type::NEVER, Type::OBJECT, Type::UNKNOWN].contains(&outcome.ty);
        let subject =
            if let Kind::Function(it) = hook.kind() { it.id.into() } else { Subject::Nothing };
        Some(if is_vague { Type::unknown(Reason::AttributeHook.of(subject)) } else { outcome.ty })
    }

    /// A member of a class that has an unknown base, or is not known at all.
    fn unknown_member_of(&self, instance: Type) -> Type {
        Type::UNKNOWN.because(|| match self.class_of(instance) {
            Some(class) => self.unknown_base(class),
            None => instance.cause().unwrap_or(Reason::ComputedClass.cause()),
        })
    }

    /// A method as an operator finds it: on the value's class, never on the value itself.
    pub fn special_method(&self, atom: Type, name: Name) -> Option<Type> {
        match *atom.kind() {
            Kind::Class { instance, .. } => {
                let is_unknown =
                    self.class_of(instance).is_none_or(|class| self.facts(class).has_unknown_base);
                self.bound_member(self.nominal(atom)?, atom, name)
                    .or_else(|| is_unknown.then(|| self.unknown_member_of(instance)))
            }
            Kind::Meet { positive, .. }
                if let Some(method) = self.method_of_narrowed(atom, positive, name) =>
            {
                Some(method)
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
                    let is_open =
                        self.facts(class).has_unknown_base && !self.is_closed_manager(atom);
                    is_open.then(|| self.unknown_member_of(atom))
                }
                Some(class)
                    if self
                        .find(class, name)
                        .is_some_and(|it| self.is_only_on_instances(class, name, it)) =>
                {
                    None
                }
                _ => self.read_attribute(atom, name).filter(|method| *method != Type::NONE),
            },
        }
    }
}

pub fn method_value(closure: Closure<'_>, owner: Type, receiver: Option<Type>) -> Type {
    Type::new(Kind::Function(Closure { owner: Some(owner), receiver, ..closure }))
}

/// The stub of another platform's module is left with nothing but its imports.
fn is_for_another_platform(module: &ModuleState) -> bool {
    let code = &module.code;
    module.is_standard()
        && code.definitions.iter().all(|it| matches!(it.kind, DefinitionKind::Import(_)))
        && code.star_imports.is_empty()
        && code.exports.is_none()
}
