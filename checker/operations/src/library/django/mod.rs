//! Django's models, managers and query sets, alike with `django-stubs` and without.

mod lookup;
mod model;
mod query;
mod relation;
mod row;
mod schema;
mod settings;

pub(crate) use relation::Reverse;
pub(crate) use schema::Schema;

use crate::Operations;
use pysem_types::{ClassId, World};

/// The file of `stubs/_libraries/` that has the methods of managers and query sets.
const QUERIES: &str = "_libraries.django.db.models.query";

/// Whether the class is part of the mapper itself, and no application's.
fn is_core(class: ClassId) -> bool {
    class.module.name().starts_with("django.db.")
}

fn is_django(class: ClassId) -> bool {
    class.module.name().starts_with("django.")
}

impl Operations<'_> {
    /// Django's own `Model`, `Manager` or `QuerySet`, whichever the class derives from.
    fn root(&self, class: ClassId) -> ClassId {
        let mut ancestors = self.facts(class).ancestors.iter().copied();
        ancestors.find(|it| self.own_framework(*it).is_some()).unwrap_or(class)
    }

    /// A class in a module of `django.db.models`, from the same Django as `near` derives from.
    fn django_class(&self, near: ClassId, module: &str, name: &str) -> Option<ClassId> {
        self.library_class(self.root(near).module, &format!("django.db.models.{module}"), name)
    }

    fn derives_from_named(&self, class: ClassId, name: &str) -> bool {
        let is_named = |it: &ClassId| is_django(*it) && self.class(*it).name.as_str() == name;
        self.facts(class).ancestors.iter().any(is_named)
    }
}
