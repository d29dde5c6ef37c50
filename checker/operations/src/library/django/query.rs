//! Managers and query sets, whose types say which model they are of.
//!
//! Where a class has no type parameter for that, the instance's fields say it.

use super::schema::{Link, Maker};
use super::{QUERIES, is_core};
use crate::Operations;
use crate::library::Verdict;
use pysem_declarations::{Framework, Meaning, Provenance};
use pysem_types::{
    Cause, ClassId, Instance, Kind, Name, Reason, Signature, Type, Types, World, name,
};

/// The model's instance type, and what iteration gives.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Query {
    pub model: Type,
    pub row: Type,
}

fn field(instance: Type, name: Name) -> Option<Type> {
    instance.as_instance()?.field(name)
}

fn with_fields(instance: Type, added: &[(Name, Type)]) -> Type {
    let Some(own) = instance.as_instance() else { return instance };
    Type::new(Kind::Instance(Instance { fields: &[own.fields, added].concat(), ..*own }))
}

impl Operations<'_> {
    /// The type arguments that a manager or a query set has for Django's own class.
    fn root_arguments(&self, receiver: Type) -> Option<&'static [Type]> {
        let nominal = self.nominal(receiver)?;
        Some(
            self.as_ancestor(nominal, self.root(self.class_of(nominal)?))?.as_instance()?.arguments,
        )
    }

    pub(super) fn query_of(&self, receiver: Type) -> Query {
        let argument = |at: usize| Some(self.root_arguments(receiver)?.get(at)?.read());
        let model = field(receiver, name!("<model>")).or_else(|| argument(0));
        let model =
            model.filter(|it| !it.is_never()).unwrap_or(Type::unknown(Reason::UnknownTypeArgument));
        let is_manager =
            self.class_of(receiver).and_then(|it| self.framework(it)) == Some(Framework::Manager);
        let row = field(receiver, name!("<row>"))
            .or_else(|| argument(1))
            .filter(|it| !is_manager && !it.is_never());
        Query { model, row: row.unwrap_or(model) }
    }

    /// An instance whose first type arguments are these, if it then is of the right model.
    fn instance_for(&self, class: ClassId, given: [Type; 2], exact: bool) -> Type {
        let with = |arguments: &Types| {
            Type::new(Kind::Instance(Instance { class, arguments, exact, fields: &[] }))
        };
        let unknown = self.unknown_arguments(self.parameters(class));
        let mut arguments = unknown.clone();
        let count = if is_core(class) { 2 } else { 1 };
        arguments.iter_mut().zip(given).take(count).for_each(|(argument, ty)| *argument = ty);
        Some(with(&arguments))
            .filter(|it| self.query_of(*it).model == given[0])
            .unwrap_or_else(|| with(&unknown))
    }

    pub(super) fn queryset_type(&self, class: ClassId, query: Query, is_exact: bool) -> Type {
        let plain = self.instance_for(class, [query.model, query.row], is_exact);
        if query.model.is_dynamic() || self.query_of(plain) == query {
            return plain;
        }
        with_fields(plain, &[(name!("<model>"), query.model), (name!("<row>"), query.row)])
    }

    /// The query set whose methods a manager's class is given.
    fn proxied_class(&self, manager: ClassId) -> Option<ClassId> {
        let of_bases = |class: &ClassId| {
            let mut bases = self.class(*class).bases.iter();
            bases.find_map(|base| Some(self.made_manager(self.header_place(*class), base)?.1))
        };
        let own =
            self.facts(manager).ancestors.iter().filter(|it| !is_core(**it)).find_map(of_bases);
        own.or_else(|| self.django_class(manager, "query", "QuerySet"))
    }

    /// A manager is exact if it is sure that no subclass of the model replaces it.
    pub(super) fn manager_of(
        &self,
        class: ClassId,
        model: Type,
        maker: Maker,
        is_sure: bool,
    ) -> Option<Type> {
        let manager = maker.manager.or_else(|| self.django_class(class, "manager", "Manager"))?;
        let queryset = maker.queryset.or_else(|| self.proxied_class(manager))?;
        let is_sure = is_sure && self.has_known_bases(manager);
        let queryset = self.queryset_type(queryset, Query { model, row: model }, is_sure);
        let plain = self.instance_for(manager, [model, self.as_self(queryset)], is_sure);
        Some(with_fields(plain, &[(name!("<model>"), model), (name!("<queryset>"), queryset)]))
    }

    pub(super) fn default_manager(
        &self,
        class: ClassId,
        model: Type,
        is_sure: bool,
    ) -> Option<Type> {
        let schema = self.schema(class);
        let maker = schema.managers.first().map_or(Some(Maker::default()), |it| it.1);
        let is_sure = is_sure && maker.is_some() && !schema.is_open;
        self.manager_of(class, model, maker.unwrap_or_default(), is_sure)
    }

    /// Django derives the manager of a relation from the default one of the model that it gives.
    pub(super) fn related_manager(&self, class: ClassId, link: Link) -> Option<Type> {
        let model = self.bare_instance(class, Type::UNKNOWN);
        let default = self.default_manager(class, model, !self.schema(class).is_abstract)?;
        let key =
            self.key(class).map_or(Type::UNKNOWN, |it| it.takes.filter(|it| it != Type::NONE));
        let linked = match link {
            _ if self.is_user_model(class) => Type::UNKNOWN,
            Link::ManyToMany => model.or(key),
            _ => model,
        };
        let described =
            if link == Link::ManyToMany { "ManyRelatedManager" } else { "RelatedManager" };
        // Only the stubs name these classes, and annotations may then name them too.
        let Some(described) = self.django_class(class, "fields.related_descriptors", described)
        else {
            return Some(with_fields(default, &[(name!("<linked>"), linked)]));
        };
        let own = default.as_instance()?;
        let plain = self.instance_for(described, [model, Type::UNKNOWN], own.exact);
        let added = [(name!("<linked>"), linked), (name!("<manager>"), default)];
        Some(with_fields(plain, &[own.fields, &added].concat()))
    }

    /// Whether each base is a class that is seen. That of Django's own `Manager` counts as one.
    pub(super) fn has_known_bases(&self, class: ClassId) -> bool {
        let is_seen = |it: &ClassId| {
            self.class(*it).bases.iter().all(|base| {
                matches!(self.base_meaning(*it, base), Meaning::Class(_) | Meaning::Special(_))
                    || self.made_manager(self.header_place(*it), base).is_some()
            })
        };
        !self.facts(class).has_unknown_base
            || self.facts(class).ancestors.iter().all(|it| is_core(*it) || is_seen(it))
    }

    /// Whether the value is a manager that has no members but those that are seen.
    pub(crate) fn is_closed_manager(&self, atom: Type) -> bool {
        atom.as_instance().is_some_and(|it| it.exact && it.field(name!("<queryset>")).is_some())
    }

    /// A member of one of the classes that pysem's stubs have for queries.
    fn supplied_member(&self, class: &str, arguments: &[Type], name: Name) -> Option<Type> {
        let class = self.standard_class(QUERIES, class)?;
        self.find_own(class, name)?;
        self.read_attribute(Type::instance(class, arguments), name)
    }

    fn is_custom(&self, class: ClassId, name: Name) -> bool {
        self.find_own(class, name)
            .is_some_and(|it| !is_core(it.owner) && !self.module(it.owner.module).is_standard())
    }

    /// With no model to go by, stubs say as much as pysem's own, and Django's own code is left to itself.
    fn gains_nothing(&self, class: ClassId, query: Query) -> bool {
        let module = self.module(self.root(class).module);
        query.model.is_dynamic()
            && (module.code.is_stub || module.provenance == Provenance::Project)
    }

    pub(in crate::library) fn queryset_attribute(
        &self,
        receiver: Type,
        class: ClassId,
        name: Name,
    ) -> Option<Type> {
        let query = self.query_of(receiver);
        if self.is_custom(class, name)
            || self.gains_nothing(class, query)
            || !self.has_known_bases(class)
        {
            return None;
        }
        if name == name!("model") {
            return Some(Type::subclass_of(query.model));
        }
        self.supplied_member("Rows", &[query.model, query.row, receiver], name)
    }

    pub(in crate::library) fn manager_attribute(
        &self,
        receiver: Type,
        class: ClassId,
        name: Name,
    ) -> Option<Verdict<Type>> {
        let linked = field(receiver, name!("<linked>"));
        if let Some(member) = linked.and_then(|it| self.supplied_member("Related", &[it], name)) {
            return Some(Verdict::Is(member));
        }
        if let Some(default) = field(receiver, name!("<manager>")).filter(|_| !name.is_dunder()) {
            return self.read_attribute(default, name).map(Verdict::Is);
        }
        if self.is_custom(class, name) || !self.has_known_bases(class) || name.starts_with('_') {
            return None;
        }
        let query = self.query_of(receiver);
        let declared = || {
            self.root_arguments(receiver)?.get(1).copied().filter(|it| it.as_instance().is_some())
        };
        let proxied = match field(receiver, name!("<queryset>")) {
            Some(queryset) => queryset,
            None => {
                let own = self.proxied_class(class)?;
                declared()
                    .filter(|_| is_core(own))
                    .unwrap_or_else(|| self.queryset_type(own, query, false))
            }
        };
        let proxied_class = self.class_of(proxied)?;
        let is_inherited = !self.has_known_bases(proxied_class) && self.find(class, name).is_none();
        let is_custom = is_inherited || self.is_custom(proxied_class, name);
        if !is_custom && self.gains_nothing(class, query) {
            return None;
        }
        let is_shared = self.find_own(self.standard_class(QUERIES, "Queries")?, name).is_some();
        let member = match name.as_str() {
            "model" => Some(Type::subclass_of(query.model)),
            "get_queryset" => Some(Signature::simple(&[], proxied)),
            "db_manager" => Some(Signature::gradual(receiver)),
            _ if is_custom || is_shared => {
                let chain = self.chain_of(receiver, class, proxied);
                self.read_attribute(chain, name).or_else(|| self.read_attribute(proxied, name))
            }
            _ => None,
        };
        if member.is_some() || !self.is_closed_manager(receiver) {
            return member.map(Verdict::Is);
        }
        // In Django's source, the base of `Manager` is made by a call.
        let has = |class: Option<ClassId>| class.is_some_and(|it| self.find(it, name).is_some());
        let is_seen = has(Some(class))
            || has(self.django_class(class, "manager", "BaseManager"))
            || has(Some(proxied_class)) && name != name!("delete")
            || self.find(class, name!("__getattr__")).is_some();
        (!is_seen).then_some(Verdict::Missing)
    }

    /// The query set that a manager starts from, which its own `get_queryset` may choose.
    fn chain_of(&self, manager: Type, class: ClassId, proxied: Type) -> Type {
        if !self.is_custom(class, name!("get_queryset")) {
            return proxied;
        }
        let made = self
            .read_attribute(manager, name!("get_queryset"))
            .map(|it| self.call_with(it, &[]).ty);
        let is_custom =
            |it: &ClassId| !is_core(*it) && self.framework(*it) == Some(Framework::QuerySet);
        let chosen = made.and_then(|it| self.class_of(it.upper())).filter(is_custom);
        let chosen = chosen.or_else(|| self.class_of(proxied));
        chosen.map_or(proxied, |it| self.queryset_type(it, self.query_of(manager), false))
    }

    pub(in crate::library) fn query_evidence(
        &self,
        atom: Type,
        class: ClassId,
        name: Name,
    ) -> Option<Verdict<Cause>> {
        if name == name!("__call__") && field(atom, name!("<linked>")).is_some() {
            return Some(Verdict::Is(Reason::ComputedClass.of(class)));
        }
        if atom.is_class_object() || name.is_private() {
            return None;
        }
        let is_queryset = self.framework(class) == Some(Framework::QuerySet);
        let is_closed = self.is_closed_manager(atom) || is_queryset && self.is_exact(atom);
        let is_computed = |it: &ClassId| !is_core(*it) && self.class(*it).has_dynamic_attributes;
        if is_closed && !self.facts(class).ancestors.iter().any(is_computed) {
            let is_stored =
                !self.premises.members_are_listed && self.is_stored_from_outside(None, name);
            return Some(if is_stored {
                Verdict::Is(Reason::StoredElsewhere.of(name))
            } else {
                Verdict::Missing
            });
        }
        let query = self.query_of(atom);
        // A query set that is taken for one of its rows, or a misspelt method, is no subclass's doing.
        let is_of_model =
            || self.class_of(query.model).is_some_and(|it| self.find(it, name).is_some());
        let is_below = || self.subclasses(class).any(|it| self.find(it, name).is_some());
        if is_queryset && (is_of_model() || self.resembles_member(class, name)) && !is_below() {
            return Some(Verdict::Missing);
        }
        // `values` keeps the class of a query set, which its type does not.
        (is_queryset && query.row != query.model && self.is_overridden(class, name))
            .then(|| Verdict::Is(Reason::SubclassMember.of(class)))
    }
}
