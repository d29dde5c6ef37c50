//! The names of fields in calls: keywords such as `author__name__in`, and strings such as `"-date"`.

use super::model::Slot;
use super::query::Query;
use super::relation::Side;
use super::schema::Shape;
use super::{QUERIES, is_core};
use crate::call::Arg;
use crate::library::{Values, keyword_target, no_field};
use crate::outcome::{Fault, Outcome};
use crate::{Operations, Problem};
use pysem_declarations::{Framework, KnownClass};
use pysem_types::{ClassId, Closure, Kind, Literal, Name, Type, World, name};

/// The lookups and transforms that Django has for plain fields, and the names that it gives aggregates.
const LOOKUPS: &str = "contained_by contains date day endswith exact gt gte hour icontains iendswith iexact in \
    iregex isnull iso_week_day iso_year istartswith lt lte minute month quarter range regex search second \
    startswith time trigram_similar trigram_strict_word_similar trigram_word_similar unaccent week week_day \
    year avg count max min stddev sum variance";

fn is_lookup(name: &str) -> bool {
    LOOKUPS.split(' ').any(|it| it == name)
}

/// Where a path of fields has led.
enum End<'a> {
    /// To a slot of a model, with these lookups still to apply.
    Slot(ClassId, Slot, Vec<&'a str>),
    NoField(ClassId, &'a str),
}

pub(super) fn literal(argument: &Arg) -> Option<Name> {
    match argument.ty.as_literal()? {
        Literal::Str(text) if argument.is_positional() => Some(text),
        _ => None,
    }
}

impl Operations<'_> {
    /// The call of a query's method or of a shortcut, with what its model adds to the signature.
    pub(crate) fn call_query(
        &self,
        closure: Closure<'_>,
        arguments: &[Arg],
        plain_call: impl FnOnce() -> Outcome,
    ) -> Option<Outcome> {
        let module = closure.id.module.name().as_str();
        if module == "django.shortcuts" {
            return self.call_shortcut(self.function(closure.id).name, arguments);
        }
        if module == "django.contrib.auth"
            && self.function(closure.id).name == name!("get_user_model")
        {
            let root = self.library_class(closure.id.module, "django.db.models.base", "Model")?;
            return Some(
                Type::subclass_of(self.bare_instance(self.user_model(root)?, Type::UNKNOWN)).into(),
            );
        }
        let receiver = closure.receiver?;
        if module != QUERIES {
            // A query set's method that gives its own class gives the same model.
            let own_class = |ty| if ty == self.as_self(receiver) { receiver } else { ty };
            return match self.framework(self.class_of(receiver)?)? {
                Framework::Model => self.failed_save(receiver, arguments),
                Framework::QuerySet => Some(plain_call().map(own_class)),
                _ => None,
            };
        }
        let &[model, row, chain] = receiver.as_instance()?.arguments else { return None };
        let method = self.function(closure.id).name;
        let mut outcome = plain_call();
        if !outcome.works() {
            return Some(outcome);
        }
        let mut plain = method.as_str();
        if self.function(closure.id).is_async {
            plain = plain.strip_prefix('a').unwrap_or(plain);
        }
        let row = match plain {
            "values" => Some(self.keyed_row(arguments)),
            "values_list" => Some(self.listed_row(model, arguments)),
            "dates" | "datetimes" => Some(Type::ANY),
            // Each adds to a row's items.
            "annotate" | "extra" if row.as_tuple().is_some() => Some(Type::ANY),
            "annotate" | "extra" if self.is_known_instance(row, KnownClass::Dict) => {
                Some(self.keyed_row(&[]))
            }
            _ => None,
        };
        match (row, self.class_of(chain)) {
            (Some(row), Some(class)) => {
                outcome.ty = self.queryset_type(self.root(class), Query { model, row }, false)
            }
            _ if plain == "extra" => outcome.ty = chain,
            _ => {}
        }
        outcome.faults.extend(self.query_faults(model, method, plain, arguments));
        Some(outcome)
    }

    /// A call such as `save(update_fields=["titel"])`.
    fn failed_save(&self, receiver: Type, arguments: &[Arg]) -> Option<Outcome> {
        let at = arguments.iter().position(|it| it.keyword == Some(name!("update_fields")))?;
        Some(self.listed_field_fault(self.final_model(receiver)?, at, arguments[at].ty)?.into())
    }

    fn listed_field_fault(&self, class: ClassId, at: usize, names: Type) -> Option<Fault> {
        let items = names
            .as_tuple()
            .map(|it| it.element())
            .or_else(|| Some(names.as_instance()?.arguments.first()?.contents()))?;
        items.members().iter().find_map(|item| {
            let Literal::Str(name) = item.as_literal()? else { return None };
            let is_missing = self.slot(class, &self.schema(class), &name).is_none()
                && self.lacks_field(class, &name);
            is_missing.then(|| no_field(self.own_instance(class), name, at))
        })
    }

    /// A method of a model may be called for a subclass, which has more fields.
    fn final_model(&self, model: Type) -> Option<ClassId> {
        self.model_class(model)
            .filter(|it| model.as_instance().is_some() || self.subclasses(*it).next().is_none())
    }

    fn call_shortcut(&self, function: Name, arguments: &[Arg]) -> Option<Outcome> {
        let first =
            arguments.first().filter(|it| it.is_positional() && function.ends_with("_or_404"))?;
        let Query { model, row } =
            match (*first.ty.kind(), self.framework(self.class_of(first.ty.instance_side())?)?) {
                (Kind::Class { instance, .. }, Framework::Model) => {
                    Query { model: self.instances(instance), row: self.instances(instance) }
                }
                (Kind::Instance(_), Framework::Manager | Framework::QuerySet) => {
                    self.query_of(first.ty)
                }
                _ => return None,
            };
        let found = if function.contains("list") {
            self.known_instance(KnownClass::List, &[row])
        } else {
            row
        };
        let ty = if function.starts_with('a') { self.coroutine(found) } else { found };
        Some(Outcome { faults: self.query_faults(model, function, "get", arguments), ..ty.into() })
    }

    pub(super) fn model_class(&self, model: Type) -> Option<ClassId> {
        self.class_of(model)
            .filter(|it| self.framework(*it) == Some(Framework::Model) && !is_core(*it))
    }

    fn query_faults(
        &self,
        model: Type,
        callee: Name,
        method: &str,
        arguments: &[Arg],
    ) -> Vec<Fault> {
        let Some(class) = self.final_model(model) else { return Vec::new() };
        if method == "create" {
            return self.model_keywords(model, arguments);
        }
        let check = |(at, argument): (usize, &Arg)| match (method, argument.keyword) {
            (_, Some(name)) if name.ends_with("defaults") => None,
            ("filter" | "exclude" | "get" | "get_or_create" | "update_or_create", Some(name)) => {
                self.lookup_fault(class, callee, name, at, argument.ty)
            }
            ("update", Some(name)) => {
                self.assignment_fault(class, callee, name, at, argument.ty, false)
            }
            (
                "values" | "values_list" | "order_by" | "only" | "defer" | "distinct" | "earliest"
                | "latest",
                None,
            )
            | ("select_related", None) => {
                let text = literal(argument)?;
                let path = text.strip_prefix('-').unwrap_or(&text);
                let is_path =
                    path.chars().all(|it| it.is_alphanumeric() || it == '_') && !path.is_empty();
                match is_path.then(|| self.follow(class, path))? {
                    End::NoField(model, name) => {
                        Some(no_field(self.own_instance(model), Name::new(name), at))
                    }
                    End::Slot(..) => None,
                }
            }
            ("bulk_update", keyword) if keyword.map_or(at == 1, |it| it == name!("fields")) => {
                self.listed_field_fault(class, at, argument.ty)
            }
            ("prefetch_related", None) => {
                let name = Name::new(literal(argument)?.split("__").next()?);
                let is_missing = self.read_attribute(model, name).is_none()
                    && self.under(Default::default()).evidence_of(model, name).is_none();
                is_missing.then(|| no_field(model, name, at))
            }
            _ => None,
        };
        arguments.iter().enumerate().filter_map(check).collect()
    }

    /// The keywords of a model's constructor, which takes fields and properties.
    pub(in crate::library) fn model_keywords(&self, model: Type, arguments: &[Arg]) -> Vec<Fault> {
        let is_plain =
            |it: &ClassId| self.find(*it, name!("__init__")).is_none_or(|it| is_core(it.owner));
        let Some(class) = self.model_class(model).filter(is_plain) else { return Vec::new() };
        let check = |(at, argument): (usize, &Arg)| {
            let name = argument.keyword.filter(|it| *it != name!("through_defaults"))?;
            self.assignment_fault(class, self.class(class).name, name, at, argument.ty, true)
        };
        arguments.iter().enumerate().filter_map(check).collect()
    }

    fn assignment_fault(
        &self,
        class: ClassId,
        callee: Name,
        name: Name,
        at: usize,
        value: Type,
        is_new: bool,
    ) -> Option<Fault> {
        let Some(slot) = self.slot(class, &self.schema(class), &name) else {
            let is_property =
                is_new && self.read_attribute(self.own_instance(class), name).is_some();
            return (!is_property && self.lacks_field(class, &name))
                .then(|| no_field(self.own_instance(class), name, at));
        };
        // An update takes a key in place of an instance, and a new instance may be filled in later.
        if !is_new && self.is_instance_for_key(slot, value) {
            return None;
        }
        let slot = if is_new { slot } else { self.compared_slot(slot, value) };
        let allows_none =
            is_new && self.is_filled_later(class, name) || !self.premises.annotations_bind;
        let fault =
            self.slot_refusal(class, slot, value, keyword_target(callee, name, at), allows_none)?;
        Some(Fault { argument: Some(at as u16), ..fault })
    }

    /// A query takes an instance in place of its key.
    fn is_instance_for_key(&self, slot: Slot, value: Type) -> bool {
        matches!(slot, Slot::Value(_))
            && value.upper().members().iter().any(|it| self.model_class(*it).is_some())
    }

    fn is_filled_later(&self, class: ClassId, name: Name) -> bool {
        name.ends_with("_id")
            || self.facts(class).ancestors.iter().any(|it| self.methods_store(*it, name))
    }

    /// A relation is compared with an instance or with its key.
    fn compared_slot(&self, slot: Slot, value: Type) -> Slot {
        let is_model = |it: &Type| self.model_class(*it).is_some() || *it == Type::NONE;
        match slot {
            Slot::Instance(..) if !value.upper().members().iter().all(is_model) => Slot::Unknown,
            _ => slot,
        }
    }

    /// Whether it is sure enough that a name which was not found is no field's.
    fn lacks_field(&self, class: ClassId, name: &str) -> bool {
        let (schema, own) = (self.schema(class), Name::new(name));
        let is_field = |it: &str| schema.field(it).is_some();
        name != "logentry"
            && !self.is_made_by_a_call(own)
            && !self.is_unseen_reverse(class, own)
            && !name.starts_with('_')
            && (!schema.is_open
                || !schema.is_abstract
                    && self.find(class, own).is_none()
                    && self.similar_member(class, own).is_some_and(|it| is_field(&it)))
    }

    fn follow<'a>(&self, mut model: ClassId, path: &'a str) -> End<'a> {
        let unknown = End::Slot(model, Slot::Unknown, Vec::new());
        if self.is_made_by_a_call(Name::new(path)) && path.contains("__") {
            return unknown;
        }
        let parts: Vec<&str> = path.split("__").collect();
        for (at, part) in parts.iter().copied().enumerate() {
            let schema = self.schema(model);
            let reverse = || self.reverse(model, part, Side::Lookup);
            let next =
                match (schema.field(part).map(|it| it.shape), self.slot(model, &schema, part)) {
                    (Some(Shape::Relation(_, target)), _) => target,
                    (_, Some(slot)) => return End::Slot(model, slot, parts[at + 1..].to_vec()),
                    _ if let Some(reverse) = reverse() => reverse.target.map(|_| reverse.source),
                    _ if at > 0 && is_lookup(part) => {
                        return End::Slot(model, Slot::Instance(model, true), parts[at..].to_vec());
                    }
                    _ if self.lacks_field(model, part)
                        && (at == 0 || !self.registers_lookups(model)) =>
                    {
                        return End::NoField(model, part);
                    }
                    _ => None,
                };
            let Some(next) = next else { return unknown };
            model = next;
        }
        End::Slot(model, Slot::Instance(model, true), Vec::new())
    }

    fn registers_lookups(&self, near: ClassId) -> bool {
        self.calls_of(name!("register_lookup"), near.module).next().is_some()
    }

    fn lookup_fault(
        &self,
        class: ClassId,
        callee: Name,
        keyword: Name,
        at: usize,
        value: Type,
    ) -> Option<Fault> {
        let (model, slot, lookups) = match self.follow(class, &keyword) {
            End::NoField(model, name) => {
                return Some(no_field(self.own_instance(model), Name::new(name), at));
            }
            End::Slot(_, Slot::Unknown, _) => return None,
            End::Slot(model, slot, lookups) => (model, slot, lookups),
        };
        if let Some(unknown) = lookups.iter().find(|it| !is_lookup(it)) {
            // Any package may register a lookup, so only what is close to one of Django's is reported.
            let is_close = |it: &&str| it.len() > 2 && strsim::osa_distance(it, unknown) == 1;
            let meant =
                LOOKUPS.split(' ').find(is_close).filter(|_| !self.registers_lookups(model))?;
            let problem = Problem::NoLookup { name: Name::new(unknown), meant: Name::new(meant) };
            return Some(Fault { problem, ..no_field(Type::UNKNOWN, keyword, at) });
        }
        let slot = match (&lookups[..], slot) {
            (["isnull"], _) => Slot::Value(Values { gives: Type::BOOL, takes: Type::BOOL }),
            (_, Slot::Value(it)) if it.gives.has_member(self.text()) => return None,
            _ if self.is_instance_for_key(slot, value) => return None,
            ([] | ["exact" | "gt" | "gte" | "lt" | "lte"], _) => self.compared_slot(slot, value),
            _ => return None,
        };
        let fault =
            self.slot_refusal(model, slot, value, keyword_target(callee, keyword, at), true)?;
        Some(Fault { argument: Some(at as u16), ..fault })
    }
}
