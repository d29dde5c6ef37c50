//! Which model a relation leads to, and the relations that lead to a model from the whole project.

use super::schema::{Field, Link, Shape};
use crate::Operations;
use pysem_declarations::memo::Question;
use pysem_declarations::{Framework, Meaning, Place};
use pysem_lower::form::{Form, FormKind};
use pysem_lower::module::ScopeKind;
use pysem_lower::word::Word;
use pysem_types::{ClassId, Name, World, name};
use std::sync::Arc;

/// A relation as its target sees it.
#[derive(Clone)]
pub(crate) struct Reverse {
    pub(super) source: ClassId,
    pub(super) link: Link,
    /// Nothing, if it may be any model.
    pub(super) target: Option<ClassId>,
    /// The names of the attribute and of the lookup. A `*` stands for any text.
    names: [Name; 2],
}

#[derive(Clone, Copy)]
pub(super) enum Side {
    Attribute,
    Lookup,
}

fn matches(pattern: &str, name: &str) -> bool {
    match pattern.split_once('*') {
        Some((start, end)) => name.starts_with(start) && name.ends_with(end),
        None => pattern == name,
    }
}

impl<'p> Operations<'p> {
    pub(super) fn relation_target(
        &self,
        place: Place<'p>,
        form: &'p Form,
        holder: ClassId,
    ) -> Option<ClassId> {
        let is_user = |it: &Form| {
            matches!(it.last_name().map(Name::as_str), Some("AUTH_USER_MODEL" | "get_user_model"))
        };
        if is_user(form) || is_user(self.written_value(place, form).1) {
            return self.user_model(self.root(holder));
        }
        let (place, form) = self.written_value(place, form);
        let target = match (&form.kind, self.meaning(place, form)) {
            (FormKind::Str(label, _), _) => self.labelled_model(label, holder)?,
            (_, Meaning::Class(class)) => class,
            _ => return None,
        };
        (self.framework(target) == Some(Framework::Model)).then_some(target)
    }

    /// The model that `"self"`, `"Book"` or `"shop.Book"` means in another.
    pub(super) fn labelled_model(&self, label: &str, from: ClassId) -> Option<ClassId> {
        if label == "self" {
            return Some(from);
        }
        let (app, name) = label.rsplit_once('.').map_or((None, label), |it| (Some(it.0), it.1));
        let parts = |class: ClassId| class.module.name().as_str().split('.');
        // An application is the package that has `models`, and its label is that package's name.
        let app_of = |class| parts(class).take_while(|it| *it != "models");
        let is_meant = |class: &ClassId| match app {
            Some(app) => app_of(*class).last() == Some(app),
            None => app_of(*class).eq(app_of(from)),
        };
        let is_named = |it: &ClassId| self.class(*it).name.eq_ignore_ascii_case(name);
        let mut found: Vec<ClassId> = self.subclasses(self.root(from)).filter(is_named).collect();
        found.retain(|it| !self.is_abstract_model(*it) && is_meant(it));
        if found.iter().any(|it| it.module == from.module) {
            found.retain(|it| it.module == from.module);
        }
        match (&found[..], app) {
            ([only], _) => Some(*only),
            ([], Some(app)) => self.library_class(
                self.root(from).module,
                &format!("django.contrib.{app}.models"),
                name,
            ),
            _ => None,
        }
    }

    /// The relation that gives a model an attribute or a lookup of this name. One whose target is
    /// known comes first.
    pub(super) fn reverse(&self, model: ClassId, name: &str, side: Side) -> Option<Reverse> {
        let all = self.reverses(self.root(model));
        let leads_here = |it: &&Reverse| {
            matches(&it.names[side as usize], name)
                && it.target.is_none_or(|target| self.share_a_table(model, target))
        };
        let found = all.iter().filter(leads_here);
        let best = found
            .min_by_key(|it| (it.names[side as usize].as_str() == "*", it.target.is_none()))?;
        let is_sure = best.names[side as usize].as_str() != "*";
        Some(Reverse { target: best.target.filter(|_| is_sure), ..*best })
    }

