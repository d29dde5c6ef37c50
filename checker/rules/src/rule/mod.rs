//! The list of rules. Each has a file of its own, with all that is said of it.

use crate::audit::Audit;
use crate::inspection::Inspection;
use crate::wording::{Message, Sentence};
use pysem_calculus::term::Span;
use pysem_operations::Problem;

macro_rules! rules {
    ($($rule:ident $file:ident,)*) => {
        $(pub mod $file;)*

        #[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
        pub enum Rule { $($rule,)* }

        impl Rule {
            pub const ALL: &[Rule] = &[$(Rule::$rule,)*];

            pub(crate) fn definition(self) -> &'static Definition {
                match self { $(Rule::$rule => &$file::RULE,)* }
            }
        }
    };
}

rules! {
    AbstractClass abstract_class,
    AssertType assert_type,
    BytesInText bytes_in_text,
    CodeInStub code_in_stub,
    ConflictingBases conflicting_bases,
    ConstantTest constant_test,
    DeadCase dead_case,
    Deprecated deprecated,
    DoubtfulStub doubtful_stub,
    EmptyBody empty_body,
    FailingCall failing_call,
    HiddenHandler hidden_handler,
    IncompleteMatch incomplete_match,
    InternalError internal_error,
    InvalidAnnotation invalid_annotation,
    InvalidClass invalid_class,
    InvalidOverload invalid_overload,
    InvalidOverride invalid_override,
    InvalidSignature invalid_signature,
    InvalidTypeVariable invalid_type_variable,
    LikelyFailure likely_failure,
    LimitExceeded limit_exceeded,
    MissingAnnotation missing_annotation,
    MissingAttribute missing_attribute,
    MissingExport missing_export,
    MissingImport missing_import,
    MissingPackage missing_package,
    MissingSelf missing_self,
    NoMatchingOverload no_matching_overload,
    NoneResult none_result,
    NotCallable not_callable,
    OptionalKey optional_key,
    OverlappingOverloads overlapping_overloads,
    PossibleFailure possible_failure,
    ReadOnly read_only,
    Redefinition redefinition,
    RevealType reveal_type,
    StubMissingName stub_missing_name,
    StubSignature stub_signature,
    StubStaleName stub_stale_name,
    StubType stub_type,
    SyntaxError syntax_error,
    UndefinedName undefined_name,
    UnpackedText unpacked_text,
    UnprovedSignature unproved_signature,
    UnreadableFile unreadable_file,
    UnsupportedOperation unsupported_operation,
    UnusedCoroutine unused_coroutine,
    UnusedIgnore unused_ignore,
    UnusedValue unused_value,
    WrongArgumentCount wrong_arguments,
    WrongArgumentType wrong_argument_type,
    WrongAssignment wrong_assignment,
    WrongFormat wrong_format,
    WrongKey wrong_key,
    WrongLogFormat wrong_log_format,
    WrongParametrize wrong_parametrize,
    WrongReturn wrong_return,
    WrongUnpacking wrong_unpacking,
}

/// A rule finds things in any of three ways, or else another crate raises it by name.
pub(crate) struct Definition {
    name: &'static str,
    level: DefaultLevel,
    summary: &'static str,
    example: Example,
    /// Claims a problem that typing has met, and puts it in words.
    pub word: fn(&Problem) -> Option<Sentence>,
    /// Looks at the types and paths of a body that has been checked.
    pub inspect: fn(&Inspection<'_>) -> Vec<(Span, Message)>,
    /// Looks at the declarations of a module.
    pub audit: fn(&Audit<'_>),
}

impl Definition {
    const BLANK: Self = Self {
        name: "",
        level: DefaultLevel::Off,
        summary: "",
        example: Example::Words { case: "", advice: "" },
        word: |_| None,
        inspect: |_| Vec::new(),
        audit: |_| {},
    };
}

/// When a rule is reported, if no setting names it.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum DefaultLevel {
    Error,
    Warning,
    /// An error under `--strict`, and otherwise off.
    Strict,
    Off,
}

/// What breaks a rule, and the fix. A test runs each piece of code, before and after.
#[derive(Clone, Copy)]
pub enum Example {
    /// Replacing the first text of `change` by the second fixes `wrong`.
    Code { wrong: &'static str, advice: &'static str, change: (&'static str, &'static str) },
    /// For a rule about a file, which no short text can break.
    Words { case: &'static str, advice: &'static str },
}

impl Rule {
    pub fn from_name(name: &str) -> Option<Rule> {
        Self::ALL.iter().copied().find(|rule| rule.name() == name)
    }

    pub fn name(self) -> &'static str {
        self.definition().name
    }

    pub fn summary(self) -> &'static str {
        self.definition().summary
    }

    pub fn default_level(self) -> DefaultLevel {
        self.definition().level
    }

    pub fn example(self) -> Example {
        self.definition().example
    }
}
