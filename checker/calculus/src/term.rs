//! The terms of the core calculus (Laurent and Vitek §2), as flat lists of bindings.
//!
//! A [`Body`] is in A-normal form: the term at position `i` binds the immutable variable `Var(i)`,
//! and its operands are variables bound on every path that leads to it. A *block* is a run of terms
//! that ends in one of the empty type (see [`Term::ends_block`]), so control never falls off a
//! block. Plain `u32` fields index the tables of the lowered module, which the
//! calculus never reads.

use pysem_types::{Name, Type};

/// A range of bytes in the decoded source.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug, Default)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

/// Nothing else is hashed as a `u128`, so a hasher can leave spans out.
impl std::hash::Hash for Span {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        state.write_u128(u128::from(self.start) << 64 | u128::from(self.end));
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub struct Var(pub u32);

/// An opaque `ref` (§4), or a *place*: what is known of a global, an attribute chain or a literal
/// subscript, which tests can narrow and stores can replace.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub struct Cell(pub u32);

#[derive(Clone, Hash, Debug, Default)]
pub struct CellInfo {
    /// The places reached through this one, at any depth: a write here outdates them.
    pub dependents: Box<[Cell]>,
    /// For a variable that a closure writes, its name. Such a variable lives in its cell alone.
    pub shared: Option<Name>,
}

/// The code of a function, a lambda, a class body or a module.
#[derive(Clone, Hash, Debug, Default)]
pub struct Body {
    /// One block. A function's starts with one `Parameter` for each parameter, in order.
    pub terms: Box<[Term]>,
    /// For each term, where a failure of it is shown.
    pub spans: Box<[Span]>,
    pub cells: Box<[CellInfo]>,
}

// A tag of its own is quicker to match on than one folded into a field.
#[derive(Clone, Hash, Debug)]
#[repr(u8)]
pub enum Term {
    /// A value that has a literal type.
    Constant(Type),
    /// A value of a built-in class that has no literal type.
    Opaque(Opaque),
    Parameter(u32),
    /// The variable at this position in the `captures` of the enclosing `Closure` or `Class`.
    Captured(u32),
    /// What a local variable holds before its first assignment and after `del`.
    Unbound,
    /// A read of a local variable that may be `Unbound`. It is `value`, less that case.
    Bound {
        value: Var,
        name: Name,
    },
    /// A value of the empty type that does not end the path: no element, in a comprehension.
    Nothing,

    Tuple(Box<[Var]>),
    /// The projection of a tuple made by `Unpack`.
    Item {
        tuple: Var,
        index: u32,
    },
    /// A list, set or dict display, or a tuple display that has a starred item. A dict's items are
    /// a key and then its value, or one `Spread::Mapping`.
    Display {
        kind: Collection,
        items: Box<[Argument]>,
    },
    /// The span is the call's.
    Apply {
        callee: Var,
        arguments: Box<[Argument]>,
    },
    /// The application of one of the language's own functions.
    Primitive {
        primitive: Primitive,
        operands: Operands,
    },
    /// A λ. `captures` has a value for each of the function's captured variables.
    Closure {
        function: u32,
        captures: Box<[Var]>,
    },
    /// A class object, before its decorators. Its body captures variables as a function does.
    Class {
        class: u32,
        captures: Box<[Var]>,
    },

    /// The span is that of the attribute's name.
    Attribute {
        object: Var,
        name: Name,
        place: Option<Cell>,
    },
    SetAttribute {
        object: Var,
        name: Name,
        value: Var,
        place: Option<Cell>,
    },
    DeleteAttribute {
        object: Var,
        name: Name,
        place: Option<Cell>,
    },
    /// `form` is the whole expression, where it could be a type such as `Box[int]`.
    Subscript {
        object: Var,
        index: Var,
        place: Option<Cell>,
        form: Option<u32>,
    },
    SetItem {
        object: Var,
        index: Var,
        value: Var,
        place: Option<Cell>,
    },
    DeleteItem {
        object: Var,
        index: Var,
        place: Option<Cell>,
    },

    /// A read of a name that is no function's variable. `scope` is the class body or list of type
    /// parameters that binds it, or else the module, which falls back on the built-ins.
    Named {
        scope: u32,
        name: Name,
        place: Cell,
    },
    /// Checks `value` against the name's declaration, and is the value as the name then has it.
    /// `place` is the name's, unless it is a function's variable.
    Define {
        definition: u32,
        value: Var,
        place: Option<Cell>,
    },
    /// The value that an import binds.
    Import {
        definition: u32,
    },
    /// The object that a `type` statement makes.
    Alias {
        definition: u32,
    },
    /// An argument that is a type, not a value: that of `cast` or of `assert_type`.
    TypeForm {
        form: u32,
    },
    /// Checks a default value against its parameter's annotation.
    Default {
        function: u32,
        parameter: u32,
        value: Var,
    },

