//! A module's outline, and the way to its functions' bodies. Plain `u32` fields index its tables.

use crate::calls::Calls;
use crate::changes::{Noted, Watched};
use crate::form::Form;
use crate::imperative::deferred::Deferred;
use crate::word::Word;
use pysem_calculus::term::{Body, Span, Var};
use pysem_types::Name;
use std::sync::Arc;

pub use crate::scope::{LocalIndex, Scope, ScopeKind, Symbols};
pub use crate::table::Table;

/// The index of the module's own scope.
pub const MODULE_SCOPE: u32 = 0;

#[derive(Debug, Default)]
pub struct Module {
    pub is_stub: bool,
    pub is_notebook: bool,
    /// Whether it has `from __future__ import annotations`.
    pub defers_annotations: bool,
    pub body: Noted<Body>,
    pub scopes: Table<Scope>,
    /// All but the [plain locals](Scope::locals). Those of one scope are in source order.
    pub definitions: Table<Definition>,
    pub functions: Table<Function>,
    pub classes: Table<Class>,
    /// The forms that terms refer to, each with the scope in which its names are looked up.
    pub forms: Box<[(u32, Form)]>,
    pub calls: Calls,
    /// The definitions made by `from module import *`, which are in no scope's table.
    pub star_imports: Box<[u32]>,
    /// What `__all__` is built from, if the module has one.
    pub exports: Option<Box<[Export]>>,
    /// Attributes stored through something other than a method's receiver, by assignment or by
    /// `setattr` with a literal name. Each is here once.
    pub stored_attributes: Box<[Name]>,
    /// How often each attribute is read, of whatever object.
    pub read_attributes: Box<[(Name, u32)]>,
    /// Those of its strings and keyword arguments, each once.
    pub words: Box<[Word]>,
    /// What a stub, or a class in it, defines only for other platforms.
    pub names_elsewhere: Vec<Name>,
    /// The code that is not lowered, since it is for another platform or version, or only for a run.
    pub left_out: Vec<Span>,
    /// The globals that such code binds.
    pub names_left_out: Vec<Name>,
    /// The blocks under `if TYPE_CHECKING`, which no run reaches.
    pub never_run: Vec<Span>,
    /// The blocks that a run takes in their place, and that are not lowered.
    pub only_run: Vec<Span>,
    /// In a checked file, the spans of the terms whose values are thrown away as written: that of an
    /// expression statement, and those that only supply its value. In order.
    pub discarded: Vec<Span>,
    /// The assignments with a `# type: ignore` that may be for the assignment itself.
    pub silenced: Vec<Span>,
    /// Whether the module may make globals that its text does not name: it writes through
    /// `globals()` or `sys.modules[__name__]`, or runs `exec` or writes `locals()` at its top level.
    pub has_dynamic_globals: bool,
    /// In source order. The rest of the module is lowered from what the parser recovered.
    pub syntax_errors: Box<[Complaint]>,
    /// Malformed calls of `NamedTuple`, `TypedDict`, `NewType` and the like, by class index.
    pub malformed_classes: Box<[(u32, Complaint)]>,
    /// In a stub, the start of each statement that only a run would give a meaning.
    pub run_time_statements: Box<[Span]>,
    /// The comments that contain `ignore`.
    pub ignore_comments: Box<[Span]>,
    /// Where the first statement starts, a docstring included.
    pub first_statement: u32,
    /// The end of a `raise` that stops the import on this platform or version. The code after it
    /// is for some other one, and is lowered as if the `raise` were not there.
    pub refuses_at: Option<u32>,
    /// A limit on size or nesting that the file passes. The module is then empty, with dynamic globals.
    pub exceeded_limit: Option<Complaint>,
    pub(crate) watched: Option<Watched>,
}

#[derive(Clone, Debug)]
pub struct Complaint {
    pub span: Span,
    pub message: String,
}

#[derive(Clone, Hash, Debug)]
pub enum Export {
    Add(Name, Span),
    Remove(Name),
    /// `__all__ += other.__all__`, with the form of `other`.
    AllOf(Form),
    /// A name with no quotes, whose value is listed.
    Unquoted(Name, Span),
    /// Something that only running the module would tell.
    Computed,
}

