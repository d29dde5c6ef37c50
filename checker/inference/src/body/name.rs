//! Reading and defining names, importing them, and reading the types that expressions spell.

use super::{Evaluator, Site};
use pysem_calculus::Certainty;
use pysem_calculus::term::Var;
use pysem_declarations::{Complaints, KnownClass, Meaning, Place, Reader, Special, binder};
use pysem_lower::form::Form;
use pysem_lower::module::{DefinitionKind, MODULE_SCOPE, ScopeKind, Variable};
use pysem_operations::{Problem, Unwritable};
use pysem_types::{ClassId, DefinitionId, Kind, Name, Reason, Type, substitute};

impl Evaluator<'_, '_> {
    pub(super) fn named(&self, at: Var, scope: u32, name: Name) -> Option<Type> {
        let (checker, place) = (self.checker, Place { scope, ..self.place });
        if scope != self.place.scope {
            let own =
                (scope != MODULE_SCOPE).then(|| checker.name_value(place, name, None)).flatten();
            return own
                .or_else(|| checker.global_value(place, name))
                .or_else(|| self.implicit_in_class(name));
        }
        if let Some(earlier) = checker.name_value(place, name, Some(at.0)) {
            return Some(earlier);
        }
        if scope != MODULE_SCOPE {
            return checker
                .global_value(place, name)
                .or_else(|| self.implicit_in_class(name))
                .or(Some(checker.enclosing_value(place, name)));
        }
        let later = place.definitions(name);
        if later.is_empty() {
            return checker.global_value(place, name);
        }
        // A loop may come round to a later definition, and a star import may have
        // made an earlier one.
        let is_repeated =
            later.iter().any(|index| place.module.definition_at(*index).is_conditional);
        let is_open =
            is_repeated || place.module.code.is_stub || !place.module.code.star_imports.is_empty();
        checker
            .builtin_symbol(name)
            .map(|symbol| checker.symbol_value(symbol))
            .or(is_open.then_some(Type::unknown(Reason::UntracedVariable.of(name))))
            .or_else(|| checker.implicit_global(place, name))
    }

    /// In a proof, the one type that a variable has for all of its readers.
    pub(super) fn as_held(&self, scope: u32, name: Name) -> Option<Type> {
        let checker = Some(self.checker).filter(|it| it.proves())?;
        checker.held_symbol(checker.resolve(Place { scope, ..self.place }, name, u32::MAX)?)
    }

    /// In an annotated function, a global that `object()` has made is a value to be ruled out, and
    /// does not hold a place for another.
    pub(super) fn as_marker(&self, scope: u32, name: Name, value: Type) -> Type {
        let (checker, place) = (self.checker, Place { scope, ..self.place });
        let is_annotated = || self.function.is_some_and(|id| checker.header(id).has_annotations);
        let is_marker = || match *place.definitions(name) {
            [only] => place.module.variable_at(only).is_some_and(|it| {
                let call =
                    it.value.as_deref().and_then(Form::as_call).filter(|_| it.annotation.is_none());
                call.is_some_and(|call| {
                    checker.meaning(place, &call.callee)
                        == Meaning::Class(checker.known(KnownClass::Object))
                })
            }),
            _ => false,
        };
        match value == Type::UNKNOWN && self.setup.is_checked && is_annotated() && is_marker() {
            true => Type::exact_instance(checker.known(KnownClass::Object), &[]),
            false => value,
        }
    }

    pub(super) fn is_missing_at_run_time(&self, at: Var, scope: u32, name: Name) -> bool {
        self.setup.is_checked
            && !self.place.module.code.is_stub
            && self.checker.is_only_for_checkers(Place { scope, ..self.place }, name)
            && !self.place.module.code.never_runs(self.span(at))
    }

    fn implicit_in_class(&self, name: Name) -> Option<Type> {
        let class = self.place.enclosing_class()?;
        match name.as_str() {
            "__class__" => Some(Type::class_object(class)),
            "__module__" | "__qualname__" => Some(self.checker.text()),
            _ => (self.function.is_none() && self.checker.class(class).has_dynamic_attributes)
                .then_some(Type::unknown(Reason::ComputedAttribute.of(class))),
        }
    }