    /// Puts `value` in a variable that a closure sees change, and is all that the
    /// variable may hold.
    Share {
        name: Name,
        value: Var,
    },
    Read(Cell),
    Write {
        cell: Cell,
        value: Var,
    },
    /// Drops what is known of a place and of its dependents.
    Forget(Cell),

    /// Runs the block that follows, whose `Exit`s meet at `end`. The terms there start with one
    /// `Merged` for each value that the exits carry.
    Join {
        end: Var,
    },
    Merged {
        join: Var,
        index: u32,
        /// Whether the values are a variable's, and not those of an expression such as `a or b`.
        is_variable: bool,
    },
    /// The type-case on the truth of `test`: the block that follows, or the one at `otherwise`.
    Case {
        test: Var,
        otherwise: Var,
    },
    /// A term of the empty type that records `values` at an enclosing `Join` (§5.1), or, with no
    /// values, the contents of the cells at an enclosing `Fixpoint`. `exhausted` marks the way out
    /// of a loop or comprehension that is taken when its condition fails or its items run out.
    Exit {
        target: Var,
        values: Box<[Var]>,
        exhausted: bool,
    },
    /// The block that follows, typed with cells that are the least solution of its own writes.
    Fixpoint,
    /// The block that follows, or the one at `handler`, which sees each cell as it was at any time
    /// in the first.
    Guard {
        catches: Catches,
        handler: Var,
    },
    /// A term of the empty type that records the body's value. `implicit` is falling off the end.
    Result {
        value: Var,
        implicit: bool,
    },
    /// A term of the empty type that records nothing: an exception leaves.
    Diverge,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Opaque {
    /// An integer too large for a literal type.
    Int,
    Float,
    Complex,
    /// A string literal too long for a literal type.
    LongStr,
    /// The same, with its text, since that may have fields to fill.
    LongFormat(Name),
    Bytes,
    Ellipsis,
    Template,
    /// Either truth value: whether a loop has another item, or a handler matches.
    Choice,
    /// A variable that is assigned only in code for another platform or version of Python.
    Excluded,
    /// What a variable holds after an assignment that a comment silences.
    Silenced,
    /// A value of which nothing is known, such as an expression with a syntax error.
    Unknown,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Collection {
    List,
    Set,
    Dict,
    Tuple,
    Generator,
    AsyncGenerator,
}

impl Collection {
    /// Whether its items are worked out only when they are asked for.
    pub fn is_lazy(self) -> bool {
        matches!(self, Self::Generator | Self::AsyncGenerator)
    }
}

#[derive(Clone, Copy, Hash, Debug)]
pub struct Argument {
    pub value: Var,
    pub keyword: Option<Name>,
    pub spread: Spread,
    pub span: Span,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Spread {
    No,
    /// `*items`
    Iterable,
    /// `**items`
    Mapping,
}

pub type Operands = smallvec::SmallVec<[Var; 4]>;

/// Each is described with its operands.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Primitive {
    /// `left, right`
    Binary(Operator),
    /// `left, right`, for `left += right` and its like.
    InPlace(Operator),
    /// `left, right`
    Compare(Comparison),
    /// `value`
    Not,
    Negate,
    Plus,
    Invert,
    /// `lower, upper, step`, with `None` for those left out.
    Slice,
    /// The values inside an f-string. The first `plain` of them have no conversion such as `!r`.
    Format {
        plain: u8,
    },
    /// `value`: an f-string's field whose specification ends in this letter or in `%`. A space stands
    /// for any other ending.
    FormatAs(u8),
    /// `iterable`: any one of its items.
    Element,
    AsyncElement,
    /// `iterable`: a tuple with one item for each target. The one at `star` is a list.
    Unpack {
        length: u16,
        star: Option<u16>,
    },
    /// `element`, or `key, value`: the result of a comprehension.
    Collect(Collection),
    /// `value`
    Await,
    Yield,
    YieldFrom,
    /// `manager`: what `as` binds.
    Enter,
    AsyncEnter,
    /// `manager`: true if it swallows the exception.
    Swallows,
    AsyncSwallows,
    /// `exception`: checks that it can be raised.
    Raise,
    /// `cause`: checks that it can follow `raise … from`.
    Cause,
    /// `classes`: what `except classes as name` binds, or `except*`.
    Caught,
    CaughtGroup,
    /// `decorator, value`
    Decorate,
    /// `subject, class`: the test of a class pattern.
    IsInstance,
    /// `subject`: the test of a sequence pattern with `length` items, the starred one included.
    IsSequence {
        length: u16,
        star: bool,
    },
    /// `subject`: the test of a mapping pattern.
    IsMapping,
    /// `subject, key`: whether a mapping pattern finds the key, and the value there.
    HasKey,
    ValueAt,
    /// `subject`: what `**rest` binds.
    MappingRest,
    /// `subject, class`: what this positional sub-pattern of a class pattern is matched with.
    MatchArgument(u16),
    /// `subject`: the start of a `match`.
    Match,
    /// `match`, the variable of the above: a case's pattern has matched. The span is the pattern's.
    Matched,
    /// `subject`: no case has matched. The span is the subject's.
    Unmatched,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    MatrixMultiply,
    Divide,
    FloorDivide,
    Modulo,
    Power,
    ShiftLeft,
    ShiftRight,
    Or,
    Xor,
    And,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Comparison {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Is,
    IsNot,
    In,
    NotIn,
}

/// The exceptions that the code around an operation expects of it, as a set of bits.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug, Default)]
pub struct Catches(pub u8);

impl Catches {
    pub const NOTHING: Self = Self(0);
    pub const TYPE_ERROR: Self = Self(1);
    pub const ATTRIBUTE_ERROR: Self = Self(2);
    pub const NAME_ERROR: Self = Self(4);
    pub const IMPORT_ERROR: Self = Self(8);
    /// `KeyError`, `IndexError` or `LookupError`.
    pub const LOOKUP_ERROR: Self = Self(16);
    pub const VALUE_ERROR: Self = Self(32);
    /// A bare `except`, `Exception` or `BaseException`.
    pub const EVERYTHING: Self = Self(63);
    /// With another: only an annotation says that the operation is wrong, and
    /// nothing enforces that.
    pub const PERHAPS: Self = Self(64);

    pub fn with(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub fn overlaps(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }
}

impl Term {
    pub fn ends_block(&self) -> bool {
        use Term::*;
        matches!(
            self,
            Case { .. } | Exit { .. } | Fixpoint | Guard { .. } | Result { .. } | Diverge
        )
    }

    pub fn stores_attribute(&self, attribute: Name) -> bool {
        matches!(*self, Term::SetAttribute { name, .. } if name == attribute)
    }

    /// Whether it reads this attribute from the first parameter.
    pub fn reads_own(&self, attribute: Name) -> bool {
        matches!(*self, Term::Attribute { object: Var(0), name, .. } if name == attribute)
    }

    pub fn is_element(&self) -> bool {
        matches!(self, Term::Primitive { primitive: Primitive::Element, .. })
    }

    /// Calls `visit` on each variable whose value the term uses.
    pub fn for_each_operand(&self, mut visit: impl FnMut(Var)) {
        use Term::*;
        match self {
            Bound { value, .. } | Define { value, .. } | Default { value, .. } => visit(*value),
            Write { value, .. } | Result { value, .. } | Share { value, .. } => visit(*value),
            Item { tuple: one, .. } | Case { test: one, .. } => visit(*one),
            Attribute { object, .. } | DeleteAttribute { object, .. } => visit(*object),
            Tuple(all) | Exit { values: all, .. } => all.iter().copied().for_each(visit),
            Closure { captures, .. } | Class { captures, .. } => {
                captures.iter().copied().for_each(visit)
            }
            Display { items, .. } => items.iter().for_each(|item| visit(item.value)),
            Apply { callee, arguments } => {
                visit(*callee);
                arguments.iter().for_each(|argument| visit(argument.value));
            }
            Primitive { operands, .. } => operands.iter().copied().for_each(visit),
            SetAttribute { object, value: other, .. }
            | Subscript { object, index: other, .. }
            | DeleteItem { object, index: other, .. } => {
                [*object, *other].into_iter().for_each(visit)
            }
            SetItem { object, index, value, .. } => {
                [*object, *index, *value].into_iter().for_each(visit)
            }
            Constant(_) | Opaque(_) | Parameter(_) | Captured(_) | Unbound | Nothing => {}
            Named { .. } | Import { .. } | Alias { .. } | TypeForm { .. } | Read(_) | Forget(_) => {
            }
            Join { .. } | Merged { .. } | Fixpoint | Guard { .. } | Diverge => {}
        }
    }
}
