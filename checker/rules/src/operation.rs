//! The terms that count as operations: those that can fail because of the types of their operands.

use pysem_calculus::term::{Comparison, Primitive, Spread, Term};
use pysem_inference::{Code, Inference};
use pysem_lower::module::ScopeKind;
use pysem_types::{DefinitionId, Name};

/// What a term does, and the name that it does it to.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Operation {
    pub verb: &'static str,
    pub name: Option<Name>,
    /// What each operand is to it. The last stands for any further ones.
    pub roles: &'static [&'static str],
}

impl Operation {
    pub fn of(checker: &Inference<'_>, code: Code, term: &Term) -> Option<Self> {
        let module = checker.place_of_code(code).module;
        let defined = |index: u32| Some(module.definition_at(index).name);
        let (verb, name, roles): (_, _, &[_]) = match *term {
            Term::Apply { .. } => ("call", None, &["callee", "argument"]),
            Term::Attribute { name, .. } => ("read of", Some(name), &["object"]),
            Term::SetAttribute { name, .. } => ("store to", Some(name), &["object", "value"]),
            Term::DeleteAttribute { name, .. } => ("deletion of", Some(name), &["object"]),
            Term::Subscript { .. } => ("subscript", None, &["object", "index"]),
            Term::SetItem { .. } => ("store to an item", None, &["object", "index", "value"]),
            Term::DeleteItem { .. } => ("deletion of an item", None, &["object", "index"]),
            Term::Display { ref items, .. } if items.iter().any(|it| it.spread != Spread::No) => {
                ("display with `*` or `**`", None, &["item"])
            }
            Term::Bound { name, .. } => ("use of", Some(name), &["variable"]),
            Term::Import { definition } => ("import of", defined(definition), &[]),
            Term::Define { definition, .. }
                if is_declared(checker, module.definition(definition)) =>
            {
                ("assignment to", defined(definition), &["value"])
            }
            Term::Result { implicit: false, .. } if matches!(code, Code::Function(id) if checker.function(id).returns.is_some()) => {
                ("return", None, &["value"])
            }
            Term::Primitive { primitive, .. } => return Self::of_primitive(primitive),
            _ => return None,
        };
        Some(Self { verb, name, roles })
    }

    fn of_primitive(primitive: Primitive) -> Option<Self> {
        use Comparison::*;
        let (verb, roles): (_, &[_]) = match primitive {
            Primitive::Binary(_) | Primitive::InPlace(_) => ("operator", &["left", "right"]),
            Primitive::Compare(Less | LessOrEqual | Greater | GreaterOrEqual) => {
                ("comparison", &["left", "right"])
            }
            Primitive::Compare(In | NotIn) => ("test of membership", &["item", "container"]),
            Primitive::Negate | Primitive::Plus | Primitive::Invert => ("operator", &["operand"]),
            Primitive::Element | Primitive::AsyncElement | Primitive::YieldFrom => {
                ("iteration", &["iterable"])
            }
            Primitive::Unpack { .. } => ("unpacking", &["iterable"]),
            Primitive::Await => ("`await`", &["value"]),
            Primitive::Enter | Primitive::AsyncEnter => ("`with`", &["manager"]),
            Primitive::Raise | Primitive::Cause => ("`raise`", &["exception"]),
            Primitive::Decorate => ("decorator", &["decorator", "value"]),
            _ => return None,
        };
        Some(Self { verb, name: None, roles })
    }

    /// For a term that is shown only because it fails.
    pub fn failing(term: &Term) -> Self {
        match *term {
            Term::Named { name, .. } => Self { verb: "use of", name: Some(name), roles: &[] },
            _ => Self { verb: "expression", name: None, roles: &["value"] },
        }
    }
}

/// In a function, only a name that has an annotation is given a `Define`.
fn is_declared(checker: &Inference<'_>, id: DefinitionId) -> bool {
    let place = checker.place_of(id);
    matches!(place.kind(), ScopeKind::Function(_))
        || checker
            .declaration(place, checker.definition(id).name)
            .is_some_and(|it| it.1.ty.is_some())
}