    pub(super) fn define(&self, site: &mut Site, id: DefinitionId, value: Var) -> Type {
        let (checker, given) = (self.checker, site.get(value));
        let (definition, place) = (checker.definition(id), checker.place_of(id));
        if checker.proves()
            && !matches!(place.kind(), ScopeKind::Class(class) if checker.is_enum(place.module.class(class)))
            && let Some(mut outcome) = checker.store_variable(place, definition.name, given)
        {
            // A container that only the module's own body names may go on growing there.
            if place.scope == MODULE_SCOPE
                && self.setup.is_checked
                && !self.is_reached_elsewhere(site.at)
            {
                (outcome.ty, outcome.changes) = (given, Vec::new());
            }
            return self.absorb_store(site, outcome, None, value);
        }
        let DefinitionKind::Variable(variable) = &definition.kind else {
            return if checker.is_silenced_redefinition(id) {
                checker.definition_value(id)
            } else {
                given
            };
        };
        match variable.value.as_ref().map(|_| checker.definition_meaning(id)) {
            Some(Meaning::Alias(_)) => return checker.alias_object(id),
            Some(Meaning::Sentinel(_)) => return checker.definition_value(id),
            _ => {}
        }
        let declaration = checker
            .declared(id)
            .map(|own| (id, own))
            .or_else(|| checker.declaration(place, definition.name));
        let is_final = declaration.is_some_and(|(other, declared)| {
            other != id && declared.qualifiers.has(Special::Final) && self.is_assigned(other, id)
        });
        if is_final && self.setup.is_checked {
            self.report(
                site,
                Problem::Unwritable { name: definition.name, why: Unwritable::Final },
                Certainty::Remark,
            );
        }
        let declared = match place.kind() {
            ScopeKind::Function(_) => checker
                .declared(id)
                .and_then(|own| own.ty)
                .or_else(|| checker.local_declaration(place, definition.name)),
            ScopeKind::Class(class) => self.declared_in_class(
                place.module.class(class),
                id,
                declaration.and_then(|it| it.1.ty),
            ),
            _ => declaration.and_then(|it| it.1.ty),
        };
        let declared = declared.map(|ty| self.as_chosen(ty));
        let is_stand_in = place.module.code.is_stub
            || [KnownClass::Ellipsis, KnownClass::NotImplemented]
                .iter()
                .any(|it| checker.is_known_instance(given, *it))
                && matches!(place.kind(), ScopeKind::Class(_));
        match declared {
            None if self.is_library_field(place, variable) => {
                Type::unknown(Reason::Descriptor.of(id))
            }
            Some(declared) if is_stand_in => declared,
            Some(declared) => {
                let given = self.quoted_form(given, declared).unwrap_or(given);
                let mut outcome = checker.assign(given, declared, definition.name);
                // An annotation beside the value is the author's last word on it.
                if !outcome.works()
                    && variable.annotation.is_some()
                    && checker.is_demanding()
                    && !declared.is_union()
                    && given
                        .as_instance()
                        .is_some_and(|it| Some(it.class) == checker.class_of(declared))
                {
                    outcome.ty = declared;
                }
                self.absorb_store(site, outcome, None, value)
            }
            None if checker.is_silenced_redefinition(id) => {
                Type::unknown(Reason::SilencedAssignment.of(id))
            }
            None if self.function.is_some() && place.scope == MODULE_SCOPE => {
                let outcome = match self.setup.is_checked {
                    true => checker.store_in_global(place, definition.name, given),
                    false => given.into(),
                };
                let stored = self.absorb_store(site, outcome, None, value);
                self.publish(site, value);
                stored
            }
            None => given,
        }
    }

    /// A library's field, whatever its signature pretends, is an object of that library's.
    fn is_library_field(&self, place: Place<'_>, variable: &Variable) -> bool {
        let (ScopeKind::Class(index), Some(value)) = (place.kind(), variable.value.as_deref())
        else {
            return false;
        };
        let (checker, class) = (self.checker, place.module.class(index));
        checker.field_specifier(class, value).is_some()
            && checker.dataclass(class).is_some_and(|it| !it.is_standard)
    }

    fn as_chosen(&self, written: Type) -> Type {
        substitute(self.checker, written, self.setup.chosen.0, self.setup.chosen.1)
    }

