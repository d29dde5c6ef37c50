//! Why something is not known.

use crate::{ClassId, DefinitionId, FunctionId, ModuleId, Name};

macro_rules! reasons {
    ($($reason:ident $name:literal $meaning:literal,)*) => {
        /// The whole list. Users see these names, and programs read them.
        #[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
        pub enum Reason { $(#[doc = $meaning] $reason,)* }

        impl Reason {
            pub const ALL: &[Reason] = &[$(Reason::$reason,)*];

            pub fn name(self) -> &'static str {
                match self { $(Reason::$reason => $name,)* }
            }

            pub fn meaning(self) -> &'static str {
                match self { $(Reason::$reason => $meaning,)* }
            }
        }
    };
}

reasons! {
    // What the text does not declare.
    MissingPackage "missing-package" "a package is not installed",
    MissingImport "missing-import" "an import names something that no text declares",
    UnannotatedParameter "unannotated-parameter" "a parameter has no annotation",
    UnannotatedStub "unannotated-stub" "a function has no annotated result and no body to infer one from",
    Any "any" "an annotation says `Any`, or leaves out a generic class's arguments",
    UnknownAnnotation "unknown-annotation" "an annotation is not a type that pysem can read",
    UnknownTypeArgument "unknown-type-argument" "nothing says what a generic value holds",
    OpenType "open-type" "the value is known only as an interface, a function or `object`, and may have more members",
    OmittedFromStub "omitted-from-stub" "a stub may leave this name out, or does not say what it is",

    // What is made at run time.
    DynamicModule "dynamic-module" "a module is compiled, or makes names at run time",
    UnknownBase "unknown-base" "a class has a base or a metaclass that is not known",
    ComputedClass "computed-class" "a class is computed at run time",
    ComputedAttribute "computed-attribute" "attributes are stored or read under computed names",
    OpaqueMetaclass "opaque-metaclass" "a metaclass may add or replace members",
    AttributeHook "attribute-hook" "`__getattr__` or `__setattr__` answers for any name",
    Descriptor "descriptor" "a descriptor does not say what it gives",
    Decorator "decorator" "a decorator or an assignment replaces a function with something that is not known",
    MangledName "mangled-name" "a private member is used by its mangled name",
    SpreadArguments "spread-arguments" "`*` or `**` passes arguments that are not known one by one",
    SentValue "sent-value" "nothing says what a generator is sent",

    // What other code may do.
    StoredElsewhere "stored-elsewhere" "other code stores an attribute or a variable of this name",
    SubclassMember "subclass-member" "a member is missing from a class, and a subclass has it",
    Overridden "overridden" "a member of a class has no annotation or does not fit, and a subclass replaces it",
    OpenSubclass "open-subclass" "a subclass may have any member, through an unknown base or computed names",
    UnseenSubclasses "unseen-subclasses" "a class is a mixin or is derived from at run time, so its subclasses are not all seen",
    PlaceholderValue "placeholder-value" "all that is seen to be stored is `None`, `()` or a marker, which holds a place for another value",
    PlaceholderMethod "placeholder-method" "a function does nothing or only raises, and is taken to be replaced",
    EmptyContainer "empty-container" "a container starts empty, and what fills it is not seen",
    EscapedContainer "escaped-container" "a container is shared with code that may put anything in it",
    CapturedVariable "captured-variable" "a closure uses a variable of the function around it",
    UnusualReceiver "unusual-receiver" "a method may be given something other than an instance first",

    // What may fail, and is let pass.
    OneMemberFits "one-member-fits" "a union was put together by inference, and it is enough that one member fits",
    DuckTyping "duck-typing" "an argument is not of the declared class, but may do all that is asked of it",
    UnenforcedAnnotation "unenforced-annotation" "a value breaks an annotation that nothing enforces at run time",
    OnePathFails "one-path-fails" "with these arguments a path through the callee fails, and may not be taken",
    DeferredBody "deferred-body" "with these arguments a generator or coroutine fails, but only once it is run",
    MaybeUnbound "maybe-unbound" "a variable has no value on some path, which may not be taken",

    Raised "raised" "the code raises `TypeError` or `AttributeError` itself, or gives `NotImplemented`",
    UnprovedMember "unproved-member" "a member is not shown to do what a protocol asks of it",
    UncheckedValue "unchecked-value" "the standard library asks more of a value than its signature says",
    UnfinishedObject "unfinished-object" "an object may be used before its attributes are set, or after one is deleted",

    // Where typing stops.
    Depth "depth" "inference would have to follow more calls inside one another than it may",
    Budget "budget" "a type or a body is larger than a limit allows",
    Cycle "cycle" "something is defined in terms of itself",
    UntracedVariable "untraced-variable" "a variable of a module or class is not bound by a plain assignment, as in a loop, and is read from another body",
    UninferredVariable "uninferred-variable" "the type of a variable or an attribute is neither declared nor inferred",
    UninferredResult "uninferred-result" "the result of a function or an operator is neither declared nor inferred",
    EarlierFailure "earlier-failure" "the value comes from an operation that fails",
    Unreachable "unreachable" "no path reaches this code",
    OtherPlatform "other-platform" "it is for another platform or version of Python, or is hidden from checkers",
    SilencedAssignment "silenced-assignment" "a comment silences an assignment that another checker refuses, so the value says nothing of the variable",
    NoTypeCheck "no-type-check" "the function is marked `@no_type_check`",
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub struct Cause {
    pub reason: Reason,
    pub subject: Subject,
}

/// What a reason is true of: the thing to install or to annotate.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Subject {
    Nothing,
    Name(Name),
    Module(ModuleId),
    Class(ClassId),
    Function(FunctionId),
    Parameter(FunctionId, u32),
    Definition(DefinitionId),
}

impl Reason {
    /// With nothing in particular for its subject.
    pub fn cause(self) -> Cause {
        self.of(Subject::Nothing)
    }

    pub fn of(self, subject: impl Into<Subject>) -> Cause {
        Cause { reason: self, subject: subject.into() }
    }
}

impl From<Reason> for Cause {
    fn from(reason: Reason) -> Self {
        reason.cause()
    }
}

macro_rules! subjects_from {
    ($($source:ty => $subject:ident,)*) => {$(
        impl From<$source> for Subject {
            fn from(value: $source) -> Self {
                Self::$subject(value)
            }
        }
    )*};
}

subjects_from! {
    Name => Name,
    ModuleId => Module,
    ClassId => Class,
    FunctionId => Function,
    DefinitionId => Definition,
}