/// One binding or declaration of a name.
///
/// A function's scope lists every function, class, import, alias, parameter and annotated variable,
/// but of the plain assignments to one name only the first. Its `Define` terms are those for names
/// that have an annotation, and refer to a definition of their own.
#[derive(Hash, Debug)]
pub struct Definition {
    pub name: Name,
    /// The span of the name.
    pub span: Span,
    /// The scope that owns the name: for `global x`, the module's; for `self.x`, the class's.
    pub scope: u32,
    /// Whether it is under a test, loop, `try` or `match` of its scope that is not decided statically.
    pub is_conditional: bool,
    /// In a module or class body, the terms of that body, from the first up to but not including the
    /// second, that end in this definition's `Define`. They use no variable bound before them and
    /// exit to no `Join` outside them, so they can be typed alone. `None` where there are no such
    /// terms, as for the target of a `for`.
    pub code: Option<(Var, Var)>,
    pub kind: DefinitionKind,
}

#[derive(Hash, Debug)]
pub enum DefinitionKind {
    Function(u32),
    Class(u32),
    Import(Box<Import>),
    /// A `type` statement.
    Alias(Box<Alias>),
    TypeParameter(Box<TypeParameter>),
    /// By its position in the function that owns the scope.
    Parameter(u32),
    Variable(Variable),
}

#[derive(Hash, Debug)]
pub struct Variable {
    pub annotation: Option<Box<Form>>,
    /// Whether the annotation comes from a `# type:` comment, which nothing has ever evaluated.
    pub is_commented: bool,
    /// The value of `name = value`, when the name is a whole target. In a function it is kept only
    /// if it could be a type or declare a type variable. Displays of many items become `Other`.
    pub value: Option<Box<Form>>,
    /// False for a bare annotation.
    pub is_assigned: bool,
    /// Whether this is `name += value` or the like.
    pub is_augmented: bool,
    pub origin: Origin,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Origin {
    /// A statement of the owning scope.
    Own,
    /// `receiver.name = …` directly in this method, whose first parameter is the receiver.
    Method(u32),
    /// A statement of this other function: through `global`, `nonlocal` or a captured receiver.
    Elsewhere(u32),
}

#[derive(Hash, Debug)]
pub struct Import {
    /// The number of leading dots.
    pub level: u32,
    /// The dotted name after them, which may be empty.
    pub module: Name,
    pub module_span: Span,
    /// `name` in `from module import name`, or `*`.
    pub member: Option<Name>,
    /// Whether it has `as`. Without, `import a.b` binds `a`.
    pub is_renamed: bool,
    /// Whether it is `import a as a` or `from m import a as a`, which a stub exports.
    pub is_reexport: bool,
}

#[derive(Hash, Debug)]
pub struct Alias {
    /// The scope of the names in `value`: that of its type parameters, if it has any.
    pub scope: u32,
    pub type_parameters: Box<[u32]>,
    pub value: Form,
}

#[derive(Hash, Debug)]
pub struct TypeParameter {
    pub kind: TypeParameterKind,
    /// A `Tuple` here lists constraints.
    pub bound: Option<Form>,
    pub default: Option<Form>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum TypeParameterKind {
    TypeVar,
    TypeVarTuple,
    ParamSpec,
}

#[derive(Hash, Debug)]
pub struct Function {
    /// `<lambda>` for a lambda.
    pub name: Name,
    pub name_span: Span,
    /// From `def`, `async` or `lambda` to the end of the body.
    pub span: Span,
    /// `None` for a lambda.
    pub definition: Option<u32>,
    /// Its own scope, whose parent is where its annotations are looked up.
    pub scope: u32,
    /// The class in whose body it is directly defined.
    pub class: Option<u32>,
    /// The definitions of its type parameters.
    pub type_parameters: Box<[u32]>,
    /// From the top down.
    pub decorators: Box<[Form]>,
    /// In the order written.
    pub parameters: Box<[Parameter]>,
    pub returns: Option<Box<Form>>,
    /// The names of the variables of enclosing functions that it, or a scope inside it, uses.
    pub captures: Box<[Name]>,
    /// Whether it is under `if TYPE_CHECKING`.
    pub is_never_run: bool,
    pub is_async: bool,
    pub is_generator: bool,
    pub shape: BodyShape,
    /// Whether its body has a `...`, which says that the code is left out on purpose.
    pub is_elided: bool,
    /// Whether a `# type: (...) -> ...` comment stands for its annotations.
    pub has_type_comment: bool,
    /// Its docstring, quotes included. If it has none, this is empty and starts where the body does.
    pub docstring: Span,
    pub(crate) body: Option<FunctionBody>,
}

impl Function {
    /// Its core terms, which the first call may have to lower. Any thread may ask, in any order.
    pub fn body(&self) -> Option<&Body> {
        match self.body.as_ref()? {
            FunctionBody::Lowered(body) => Some(body),
            FunctionBody::Deferred(outermost, position) => outermost.body(*position),
        }
    }

