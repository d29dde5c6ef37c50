//! What can be wrong with an operation, as data. Most problems arise in attempts that are thrown
//! away, and nothing here says whether or how one is shown.

use crate::{Arg, Misformat};
use pysem_calculus::term::{Catches, Span};
use pysem_calculus::{Certainty, Finding};
use pysem_declarations::AnnotationError;
use pysem_types::{ModuleId, Name, Type, name};
use std::sync::Arc;

#[derive(Clone, Debug)]
pub enum Problem {
    // Names.
    Undefined {
        name: Name,
        module: ModuleId,
        scope: u32,
    },
    /// A local variable has no value.
    Unbound {
        name: Name,
    },
    /// A variable is assigned only for another platform or version.
    OnlyElsewhere,
    /// A name is imported only under `if TYPE_CHECKING`.
    OnlyForCheckers {
        name: Name,
    },
    NoPackage {
        written: Name,
    },
    NoModule {
        written: Name,
    },
    NotExported {
        written: Name,
        module: ModuleId,
        name: Name,
    },
    Annotation(AnnotationError),

    // Attributes and items.
    NoAttribute {
        owner: Type,
        name: Name,
    },
    /// The class names the attribute, but an object of it may not have been given one.
    MayBeUnset {
        owner: Type,
        name: Name,
    },
    /// Python renames a private member in the code of `owner`, and this code is elsewhere.
    Mangled {
        owner: Name,
        name: Name,
    },
    /// A package's attribute is a submodule that nothing imports.
    Unimported {
        module: Name,
    },
    /// A generic class is asked for a variable whose type depends on its arguments.
    ErasedVariable {
        class: Name,
        name: Name,
    },
    Unwritable {
        name: Name,
        why: Unwritable,
    },
    /// A property or a descriptor does not take the value.
    RefusedStore {
        name: Name,
        value: Type,
        wanted: Option<Type>,
    },
    /// Annotated code adds an item to a shared container that was made with items of another type.
    OddItem {
        container: Type,
        item: Type,
    },
    RefusedItem {
        container: Type,
        index: Type,
        value: Type,
    },
    RefusedIndex {
        container: Type,
        index: Type,
    },
    NoIndex {
        tuple: Type,
        index: i64,
    },
    NoKey {
        dictionary: Type,
        key: Name,
    },
    ComputedKey {
        dictionary: Type,
        key: Type,
    },
    OptionalKey {
        dictionary: Type,
        key: Name,
    },

    // Calls.
    NotCallable {
        callee: Type,
    },
    /// A union or a like form is called.
    NotAClass {
        spelt: Type,
    },
    Arity {
        callee: Name,
        why: Arity,
    },
    /// An argument names a field that a mapper's model lacks.
    NoField {
        model: Type,
        name: Name,
    },
    NoLookup {
        name: Name,
        meant: Name,
    },
    Misfit(Misfit),
    RefusedReceiver {
        method: Name,
        receiver: Type,
    },
    /// A constructor's receiver rules out the class's type arguments.
    CannotMake {
        constructor: Name,
        instance: Type,
    },
    NoOverload {
        callee: Name,
        arrows: Type,
        arguments: Vec<Arg>,
        inside: Option<Arc<Failure>>,
    },
    BodyFails {
        callee: Name,
        arguments: Vec<Type>,
        inside: Arc<Failure>,
    },
    ProtocolCalled {
        class: Name,
    },
    AbstractMember {
        class: Name,
        member: Name,
    },
    /// `super()` leads to an abstract method that has no body.
    EmptyMethod {
        class: Name,
        name: Name,
    },
    MarkedDeprecated {
        name: Name,
        message: Name,
        is_overload: bool,
    },

    // Operators and statements.
    Unsupported {
        operand: Type,
        protocol: Protocol,
    },
    UnsupportedUnary {
        sign: &'static str,
        operand: Type,
    },
    UnsupportedBinary {
        sign: Name,
        left: Type,
        right: Type,
    },
    UnpackedLength {
        tuple: Type,
        targets: usize,
    },
    /// Every path ends in a `raise` of this class.
    Raises {
        class: Name,
    },
    NotAnExceptionClass {
        caught: Type,
    },
    /// `yield from` passes on values that the inner generator does not take.
    RefusedSend {
        sent: Type,
        accepted: Type,
    },

