//! Types as a person writes them: no literals, no guesses, and one member for each class.

use crate::Inference;
use pysem_declarations::KnownClass;
use pysem_types::{
    ClassId, Kind, Origin, Signature, Tuple, Type, Types, World, is_assignable, limits,
    map_children, unfold,
};

/// Whether items of this type are of several classes. A union would then make every use of one an error.
fn is_mixed(item: Type) -> bool {
    item.filter(|it| it != Type::NONE && !it.has_inferred_variables()).grouped_members().len() > 1
}

impl Inference<'_> {
    /// Whether a member is unknown, or is only known to be one of several classes.
    pub(super) fn is_formless(&self, member: Type) -> bool {
        member.is_dynamic()
            || matches!(*member.kind(), Kind::Gradual(upper) if is_mixed(self.plain(upper)))
    }

    /// An instance of a class of the standard library, or unknown if this Python has none.
    pub(super) fn standard(&self, module: &str, name: &str, arguments: &[Type]) -> Type {
        self.standard_class(module, name).map_or(Type::UNKNOWN, |class| match arguments {
            [] => self.bare_instance(class, Type::UNKNOWN),
            _ => Type::instance(class, arguments),
        })
    }

    pub(super) fn simple(&self, class: KnownClass) -> Type {
        self.bare_instance(self.known(class), Type::UNKNOWN)
    }

    pub(super) fn any_callable(&self) -> Type {
        Signature::gradual(Type::UNKNOWN)
    }

    pub(super) fn is_own_class(&self, class: ClassId) -> bool {
        !self.module(class.module).is_standard()
    }

    /// The members that are known. `Never`, if there are none.
    pub(super) fn tidied(&self, ty: Type) -> Type {
        self.tidied_within(ty, 0)
    }

    fn tidied_within(&self, ty: Type, depth: usize) -> Type {
        if limits::ANNOTATION_DEPTH.is_passed_by(depth + 1) {
            return Type::NEVER;
        }
        let mut inner = |child: Type| match self.tidied_within(child.contents(), depth + 1) {
            known
                if known.is_never()
                    || child.contents().members().iter().any(|it| self.is_formless(*it)) =>
            {
                Type::UNKNOWN
            }
            known if is_mixed(known) => Type::UNKNOWN,
            known => known,
        };
        let mut one = |member: Type| match *member.kind() {
            Kind::Variable(it) => match it.origin {
                Origin::SelfOf(class) => self.bare_instance(class, Type::UNKNOWN),
                Origin::Inferred(_) => member,
                Origin::Declared { .. } => Type::NEVER,
            },
            Kind::Meet { positive, .. } => {
                let each = positive.iter().map(|it| self.tidied_within(*it, depth + 1));
                each.fold(Type::NEVER, |first, it| if first.is_never() { it } else { first })
            }
            Kind::Literal(_) | Kind::LiteralString | Kind::Predicate { .. } => self.plain(member),
            Kind::Instance(_)
                if self.is_placeholder(member) || self.derives(member, KnownClass::Property) =>
            {
                Type::NEVER
            }
            Kind::Instance(it) => Type::instance(
                it.class,
                &it.arguments.iter().copied().map(&mut inner).collect::<Types>(),
            ),
            Kind::Tuple(it) if it.variadic.is_some() || it.items.len() > 4 => {
                Tuple::repeated(inner(it.element()))
            }
            Kind::Tuple(_) => map_children(self, member, &mut inner),
            Kind::Class { instance, .. } => Type::subclass_of(inner(self.instances(instance))),
            Kind::Function(_) | Kind::Overloads(_) => self.any_callable(),
            Kind::Arrow(it) if it.variables.is_empty() => map_children(self, member, &mut inner),
            Kind::Arrow(_) => self.any_callable(),
            Kind::Module(_) => member,
            Kind::Alias(..) | Kind::Gradual(_) | Kind::Open(_) => {
                self.tidied_within(unfold(self, member.contents().upper()), depth + 1)
            }
            _ => Type::NEVER,
        };
        let members = ty.members().iter().filter(|it| !self.is_formless(**it));
        self.merged_by_class(
            members
                .flat_map(|it| it.upper().grouped_members())
                .map(|it| if it == Type::BOOL { it } else { one(it) }),
        )
    }

    /// The union, in which two instances of one generic class are one, and no member is in another.
    pub(super) fn merged_by_class(&self, types: impl IntoIterator<Item = Type>) -> Type {
        let mut members: Vec<Type> = Vec::new();
        for member in types.into_iter().flat_map(Type::grouped_members).filter(|it| !it.is_never())
        {
            match members
                .iter()
                .enumerate()
                .find_map(|(at, it)| Some((at, self.both(*it, member)?)))
            {
                Some((at, both)) => members[at] = both,
                None => members.push(member),
            }
        }
        let is_inside = |inner: Type, outer: Type| {
            let is_flag = inner == Type::BOOL
                && outer != Type::BOOL
                && !self.is_known_instance(outer, KnownClass::Int);
            let is_text = self.is_text_or_bytes(inner) && self.is_interface(outer);
            inner != outer
                && !is_flag
                && !is_text
                && !outer.is_dynamic()
                && outer.as_arrow().is_none()
                && is_assignable(self, inner, outer)
                && !is_assignable(self, outer, inner)
        };
        Type::union(
            members
                .iter()
                .copied()
                .filter(|it| !members.iter().any(|outer| is_inside(*it, *outer))),
        )
    }

    pub(super) fn is_text_or_bytes(&self, ty: Type) -> bool {
        [KnownClass::Str, KnownClass::Bytes].iter().any(|it| self.is_known_instance(ty, *it))
    }

    /// One type for two that differ only in their arguments.
    fn both(&self, one: Type, other: Type) -> Option<Type> {
        let argument = |(a, b): (&Type, &Type)| match (a.is_dynamic(), b.is_dynamic()) {
            (true, _) => *b,
            (_, true) => *a,
            _ => Some(self.merged_by_class([*a, *b]))
                .filter(|it| !is_mixed(*it))
                .unwrap_or(Type::UNKNOWN),
        };
        let each = |a: &[Type], b: &[Type]| a.iter().zip(b).map(argument).collect::<Types>();
        match (*one.kind(), *other.kind()) {
            _ if one == other => Some(one),
            (Kind::Instance(a), Kind::Instance(b)) if a.class == b.class => {
                Some(Type::instance(a.class, &each(a.arguments, b.arguments)))
            }
            (Kind::Tuple(a), Kind::Tuple(b)) => {
                Some(match (a.variadic.or(b.variadic), a.items.len() == b.items.len()) {
                    (None, true) => Tuple::fixed(&each(a.items, b.items)),
                    _ => {
                        let known = |it: Tuple| {
                            Some(it.element()).filter(|it| !it.is_never()).unwrap_or(Type::UNKNOWN)
                        };
                        Tuple::repeated(argument((&known(a), &known(b))))
                    }
                })
            }
            (Kind::Arrow(_), Kind::Arrow(_)) => Some(match one == self.any_callable() {
                true => other,
                false => one,
            }),
            _ => None,
        }
    }

    pub(super) fn is_too_wide(&self, ty: Type) -> bool {
        let counts = |it: &&Type| **it != Type::NONE && !matches!(it.kind(), Kind::Module(_));
        limits::INTENT_MEMBERS.is_passed_by(ty.grouped_members().iter().filter(counts).count())
    }

    /// Several of the project's classes, or their class objects, as the base that they share.
    pub(super) fn by_common_base(&self, ty: Type) -> Type {
        let class = |it: Type| {
            it.instance_side().as_instance().map(|it| it.class).filter(|it| self.is_own_class(*it))
        };
        let base_of = |are_objects: bool| {
            let own: Vec<ClassId> = ty
                .members()
                .iter()
                .filter(|it| it.is_class_object() == are_objects)
                .filter_map(|it| class(*it))
                .collect();
            let (first, rest) = own.split_first().filter(|it| !it.1.is_empty())?;
            let is_shared = |it: &&ClassId| {
                self.is_own_class(**it) && rest.iter().all(|own| self.is_subclass(*own, **it))
            };
            let base = self.bare_instance(
                *self.facts(*first).ancestors.iter().find(is_shared)?,
                Type::UNKNOWN,
            );
            Some(if are_objects { Type::subclass_of(base) } else { base })
        };
        self.merged_by_class([ty].into_iter().chain(base_of(false)).chain(base_of(true)))
    }

    /// The type with those unknown arguments filled in that another type has a value for.
    pub(super) fn filled_from(&self, ty: Type, other: Type) -> Type {
        if ty.is_dynamic() || !ty.has_dynamic() {
            return if ty.is_dynamic() { other } else { ty };
        }
        let is_collection = |it: &Type| !self.is_text_or_bytes(*it) && self.element(*it).works();
        let sources: Vec<Type> = other.members().iter().copied().filter(is_collection).collect();
        let fill = |member: Type, source: &Type| {
            let parts = match self.mapping_parts(*source) {
                pair if self.derives(*source, KnownClass::Mapping) => {
                    pair.ty.as_tuple().map(|it| it.items.to_vec())
                }
                _ => None,
            };
            let given = match (member.kind(), parts) {
                (_, Some(parts)) if self.derives(member, KnownClass::Mapping) => parts,
                (Kind::Instance(it), _)
                    if it.arguments.len() == 1 && self.derives(member, KnownClass::Iterable) =>
                {
                    vec![self.element(*source).ty]
                }
                (Kind::Tuple(it), _) if it.variadic.is_some() => vec![self.element(*source).ty],
                _ => return member,
            };
            let mut given = given.into_iter().map(|it| self.tidied(it));
            map_children(self, member, &mut |own| match given.next() {
                Some(known) if !known.is_never() && !is_mixed(known) => {
                    self.filled_from(own, known)
                }
                _ => own,
            })
        };
        ty.map_members(|member| sources.iter().fold(member, fill))
    }

    pub(super) fn derives(&self, ty: Type, ancestor: KnownClass) -> bool {
        self.class_of(ty).is_some_and(|it| self.derives_from(it, ancestor))
    }

    /// `int | Iterable` is there to take one item or many.
    pub(super) fn one_or_many(&self, ty: Type) -> Type {
        let members = ty.filter(|it| it != Type::NONE).grouped_members();
        let is_single = |it: &&Type| {
            self.is_text_or_bytes(**it)
                || !self.element(**it).works() && it.as_instance().is_some() && **it != Type::BOOL
        };
        match members.iter().filter(is_single).collect::<Vec<_>>()[..] {
            [single] => ty.map_members(|it| {
                match self.derives(it, KnownClass::Mapping)
                    || self.class_of(it).is_some_and(|it| self.class(it).name.ends_with("IO"))
                {
                    true => it,
                    false => self.filled_from(it, Tuple::repeated(*single)),
                }
            }),
            _ => ty,
        }
    }

    /// The union of several pieces of evidence.
    pub(super) fn all_of(&self, types: impl IntoIterator<Item = Type>) -> Type {
        let each: Vec<Type> = types.into_iter().map(|it| self.tidied(it)).collect();
        self.merged_by_class(each)
    }
}
