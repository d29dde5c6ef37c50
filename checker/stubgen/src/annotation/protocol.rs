//! What a body needs of an argument, as the well-known type that says it or else a small protocol.

use super::translate::{Side, Translator};
use super::{Annotation, standard};
use pysem_inference::Address;
use pysem_types::{Kind, Name, ParameterKind, Signature, Type, limits};

/// One thing that the values of a protocol have.
#[derive(Clone, PartialEq, Eq, Debug)]
pub struct Part {
    pub shape: Shape,
    /// The attribute's type, the method's result or the base's argument, if that is known.
    pub gives: Option<Annotation>,
}

#[derive(Clone, PartialEq, Eq, Debug)]
pub enum Shape {
    /// A standard protocol, and whether it is generic.
    Base(Address, bool),
    /// With the keyword and the type of each parameter, if those are known.
    Method(Name, Option<Vec<(Option<Name>, Annotation)>>),
    Attribute(Name),
}

/// The standard protocols that can be combined, each with the methods that it brings.
const BASES: [(&str, &[&str]); 8] = [
    ("Sized", &["__len__"]),
    ("Iterator", &["__iter__", "__next__"]),
    ("Reversible", &["__iter__", "__reversed__"]),
    ("Iterable", &["__iter__"]),
    ("Container", &["__contains__"]),
    ("SupportsIndex", &["__index__"]),
    ("SupportsInt", &["__int__"]),
    ("SupportsFloat", &["__float__"]),
];

/// The protocols of `_typeshed` for one method of one argument, and whether they name its result.
const ONE_METHOD: [(&str, &str, bool); 13] = [
    ("__getitem__", "SupportsGetItem", true),
    ("__add__", "SupportsAdd", true),
    ("__radd__", "SupportsRAdd", true),
    ("__sub__", "SupportsSub", true),
    ("__rsub__", "SupportsRSub", true),
    ("__mul__", "SupportsMul", true),
    ("__rmul__", "SupportsRMul", true),
    ("__divmod__", "SupportsDivMod", true),
    ("__lt__", "SupportsDunderLT", false),
    ("__le__", "SupportsDunderLE", false),
    ("__gt__", "SupportsDunderGT", false),
    ("__ge__", "SupportsDunderGE", false),
    ("write", "SupportsWrite", false),
];

impl Shape {
    pub fn name(&self) -> Name {
        match self {
            Self::Base(Address { name, .. }, _) | Self::Method(name, _) | Self::Attribute(name) => {
                *name
            }
        }
    }

    /// The members that it brings.
    fn members(&self) -> Vec<&'static str> {
        let name = self.name().as_str();
        let base = BASES.iter().find(|it| it.0 == name && matches!(self, Self::Base(..)));
        base.map_or(vec![name], |it| it.1.to_vec())
    }
}