    // Formats.
    Misformat(Misformat),
    /// An argument of `str.format` fills no field.
    UnformattedArgument,
    BytesInText,

    // Tests.
    Untestable {
        class: Name,
        why: Untestable,
    },
    AliasTested,
    /// A value has the names of a protocol's members, with other types.
    MisleadingTest {
        value: Type,
        protocol: Name,
    },
    TooManyPatterns {
        class: Type,
        taken: usize,
    },
    Unmatched {
        subject: Type,
    },
    Revealed {
        value: Type,
    },
    NotAsAsserted {
        value: Type,
        asserted: Type,
    },
}

/// A value does not have the type that is declared for it.
#[derive(Clone, Debug)]
pub struct Misfit {
    pub target: Target,
    pub given: Type,
    pub wanted: Type,
    /// How the value's body fails, if it is a function.
    pub inside: Option<Arc<Failure>>,
    /// Whether it only breaks an annotation in Python source, which nothing checks at run time.
    pub is_unenforced: bool,
}

#[derive(Clone, Copy, Debug)]
pub enum Target {
    Variable(Name),
    /// A variable or an attribute that has its type from the value that it is first given.
    Inferred(Name),
    /// Its position counts from 1.
    Parameter {
        callee: Name,
        position: u32,
        name: Option<Name>,
    },
    Result {
        function: Name,
    },
    /// The `None` that a function gives by reaching its end.
    End {
        function: Name,
    },
    Yield,
}

/// Why arguments do not fill a list of parameters. Positions count from 1.
#[derive(Clone, Copy, Debug)]
pub enum Arity {
    TooManyPositions {
        taken: usize,
        given: usize,
    },
    Repeated {
        keyword: Name,
    },
    UnknownKeyword {
        keyword: Name,
        arrow: Type,
    },
    Missing {
        position: usize,
        name: Option<Name>,
    },
    NoReceiver,
    /// A `ParamSpec` needs its two components and nothing else.
    NotForwarded {
        args: Type,
        kwargs: Type,
    },
    MissingBeforeForwarded {
        position: usize,
        args: Type,
    },
}

#[derive(Clone, Copy, Debug)]
pub enum Unwritable {
    Final,
    EnumMember,
    TupleField,
    ClassVariable,
    NoSetter { owner: Type },
    Frozen { owner: Type },
    FixedKey { owner: Type },
    UndeletableKey { owner: Type },
}

/// Something that a value can be asked to do through special methods.
#[derive(Clone, Copy, Debug)]
pub enum Protocol {
    Iterable,
    Iterator,
    AsyncIterable,
    Awaitable,
    Manager,
    AsyncManager,
    Mapping,
    Keywords,
    Hashable,
    GetItem,
    SetItem,
    DeleteItem,
    Exception,
}

/// What a class is that `isinstance` or `issubclass` refuses.
#[derive(Clone, Copy, Debug)]
pub enum Untestable {
    TypedDict,
    NewType,
    Subscripted,
    StaticProtocol,
    DataProtocol,
}

/// A problem in another body.
#[derive(Debug)]
pub struct Failure {
    pub module: ModuleId,
    pub span: Span,
    pub problem: Problem,
    pub raises: Catches,
}

/// What stands for the name of an arrow, which has none.
pub fn unnamed_callee() -> Name {
    name!("the function")
}

impl From<AnnotationError> for Problem {
    fn from(error: AnnotationError) -> Self {
        Self::Annotation(error)
    }
}

impl Misfit {
    pub fn new(target: Target, given: Type, wanted: Type) -> Self {
        Self { target, given, wanted, inside: None, is_unenforced: false }
    }
}

impl Problem {
    /// The failure in another body that is the cause of this problem.
    pub fn inside(&self) -> Option<&Arc<Failure>> {
        match self {
            Self::Misfit(Misfit { inside, .. }) | Self::NoOverload { inside, .. } => {
                inside.as_ref()
            }
            Self::BodyFails { inside, .. } => Some(inside),
            _ => None,
        }
    }

