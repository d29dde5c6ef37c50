//! Classes that are generic in what their constructor stores.
//!
//! Such a class has an argument for each attribute in which `__init__` stores a parameter, in the
//! order of those stores. `Box[T]` is a `Box` whose one such attribute holds a `T`.

use super::pass::Refiner;
use super::search::Search;
use super::variables::{Id, is_open_question, site_within};
use crate::Inference;
use crate::tree::Lambda;
use pysem_calculus::term::{Term, Var};
use pysem_calculus::{Environment, Flow};
use pysem_declarations::{Role, Source};
use pysem_types::{
    ClassId, FunctionId, Instance, Kind, Name, Type, Types, join_all, map_children, name,
};

impl Inference<'_> {
    /// The stores to the receiver's attributes, and whether each may be of an unannotated parameter.
    fn attribute_stores(&self, method: FunctionId) -> Vec<(Name, Var, Var, bool)> {
        let code = self.function(method);
        let Some(body) = code.body() else { return Vec::new() };
        let flow = Flow::of(body);
        let is_parameter = |value: Var| matches!(*flow.term(value), Term::Parameter(at) if at > 0 && self.parameter_value(method, at as usize) == Type::UNKNOWN);
        let may_be_parameter = |value: Var| match *flow.term(value) {
            Term::Merged { join, .. } => flow
                .users(join)
                .iter()
                .filter_map(|exit| flow.carried(*exit, value))
                .any(is_parameter),
            _ => is_parameter(value),
        };
        let store = |(at, term): (Var, &Term)| match *term {
            Term::SetAttribute { object: Var(0), name, value, .. } => {
                Some((name, at, value, may_be_parameter(value)))
            }
            _ => None,
        };
        flow.terms().filter_map(store).collect()
    }

    fn inferred_constructor(&self, class: ClassId) -> Option<FunctionId> {
        let Source::Method(id) = self.find(class, name!("__init__"))?.source else { return None };
        (self.is_typed_by_body(id) && self.parameters(class).is_empty()).then_some(id)
    }

    pub(crate) fn generic_attributes(&self, class: ClassId) -> Vec<Name> {
        let mut names = Vec::new();
        for (name, _, _, is_given) in
            self.inferred_constructor(class).map(|it| self.attribute_stores(it)).unwrap_or_default()
        {
            if is_given && !names.contains(&name) {
                names.push(name);
            }
        }
        names
    }

    /// The class's argument that an attribute holds, where its methods are listed with theirs.
    pub(crate) fn attribute_variable(&self, class: ClassId, name: Name) -> Option<Type> {
        let at = self.generic_attributes(class).iter().position(|it| *it == name)?;
        let own = Id(at as u32).ty();
        Some(self.held_by(self.instance_holding(class, vec![(name, own)]), name).unwrap_or(own))
    }

    fn instance_holding(&self, class: ClassId, fields: Vec<(Name, Type)>) -> Type {
        Type::new(Kind::Instance(Instance { class, arguments: &[], exact: false, fields: &fields }))
    }

    /// What reading a generic attribute gives. A method that stores a parameter of its own there
    /// asks that to be of the attribute's type, so it adds nothing unknown.
    fn held_by(&self, object: Type, name: Name) -> Option<Type> {
        let instance =
            object.as_instance().filter(|it| it.field(name).is_some_and(is_open_question))?;
        let read = self.read_attribute(object, name)?;
        let sets = |method: FunctionId| {
            Some(method) != self.inferred_constructor(instance.class)
                && self.attribute_stores(method).iter().any(|it| it.0 == name && it.3)
        };
        let has_setter = read.dynamic_member().is_some() && self.methods(instance.class).any(sets);
        Some(read.filter(|it| !has_setter || !it.is_dynamic()))
    }

    /// The receiver that a constructor leaves, by one typing of it.
    pub(super) fn constructed_by(&self, lambda: &Lambda) -> Option<Type> {
        let class = self
            .defining_class(lambda.function)
            .filter(|it| self.inferred_constructor(*it) == Some(lambda.function))?;
        let stores = self.attribute_stores(lambda.function);
        let field = |name: Name| {
            let reached = stores.iter().filter(|it| it.0 == name && lambda.step(it.1).is_some());
            (name, self.plain(join_all(self, reached.map(|it| lambda.operand(it.1, it.2)))))
        };
        let fields: Vec<_> = self.generic_attributes(class).into_iter().map(field).collect();
        (!fields.is_empty()).then(|| self.instance_holding(class, fields))
    }

    /// The type with what each instance of such a class holds written as its arguments.
    pub(super) fn with_class_arguments(&self, ty: Type) -> Type {
        let ty = if ty.is_precise() {
            map_children(self, ty, &mut |it| self.with_class_arguments(it))
        } else {
            ty
        };
        match ty.as_instance().filter(|it| it.arguments.is_empty() && !it.fields.is_empty()) {
            Some(instance) => {
                let held = |name: Name| instance.field(name).unwrap_or(Type::UNKNOWN);
                let arguments: Types =
                    self.generic_attributes(instance.class).into_iter().map(held).collect();
                Type::instance(instance.class, &arguments)
            }
            None => ty,
        }
    }
}

impl Search<'_, '_> {
    /// Gives the receiver a variable for each generic attribute, if the method uses one of those.
    pub(super) fn with_generic_receiver(mut self) -> Option<Self> {
        let (checker, function) = (self.checker, self.function);
        let class = checker
            .defining_class(function)
            .filter(|it| checker.inferred_constructor(*it) != Some(function))?;
        let is_on_instance =
            matches!(checker.header(function).role, Role::Method | Role::Getter | Role::Setter);
        (is_on_instance && self.general.first() == Some(&checker.self_variable(class)))
            .then_some(())?;
        let names = checker.generic_attributes(class);
        let uses_one =
            |term: &Term| names.iter().any(|it| term.reads_own(*it) || term.stores_attribute(*it));
        checker.function(function).body()?.terms.iter().any(uses_one).then_some(())?;
        let field = |(at, name): (u32, &Name)| {
            Some((*name, self.variables.root(site_within(u64::MAX, at))?.ty()))
        };
        let fields = (0..).zip(&names).map(field).collect::<Option<_>>()?;
        self.general[0] = checker.instance_holding(class, fields);
        Some(self)
    }

    /// Makes the receiver a variable like any other parameter, so that the signature says what the
    /// method needs of its attributes.
    pub(super) fn with_open_receiver(mut self) -> Option<Self> {
        let (checker, code) = (self.checker, self.checker.function(self.function));
        let class =
            checker.defining_class(self.function).filter(|_| code.name != name!("__init__"))?;
        let needs_class =
            |term: &Term| matches!(*term, Term::Named { name, .. } if name == name!("super"));
        (self.general.first() == Some(&checker.self_variable(class))).then_some(())?;
        (!code.body()?.terms.iter().any(needs_class)).then_some(())?;
        self.general[0] = Id(0).ty();
        Some(self)
    }
}

impl Refiner<'_, '_> {
    pub(super) fn as_generic_attribute(
        &self,
        at: Var,
        environment: &Environment,
        value: Type,
    ) -> Type {
        match self.evaluator.body.terms[at.0 as usize] {
            Term::Attribute { object, name, .. } if value.dynamic_member().is_some() => {
                self.judge.held_by(environment.get(object), name).unwrap_or(value)
            }
            _ => value,
        }
    }
}
