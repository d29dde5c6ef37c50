//! The members that protocols and records are compared by.

use crate::Operations;
use pysem_declarations::{Found, KnownClass, Provenance, Role, Source, Special};
use pysem_lower::form::FormKind;
use pysem_types::{
    ClassId, Kind, Literal, Member, Name, Signature, Type, World, name, unnamed_if_special,
};

impl Operations<'_> {
    /// A member as subtyping sees it, which is by declarations alone.
    pub(crate) fn declared_member(&self, ty: Type, name: Name, receiver: Type) -> Option<Member> {
        let class = self.class_of(ty.instance_side());
        let found = class.and_then(|class| self.find(class, name));
        let member = self
            .asker
            .declared_only(|| self.declared_member_type(ty, name, receiver, class, found))?;
        // A module stands for a protocol by what it offers, and nothing is stored in it through one.
        let is_module = matches!(ty.kind(), Kind::Module(_));
        let is_foreign = |it: Found| self.module(it.owner.module).provenance != Provenance::Project;
        let plain = Member {
            ty: member,
            accepts: Some(member),
            is_class_variable: false,
            is_instance_variable: false,
            has_fixed_names: is_module || found.is_some_and(is_foreign),
        };
        let Some(found) = found else {
            return Some(Member {
                accepts: Some(if is_module { Type::UNKNOWN } else { member }),
                ..plain
            });
        };
        Some(match found.source {
            Source::Declared(definition) => {
                let qualifiers = self.declared(definition).unwrap_or_default().qualifiers;
                let (is_class_variable, is_final) =
                    (qualifiers.has(Special::ClassVar), qualifiers.has(Special::Final));
                let is_shared =
                    is_class_variable || name.is_dunder() || ty.is_class_object() && is_final;
                Member {
                    ty: member,
                    accepts: ((!is_final || is_class_variable) && !self.is_frozen(found.owner))
                        .then_some(member),
                    is_class_variable,
                    is_instance_variable: !is_shared,
                    ..plain
                }
            }
            Source::Property { getter, setter }
                if !ty.is_class_object() && !self.header(getter).is_cached =>
            {
                let value = setter.and_then(|id| self.signature(id).parameters.get(1));
                Member { accepts: value.map(|it| self.specialise(it.ty, found.owner, ty)), ..plain }
            }
            Source::Method(_) | Source::MadeMethod(_)
                if class.is_some_and(|it| self.facts(it).is_protocol) =>
            {
                Member { accepts: None, ..plain }
            }
            Source::Inferred => Member {
                ty: if member == Type::NONE { member } else { Type::gradual(member) },
                accepts: Some(Type::UNKNOWN),
                is_instance_variable: !found.is_on_class,
                ..plain
            },
            _ => plain,
        })
    }

    fn declared_member_type(
        &self,
        ty: Type,
        name: Name,
        receiver: Type,
        class: Option<ClassId>,
        found: Option<Found>,
    ) -> Option<Type> {
        if name == name!("__hash__") && self.disables_hash(found) && !ty.is_class_object() {
            return Some(Type::NONE);
        }
        // The special methods that a class defines are for its instances; its own are
        // its metaclass's.
        if ty.is_class_object() && name.is_dunder() {
            if let Some(method) = self.special_method(ty, name) {
                return Some(method);
            }
            if !matches!(found?.source, Source::Declared(_)) {
                return None;
            }
        }
        match found.map(|found| found.source) {
            Some(Source::Method(id))
                if receiver != ty
                    && !self.header(id).is_wrapped
                    && self.header(id).role == Role::Method =>
            {
                let arrows = self.specialise_for(self.arrows(id), found?.owner, ty, receiver);
                Some(unnamed_if_special(self, self.bind_arrows(arrows, receiver)?, name))
            }
            Some(Source::Method(_)) if ty.has_open() && !ty.is_class_object() => {
                Some(self.accepting_anything(self.read_attribute(ty, name)?, ty, name))
            }
            None if name.is_dunder()
                && class.is_some()
                && !matches!(ty.kind(), Kind::Module(_) | Kind::Function(_)) =>
            {
                self.special_method(ty, name)
            }
            _ => self.read_attribute(ty, name),
        }
    }

    /// Whether the `__hash__` that a class finds is `__hash__ = None`.
    pub(crate) fn disables_hash(&self, found: Option<Found>) -> bool {
        let owner = found.map_or(self.known(KnownClass::Object), |it| it.owner);
        self.assigned_form(owner, name!("__hash__"))
            .is_some_and(|it| matches!(it.kind, FormKind::Literal(Literal::None)))
    }

    /// A new container's method, whose parameters do not limit what the container may come to hold.
    fn accepting_anything(&self, method: Type, container: Type, name: Name) -> Type {
        let loose = container.as_instance().map(|it| {
            Type::instance(
                it.class,
                &it.arguments
                    .iter()
                    .map(|a| if a.is_open() { Type::UNKNOWN } else { *a })
                    .collect::<Vec<_>>(),
            )
        });
        let (Some(arrows), Some(loose)) = (
            self.callable(method),
            loose.and_then(|it| self.callable(self.read_attribute(it, name)?)),
        ) else {
            return method;
        };
        let mixed = |(own, loose): (&Type, &Type)| {
            Some(Signature { result: own.as_arrow()?.result, ..*loose.as_arrow()? }.intern())
        };
        let all: Option<Vec<Type>> =
            arrows.arrows().iter().zip(loose.arrows()).map(mixed).collect();
        all.filter(|all| all.len() == loose.arrows().len() && all.len() == arrows.arrows().len())
            .map_or(method, |all| Type::overloads(&all))
    }
}
