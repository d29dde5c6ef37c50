//! The annotations and bases that Python evaluates, whose names must have values by then.

use super::Audit;
use crate::rule::undefined_name;
use crate::wording::Message;
use pysem_declarations::{Place, Symbol};
use pysem_lower::form::{Form, FormKind};
use pysem_lower::module::{DefinitionKind, Origin, ScopeKind};
use pysem_operations::Problem;
use pysem_types::Name;

impl<'p> Audit<'p> {
    pub fn check_evaluated_forms(&self) {
        let code = &self.module.code;
        if code.is_stub {
            return;
        }
        for class in self.classes().filter(|it| self.class(*it).maker.is_none()) {
            // The base itself is evaluated with the code around it.
            for base in &self.class(class).bases {
                let FormKind::Subscript(_, arguments) = &base.kind else { continue };
                arguments.iter().for_each(|it| self.check_evaluated(self.header_place(class), it));
            }
        }
        if code.defers_annotations || self.sources().python_version() >= (3, 14) {
            return;
        }
        for id in self.functions().filter(|it| !self.function(*it).is_never_run) {
            let (function, place) = (self.function(id), self.function_header_place(id));
            let parameters = function.parameters.iter().filter_map(|it| it.annotation.as_deref());
            parameters
                .chain(function.returns.as_deref())
                .for_each(|it| self.check_evaluated(place, it));
        }
        for definition in &code.definitions {
            let place = Place { module: self.module, scope: definition.scope };
            if let DefinitionKind::Variable(variable) = &definition.kind
                && let Some(annotation) = variable.annotation.as_deref()
                && variable.origin == Origin::Own
                && !variable.is_commented
                && !matches!(place.kind(), ScopeKind::Function(_))
            {
                self.check_evaluated(place, annotation);
            }
        }
    }

    fn check_evaluated(&self, place: Place<'p>, form: &Form) {
        let check_all =
            |parts: &[Form]| parts.iter().for_each(|it| self.check_evaluated(place, it));
        match &form.kind {
            FormKind::Name(name) => {
                if let Some(message) = self.lack_of_value(place, *name, form) {
                    self.report(form.span, message);
                }
            }
            FormKind::Attribute(inner, _) | FormKind::Starred(inner) => {
                self.check_evaluated(place, inner)
            }
            FormKind::Subscript(base, arguments) => {
                self.check_evaluated(place, base);
                check_all(arguments);
            }
            FormKind::Or(parts) | FormKind::Tuple(parts) | FormKind::List(parts) => {
                check_all(parts)
            }
            _ => {}
        }
    }

    fn lack_of_value(&self, place: Place<'p>, name: Name, form: &Form) -> Option<Message> {
        let code = &self.module.code;
        let Symbol::Defined { module, scope, .. } = self.resolve(place, name, form.span.start)?
        else {
            return None;
        };
        if module != self.module.id || code.never_runs(form.span) {
            return None;
        }
        let owner = Place { scope, ..place };
        if self.is_only_for_checkers(owner, name) {
            return Some(Message::of(&Problem::OnlyForCheckers { name }));
        }
        // A function between the two runs later, and a loop may have been round before.
        let mut between = place.outwards().take_while(|it| it.scope != scope);
        let is_later = |index: &u32| {
            let definition = self.module.definition_at(*index);
            !definition.is_conditional
                && match &definition.kind {
                    DefinitionKind::Class(class) => code.classes[*class].span.end > form.span.start,
                    DefinitionKind::Variable(it) if it.origin != Origin::Own => false,
                    DefinitionKind::Parameter(_) | DefinitionKind::TypeParameter(_) => false,
                    _ => definition.span.start > form.span.start,
                }
        };
        let has_outer = |outer: Place<'p>| self.resolve(outer, name, form.span.start).is_some();
        (owner.definitions(name).iter().all(is_later)
            && !between.any(|it| {
                matches!(it.kind(), ScopeKind::Function(_)) || !it.definitions(name).is_empty()
            })
            && !owner.parent().is_some_and(has_outer)
            && !self.may_be_bound_unseen(self.module, name))
        .then(|| say!(undefined_name::TOO_EARLY, name))
    }
}
