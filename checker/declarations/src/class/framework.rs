//! The classes of Django and SQLAlchemy whose subclasses are built at run time, and the calls that
//! make bases for those.

use crate::symbol::{Meaning, Place};
use crate::{Declarations, Provenance};
use pysem_lower::form::{Form, FormKind};
use pysem_types::{ClassId, DefinitionId, ModuleId, Name, Type, limits, name};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Framework {
    Model,
    Manager,
    QuerySet,
    Settings,
    /// SQLAlchemy's.
    Declarative,
}

impl<'p> Declarations<'p> {
    /// What a class is the root of.
    pub fn own_framework(&self, class: ClassId) -> Option<Framework> {
        Some(match (class.module.name().as_str(), self.class(class).name.as_str()) {
            ("django.conf", "LazySettings") => Framework::Settings,
            ("django.db.models.base", "Model") => Framework::Model,
            ("django.db.models.manager", "BaseManager" | "Manager") => Framework::Manager,
            ("django.db.models.query", "QuerySet") => Framework::QuerySet,
            ("sqlalchemy.orm.decl_api", "DeclarativeBase" | "DeclarativeBaseNoMeta") => {
                Framework::Declarative
            }
            _ => return None,
        })
    }

    /// A class by its module and name, as `importer` would find it.
    pub fn library_class(&self, importer: ModuleId, module: &str, name: &str) -> Option<ClassId> {
        let module = self.module(self.sources().resolve(Some(importer), module).ok()?);
        match self.symbol_meaning(self.global(module, Name::new(name))?) {
            Meaning::Class(class) => Some(class),
            _ => None,
        }
    }

    /// The expression that a form stands for, through variables that are assigned once.
    pub fn written_value(&self, mut place: Place<'p>, mut form: &'p Form) -> (Place<'p>, &'p Form) {
        for _ in limits::ALIAS_HOPS.steps() {
            let Meaning::Variable(id) = self.meaning(place, form) else { break };
            let is_only = self.place_of(id).definitions(self.definition(id).name).len() == 1;
            match self.variable_of(id).and_then(|it| it.value.as_deref()) {
                Some(value) if is_only => (place, form) = (self.place_of(id), value),
                _ => break,
            }
        }
        (place, form)
    }

    /// The two classes of `Manager.from_queryset(QuerySet)`.
    pub fn made_manager(&self, place: Place<'p>, form: &'p Form) -> Option<(ClassId, ClassId)> {
        let (place, form) = self.written_value(place, form);
        let call = form.as_call()?;
        let FormKind::Attribute(manager, method) = &call.callee.kind else { return None };
        let queryset = call.positional.first().filter(|_| *method == name!("from_queryset"))?;
        match (self.head_meaning(place, manager), self.head_meaning(place, queryset)) {
            (Meaning::Class(manager), Meaning::Class(queryset))
                if self.lineage(manager).framework == Some(Framework::Manager) =>
            {
                Some((manager, queryset))
            }
            _ => None,
        }
    }

    /// The managers that a class derives from through `from_queryset`.
    pub(super) fn made_bases(&self, class: ClassId) -> impl Iterator<Item = ClassId> {
        let bases =
            self.class(class).bases.iter().filter(move |_| self.own_framework(class).is_none());
        bases
            .filter_map(move |base| Some(self.made_manager(self.header_place(class), base)?.0))
            .filter(move |base| *base != class)
    }

    /// `Base = declarative_base()` is as good as a class that derives from `DeclarativeBase`.
    pub(super) fn declarative_base(&self, variable: DefinitionId) -> Option<ClassId> {
        let written = self.variable_of(variable).filter(|it| it.annotation.is_none())?;
        let call = written.value.as_deref()?.as_call()?;
        let Meaning::Function(maker) = self.meaning(self.place_of(variable), &call.callee) else {
            return None;
        };
        let is_plain = self.function(maker).name == name!("declarative_base")
            && maker.module.name().starts_with("sqlalchemy.")
            && call.positional.is_empty()
            && call.keywords.iter().all(|it| matches!(it.0.as_str(), "metadata" | "name"));
        is_plain.then(|| {
            self.library_class(maker.module, "sqlalchemy.orm.decl_api", "DeclarativeBase")
        })?
    }

    /// Django's source lets `QuerySet[Book]` be written, and does not say what it means.
    pub(super) fn supplied_parameters(&self, class: ClassId) -> Option<&'p [Type]> {
        let module = self.module(class.module);
        if module.provenance != Provenance::Installed || module.code.is_stub {
            return None;
        }
        self.own_framework(class)?;
        let supplement = format!("_libraries.{}", class.module.name());
        Some(self.parameters(self.standard_class(&supplement, &self.class(class).name)?))
    }
}
