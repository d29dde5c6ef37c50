//! From a type to the nearest annotation that rejects no working call.

use super::{Annotation, standard};
use pysem_inference::{Address, Inquiry};
use pysem_types::{
    Builtin, ClassId, Dynamic, Instance, Kind, Literal, ModuleId, Origin, Signature, Sort, Tuple,
    Type, Variable, World, limits, show_in_full, unfold, widen,
};

/// Who supplies the value, which decides the safe way to approximate its type.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Side {
    /// The caller, so the annotation may only be wider.
    Parameter,
    /// The annotated code, so what is not known must be left open to any use.
    Result,
}

#[derive(Clone, Copy)]
pub struct Translator<'a> {
    pub(super) inquiry: &'a Inquiry<'a, 'a>,
    module: ModuleId,
    /// Whether `&` and `~` may be written.
    pub keeps_connectives: bool,
    /// Whether to write what a person would, even if it says less.
    pub is_conventional: bool,
    /// The class that `Self` means here.
    pub self_class: Option<ClassId>,
    depth: usize,
}

impl<'a> Translator<'a> {
    pub fn new(inquiry: &'a Inquiry<'a, 'a>, module: ModuleId) -> Self {
        Self {
            inquiry,
            module,
            keeps_connectives: false,
            is_conventional: false,
            self_class: None,
            depth: 0,
        }
    }