    /// For an answer that is remembered, and comes from the function's text.
    pub fn note_read(&self) {
        if let Some(FunctionBody::Deferred(outermost, _)) = &self.body {
            outermost.note_read();
        }
    }

    /// False in a stub, and where the options leave out bodies that nothing needs. It lowers nothing.
    pub fn has_body(&self) -> bool {
        self.body.is_some()
    }

    /// Whether it has a body that is still to be lowered.
    pub fn is_deferred(&self) -> bool {
        matches!(&self.body, Some(FunctionBody::Deferred(outermost, _)) if !outermost.is_lowered())
    }
}

#[derive(Debug)]
pub(crate) enum FunctionBody {
    Lowered(Body),
    /// By its position among the functions of the outermost `def` that holds it.
    Deferred(Arc<Deferred>, u32),
}

/// The terms are left to the [fingerprints](crate::fingerprint).
impl std::hash::Hash for FunctionBody {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        if let Self::Deferred(_, position) = self {
            position.hash(state);
        }
    }
}

/// What a body is, leaving its docstring aside.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum BodyShape {
    /// Nothing, `...` or `pass`.
    Empty,
    /// One `raise NotImplementedError`.
    NotImplemented,
    Code,
}

#[derive(Hash, Debug)]
pub struct Parameter {
    pub name: Name,
    pub span: Span,
    pub kind: ParameterKind,
    pub annotation: Option<Box<Form>>,
    pub default: Option<Box<Form>>,
}

pub use pysem_types::ParameterKind;

#[derive(Debug)]
pub struct Class {
    pub name: Name,
    pub name_span: Span,
    pub span: Span,
    /// `None` for one that a call makes.
    pub definition: Option<u32>,
    /// Its own scope, whose parent is where its bases are looked up.
    pub scope: u32,
    pub type_parameters: Box<[u32]>,
    pub decorators: Box<[Form]>,
    pub bases: Box<[Form]>,
    pub keywords: Box<[(Name, Form)]>,
    /// Whether `**mapping` may give it further keywords.
    pub has_spread_keywords: bool,
    /// What its methods store on their receiver, also through `setattr(self, "name", …)` and
    /// `object.__setattr__(self, "name", …)`.
    pub attributes: Symbols,
    /// For each name, the methods that spell it as an attribute of their receiver, by their index as functions.
    pub users: Symbols,
    /// Whether it may make attributes that its text does not name: it calls `setattr` on a receiver
    /// with a computed name, writes through a receiver's `__dict__` or `vars()`, or uses `locals()`
    /// or `exec` in its body.
    pub has_dynamic_attributes: bool,
    /// Whether, were it a metaclass, its constructor could give a class members with computed names.
    pub builds_dynamically: bool,
    /// Whether its module may derive classes from it at run time: one of its methods has its
    /// receiver as a base, or a function that names it calls `type` with bases.
    pub is_computed_base: bool,
    /// For a class that a call makes, the callee. Its fields or members are then variables of its
    /// scope, as if written in a class statement: annotated if the call gives types, and assigned if
    /// they have a default or a value. `bases` holds only the second argument of `NewType`.
    pub maker: Option<Maker>,
    /// As for a function.
    pub docstring: Noted<Span>,
    pub captures: Box<[Name]>,
    pub body: Noted<Body>,
}

#[derive(Hash, Debug)]
pub struct Maker {
    pub callee: Form,
    /// False if the fields are computed, so that the class's scope does not list them.
    pub has_known_fields: bool,
}
