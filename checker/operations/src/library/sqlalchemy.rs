//! SQLAlchemy's models whose columns have no `Mapped` annotation.

use super::{Values, keyword_target, no_field};
use crate::call::Arg;
use crate::outcome::{Fault, Outcome};
use crate::value::guess;
use crate::{Operations, Target};
use pysem_declarations::{KnownClass, Meaning, Place, Source};
use pysem_lower::form::{CallForm, Form};
use pysem_types::{Cause, ClassId, Name, Reason, Type, World, name};

fn is_sqlalchemy(class: ClassId) -> bool {
    class.module.name().starts_with("sqlalchemy.")
}

impl<'p> Operations<'p> {
    pub(super) fn mapped_attribute(
        &self,
        receiver: Type,
        class: ClassId,
        name: Name,
    ) -> Option<Type> {
        // It is declared as anything that can be selected from.
        if name == name!("__table__") {
            let owner = Some(self.find(class, name)?.owner).filter(|it| is_sqlalchemy(*it))?;
            let table = self.library_class(owner.module, "sqlalchemy.sql.schema", "Table")?;
            return Some(self.bare_instance(table, Type::ANY));
        }
        if receiver.is_class_object() {
            return None;
        }
        self.column(class, name).map(|it| it.gives).or_else(|| self.relationship(class, name))
    }

    /// The call of one of SQLAlchemy's functions or classes that an unannotated member is, by its name.
    fn declaring(&self, class: ClassId, name: Name) -> Option<(Name, Place<'p>, &'p CallForm)> {
        self.find(class, name).filter(|it| it.source == Source::Inferred)?;
        let owner = *self.facts(class).ancestors.iter().find(|it| self.defines(**it, name))?;
        let (place, call) = (self.class_place(owner), self.assigned_form(owner, name)?.as_call()?);
        let (module, callee) = match self.head_meaning(place, &call.callee) {
            Meaning::Class(it) => (it.module, self.class(it).name),
            Meaning::Function(it) => (it.module, self.function(it).name),
            _ => return None,
        };
        module.name().starts_with("sqlalchemy.").then_some((callee, place, call))
    }

    /// What `name = relationship(…)` gives, if the foreign keys show which way it goes.
    fn relationship(&self, class: ClassId, name: Name) -> Option<Type> {
        let (_, place, call) =
            self.declaring(class, name).filter(|it| it.0 == name!("relationship"))?;
        let is_query = |it: &Form| {
            it.as_str().is_none_or(|it| matches!(it.as_str(), "dynamic" | "write_only"))
        };
        if call.keyword("collection_class").is_some() || call.keyword("lazy").is_some_and(is_query)
        {
            return None;
        }
        let target = self.related_class(class, place, call.positional.first()?)?;
        let is_list = match (
            call.keyword("uselist"),
            self.refers_to(class, target),
            self.refers_to(target, class),
        ) {
            (Some(written), ..) => written.as_bool()?,
            _ if call.keyword("secondary").is_some() || call.positional.len() > 1 => true,
            (None, forwards, backwards) => (forwards != backwards).then_some(backwards)?,
        };
        let instance = self.bare_instance(target, Type::UNKNOWN);
        Some(if is_list {
            self.known_instance(KnownClass::List, &[instance])
        } else {
            guess(instance.or(Type::NONE))
        })
    }

    fn related_class(&self, from: ClassId, place: Place<'p>, written: &Form) -> Option<ClassId> {
        if let Meaning::Class(class) = self.meaning(place, written) {
            return Some(class);
        }
        let root =
            self.facts(from).ancestors.iter().find(|it| self.own_framework(**it).is_some())?;
        let name = written.as_str()?;
        let mut namesakes: Vec<_> =
            self.subclasses(*root).filter(|it| self.class(*it).name == name).collect();
        if namesakes.len() > 1 {
            namesakes.retain(|it| it.module == from.module);
        }
        if let [only] = namesakes[..] { Some(only) } else { None }
    }

    /// Whether one class has a column with `ForeignKey("table.column")` for the other's table.
    fn refers_to(&self, class: ClassId, other: ClassId) -> bool {
        let table = self.assigned_form(other, name!("__tablename__")).and_then(Form::as_str);
        let is_key = |it: &Form| {
            let path = it.as_call().and_then(|it| it.positional.first()?.as_str());
            it.last_name() == Some(name!("ForeignKey"))
                && path
                    .zip(table)
                    .is_some_and(|(path, table)| path.rsplit('.').nth(1) == Some(&table))
        };
        let names = self.class_symbols(class).in_order().into_iter();
        let mut calls = names.filter_map(|it| self.assigned_form(class, it.0)?.as_call());
        calls.any(|it| it.positional.iter().any(is_key))
    }