    pub(super) fn world(self) -> &'a dyn World {
        self.inquiry.world()
    }

    pub(super) fn inner(self, ty: Type, side: Side) -> Annotation {
        match limits::ANNOTATION_DEPTH.is_passed_by(self.depth + 1) {
            true => Annotation::Incomplete,
            false => Self { depth: self.depth + 1, ..self }.translate(ty, side),
        }
    }

    pub fn translate(self, ty: Type, side: Side) -> Annotation {
        match *ty.kind() {
            Kind::Never if self.depth == 0 => Annotation::of("typing", "NoReturn", []),
            Kind::Object if side == Side::Parameter => Annotation::of("builtins", "object", []),
            Kind::Dynamic(Dynamic::Any) => Annotation::any(),
            // It is enough for a use that one member fits, which no union can say.
            Kind::Gradual(upper) if side == Side::Result => {
                match self.translate(upper.filter(|member| member != Type::NONE), side) {
                    Annotation::Union(_) => Annotation::Incomplete,
                    only if upper.has_member(Type::NONE) => {
                        Annotation::union([only, Annotation::any()])
                    }
                    only => only,
                }
            }
            Kind::Gradual(inside) | Kind::Open(inside) => self.translate(inside, side),
            Kind::Union(_) | Kind::Literal(_) => self.union(ty, side),
            Kind::LiteralString => Annotation::of("builtins", "str", []),
            Kind::Instance(instance) => self.instance(instance, side),
            Kind::Tuple(tuple) => self.tuple(tuple, side),
            Kind::Record(..) => self.meet(&[ty], &[], side),
            Kind::Meet { positive, negative } => self.meet(positive, negative, side),
            Kind::Arrow(signature) => self.callable(&signature, side),
            Kind::Overloads(_) | Kind::Function(_) => {
                Annotation::of("typing", "Callable", [ellipsis(), Annotation::Incomplete])
            }
            Kind::Class { instance, .. } => Annotation::of(
                "builtins",
                "type",
                [self.inner(self.world().instances_of(instance), side)],
            ),
            Kind::Module(_) => Annotation::of("types", "ModuleType", []),
            Kind::Predicate { narrowed, both_ways } => {
                match self.inner(narrowed, Side::Parameter) {
                    narrowed if self.depth > 0 || narrowed.is_unknown() => {
                        Annotation::of("builtins", "bool", [])
                    }
                    narrowed => {
                        let form = if both_ways { "TypeIs" } else { "TypeGuard" };
                        Annotation::of("typing_extensions", form, [narrowed])
                    }
                }
            }
            Kind::Variable(variable) => self.variable(variable, side),
            Kind::Alias(alias, arguments) => match self.inquiry.definition_address(alias) {
                Some(address) if self.is_importable(address) && arguments.is_empty() => {
                    Annotation::Named(address, Vec::new())
                }
                _ => self.inner(unfold(self.world(), ty), side),
            },
            _ => Annotation::Incomplete,
        }
    }

    /// Checkers differ in the private names of their standard stubs.
    fn is_importable(self, address: Address) -> bool {
        let is_identifier = |part: &str| {
            part.starts_with(|it: char| !it.is_numeric())
                && part.chars().all(|it| it.is_alphanumeric() || it == '_')
        };
        match address.is_standard {
            true => {
                let is_own = matches!(address.module.as_str(), "_pysem" | "ty_extensions")
                    || address.module.starts_with("_typeshed.")
                    || address == standard("builtins", "function");
                !is_own && !address.name.starts_with('_')
            }
            false => {
                address.module == self.module.name() || address.module.split('.').all(is_identifier)
            }
        }
    }

    fn union(self, ty: Type, side: Side) -> Annotation {
        let world = self.world();
        let is_spelt = |member: Type| match member.as_literal() {
            Some(Literal::Str(text)) => text.chars().all(|it| it.is_ascii_graphic() || it == ' '),
            literal => matches!(literal, Some(Literal::Int(_) | Literal::Bool(_))),
        };
        let members = ty.grouped_members();
        // `float` in an annotation admits `int`, and `complex` both.
        let number = |class| Type::instance(world.builtin(class), &[]);
        let is_implied = |member: Type| {
            let numbers = [Builtin::Int, Builtin::Float, Builtin::Complex].map(number);
            numbers.iter().skip_while(|it| **it != member).skip(1).any(|it| members.contains(it))
        };
        let one = |member: Type| match member.as_literal() {
            _ if member == Type::BOOL => Annotation::of("builtins", "bool", []),
            Some(Literal::None) => Annotation::none(),
            Some(Literal::Sentinel(_)) => Annotation::Incomplete,
            Some(_) => self.translate(widen(world, member), side),
            None => self.translate(member, side),
        };
        let others = members.iter().copied().filter(|it| !is_spelt(*it) && !is_implied(*it));
        let mut all: Vec<Annotation> = others.map(one).collect();
        let literals = Type::union(members.iter().copied().filter(|it| is_spelt(*it)));
        if let Some(values) = show_in_full(world, literals).strip_prefix("Literal[") {
            let values = Annotation::Verbatim(values[..values.len() - 1].to_owned());
            all.push(Annotation::of("typing", "Literal", [values]));
        }
        abbreviate(&mut all);
        let whole = Annotation::union(all);
        let is_open = whole.members().contains(&Annotation::Incomplete);
        let classes =
            whole.members().iter().filter(|it| !it.is_unknown() && **it != Annotation::none());
        match classes.count() {
            count if limits::ANNOTATION_MEMBERS.is_passed_by(count) => Annotation::Incomplete,
            // What is unknown is often the usual value, and the rest a default or a failure.
            _ if is_open => Annotation::Incomplete,
            _ => whole,
        }
    }

    fn instance(self, instance: Instance, side: Side) -> Annotation {
        let address = self.inquiry.class_address(instance.class);
        if let Some(public) =
            address.filter(|it| it.is_standard).and_then(|it| public_form(it.name.as_str()))
        {
            return public;
        }
        let Some(address) = address.filter(|it| self.is_importable(*it)) else {
            return Annotation::Incomplete;
        };
        let path = address.is_standard.then(|| (address.module.as_str(), address.name.as_str()));
        let sorts = self.inquiry.parameter_sorts(instance.class);
        let is_plain =
            sorts.len() == instance.arguments.len() && sorts.iter().all(|it| *it == Sort::Type);
        let mut arguments: Vec<Annotation> = match is_plain {
            true => instance.arguments.iter().map(|it| self.inner(*it, side)).collect(),
            false => Vec::new(),
        };
        let generator = |name, mut arguments: Vec<Annotation>| {
            arguments.iter_mut().skip(1).take(1).for_each(|sent| *sent = Annotation::any());
            Annotation::of("typing", name, arguments)
        };
        match path {
            // Which class of iterator a function returns is its own business.
            _ if let Some(item) = self
                .iterated(instance, address)
                .filter(|_| self.is_conventional && side == Side::Result) =>
            {
                return Annotation::of("typing", "Iterator", [self.inner(item, side)]);
            }
            Some((_, view @ ("dict_keys" | "dict_values" | "dict_items")))
                if self.is_conventional && arguments.len() == 2 =>
            {
                return match view {
                    "dict_keys" => Annotation::of("typing", "KeysView", &arguments[..1]),
                    "dict_values" => Annotation::of("typing", "ValuesView", &arguments[1..]),
                    _ => Annotation::of("typing", "ItemsView", arguments),
                };
            }
            Some(("types", "GeneratorType")) => return generator("Generator", arguments),
            Some(("types", "AsyncGeneratorType")) => return generator("AsyncGenerator", arguments),
            Some(("types", "NotImplementedType" | "EllipsisType")) => {
                return Annotation::Incomplete;
            }
            Some(("builtins", "object" | "super")) => return Annotation::Incomplete,
            Some(("builtins", "slice" | "memoryview" | "property")) => arguments.clear(),
            _ => {}
        }
        // An argument that was put together from guesses may be outside its parameter's bound.
        for (argument, at) in arguments.iter_mut().zip(0..) {
            if !self.inquiry.is_within_bound(instance.class, at, instance.arguments[at]) {
                *argument = Annotation::Incomplete;
            }
        }
        Annotation::Named(address, arguments)
    }

    /// The items of a standard iterator that is good for nothing but iterating.
    fn iterated(self, instance: Instance, address: Address) -> Option<Type> {
        match (address.module.as_str(), address.name.as_str(), instance.arguments) {
            _ if !address.is_standard => None,
            ("types", "GeneratorType", &[item, _, result]) => {
                (result == Type::NONE || result.is_dynamic()).then_some(item)
            }
            ("builtins", "map" | "filter" | "zip" | "reversed", &[item])
            | ("itertools", _, &[item])
                if address.name.as_str() != "groupby" =>
            {
                Some(item)
            }
            _ => None,
        }
    }

    fn tuple(self, tuple: Tuple, side: Side) -> Annotation {
        let items = match tuple.variadic {
            None if tuple.items.is_empty() => vec![Annotation::Verbatim("()".into())],
            None if !limits::ANNOTATION_MEMBERS.is_passed_by(tuple.items.len()) => {
                tuple.items.iter().map(|item| self.inner(*item, side)).collect()
            }
            _ => vec![self.inner(tuple.element(), side), ellipsis()],
        };
        Annotation::of("builtins", "tuple", items)
    }

    fn callable(self, signature: &Signature, side: Side) -> Annotation {
        // A callback must take what it is given, so a guess at that would reject some that work.
        let given = |ty: Type| match ty.kind() {
            Kind::Variable(_) => self.inner(ty, side),
            Kind::Instance(it) if it.arguments.is_empty() => self.inner(ty, side),
            _ => Annotation::Incomplete,
        };
        let is_listable = signature.tail.is_none()
            && signature.variables.is_empty()
            && signature.parameters.iter().all(|it| it.name.is_none() && !it.optional);
        let parameters = match is_listable {
            true => Annotation::List(signature.parameters.iter().map(|it| given(it.ty)).collect()),
            false => ellipsis(),
        };
        Annotation::of("typing", "Callable", [parameters, self.inner(signature.result, side)])
    }

    fn variable(self, variable: Variable, side: Side) -> Annotation {
        match variable.origin {
            Origin::Inferred(index) => Annotation::Variable(index, None),
            Origin::SelfOf(class) if Some(class) == self.self_class => {
                Annotation::of("typing_extensions", "Self", [])
            }
            Origin::SelfOf(class) => {
                self.translate(self.world().instances_of(Type::instance(class, &[])), side)
            }
            Origin::Declared { .. } => Annotation::Incomplete,
        }
    }

    fn meet(self, positive: &[Type], negative: &[Type], side: Side) -> Annotation {
        let is_structural = |atom: &Type| match atom.kind() {
            Kind::Instance(instance) => self.world().facts(instance.class).is_protocol,
            kind => matches!(kind, Kind::Record(..) | Kind::Arrow(_)),
        };
        let (variables, rest): (Vec<Type>, Vec<Type>) =
            positive.iter().partition(|atom| atom.as_variable().is_some());
        let (structures, classes): (Vec<Type>, Vec<Type>) =
            rest.into_iter().partition(is_structural);
        let mut known =
            classes.iter().map(|it| self.translate(*it, side)).filter(|it| !it.is_unknown());
        let variable = variables.first().map(|it| self.translate(*it, side));
        let whole = match (known.next(), variable, side) {
            (Some(class), _, _) => class,
            (None, Some(variable), Side::Result) => variable,
            (None, Some(Annotation::Variable(index, _)), Side::Parameter) => {
                let bound = Some(self.structure(&structures)).filter(|it| !it.is_unknown());
                Annotation::Variable(index, bound.map(Box::new))
            }
            (None, _, Side::Parameter) => self.structure(&structures),
            (None, None, Side::Result) => match structures[..] {
                [only] if !matches!(only.kind(), Kind::Record(..)) => self.translate(only, side),
                _ => Annotation::Incomplete,
            },
        };
        let excluded = negative.iter().map(|it| self.translate(*it, side));
        let excluded: Vec<Annotation> = excluded.filter(|it| !it.is_unknown()).collect();
        let mut kept: Vec<Annotation> = std::iter::once(whole).chain(known).collect();
        if !self.keeps_connectives || kept.len() + excluded.len() == 1 {
            return kept.remove(0);
        }
        kept.retain(|it| !it.is_unknown());
        Annotation::Meet(kept, excluded)
    }
}

