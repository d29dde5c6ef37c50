//! A member against the one that it overrides. What is not annotated promises nothing.

use super::Audit;
use crate::rule::invalid_override;
use crate::wording::{Message, Wording};
use pysem_calculus::term::Span;
use pysem_declarations::{Found, Role, Source, Special, Species};
use pysem_types::{
    ClassId, FunctionId, Name, Signature, Type, World, is_assignable, name, unfold, without_names,
};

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
        let owner = self.class(base.owner).name;
        if self.is_final_member(base) {
            return self.report(span, say!(invalid_override::FINAL, name, owner));
        }
        let Some(own) = self.own_member(class, name) else { return };
        if let Some(wording) = self.change_of_kind(own, base) {
            return self.report(span, say!(wording, name, owner));
        }
        let is_constructor = matches!(
            name.as_str(),
            "__init__"
                | "__new__"
                | "__init_subclass__"
                | "__post_init__"
                | "__class_getitem__"
                | "__getnewargs__"
        );
        if is_constructor && !is_explicit {
            return;
        }
        if own.source == Source::Inferred {
            return self.check_inherited_declaration(class, name, base);
        }
        let Some(given) = self.promised_type(class, own) else { return };
        let Some(wanted) = self.promised_type(class, base) else { return };
        let is_method = |found: Found| matches!(found.source, Source::Method(_));
        // Callers seldom name the arguments that an override renames.
        let mut required = if is_method(base) { without_names(self, wanted) } else { wanted };
        if matches!(name.as_str(), "get" | "pop") && self.module(base.owner.module).is_standard() {
            required = with_any_key(required);
        }
        if is_method(own) == is_method(base) && !is_assignable(self, given, required) {
            // Of several overloads, the message shows the one that is not met.
            let mut pairs = required.arrows().iter().zip(wanted.arrows());
            let unmet =
                pairs.find(|it| !is_assignable(self, given, *it.0)).map_or(wanted, |it| *it.1);
            self.report(
                self.first_overload_mark(own).unwrap_or(span),
                say!(invalid_override::OTHER_TYPE, name, given, owner, unmet),
            );
        }
    }

    /// `size = 1` in a subclass's body keeps to the `size: int` of an annotated base.
    fn check_inherited_declaration(&self, class: ClassId, name: Name, base: Found) {
        if !matches!(base.source, Source::Declared(_))
            || self.module(base.owner.module).code.is_stub
            || self.lineage(class).is_opaque
        {
            return;
        }
        let Some(wanted) = self.promised_type(class, base) else { return };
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
            for fault in self.assign(given, wanted, name).faults {
                self.report(self.definition(id).span, Message::of(&fault.problem));
            }
        }
    }

    /// Overloads are one declaration, which starts at the first `@overload`.
    fn first_overload_mark(&self, member: Found) -> Option<Span> {
        let Source::Method(id) = member.source else { return None };
        Some(self.function(*self.overloads(id).first()?).decorators.first()?.span)
    }

    fn is_final_member(&self, member: Found) -> bool {
        match member.source {
            Source::Method(id) | Source::Property { getter: id, .. } => {
                self.header(id).is_final
                    || self.arrows(id).as_arrow().is_none()
                        && self.namesakes(id).iter().any(|each| self.header(*each).is_final)
            }
            Source::Declared(id) => {
                self.declared(id).is_some_and(|it| it.qualifiers.has(Special::Final))
            }
            _ => false,
        }
    }

    fn change_of_kind(&self, own: Found, base: Found) -> Option<Wording> {
        let is_promise = |id| self.header(id).has_annotations && !self.header(id).is_wrapped;
        let gives_value = |getter| {
            let result = unfold(self, self.signature(getter).result);
            is_promise(getter) && result.members().iter().all(|it| self.callable(*it).is_none())
        };
        let (new, old) = match (own.source, base.source) {
            (Source::Declared(new), Source::Declared(old)) => (new, old),
            (Source::Method(new), Source::Property { getter, .. })
                if is_promise(new)
                    && gives_value(getter)
                    && self.signature(getter).result != Type::OBJECT =>
            {
                return Some(invalid_override::METHOD_FOR_PROPERTY);
            }
            (Source::Property { getter, .. }, Source::Method(old))
                if is_promise(old) && gives_value(getter) =>
            {
                return Some(invalid_override::PROPERTY_FOR_METHOD);
            }
            (Source::Method(new), Source::Method(old))
                if is_promise(new)
                    && is_promise(old)
                    && self.header(new).role == Role::Method
                    && self.header(old).role != Role::Method =>
            {
                return Some(invalid_override::NEEDS_INSTANCE);
            }
            _ => return None,
        };
        if self.lineage(base.owner).species == Species::NamedTuple && own.is_on_class {
            return Some(invalid_override::HIDES_TUPLE_FIELD);
        }
        self.dataclass(own.owner).zip(self.dataclass(base.owner)).filter(|it| it.0.is_standard)?;
        let is_shared =
            |id| self.declared(id).is_some_and(|it| it.qualifiers.has(Special::ClassVar));
        match (is_shared(new), is_shared(old)) {
            (true, false) => Some(invalid_override::CLASS_VARIABLE_FOR_FIELD),
            (false, true) => Some(invalid_override::FIELD_FOR_CLASS_VARIABLE),
            _ => None,
        }
    }

    /// The type that a member's annotations give it on the instances of `class`.
    fn promised_type(&self, class: ClassId, member: Found) -> Option<Type> {
        let instance = self.own_instance(class);
        let specialised = |ty| self.specialise(ty, member.owner, instance);
        let is_as_written = |id| self.header(id).has_annotations && !self.header(id).is_wrapped;
        match member.source {
            Source::Method(id) if is_as_written(id) => {
                let arrows = specialised(self.arrows(id));
                match self.header(id).role {
                    Role::Static if self.function(id).name.as_str() != "__new__" => Some(arrows),
                    Role::Static | Role::ClassMethod => {
                        self.bind_arrows(arrows, Type::subclass_of(instance))
                    }
                    // Overloads for only some specialisations cannot be compared on
                    // the general one.
                    _ => self.bind_arrows(arrows, instance).filter(|bound| {
                        member.owner != class || bound.arrows().len() == arrows.arrows().len()
                    }),
                }
            }
            Source::Property { getter, .. } if is_as_written(getter) => {
                let signature = self.signature(getter);
                signature.variables.is_empty().then(|| specialised(signature.result))
            }
            Source::Declared(id) => {
                self.declared(id)?.ty.filter(|ty| !self.is_descriptor(*ty)).map(specialised)
            }
            _ => None,
        }
    }
}

/// The embedded typeshed lets a mapping be asked for any `object`, which an
/// override need not allow.
fn with_any_key(arrows: Type) -> Type {
    let loosened = |arrow: &Type| {
        let Some(signature) = arrow.as_arrow() else { return *arrow };
        let mut parameters = signature.parameters.to_vec();
        parameters
            .iter_mut()
            .take(1)
            .filter(|key| key.ty == Type::OBJECT)
            .for_each(|key| key.ty = Type::ANY);
        Signature { parameters: &parameters, ..*signature }.intern()
    };
    Type::overloads(&arrows.arrows().iter().map(loosened).collect::<Vec<_>>())
}
