//! What the bodies of a model and of its bases declare: fields, managers and options.

use super::{is_core, is_django};
use crate::Operations;
use crate::library::Values;
use pysem_declarations::memo::Question;
use pysem_declarations::{Framework, Meaning, Place, Provenance};
use pysem_lower::form::{CallForm, Form, FormKind};
use pysem_types::{ClassId, Name, Type, World, name};
use std::sync::Arc;

#[derive(Default)]
pub(crate) struct Schema {
    pub(super) fields: Vec<Field>,
    /// The first is the default one.
    pub(super) managers: Vec<(Name, Option<Maker>)>,
    pub(super) is_abstract: bool,
    /// Whether it may have fields or attributes that the project's text does not show.
    pub(super) is_open: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Field {
    pub name: Name,
    /// The class whose body has it.
    pub owner: ClassId,
    /// The model whose table has it.
    pub holder: ClassId,
    pub shape: Shape,
    pub is_null: bool,
    pub is_primary: bool,
    pub has_choices: bool,
}

#[derive(Clone, Copy)]
pub(super) enum Shape {
    Plain(Values),
    /// It gives an instance of this class, even when it is empty.
    File(ClassId),
    /// The target, if it is known.
    Relation(Link, Option<ClassId>),
    /// A field whose values are not known.
    Other,
    /// The result of a call that may give a field of any kind.
    Unread,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Link {
    ManyToOne,
    OneToOne,
    ManyToMany,
}

/// The classes that a manager is made of. With no manager's class, it is Django's own.
#[derive(Clone, Copy, Default)]
pub(super) struct Maker {
    pub manager: Option<ClassId>,
    pub queryset: Option<ClassId>,
}

impl Schema {
    pub(super) fn field(&self, name: &str) -> Option<&Field> {
        self.fields.iter().find(|it| it.name.as_str() == name)
    }

    /// The relation whose key is kept under this name, as `author`'s is in `author_id`.
    pub(super) fn keyed(&self, name: &str) -> Option<&Field> {
        self.field(name.strip_suffix("_id")?).filter(|it| {
            matches!(
                it.shape,
                Shape::Relation(Link::ManyToOne | Link::OneToOne, _) | Shape::Other | Shape::Unread
            )
        })
    }

    pub(super) fn primary(&self) -> Option<&Field> {
        self.fields.iter().find(|it| it.is_primary)
    }
}

impl<'p> Operations<'p> {
    pub(super) fn schema(&self, model: ClassId) -> Arc<Schema> {
        let read = || Arc::new(self.read_schema(model));
        let schema =
            self.asker.remember(Question::derived("schema"), &self.tables.schemas, model, read);
        schema.unwrap_or_else(|| Arc::new(Schema { is_open: true, ..Schema::default() }))
    }

    fn read_schema(&self, model: ClassId) -> Schema {
        let is_abstract = self.is_abstract_model(model);
        let is_open = is_abstract || self.is_extended_elsewhere(model);
        let mut schema = Schema { is_abstract, is_open, ..Schema::default() };
        let ancestors = &self.facts(model).ancestors;
        for (at, &owner) in ancestors.iter().enumerate() {
            if is_core(owner) || self.module(owner.module).is_standard() {
                continue;
            }
            for (name, _) in self.class_symbols(owner).in_order() {
                if !ancestors[..at].iter().any(|it| self.defines(*it, name)) {
                    self.add_declaration(&mut schema, model, owner, name);
                }
            }
        }
        let chosen = self.model_option(model, name!("default_manager_name")).and_then(Form::as_str);
        schema.managers.sort_by_key(|it| Some(it.0) != chosen);
        schema
    }

    /// Other packages derive from their own models, add to them and refer to the user's.
    fn is_extended_elsewhere(&self, model: ClassId) -> bool {
        let lineage = self.lineage(model);
        let is_changed = |it: &ClassId| {
            let (module, code) = (self.module(it.module), self.class(*it));
            let is_foreign = |decorator: &Form| {
                self.standard_name(self.head_meaning(self.header_place(*it), decorator)).is_none()
            };
            !is_core(*it)
                && !module.is_standard()
                && (*it == model || !it.module.name().starts_with("django.contrib.auth."))
                && (module.provenance != Provenance::Project
                    || code.has_dynamic_attributes
                    || code.decorators.iter().any(is_foreign))
        };
        lineage.facts.has_unknown_base
            || lineage.metaclass.is_some_and(|it| !is_core(it))
            || lineage.facts.ancestors.iter().any(is_changed)
            || self.is_user_model(model) && !self.has_only_own_applications()
    }

