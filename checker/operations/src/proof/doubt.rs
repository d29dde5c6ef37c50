//! Where Python may do something other than what an object's type says. Each is a gap in a proof.

use crate::Operations;
use pysem_declarations::{KnownClass, Place, Source, Species};
use pysem_lower::form::FormKind;
use pysem_lower::module::{MODULE_SCOPE, Origin, Variable};
use pysem_types::{
    Cause, ClassId, Kind, Literal, Name, Reason, Type, World, is_assignable, name, unfold,
};

impl<'p> Operations<'p> {
    /// Why the object may have a special method that its type lacks, and that Python would prefer.
    pub(crate) fn added_below(&self, atom: Type, method: Name) -> Option<Cause> {
        let class = self.class_of(atom).filter(|_| self.proves() && !self.is_exact(atom))?;
        let has_it = |class: &ClassId| self.find(*class, method).is_some();
        let mut below = self.subclasses(class).filter(|it| self.is_own_source(it.module));
        (!has_it(&class)).then(|| below.find(has_it))?.map(|it| Reason::SubclassMember.of(it))
    }

    /// Why the right operand may be of a subclass of the left one's class, whose own reflected
    /// method goes first.
    pub(crate) fn reflected_below(&self, left: Type, right: Type, method: Name) -> Option<Cause> {
        let class = self.class_of(right).filter(|_| self.proves() && !self.is_exact(right))?;
        let base = self.class_of(left)?;
        let goes_first = |it: &ClassId| {
            self.is_own_source(it.module)
                && self.is_subclass(*it, base)
                && self.find(*it, method).is_some_and(|it| !self.is_subclass(class, it.owner))
        };
        self.subclasses(class).find(goes_first).map(|it| Reason::SubclassMember.of(it))
    }

    /// Why a subclass that the class object may be need not take the same arguments.
    pub(super) fn constructor_below(&self, class_object: Type) -> Option<Cause> {
        let Kind::Class { instance, exact: false } = *class_object.kind() else { return None };
        let class = self.class_of(instance)?;
        let steps = [name!("__new__"), name!("__init__")];
        let differs = steps.iter().any(|step| self.is_overridden(class, *step));
        differs.then(|| Reason::Overridden.of(class))
    }

    /// `class` is one that `object` may have.
    pub(super) fn doubt_of_read(&self, object: Type, class: ClassId, name: Name) -> Option<Cause> {
        let found = self.find(class, name)?;
        let unbound = self.doubt_of_binding(self.class_place(found.owner), name);
        let is_variable = matches!(found.source, Source::Inferred | Source::Declared(_));
        // A function that the class holds becomes a method, whatever its annotation says.
        let may_bind = || match found.source {
            Source::Declared(id) if found.is_on_class => {
                let declared = self.declared(id).and_then(|it| it.ty);
                let is_arrow = |it: &Type| matches!(it.kind(), Kind::Arrow(_));
                let is_none = self
                    .assigned_form(found.owner, name)
                    .is_some_and(|it| matches!(it.kind, FormKind::Literal(Literal::None)));
                self.lineage(found.owner).species == Species::Plain
                    && self.is_own_source(found.owner.module)
                    && !is_none
                    && declared.is_some_and(|it| unfold(self, it).members().iter().any(is_arrow))
            }
            _ => false,
        };
        match () {
            () if object.is_class_object() => unbound,
            () if self.has_own(class, name!("__getattribute__"))
                || is_variable && self.has_own(class, name!("__setattr__")) =>
            {
                Some(Reason::AttributeHook.of(class))
            }
            () if matches!(found.source, Source::Property { getter, .. } if self.header(getter).is_cached)
                && self.lacks_slot(class, name) =>
            {
                Some(Reason::Descriptor.of(name))
            }
            () if may_bind() => Some(Reason::Descriptor.of(name)),
            () => unbound,
        }
    }

    /// `class` is one that `object` may have.
    pub(super) fn doubt_of_store(&self, object: Type, class: ClassId, name: Name) -> Option<Cause> {
        let is_plain = |source| matches!(source, Source::Inferred | Source::Declared(_));
        match () {
            () if object.is_class_object() => None,
            () if self.has_own(class, name!("__setattr__")) => {
                Some(Reason::AttributeHook.of(class))
            }
            () if self.find(class, name).is_none_or(|it| is_plain(it.source))
                && self.lacks_slot(class, name) =>
            {
                Some(Reason::SubclassMember.of(class))
            }
            () => None,
        }
    }

    /// Why the body of a module or a class of the project may end without having bound the name.
    pub(super) fn doubt_of_binding(&self, place: Place<'p>, name: Name) -> Option<Cause> {
        let definitions = place.definitions(name);
        // The attributes that a class only declares, or that its methods store, are followed apart.
        let is_left_to_others = |it: &Variable| {
            place.scope == MODULE_SCOPE && (!it.is_assigned || it.origin != Origin::Own)
        };
        let is_conditional = |index: &u32| {
            place.module.definition_at(*index).is_conditional
                || place.module.variable_at(*index).is_some_and(is_left_to_others)
        };
        (self.is_own_source(place.module.id)
            && !definitions.is_empty()
            && definitions.iter().all(is_conditional))
        .then(|| Reason::MaybeUnbound.of(name))
    }

    /// Whether another member of the enum is written with the same value, which makes them one.
    pub(super) fn is_enum_alias(&self, class: ClassId, member: Name) -> bool {
        let place = self.class_place(class);
        let value = |index: &u32| match place.module.variable_at(*index)?.value.as_deref()?.kind {
            FormKind::Literal(literal) => Some(literal),
            FormKind::Str(text, _) => Some(Literal::Str(text)),
            _ => None,
        };
        let own = place.definitions(member).last().and_then(value);
        let all = self.class_symbols(class).all().iter();
        own.is_some() && self.is_enum(class) && all.filter(|it| value(it) == own).count() > 1
    }

    /// A text, a byte string and a set each refuse some items that their interfaces take.
    pub(crate) fn doubt_of_search(&self, container: Type, item: Type) -> Option<Cause> {
        let class = self.class_of(container).filter(|_| self.proves())?;
        self.is_interface(container).then_some(())?;
        let plain = |class| self.known_instance(class, &[]);
        let refuses = |(own, wanted)| {
            is_assignable(self, plain(own), container) && !is_assignable(self, item, plain(wanted))
        };
        let may_hash = !self.derives_from(class, KnownClass::Sequence) && {
            let hashed = self.hashed(item);
            !hashed.works() || hashed.gap.is_some()
        };
        let texts = [(KnownClass::Str, KnownClass::Str), (KnownClass::Bytes, KnownClass::Int)];
        (may_hash || texts.into_iter().any(refuses))
            .then(|| Reason::UncheckedValue.of(name!("__contains__")))
    }

    fn has_own(&self, class: ClassId, hook: Name) -> bool {
        self.find_own(class, hook).is_some_and(|it| self.is_own_source(it.owner.module))
    }
}