    /// The misfit, if it is one of types alone and no body's failure.
    pub fn mismatch(&self) -> Option<&Misfit> {
        match self {
            Self::Misfit(misfit) if misfit.inside.is_none() => Some(misfit),
            _ => None,
        }
    }

    pub fn is_of_parameter(&self) -> bool {
        matches!(self, Self::Misfit(Misfit { target: Target::Parameter { .. }, .. }))
    }

    /// An arrow has no name of its own, but the place that it was read from has.
    pub fn name_callee(&mut self, name: Name) {
        if let Self::Arity { callee, .. }
        | Self::NoOverload { callee, .. }
        | Self::Misfit(Misfit { target: Target::Parameter { callee, .. }, .. }) = self
            && *callee == unnamed_callee()
        {
            *callee = name;
        }
    }

    /// The exception that Python would raise.
    pub fn raises(&self) -> Catches {
        use Problem::*;
        match self {
            Misfit(misfit) if misfit.is_unenforced => Catches::TYPE_ERROR.with(Catches::PERHAPS),
            Misfit(_) if self.is_of_parameter() => Catches::TYPE_ERROR,
            BodyFails { inside, .. } => inside.raises,
            Misformat(why) => why.raises(),
            UnformattedArgument | BytesInText => Catches::NOTHING,
            NoAttribute { .. }
            | MayBeUnset { .. }
            | Mangled { .. }
            | Unimported { .. }
            | Annotation(AnnotationError::NotInModule { .. }) => Catches::ATTRIBUTE_ERROR,
            Unwritable { .. } => Catches::ATTRIBUTE_ERROR.with(Catches::TYPE_ERROR),
            Undefined { .. } | Unbound { .. } | OnlyElsewhere | OnlyForCheckers { .. } => {
                Catches::NAME_ERROR
            }
            Annotation(AnnotationError::Undefined { .. }) => Catches::NAME_ERROR,
            NoPackage { .. } | NoModule { .. } | NotExported { .. } => Catches::IMPORT_ERROR,
            NoIndex { .. } | NoKey { .. } | OptionalKey { .. } | ComputedKey { .. } => {
                Catches::LOOKUP_ERROR
            }
            UnpackedLength { .. } => Catches::VALUE_ERROR,
            NoField { .. } | NoLookup { .. } => Catches::TYPE_ERROR,
            NotCallable { .. } | NotAClass { .. } | Arity { .. } | NoOverload { .. } => {
                Catches::TYPE_ERROR
            }
            RefusedIndex { .. } | RefusedReceiver { .. } | CannotMake { .. } => Catches::TYPE_ERROR,
            ProtocolCalled { .. } | AbstractMember { .. } | EmptyMethod { .. } => {
                Catches::TYPE_ERROR
            }
            Unsupported { .. } | UnsupportedUnary { .. } | UnsupportedBinary { .. } => {
                Catches::TYPE_ERROR
            }
            Raises { .. } | NotAnExceptionClass { .. } | TooManyPatterns { .. } => {
                Catches::TYPE_ERROR
            }
            Untestable { .. } | AliasTested | MisleadingTest { .. } => Catches::TYPE_ERROR,
            Misfit(_)
            | RefusedStore { .. }
            | OddItem { .. }
            | RefusedItem { .. }
            | RefusedSend { .. } => Catches::NOTHING,
            Annotation(_) | ErasedVariable { .. } | MarkedDeprecated { .. } => Catches::NOTHING,
            Unmatched { .. } | Revealed { .. } | NotAsAsserted { .. } => Catches::NOTHING,
        }
    }

    /// Whether it raises nothing itself, but puts a value where readers expect another type.
    pub fn is_wrong_store(&self) -> bool {
        match self {
            Self::BodyFails { inside, .. } => inside.problem.is_wrong_store(),
            _ => matches!(self, Self::RefusedStore { .. } | Self::RefusedItem { .. }),
        }
    }

    pub fn at(self, span: Span, certainty: Certainty) -> Finding<Problem> {
        Finding { raises: self.raises(), problem: self, span, certainty }
    }
}

pub(crate) fn certainty(is_certain: bool) -> Certainty {
    if is_certain { Certainty::Certain } else { Certainty::Possible }
}