    pub(super) fn is_user_model(&self, model: ClassId) -> bool {
        self.derives_from_named(model, "AbstractBaseUser")
    }

    pub(super) fn is_abstract_model(&self, model: ClassId) -> bool {
        let name = self.class(model).name;
        // A stub may leave out `Meta`.
        let is_named_so = self.module(model.module).code.is_stub
            && (name.starts_with("Abstract") || name.ends_with("Mixin"));
        let written =
            self.options_class(model).and_then(|it| self.assigned_form(it, name!("abstract")));
        is_core(model)
            || self.framework(model) != Some(Framework::Model)
            || is_named_so
            || written.is_some_and(|it| it.as_bool() != Some(false))
    }

    fn options_class(&self, model: ClassId) -> Option<ClassId> {
        let place = self.class_place(model);
        match self
            .definition_meaning(place.module.definition(*place.definitions(name!("Meta")).last()?))
        {
            Meaning::Class(options) => Some(options),
            _ => None,
        }
    }

    /// An option in the `Meta` of the model or of a base.
    pub(super) fn model_option(&self, model: ClassId, name: Name) -> Option<&'p Form> {
        let all = self.facts(model).ancestors.iter().filter_map(|it| self.options_class(*it));
        all.flat_map(|it| &self.facts(it).ancestors).find_map(|it| self.assigned_form(*it, name))
    }

    /// The call that a class's body assigns to a name, and the scope of its names.
    pub(super) fn declaring_call(
        &self,
        owner: ClassId,
        name: Name,
    ) -> Option<(Place<'p>, &'p CallForm)> {
        let (place, form) =
            self.written_value(self.class_place(owner), self.assigned_form(owner, name)?);
        Some((place, form.as_call()?))
    }

    fn add_declaration(&self, schema: &mut Schema, model: ClassId, owner: ClassId, name: Name) {
        let is_concrete =
            |it: &ClassId| self.is_subclass(*it, owner) && !self.is_abstract_model(*it);
        let holder =
            self.facts(model).ancestors.iter().copied().rfind(is_concrete).unwrap_or(model);
        let (is_null, is_primary, has_choices) = (false, false, true);
        let blank =
            Field { name, owner, holder, shape: Shape::Unread, is_null, is_primary, has_choices };
        let Some((place, call)) = self.declaring_call(owner, name) else {
            let declared = self.declared_type(self.class_place(owner), name);
            match declared.and_then(|it| self.class_of(it)) {
                Some(it) if self.framework(it) == Some(Framework::Manager) => {
                    schema.managers.push((name, None))
                }
                Some(it) if self.derives_from_named(it, "Field") => schema.fields.push(blank),
                _ if self
                    .assigned_form(owner, name)
                    .is_some_and(|it| matches!(it.kind, FormKind::Other)) =>
                {
                    schema.fields.push(blank)
                }
                _ => {}
            }
            return;
        };
        if let Some(maker) = self.manager_maker(place, call) {
            let mut parts = maker.manager.into_iter().chain(maker.queryset);
            schema.is_open |= parts.any(|it| self.has_foreign_ancestor(it));
            return schema.managers.push((name, Some(maker)));
        }
        let shape = match self.head_meaning(place, &call.callee) {
            Meaning::Class(class) => {
                let contributes = |it: &ClassId| {
                    !is_django(*it) && self.defines(*it, name!("contribute_to_class"))
                };
                let facts = self.facts(class);
                let is_unseen = facts.has_unknown_base || facts.ancestors.iter().any(contributes);
                schema.is_open |= is_unseen;
                match self.derives_from_named(class, "Field") {
                    true => self.field_shape(class, place, call, holder),
                    false if is_unseen || is_django(class) => Shape::Unread,
                    false => return,
                }
            }
            Meaning::Function(it) if self.module(it.module).is_standard() => return,
            meaning => {
                let is_own = |it| self.module(it).provenance == Provenance::Project;
                schema.is_open |= !matches!(meaning, Meaning::Function(it) if is_own(it.module));
                Shape::Unread
            }
        };
        let is_on = |keyword| call.keyword(keyword).and_then(Form::as_bool) == Some(true);
        schema.fields.push(Field {
            shape,
            is_null: is_on("null"),
            is_primary: is_on("primary_key"),
            has_choices: call.keyword("choices").is_some() || !self.is_django_call(place, call),
            ..blank
        });
    }

