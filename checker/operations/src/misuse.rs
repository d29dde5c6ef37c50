//! Uses of an attribute or of `isinstance` that may run, but that the declarations forbid.

use crate::{Operations, Problem};
use pysem_declarations::{KnownClass, Source, Special};
use pysem_lower::module::BodyShape;
use pysem_types::{ClassId, Kind, Name, Type, World, is_assignable, may_fit, name};

pub(crate) fn deprecation(name: Name, message: Name) -> Problem {
    Problem::MarkedDeprecated { name, message, is_overload: false }
}

impl Operations<'_> {
    /// What is wrong with reading an attribute, or else with storing to it.
    pub fn attribute_misuse(&self, object: Type, name: Name, is_store: bool) -> Option<Problem> {
        match *object.kind() {
            Kind::Class { instance, exact: true } => self.erased_variable(instance, name),
            Kind::Instance(proxy)
                if proxy.exact && self.is_known(proxy.class, KnownClass::Super) =>
            {
                self.empty_super_method(object, name)
            }
            Kind::Instance(instance) => {
                let Source::Property { getter, setter } = self.find(instance.class, name)?.source
                else {
                    return None;
                };
                Some(deprecation(
                    name,
                    self.header(if is_store { setter? } else { getter }).deprecation?,
                ))
            }
            _ => None,
        }
    }

    /// Python renames `__name` after the class in whose code it is written, which is `reader`.
    pub fn mangled_away(
        &self,
        reader: Option<ClassId>,
        object: Type,
        name: Name,
    ) -> Option<Problem> {
        let class = self.class_of(object.instance_side())?;
        let has = |it: ClassId| self.defines(it, name) || self.methods_store(it, name);
        let stem = |it: ClassId| self.class(it).name.as_str().trim_start_matches('_');
        let mut owners = self.facts(class).ancestors.iter().copied().filter(|it| has(*it));
        let owner = owners.clone().next().filter(|it| !self.module(it.module).code.is_stub)?;
        let is_seen = reader
            .is_some_and(|reader| has(reader) || owners.any(|it| stem(it) == stem(reader)))
            || self.is_stored_from_outside(Some(class), name)
            || self.has_dynamic_attributes(class)
            || self.find(class, name!("__getattr__")).is_some();
        (!is_seen).then(|| Problem::Mangled { owner: self.class(owner).name, name })
    }

    /// A deprecated function that is handed on. A call says so itself.
    pub fn deprecated_function(&self, value: Type) -> Option<Problem> {
        let Kind::Function(closure) = value.kind() else { return None };
        let header = Some(self.header(closure.id)).filter(|it| !it.is_overload)?;
        Some(deprecation(self.function(closure.id).name, header.deprecation?))
    }

    /// All specialisations share one class object, so it cannot hold a variable of their own types.
    fn erased_variable(&self, instance: Type, name: Name) -> Option<Problem> {
        let class = instance.as_instance()?.class;
        let parameters = Some(self.parameters(class))
            .filter(|it| !it.is_empty() && self.premises.annotations_bind)?;
        let found = self.find(class, name).filter(|it| it.owner == class && !it.is_on_class)?;
        let Source::Declared(definition) = found.source else { return None };
        let declared =
            self.declared(definition).filter(|it| !it.qualifiers.has(Special::ClassVar))?.ty?;
        let is_descriptor = self.is_descriptor(declared);
        (!is_descriptor && parameters.iter().any(|it| declared.mentions(*it)))
            .then(|| Problem::ErasedVariable { class: self.class(class).name, name })
    }

    fn empty_super_method(&self, proxy: Type, name: Name) -> Option<Problem> {
        let method = self.read_attribute(proxy, name).filter(|_| self.premises.annotations_bind)?;
        let Kind::Function(closure) = method.kind() else { return None };
        let (code, class) = (self.function(closure.id), self.defining_class(closure.id)?);
        let result = self.declared_result(closure.id, self.annotation_reader(closure.id))?;
        let is_abstract = self.header(closure.id).is_abstract || self.facts(class).is_protocol;
        (is_abstract
            && code.shape == BodyShape::Empty
            && !self.module(class.module).code.is_stub
            && !is_assignable(self, Type::NONE, result))
        .then(|| Problem::EmptyMethod { class: self.class(class).name, name })
    }

    /// What is wrong with testing `value`, an instance or else a class, against `classes`.
    pub(crate) fn misleading_test(
        &self,
        value: Type,
        classes: Type,
        is_subclass_test: bool,
    ) -> Option<Problem> {
        let protocol = match *classes.kind() {
            Kind::Tuple(tuple) => {
                return tuple
                    .items
                    .iter()
                    .find_map(|it| self.misleading_test(value, *it, is_subclass_test));
            }
            Kind::Instance(it) if self.is_known(it.class, KnownClass::TypeAliasType) => {
                return Some(Problem::AliasTested);
            }
            Kind::Class { instance, exact: true } => instance.as_instance()?.class,
            _ => return None,
        };
        if !self.facts(protocol).is_protocol || self.module(protocol.module).is_standard() {
            return None;
        }
        let tested = match *value.kind() {
            Kind::Class { instance, .. } if is_subclass_test => self.instances(instance),
            _ => value,
        };
        // At run time only the names of a protocol's members are looked for.
        let class = tested.as_instance()?.class;
        let has_names =
            self.required_members(protocol).iter().all(|name| self.find(class, *name).is_some());
        (has_names && !may_fit(self, tested, self.bare_instance(protocol, Type::UNKNOWN)))
            .then(|| Problem::MisleadingTest { value: tested, protocol: self.class(protocol).name })
    }
}