    /// Whether a relation that no model's body shows, as one that a function makes, has this name.
    pub(super) fn is_unseen_reverse(&self, model: ClassId, name: Name) -> bool {
        self.has_word(Word::related(&name))
            && !self.reverses(self.root(model)).iter().any(|it| it.names.contains(&name))
    }

    /// A relation to a proxy is one to the model behind it too.
    pub(super) fn share_a_table(&self, model: ClassId, target: ClassId) -> bool {
        let is_behind = |it: &ClassId| !self.is_abstract_model(*it) && self.is_subclass(model, *it);
        self.is_subclass(model, target)
            || self.model_option(target, name!("proxy")).is_some()
                && self.facts(target).ancestors.iter().any(is_behind)
    }

    fn reverses(&self, root: ClassId) -> Arc<[Reverse]> {
        let gather = || {
            let mut all = Vec::new();
            for source in self.subclasses(root).filter(|it| !self.is_abstract_model(*it)) {
                let schema = self.schema(source);
                for field in schema.fields.iter().filter(|it| it.holder == source) {
                    self.add_reverses(field, &mut all);
                }
                // A model with a table of its own is linked to those that it derives from.
                for parent in &self.facts(source).ancestors[1..] {
                    if !self.is_abstract_model(*parent) {
                        all.push(self.default_reverse(source, Link::OneToOne, Some(*parent)));
                    }
                }
            }
            for source in self.classes_with_relations(root) {
                if self.framework(source).is_none() && self.facts(source).has_unknown_base {
                    all.extend(
                        [Link::ManyToOne, Link::OneToOne]
                            .map(|it| self.default_reverse(source, it, None)),
                    );
                }
            }
            all.into()
        };
        let all =
            self.asker.remember(Question::derived("reverses"), &self.tables.reverses, root, gather);
        all.unwrap_or_default()
    }

    fn classes_with_relations(&self, root: ClassId) -> impl Iterator<Item = ClassId> {
        let fields = [name!("ForeignKey"), name!("OneToOneField"), name!("ManyToManyField")];
        let calls = fields.into_iter().flat_map(move |it| self.calls_of(it, root.module));
        calls.filter_map(|(id, call)| {
            match (Place { module: self.module(id), scope: call.scope }).kind() {
                ScopeKind::Class(index) => Some(self.module(id).class(index)),
                _ => None,
            }
        })
    }

    fn default_reverse(&self, source: ClassId, link: Link, target: Option<ClassId>) -> Reverse {
        let lookup = self.class(source).name.to_lowercase();
        let ending = if link == Link::OneToOne { "" } else { "_set" };
        let names = [Name::new(&format!("{lookup}{ending}")), Name::new(&lookup)];
        Reverse { source, link, target, names }
    }

    fn add_reverses(&self, field: &Field, all: &mut Vec<Reverse>) {
        let Some((place, call)) = self.declaring_call(field.owner, field.name) else { return };
        let (links, target) = match field.shape {
            Shape::Relation(ref link, target) => (std::slice::from_ref(link), target),
            Shape::Unread => (&[Link::ManyToOne, Link::OneToOne][..], None),
            _ => return,
        };
        let spelt = |form: &'p Form| match self.written_value(place, form).1.as_str() {
            Some(text) => Some(Name::new(
                &text
                    .replace("%(class)s", &self.class(field.holder).name.to_lowercase())
                    .replace("%(model_name)s", &self.class(field.holder).name.to_lowercase())
                    .replace("%(app_label)s", "*"),
            )),
            None if matches!(form.kind, FormKind::Literal(_)) => None,
            None => target.map(|_| name!("*")),
        };
        let related = call.keyword("related_name").and_then(spelt);
        let related = related
            .or_else(|| spelt(self.model_option(field.holder, name!("default_related_name"))?));
        let lookup = call.keyword("related_query_name").and_then(spelt).or(related);
        for link in links {
            let default = self.default_reverse(field.holder, *link, target);
            let names = [related.unwrap_or(default.names[0]), lookup.unwrap_or(default.names[1])];
            all.push(Reverse { names, ..default });
        }
    }
}