    fn is_django_call(&self, place: Place<'p>, call: &CallForm) -> bool {
        matches!(self.head_meaning(place, &call.callee), Meaning::Class(it) if is_django(it))
    }

    /// Whether another package has a hand in the class.
    fn has_foreign_ancestor(&self, class: ClassId) -> bool {
        let is_foreign = |it: &ClassId| {
            !is_django(*it) && self.module(it.module).provenance == Provenance::Installed
        };
        self.facts(class).ancestors.iter().any(is_foreign) || !self.has_known_bases(class)
    }

    fn manager_maker(&self, place: Place<'p>, call: &'p CallForm) -> Option<Maker> {
        let derived = |form, framework| match self.head_meaning(place, form) {
            Meaning::Class(class) if self.framework(class) == Some(framework) => Some(class),
            _ => None,
        };
        if let Some((manager, queryset)) = self.made_manager(place, &call.callee) {
            return Some(Maker { manager: Some(manager), queryset: Some(queryset) });
        }
        match &call.callee.kind {
            FormKind::Attribute(queryset, method) if *method == name!("as_manager") => {
                Some(Maker {
                    manager: None,
                    queryset: Some(derived(queryset, Framework::QuerySet)?),
                })
            }
            FormKind::Call(_) => None,
            _ => Some(Maker {
                manager: Some(derived(&call.callee, Framework::Manager)?),
                queryset: None,
            }),
        }
    }

    fn field_shape(
        &self,
        class: ClassId,
        place: Place<'p>,
        call: &'p CallForm,
        holder: ClassId,
    ) -> Shape {
        const CONVERTERS: [&str; 6] = [
            "__get__",
            "attr_class",
            "contribute_to_class",
            "descriptor_class",
            "from_db_value",
            "to_python",
        ];
        let relation = |link| {
            let written = call.keyword("to").or(call.positional.first());
            Shape::Relation(link, written.and_then(|it| self.relation_target(place, it, holder)))
        };
        let file = |name| {
            self.django_class(holder, "fields.files", name).map_or(Shape::Other, Shape::File)
        };
        for &ancestor in &self.facts(class).ancestors {
            if !is_core(ancestor) {
                if CONVERTERS.iter().any(|it| self.defines(ancestor, Name::new(it))) {
                    let is_relation = self.derives_from_named(class, "RelatedField");
                    return if is_relation { Shape::Unread } else { Shape::Other };
                }
                continue;
            }
            match self.class(ancestor).name.as_str() {
                "ForeignKey" => return relation(Link::ManyToOne),
                "OneToOneField" => return relation(Link::OneToOne),
                "ManyToManyField" => return relation(Link::ManyToMany),
                "ForeignObject" => return Shape::Unread,
                "FileField" => return file("FieldFile"),
                "ImageField" => return file("ImageFieldFile"),
                _ => {}
            }
            if let Some(values) = self.listed_values("_libraries.django.db.models.fields", ancestor)
            {
                return Shape::Plain(values);
            }
        }
        Shape::Other
    }

    /// The values of the key that Django adds to a model with none of its own.
    pub(super) fn automatic_key(&self, model: ClassId) -> Option<Values> {
        let field = self.django_class(model, "fields", "IntegerField")?;
        let values = self.listed_values("_libraries.django.db.models.fields", field)?;
        Some(Values { takes: values.takes.or(Type::NONE), ..values })
    }
}
