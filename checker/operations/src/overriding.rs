//! Whether a member can stand in for the one that it overrides.

use crate::Operations;
use pysem_declarations::{Found, Role, Source, Special, Species};
use pysem_types::{
    ClassId, Name, ParameterKind, Signature, Type, World, is_assignable, unfold, without_names,
};

/// What a member is taken to promise.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Basis {
    /// What its annotations say. One with none promises nothing, and parameters may be renamed.
    Annotations,
    /// Each call that its parameters take, by position or by name.
    Signatures,
}

#[derive(Clone, Copy)]
pub enum Conflict {
    Final,
    MethodForProperty,
    PropertyForMethod,
    NeedsInstance,
    HidesTupleField,
    ClassVariableForField,
    FieldForClassVariable,
    /// Of several overloads, `wanted` is the one that is not met.
    OtherType {
        given: Type,
        wanted: Type,
    },
}

impl Operations<'_> {
    /// How `own` fails to replace `base` on the instances of `class`.
    pub fn override_conflict(
        &self,
        class: ClassId,
        name: Name,
        [own, base]: [Found; 2],
        basis: Basis,
    ) -> Option<Conflict> {
        if self.is_final_member(base) {
            return Some(Conflict::Final);
        }
        self.change_of_kind(own, base).or_else(|| {
            let given = self.promised_type(class, own, basis)?;
            let wanted = self.promised_type(class, base, basis)?;
            let is_method = |found: Found| matches!(found.source, Source::Method(_));
            let mut required = wanted;
            if basis == Basis::Annotations {
                // Callers seldom name the arguments that an override renames.
                required = if is_method(base) { without_names(self, wanted) } else { wanted };
                required = self.as_overridden(required, base);
                if matches!(name.as_str(), "get" | "pop")
                    && self.module(base.owner.module).is_standard()
                {
                    required = with_any_key(required);
                }
            }
            if is_method(own) != is_method(base) || is_assignable(self, given, required) {
                return None;
            }
            let mut pairs = required.arrows().iter().zip(wanted.arrows());
            let unmet = pairs.find(|it| !is_assignable(self, given, *it.0));
            Some(Conflict::OtherType { given, wanted: unmet.map_or(wanted, |it| *it.1) })
        })
    }

    /// The standard library's `float` is exact only for its own results, and a lone `*args: Any`
    /// leaves the parameters to the override.
    fn as_overridden(&self, required: Type, base: Found) -> Type {
        let is_standard = self.module(base.owner.module).is_standard();
        let loosened = |arrow: &Type| {
            let Some(signature) = arrow.as_arrow() else { return *arrow };
            let result =
                if is_standard { self.promote(signature.result) } else { signature.result };
            match signature.parameters {
                [only]
                    if only.kind == ParameterKind::Variadic
                        && only.argument_type().is_dynamic() =>
                {
                    Signature::gradual(result)
                }
                _ => Signature { result, ..*signature }.intern(),
            }
        };
        match base.source {
            Source::Method(_) => {
                Type::overloads(&required.arrows().iter().map(loosened).collect::<Vec<_>>())
            }
            _ if is_standard
                && required.as_instance().is_some_and(|it| it.arguments.is_empty()) =>
            {
                self.promote(required)
            }
            _ => required,
        }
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

    fn change_of_kind(&self, own: Found, base: Found) -> Option<Conflict> {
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
                return Some(Conflict::MethodForProperty);
            }
            (Source::Property { getter, .. }, Source::Method(old))
                if is_promise(old) && gives_value(getter) =>
            {
                return Some(Conflict::PropertyForMethod);
            }
            (Source::Method(new), Source::Method(old))
                if is_promise(new)
                    && is_promise(old)
                    && self.header(new).role == Role::Method
                    && self.header(old).role != Role::Method =>
            {
                return Some(Conflict::NeedsInstance);
            }
            _ => return None,
        };
        if self.lineage(base.owner).species == Species::NamedTuple && own.is_on_class {
            return Some(Conflict::HidesTupleField);
        }
        self.dataclass(own.owner).zip(self.dataclass(base.owner)).filter(|it| it.0.is_standard)?;
        let is_shared =
            |id| self.declared(id).is_some_and(|it| it.qualifiers.has(Special::ClassVar));
        match (is_shared(new), is_shared(old)) {
            (true, false) => Some(Conflict::ClassVariableForField),
            (false, true) => Some(Conflict::FieldForClassVariable),
            _ => None,
        }
    }

    /// The type that a member's annotations give it on the instances of `class`.
    pub fn promised_type(&self, class: ClassId, member: Found, basis: Basis) -> Option<Type> {
        let instance = self.own_instance(class);
        let specialised = |ty| self.specialise(ty, member.owner, instance);
        let is_as_written = |id| {
            (basis == Basis::Signatures || self.header(id).has_annotations)
                && !self.header(id).is_wrapped
        };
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
