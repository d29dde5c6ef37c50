//! The rules: their names and how serious each is unless the user says otherwise.

/// When a rule is reported, if no setting names it.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum DefaultLevel {
    Error,
    Warning,
    /// An error under `--strict`, and otherwise off.
    Strict,
    Off,
}

macro_rules! rules {
    ($($rule:ident $name:literal $level:ident $summary:literal,)*) => {
        #[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
        pub enum Rule {
            $(#[doc = $summary] $rule,)*
        }

        impl Rule {
            pub const ALL: &[Rule] = &[$(Rule::$rule,)*];

            pub fn name(self) -> &'static str {
                match self { $(Rule::$rule => $name,)* }
            }

            pub fn summary(self) -> &'static str {
                match self { $(Rule::$rule => $summary,)* }
            }

            pub fn default_level(self) -> DefaultLevel {
                match self { $(Rule::$rule => DefaultLevel::$level,)* }
            }
        }
    };
}

rules! {
    AbstractClass "abstract-class" Error "An abstract class or a protocol is instantiated, or an abstract method is called.",
    AssertType "assert-type" Error "The value given to `assert_type` has another type.",
    CodeInStub "code-in-stub" Warning "A stub has a function body or a statement that only a run would give a meaning.",
    DeadCase "dead-case" Strict "A case of a `match` can never be reached.",
    Deprecated "deprecated" Warning "Something marked `@deprecated` is used.",
    FailingCall "failing-call" Error "With these arguments, the body of an unannotated function fails.",
    IncompleteMatch "incomplete-match" Strict "A `match` does not cover every value of its subject.",
    InternalError "internal-error" Error "pysem itself failed on this file.",
    InvalidAnnotation "invalid-annotation" Error "An expression is not a valid type where one is needed.",
    InvalidClass "invalid-class" Error "A class, enum, dataclass, protocol or typed dictionary breaks a rule of its kind.",
    InvalidOverload "invalid-overload" Error "The overloads of a function disagree with each other or with its implementation.",
    InvalidOverride "invalid-override" Error "A member does not fit the one that it overrides.",
    InvalidSignature "invalid-signature" Error "A function's parameters, result and decorators do not fit together.",
    InvalidTypeVariable "invalid-type-variable" Error "A type variable is declared wrongly, or used outside its scope or against its variance.",
    LimitExceeded "limit-exceeded" Error "A file is too large or too deeply nested to check.",
    MissingAttribute "missing-attribute" Error "A value has no attribute of this name.",
    MissingImport "missing-import" Error "A module of the project or the standard library, or a name in a module, does not exist.",
    MissingPackage "missing-package" Warning "A third-party package is not installed.",
    NoMatchingOverload "no-matching-overload" Error "No overload of a function accepts these arguments.",
    NotCallable "not-callable" Error "A value that is called is not callable.",
    OverlappingOverloads "overlapping-overloads" Warning "Two overloads in a stub promise different results for the same values.",
    PossibleFailure "possible-failure" Strict "An operation in unannotated code fails for some of the values that can reach it.",
    ReadOnly "read-only" Error "Something final, frozen or read-only is assigned or deleted.",
    RevealType "reveal-type" Warning "Shows the type of the value given to `reveal_type`.",
    StubMissingName "stub-missing-name" Error "A public name or module of a source is not in its stub.",
    StubSignature "stub-signature" Error "A stub and its source disagree on a function's kind or parameters.",
    StubStaleName "stub-stale-name" Error "A name or module of a stub is not in its source.",
    StubType "stub-type" Error "A function or variable cannot have the type that its stub gives it.",
    SyntaxError "syntax-error" Error "A file is not valid Python for the chosen version.",
    UndefinedName "undefined-name" Error "A name is used where it has no value.",
    UnprovedSignature "unproved-signature" Strict "A body does not prove one of its overloads, or its `TypeIs` or `TypeGuard`.",
    UnreadableFile "unreadable-file" Error "A file cannot be read or decoded.",
    UnsupportedOperation "unsupported-operation" Error "A value does not support an operator, a subscript, iteration, `with`, `await` or `raise`.",
    UnusedIgnore "unused-ignore" Off "A suppression comment silences nothing.",
    WrongArgumentCount "wrong-arguments" Error "A call leaves out an argument, or has one that the function does not take.",
    WrongArgumentType "wrong-argument-type" Error "An argument does not have its parameter's type.",
    WrongAssignment "wrong-assignment" Error "A value does not have the type declared for its variable, attribute or item.",
    WrongKey "wrong-key" Error "A typed dictionary has no such key, or a tuple no such index.",
    WrongReturn "wrong-return" Error "A function returns or yields a value that does not have the declared type.",
    WrongUnpacking "wrong-unpacking" Error "A tuple has more or fewer items than there are targets.",
}

impl Rule {
    pub fn from_name(name: &str) -> Option<Rule> {
        Self::ALL.iter().copied().find(|rule| rule.name() == name)
    }
}