/// What says the same as a protocol of `iter` or `reversed`, which other checkers' stubs may lack.
fn public_form(protocol: &str) -> Option<Annotation> {
    let (unknown, int) = (Annotation::Incomplete, Annotation::of("builtins", "int", []));
    Some(match protocol {
        "SupportsIter" => Annotation::of("typing", "Iterable", [unknown]),
        "_GetItemIterable" => Annotation::of("_typeshed", "SupportsGetItem", [int, unknown]),
        "_SupportsReversed" => Annotation::of("typing", "Reversible", [unknown]),
        _ => return None,
    })
}

/// Replaces the members of a union that `_typeshed` has one name for.
fn abbreviate(members: &mut Vec<Annotation>) {
    const ALIASES: [(&str, &[&str]); 3] = [
        ("ConvertibleToInt", &["str", "Buffer", "SupportsInt", "SupportsIndex", "SupportsTrunc"]),
        ("ConvertibleToFloat", &["str", "Buffer", "SupportsFloat", "SupportsIndex"]),
        ("SupportsRichComparison", &["SupportsDunderLT", "SupportsDunderGT"]),
    ];
    let is_named = |member: &Annotation, name: &str| matches!(member, Annotation::Named(it, _) if it.is_standard && it.name.as_str() == name);
    for (alias, names) in ALIASES {
        if names.iter().all(|name| members.iter().any(|it| is_named(it, name))) {
            members.retain(|it| !names.iter().any(|name| is_named(it, name)));
            members.push(Annotation::of("_typeshed", alias, []));
        }
    }
}

pub(super) fn ellipsis() -> Annotation {
    Annotation::Verbatim("...".into())
}
