//! Expressions kept as written, because they may be types: annotations, bases, decorators, aliases.

use pysem_calculus::term::Span;
use pysem_types::{Literal, Name};

#[derive(Clone, Hash, Debug)]
pub struct Form {
    pub kind: FormKind,
    pub span: Span,
}

#[derive(Clone, Hash, Debug)]
pub enum FormKind {
    Name(Name),
    Attribute(Box<Form>, Name),
    /// `A[x]` has one index and `A[x, y]` two. `A[()]` has one, an empty `Tuple`.
    Subscript(Box<Form>, Box<[Form]>),
    /// `A | B | C`, flattened.
    Or(Box<[Form]>),
    /// `A & B & C`, flattened.
    And(Box<[Form]>),
    /// `~A`
    Not(Box<Form>),
    Starred(Box<Form>),
    Tuple(Box<[Form]>),
    List(Box<[Form]>),
    Dict(Box<[(Form, Form)]>),
    Call(Box<CallForm>),
    /// `None`, a Boolean, an integer with its sign, or bytes.
    Literal(Literal),
    /// A string, and the expression that it holds if it parses as one. Spans inside it lie within
    /// the string's own.
    Str(Name, Option<Box<Form>>),
    Float,
    Ellipsis,
    /// A call that makes a class, such as `namedtuple("Point", "x y")`, by that class's index.
    Class(u32),
    /// Any other expression.
    Other,
}

#[derive(Clone, Hash, Debug)]
pub struct CallForm {
    pub callee: Form,
    pub positional: Box<[Form]>,
    pub keywords: Box<[(Name, Form)]>,
}

impl Form {
    /// The last part of a dotted name, or of the one that is called or subscripted.
    pub fn last_name(&self) -> Option<Name> {
        match &self.kind {
            FormKind::Name(name) | FormKind::Attribute(_, name) => Some(*name),
            FormKind::Subscript(base, _) => base.last_name(),
            FormKind::Call(call) => call.callee.last_name(),
            _ => None,
        }
    }

    pub fn as_bool(&self) -> Option<bool> {
        match self.kind {
            FormKind::Literal(Literal::Bool(value)) => Some(value),
            _ => None,
        }
    }

    pub fn as_str(&self) -> Option<Name> {
        match self.kind {
            FormKind::Str(text, _) => Some(text),
            _ => None,
        }
    }

    pub fn as_call(&self) -> Option<&CallForm> {
        match &self.kind {
            FormKind::Call(call) => Some(call),
            _ => None,
        }
    }
}

impl CallForm {
    pub fn keyword(&self, name: &str) -> Option<&Form> {
        self.keywords.iter().find(|(keyword, _)| keyword.as_str() == name).map(|(_, form)| form)
    }
}
