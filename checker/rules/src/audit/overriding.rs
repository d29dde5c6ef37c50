//! A member against the one that it overrides. What is not annotated promises nothing.

use super::Audit;
use crate::rule::invalid_override;
use crate::wording::Message;
use pysem_calculus::term::Span;
use pysem_declarations::{Found, Source};
use pysem_operations::{Basis, Conflict};
use pysem_types::{ClassId, FunctionId, Name, Type, World, name};

/// These may take other arguments than their bases' do.
pub(crate) fn is_constructor(name: Name) -> bool {
    matches!(
        name.as_str(),
        "__init__" | "__new__" | "__init_subclass__" | "__post_init__" | "__class_getitem__"
    )
}

impl Audit<'_> {
    pub fn check_overrides(&self, class: ClassId) {
        let facts = self.facts(class);
        if facts.is_typed_dict || facts.ancestors.is_empty() {
            return;
        }
        for (name, definitions) in self.class_symbols(class).in_order() {
            let is_mangled = name.starts_with("__") && !name.is_dunder();
            if is_mangled {
                continue;
            }
            let functions: Vec<FunctionId> =
                definitions.iter().filter_map(|index| self.module.function_at(*index)).collect();
            let implementation = functions.iter().find(|id| !self.header(**id).is_overload);
            let span = implementation
                .map_or_else(|| self.member_span(class, name), |id| self.function(*id).name_span);
            let is_explicit = functions.iter().any(|id| self.header(*id).is_override);
            let declares = |it: &&ClassId| self.defines(**it, name);
            match facts.ancestors[1..]
                .iter()
                .find(declares)
                .and_then(|it| self.own_member(*it, name))
            {
                Some(base) => self.check_override(class, name, base, is_explicit, span),
                None if is_explicit
                    && !facts.has_unknown_base
                    && self.find_among(&facts.ancestors[1..], name).is_none() =>
                {
                    self.report(span, say!(invalid_override::NOTHING_TO_OVERRIDE, name))
                }
                None => {}
            }
        }
    }

    fn check_override(
        &self,
        class: ClassId,
        name: Name,
        base: Found,
        is_explicit: bool,
        span: Span,
    ) {
        let Some(own) = self.own_member(class, name) else { return };
        let is_free = !is_explicit && (is_constructor(name) || name == name!("__getnewargs__"));
        let owner = self.class(base.owner).name;
        let wording = match self.override_conflict(class, name, [own, base], Basis::Annotations) {
            None | Some(Conflict::OtherType { .. }) if is_free => return,
            None if own.source == Source::Inferred => {
                return self.check_inherited_declaration(class, name, base);
            }
            None => return,
            Some(Conflict::OtherType { given, wanted }) => {
                let message = say!(invalid_override::OTHER_TYPE, name, given, owner, wanted);
                return self.report(self.first_overload_mark(own).unwrap_or(span), message);
            }
            Some(Conflict::Final) => invalid_override::FINAL,
            Some(Conflict::MethodForProperty) => invalid_override::METHOD_FOR_PROPERTY,
            Some(Conflict::PropertyForMethod) => invalid_override::PROPERTY_FOR_METHOD,
            Some(Conflict::NeedsInstance) => invalid_override::NEEDS_INSTANCE,
            Some(Conflict::HidesTupleField) => invalid_override::HIDES_TUPLE_FIELD,
            Some(Conflict::ClassVariableForField) => invalid_override::CLASS_VARIABLE_FOR_FIELD,
            Some(Conflict::FieldForClassVariable) => invalid_override::FIELD_FOR_CLASS_VARIABLE,
        };
        self.report(span, say!(wording, name, owner));
    }

    /// `size = 1` in a subclass's body keeps to the `size: int` of an annotated base.
    fn check_inherited_declaration(&self, class: ClassId, name: Name, base: Found) {
        if !matches!(base.source, Source::Declared(_) | Source::Inferred | Source::Property { .. })
            || self.module(base.owner.module).code.is_stub
            || self.lineage(class).is_opaque
        {
            return;
        }

        let Some(index) = self.class_symbols(class).get(name).last() else { return };
        let id = self.module.definition(*index);
        if self.variable_of(id).is_none() {
            return;
        }
        let given = self.assigned_value(id);
        // What any other object gives through an instance may be up to a descriptor.
        let is_plain = |it: &Type| {
            it.as_literal().is_some()
                || it.as_tuple().is_some()
                || it.as_instance().is_some_and(|it| {
                    it.class.is_builtin() && self.find(it.class, name!("__get__")).is_none()
                })
        };
        if given.members().iter().all(is_plain)
            && !self.is_placeholder(given)
            && given != Type::NONE
        {
            let outcome = match self.promised_type(class, base, Basis::Annotations) {
                Some(wanted) => self.assign(given, wanted, name),
                // Only a number, a text or a flag says by itself what may take its place.
                None if base.source == Source::Inferred
                    && !name.is_dunder()
                    && !self.is_enum(class)
                    && self.is_set_by_annotated_code(base.owner, name) =>
                {
                    let held = self
                        .read_attribute(self.own_instance(base.owner), name)
                        .map(|it| it.filter(|it| !it.is_dynamic()));
                    let is_scalar = |it: &Type| {
                        *it == Type::BOOL
                            || it.as_literal().is_some()
                            || it
                                .as_instance()
                                .is_some_and(|it| it.class.is_builtin() && it.arguments.is_empty())
                    };
                    let Some(held) = held.filter(is_scalar) else { return };
                    self.store_as_first_given(given, held, name)
                }
                None => return,
            };
            for fault in outcome.faults {
                self.report(self.definition(id).span, Message::of(&fault.problem));
            }
        }
    }

    /// Overloads are one declaration, which starts at the first `@overload`.
    fn first_overload_mark(&self, member: Found) -> Option<Span> {
        let Source::Method(id) = member.source else { return None };
        Some(self.function(*self.overloads(id).first()?).decorators.first()?.span)
    }
}
