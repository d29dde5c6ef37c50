//! What a project's settings say: which settings there are, its user model and its applications.

use super::is_django;
use crate::Operations;
use crate::library::Verdict;
use pysem_declarations::memo::Question;
use pysem_declarations::{Provenance, Symbol};
use pysem_lower::form::{Form, FormKind};
use pysem_lower::module::MODULE_SCOPE;
use pysem_lower::word::Word;
use pysem_types::{ClassId, ModuleId, Name, Type, name, widen};
use std::sync::Arc;

impl<'p> Operations<'p> {
    /// The project's modules that are named as settings, if one of them lists the applications.
    fn settings_modules(&self) -> Arc<[ModuleId]> {
        let gather = || {
            let mut all = self.sources().project_modules();
            all.retain(|it| it.name().contains("settings") && !it.name().starts_with("django."));
            let is_main =
                |it: &ModuleId| !self.top(*it).definitions(name!("INSTALLED_APPS")).is_empty();
            if all.iter().any(is_main) { all.into() } else { Arc::default() }
        };
        self.asker
            .remember(Question::derived("settings"), &self.tables.settings, (), gather)
            .unwrap_or_default()
    }

    /// Each value that the settings give a name, or nothing for one that is not written out.
    fn setting_values(&self, name: Name) -> Vec<Option<&'p Form>> {
        let in_module = |id: &ModuleId| {
            let place = self.top(*id);
            let variable =
                move |index: &u32| place.module.variable_at(*index).filter(|it| !it.is_augmented);
            place.definitions(name).iter().map(move |it| variable(it)?.value.as_deref())
        };
        self.settings_modules().iter().flat_map(in_module).collect()
    }

    /// Whether settings may come from code that is not the project's, or under computed names.
    fn has_unseen_settings(&self) -> bool {
        let modules = self.settings_modules();
        let is_partial = |id: &ModuleId| {
            let module = self.module(*id);
            let is_seen = |index: &u32| matches!(self.imported(module.definition(*index)), Ok(Symbol::Module(it)) if modules.contains(&it));
            module.code.has_dynamic_globals || !module.code.star_imports.iter().all(is_seen)
        };
        modules.is_empty() || modules.iter().any(is_partial)
    }

    /// The model that the settings name, if they agree on one. `root` is Django's own `Model`.
    pub(super) fn user_model(&self, root: ClassId) -> Option<ClassId> {
        let values = self.setting_values(name!("AUTH_USER_MODEL"));
        let mut labels = values.iter().map(|it| it.and_then(Form::as_str));
        let first =
            labels.next().unwrap_or((!self.has_unseen_settings()).then(|| name!("auth.User")))?;
        labels.all(|it| it == Some(first)).then(|| self.labelled_model(&first, root))?
    }

    /// Whether every application is the project's or Django's, so that no other refers to its models.
    pub(super) fn has_only_own_applications(&self) -> bool {
        let Some(&importer) = self.settings_modules().first() else { return false };
        let is_own = |label: Name| {
            let package =
                self.sources().resolve(Some(importer), label.split('.').next().unwrap_or_default());
            label.starts_with("django.")
                || package.is_ok_and(|it| self.sources().provenance(it) == Provenance::Project)
        };
        let lists_own = |value: &Option<&Form>| match value.map(|it| &it.kind) {
            Some(FormKind::List(all) | FormKind::Tuple(all)) => {
                all.iter().all(|it| it.as_str().is_some_and(is_own))
            }
            _ => false,
        };
        let is_added_to = |id: &ModuleId| {
            ["append", "extend", "insert"]
                .iter()
                .any(|it| !self.module(*id).code.calls.of(Name::new(it)).is_empty())
        };
        !self.has_unseen_settings()
            && !self.settings_modules().iter().any(is_added_to)
            && self.setting_values(name!("INSTALLED_APPS")).iter().all(lists_own)
    }

    /// An attribute of `django.conf.settings`, whose class is `lazy`.
    pub(in crate::library) fn setting(&self, lazy: ClassId, name: Name) -> Option<Verdict<Type>> {
        let is_setting = name.starts_with(char::is_uppercase) && !name.contains(char::is_lowercase);
        if !is_setting
            || !is_django(lazy)
            || self.find(lazy, name).is_some()
            || self.has_unseen_settings()
        {
            return None;
        }
        let class_of = |value: &Option<&Form>| {
            let is_plain = |it: &&Form| matches!(it.kind, FormKind::Literal(_) | FormKind::Str(..));
            let value = self.form_value(self.top(lazy.module), value.filter(is_plain)?);
            (value != Type::NONE).then(|| widen(self, value))
        };
        let values = self.setting_values(name);
        if let Some(first) = values.first() {
            let ty = class_of(first)?;
            return values.iter().all(|it| class_of(it) == Some(ty)).then_some(Verdict::Is(ty));
        }
        let defaults =
            self.sources().resolve(Some(lazy.module), "django.conf.global_settings").ok()?;
        // Other packages add their defaults at run time.
        let is_close = |id: &ModuleId| {
            let names = self.module(*id).code.scopes[MODULE_SCOPE].symbols.in_order();
            names.iter().any(|it| strsim::osa_distance(&it.0, &name) == 1)
        };
        let is_missing = self.global(self.module(defaults), name).is_none()
            && name != name!("SETTINGS_MODULE")
            && !self.has_word(Word::of(&name))
            && !self.is_stored_from_outside(None, name)
            && (self.has_only_own_applications() || self.settings_modules().iter().any(is_close));
        is_missing.then_some(Verdict::Missing)
    }
}