    /// The values of `name = Column(…)`, if its type is one that is listed.
    fn column(&self, class: ClassId, name: Name) -> Option<Values> {
        let is_column = |callee: Name| matches!(callee.as_str(), "Column" | "mapped_column");
        let (_, place, call) = self.declaring(class, name).filter(|it| is_column(it.0))?;
        let Values { gives, takes } = self.column_values(place, call)?;
        let flag = |keyword| call.keyword(keyword).and_then(Form::as_bool);
        let gives = match flag("nullable") {
            _ if gives.is_dynamic() => gives,
            Some(true) => gives.or(Type::NONE),
            Some(false) => gives,
            None if flag("primary_key") == Some(true) => gives,
            // The database allows `NULL`, but most such columns are never left empty.
            None => guess(gives.or(Type::NONE)),
        };
        let is_required = flag("nullable") == Some(false) && self.premises.annotations_bind;
        Some(Values { gives, takes: if is_required { takes } else { takes.or(Type::NONE) } })
    }

    fn column_values(&self, place: Place<'p>, column: &CallForm) -> Option<Values> {
        let first = || column.positional.iter().find(|it| it.as_str().is_none());
        let written = column.keyword("type_").or_else(first)?;
        let Meaning::Class(kind) = self.head_meaning(place, written) else { return None };
        let is_converted = written.as_call().is_some_and(|it| {
            it.keyword("asdecimal").is_some()
                || it.keyword("as_uuid").is_some_and(|it| it.as_bool() != Some(true))
        });
        let ancestors = self.facts(kind).ancestors.iter();
        // A type of one's own, and a dialect's set or bit string, may convert its values.
        let mut own = ancestors.take_while(|it| {
            is_sqlalchemy(**it) && !is_converted && self.class(**it).name != name!("SET")
        });
        own.find_map(|it| self.listed_values("_libraries.sqlalchemy.sql.sqltypes", *it))
    }

    pub(super) fn mapped_evidence(&self, atom: Type, class: ClassId, name: Name) -> Option<Cause> {
        let is_reflected = |it: &&ClassId| match is_sqlalchemy(**it) {
            true => self.class(**it).name == name!("DeferredReflection"),
            false => self.defines(**it, name!("__table__")),
        };
        if let Some(reflected) = self.facts(class).ancestors.iter().find(is_reflected)
            && !self.resembles_member(class, name)
        {
            return Some(Reason::ComputedAttribute.of(*reflected));
        }
        // `Base.query = …` and `User.posts = relationship(…)` are the way to add to a class.
        let is_added = || {
            !self.modules_storing(name).is_empty()
                && !self.resembles_member(class, name)
                && (atom.is_class_object() || !self.has_mapped_annotations(class))
        };
        if self.is_made_by_a_call(name) {
            return Some(Reason::ComputedAttribute.of(class));
        }
        (name.starts_with("_sa_") || is_added()).then(|| Reason::StoredElsewhere.of(name))
    }

    fn has_mapped_annotations(&self, class: ClassId) -> bool {
        let module = self.module(class.module);
        let mut variables =
            self.class_symbols(class).all().iter().filter_map(|it| module.variable_at(*it));
        variables.any(|it| it.annotation.is_some())
    }

    fn column_refusal(&self, column: Values, value: Type, target: Target) -> Option<Fault> {
        self.refusal_of(value, column.gives.upper(), target, |it| {
            self.is_refused_value(it, column.takes)
        })
    }

    pub(super) fn store_in_mapped(
        &self,
        class: ClassId,
        name: Name,
        value: Type,
    ) -> Option<Outcome> {
        let column = self.column(class, name)?;
        let fault = self.column_refusal(column, value, Target::Variable(name));
        Some(self.stored_in_column(value, column.gives, fault))
    }

    /// The constructor that a base supplies takes the names of the class's attributes.
    pub(super) fn mapped_keywords(&self, class: ClassId, arguments: &[Arg]) -> Vec<Fault> {
        let is_supplied =
            self.find(class, name!("__init__")).is_some_and(|it| is_sqlalchemy(it.owner));
        if !is_supplied || self.facts(class).has_unknown_base {
            return Vec::new();
        }
        let check = |(at, argument): (usize, &Arg)| {
            let (name, object) = (argument.keyword?, Type::class_object(class));
            if self.find(class, name).is_none() && self.evidence_of(object, name).is_none() {
                return Some(no_field(self.own_instance(class), name, at));
            }
            let column = self.column(class, name)?;
            let column = Values { takes: column.takes.or(Type::NONE), ..column };
            let target = keyword_target(self.class(class).name, name, at);
            let fault = self.column_refusal(column, argument.ty, target)?;
            Some(Fault { argument: Some(at as u16), ..fault })
        };
        arguments.iter().enumerate().filter_map(check).collect()
    }
}