impl Translator<'_> {
    /// An annotation that takes at least the values that have all these protocols, records and arrows.
    pub(super) fn structure(self, atoms: &[Type]) -> Annotation {
        let whole =
            |atom: &&Type| !matches!(atom.kind(), Kind::Record(..)) && self.part(**atom).is_none();
        let mut wholes = atoms.iter().filter(whole).map(|it| self.translate(*it, Side::Parameter));
        if let Some(whole) = wholes.find(|it| !it.is_unknown()) {
            return whole;
        }
        let mut parts: Vec<Part> = atoms.iter().filter_map(|atom| self.part(*atom)).collect();
        let rank = |part: &Part| {
            let name = part.shape.name();
            let base = BASES.iter().position(|it| it.0 == name.as_str());
            (base.unwrap_or(BASES.len()), name, part.gives.is_none())
        };
        parts.sort_by_key(rank);
        let mut taken = Vec::new();
        parts.retain(|part| {
            let members = part.shape.members();
            let is_new = members.iter().all(|it| !taken.contains(it));
            taken.extend(members);
            is_new
        });
        if limits::PROTOCOL_PARTS.is_passed_by(parts.len()) {
            parts.truncate(limits::PROTOCOL_PARTS.value);
        }
        Annotation::Protocol(parts).simplest()
    }

    fn part(self, atom: Type) -> Option<Part> {
        let known = |ty: Type| Some(self.inner(ty, Side::Parameter)).filter(|it| !it.is_unknown());
        let (shape, gives) = match *atom.kind() {
            // The name is mangled by the class that the body is in.
            Kind::Record(name, _) if name.starts_with("__") && !name.is_dunder() => return None,
            Kind::Record(name, field) => match self.arrows_in(field)[..] {
                // Wrappers copy `__name__` and its like from functions, where no checker sees it.
                [] if name.is_dunder() => return None,
                [] => (Shape::Attribute(name), known(field)),
                [arrow] => (Shape::Method(name, self.parameters(arrow)), known(arrow.result)),
                _ => (Shape::Method(name, None), None),
            },
            Kind::Instance(instance) => {
                let name =
                    self.inquiry.class_address(instance.class).filter(|it| it.is_standard)?.name;
                BASES.iter().find(|base| base.0 == name.as_str())?;
                let element = instance.arguments.first();
                let gives =
                    element.filter(|_| name.as_str() != "Container").and_then(|it| known(*it));
                (Shape::Base(standard("typing", &name), element.is_some()), gives)
            }
            _ => return None,
        };
        Some(Part { shape, gives })
    }

    fn arrows_in(self, field: Type) -> Vec<&'static Signature<'static>> {
        let atoms = match field.kind() {
            Kind::Meet { positive, .. } => positive,
            _ => std::slice::from_ref(&field),
        };
        atoms.iter().filter_map(|atom| atom.as_arrow()).collect()
    }

    /// A method must take these, so only a plain built-in class is certain enough to be named.
    fn parameters(self, method: &Signature) -> Option<Vec<(Option<Name>, Annotation)>> {
        let is_scalar = |annotation: &Annotation| {
            let classes = ["str", "bytes", "int", "float", "slice"];
            classes.iter().any(|it| *annotation == Annotation::of("builtins", it, []))
        };
        let one = |parameter: &pysem_types::Parameter| {
            let ty = self.inner(pysem_types::widen(self.world(), parameter.ty), Side::Parameter);
            let keyword = parameter.name.filter(|_| parameter.kind == ParameterKind::KeywordOnly);
            (keyword, if is_scalar(&ty) && keyword.is_none() { ty } else { Annotation::any() })
        };
        method.tail.is_none().then(|| method.parameters.iter().map(one).collect())
    }
}

impl Annotation {
    /// A protocol as the well-known type that says the same, if there is one.
    fn simplest(self) -> Self {
        let Self::Protocol(parts) = &self else { return self };
        let given = |part: &Part| part.gives.clone().unwrap_or(Self::Incomplete);
        let names: Vec<&str> = parts.iter().map(|it| it.shape.name().as_str()).collect();
        let count = |wanted: &[&str]| names.iter().filter(|it| wanted.contains(it)).count();
        let (views, lookups) =
            (count(&["items", "keys", "values"]), count(&["get", "__getitem__"]));
        if views > 0
            && views + lookups > 1
            && views + lookups + count(&["Sized", "Iterable", "Container"]) == names.len()
        {
            return Self::of("typing", "Mapping", [Self::Incomplete, Self::Incomplete]);
        }
        match (&parts[..], &names[..]) {
            ([], _) => Self::Incomplete,
            ([_, elements, _], ["Sized", "Iterable", "Container"]) => {
                Self::of("typing", "Collection", [given(elements)])
            }
            ([part @ Part { shape: Shape::Base(address, is_generic), .. }], _) => {
                Self::Named(*address, is_generic.then(|| given(part)).into_iter().collect())
            }
            ([part @ Part { shape: Shape::Method(name, Some(parameters)), .. }], _) => {
                match (ONE_METHOD.iter().find(|it| it.0 == name.as_str()), &parameters[..]) {
                    (Some(&(_, class, has_result)), [(None, operand)]) => {
                        let result = has_result.then(|| given(part));
                        Self::of(
                            "_typeshed",
                            class,
                            [operand.clone()].into_iter().chain(result).collect::<Vec<_>>(),
                        )
                    }
                    _ => self,
                }
            }
            _ => self,
        }
    }
}