    /// Whether a final name has its value by the time of another definition.
    fn is_assigned(&self, declaration: DefinitionId, other: DefinitionId) -> bool {
        let place = self.checker.place_of(declaration);
        let has_value =
            |index: &u32| place.module.variable_at(*index).is_some_and(|it| it.is_assigned);
        has_value(&declaration.index)
            || place
                .definitions(self.checker.definition(other).name)
                .iter()
                .take_while(|index| **index != other.index)
                .any(has_value)
    }

    /// A field's specifier and an enum's member are not values of the declared type.
    fn declared_in_class(
        &self,
        class: ClassId,
        id: DefinitionId,
        declared: Option<Type>,
    ) -> Option<Type> {
        let checker = self.checker;
        let DefinitionKind::Variable(variable) = &checker.definition(id).kind else { return None };
        let specifier =
            variable.value.as_deref().and_then(|value| checker.field_specifier(class, value));
        declared.filter(|_| {
            specifier.is_none_or(|_| checker.dataclass(class).is_some_and(|it| it.is_standard))
                && !checker.is_enum(class)
        })
    }

    pub(super) fn import(&self, site: &mut Site, id: DefinitionId) -> Type {
        let checker = self.checker;
        if self.setup.is_checked
            && let Some((problem, span)) = checker.import_problem(id)
        {
            let certainty = if matches!(problem, Problem::MarkedDeprecated { .. }) {
                Certainty::Remark
            } else {
                Certainty::Certain
            };
            site.effects.findings.push(problem.at(span, certainty));
        }
        site.effects.may_write = true;
        site.effects.gap = self.setup.is_recorded.then(|| checker.failed_import(id)).flatten();
        let held =
            checker.proves().then(|| checker.held_symbol(checker.imported(id).ok()?)).flatten();
        held.unwrap_or_else(|| checker.definition_value(id))
    }

    pub(super) fn read_form(&self, site: &mut Site, form: u32, binder: Option<u64>) -> Type {
        let (scope, form) = &self.place.module.code.forms[form as usize];
        let complaints = Complaints::default();
        let reader = Reader {
            binder,
            is_value: binder.is_some(),
            ..Reader::new(self.checker, Place { scope: *scope, ..self.place })
        };
        let ty = reader.reporting(self.setup.is_checked.then_some(&complaints)).ty(form);
        let ty = self.as_chosen(ty);
        site.effects.findings.extend(
            complaints
                .into_inner()
                .into_iter()
                .map(|(error, span)| Problem::from(error).at(span, Certainty::Remark)),
        );
        ty
    }

    /// `Box[int]` and its like, where the subscripted name is a type.
    pub(super) fn spelt_subscript(&self, site: &mut Site, object: Var, form: u32) -> Option<Type> {
        let checker = self.checker;
        let (scope, written) = &self.place.module.code.forms[form as usize];
        let place = Place { scope: *scope, ..self.place };
        let is_type = match site.get(object).kind() {
            Kind::Class { instance, .. } => checker.class_of(*instance).is_some_and(|class| {
                !checker.parameters(class).is_empty()
                    || checker.is_known(class, KnownClass::Type)
                    || !checker.may_be_subscripted(class)
            }),
            Kind::Dynamic(_) => false,
            _ => true,
        };
        let is_marker = matches!(
            checker.head_meaning(place, written),
            Meaning::Special(
                Special::Generic
                    | Special::Protocol
                    | Special::Unpack
                    | Special::Concatenate
                    | Special::ClassVar
                    | Special::Final
                    | Special::Required
                    | Special::NotRequired
                    | Special::ReadOnly
                    | Special::InitVar
            )
        );
        if is_marker || !is_type || !checker.looks_like_type(place, written) {
            let is_form = site.get(object) == checker.known_instance(KnownClass::SpecialForm, &[]);
            return is_marker.then(|| if is_form { site.get(object) } else { Type::UNKNOWN });
        }
        // At run time any value will do as an argument, so only unannotated code is
        // spared the complaints.
        let count = site.effects.findings.len();
        // An alias may leave its variables free, but a class that is called may not.
        let ty = self.read_form(site, form, (!self.is_called(site.at)).then(|| binder("value", 0)));
        if !checker.is_demanding() && site.effects.findings.len() > count {
            site.effects.findings.truncate(count);
            site.effects.gap = Some(Reason::UnknownAnnotation.cause());
        }
        Some(checker.spelt_value(place, written, ty))
    }
}
