//! Every error code of mypy and every rule of Pyright, with what pysem has in its place.

use Counterpart::{AboutNone, Absent, Part, Same};
use pysem_rules::Rule;

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Tool {
    Mypy,
    Pyright,
}

/// The rules are named with spaces between them.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Counterpart {
    /// These rules are mostly about the same mistakes.
    Same(&'static str),
    /// Its mistakes are a small part of what these rules report.
    Part(&'static str),
    /// The same, and they are those that `strict-optional = false` accepts.
    AboutNone(&'static str),
    /// There is no rule, for this reason.
    Absent(&'static str),
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Code {
    pub tool: Tool,
    pub name: &'static str,
    pub counterpart: Counterpart,
}

const TASTE: Counterpart = Absent("a matter of taste, since the code works");
const LINT: Counterpart = Absent("a linter's job");
const UNKNOWN: Counterpart = Absent("an unknown type is no mistake; `pysem coverage` counts them");
const INFERRED: Counterpart = Absent("pysem infers what is not annotated");
const UNTYPED: Counterpart = Absent("pysem reads a package's source if it has no stubs");
const HARMLESS: Counterpart = Absent("what is redundant does no harm");
const OWN_LIMIT: Counterpart = Absent("it tells of a limit of mypy's own");

const MISC: &str = "conflicting-bases invalid-class invalid-overload \
                    invalid-type-variable missing-self read-only wrong-unpacking";
const GENERAL: &str = "invalid-class invalid-signature invalid-type-variable \
                       read-only wrong-key";

const MYPY: &[(&str, Counterpart)] = &[
    ("abstract", Same("abstract-class")),
    ("annotation-unchecked", Absent("pysem checks every function")),
    ("arg-type", Same("wrong-argument-type")),
    ("assert-type", Same("assert-type")),
    ("assignment", Same("wrong-assignment")),
    ("attr-defined", Same("missing-attribute")),
    ("await-not-async", Part("syntax-error")),
    ("call-arg", Same("wrong-arguments")),
    ("call-overload", Same("no-matching-overload")),
    ("comparison-overlap", Part("constant-test")),
    ("deprecated", Same("deprecated")),
    ("dict-item", Part("wrong-assignment")),
    ("empty-body", Same("empty-body")),
    ("exhaustive-match", Same("incomplete-match")),
    ("exit-return", TASTE),
    ("explicit-any", TASTE),
    ("explicit-override", TASTE),
    ("func-returns-value", Same("none-result")),
    ("has-type", OWN_LIMIT),
    ("ignore-without-code", LINT),
    ("import", Same("missing-import missing-package")),
    ("import-not-found", Same("missing-import missing-package")),
    ("import-untyped", UNTYPED),
    ("index", Same("unsupported-operation")),
    ("list-item", Part("wrong-assignment")),
    ("literal-required", Part("wrong-key")),
    ("maybe-unrecognized-str-typeform", OWN_LIMIT),
    ("metaclass", Part("invalid-class")),
    ("method-assign", Part("wrong-assignment")),
    ("misc", Same(MISC)),
    (
        "mutable-override",
        Absent("a matter of taste: it is sound unless the base's code stores the wider type"),
    ),
    ("name-defined", Same("undefined-name")),
    ("name-match", Part("invalid-class")),
    ("narrowed-type-not-subtype", Part("invalid-signature")),
    ("no-any-return", UNKNOWN),
    ("no-any-unimported", UNKNOWN),
    ("no-overload-impl", Part("invalid-overload")),
    ("no-redef", Same("redefinition")),
    ("no-untyped-call", INFERRED),
    ("no-untyped-def", Same("missing-annotation")),
    ("nonetype-type", TASTE),
    ("operator", Same("unsupported-operation not-callable")),
    ("overload-cannot-match", Part("overlapping-overloads")),
    ("overload-overlap", Same("overlapping-overloads")),
    ("override", Same("invalid-override")),
    ("performance-limit", OWN_LIMIT),
    ("possibly-undefined", Part("likely-failure")),
    ("prop-decorator", OWN_LIMIT),
    ("redundant-cast", HARMLESS),
    ("redundant-expr", HARMLESS),
    ("redundant-self", HARMLESS),
    ("return", Part("wrong-return")),
    ("return-value", Same("wrong-return")),
    ("safe-super", Part("abstract-class")),
    ("str-bytes-safe", Same("bytes-in-text")),
    ("str-format", Same("wrong-format")),
    ("str-unpack", Same("unpacked-text")),
    ("syntax", Same("syntax-error")),
    ("top-level-await", Part("syntax-error")),
    ("truthy-bool", Absent("a subclass may define `__bool__`")),
    ("truthy-function", Same("constant-test")),
    ("truthy-iterable", Absent("an iterable may well have a length")),
    ("type-abstract", Absent("a class is often passed only to be tested for, or as a key")),
    ("type-arg", Part("invalid-annotation")),
    ("type-var", Part("wrong-argument-type")),
    ("typeddict-item", Same("wrong-key")),
    ("typeddict-readonly-mutated", Part("read-only")),
    ("typeddict-unknown-key", Part("wrong-key")),
    ("unimported-reveal", Part("reveal-type")),
    ("union-attr", Same("missing-attribute")),
    ("unreachable", HARMLESS),
    ("untyped-decorator", INFERRED),
    ("unused-awaitable", Absent("a task or a future runs without being awaited")),
    ("unused-coroutine", Same("unused-coroutine")),
    ("unused-ignore", Same("unused-ignore")),
    ("used-before-def", Part("undefined-name")),
    ("valid-newtype", Part("invalid-class")),
    ("valid-type", Same("invalid-annotation")),
    ("var-annotated", INFERRED),
];

/// With those that only basedpyright has.
const PYRIGHT: &[(&str, Counterpart)] = &[
    ("reportAbstractUsage", Same("abstract-class")),
    ("reportAny", UNKNOWN),
    ("reportArgumentType", Same("wrong-argument-type")),
    ("reportAssertAlwaysTrue", Part("constant-test")),
    ("reportAssertTypeFailure", Same("assert-type")),
    ("reportAssignmentType", Same("wrong-assignment")),
    ("reportAttributeAccessIssue", Same("missing-attribute")),
    ("reportCallInDefaultInitializer", LINT),
    ("reportCallIssue", Same("wrong-arguments no-matching-overload not-callable")),
    ("reportConstantRedefinition", TASTE),
    ("reportDeprecated", Same("deprecated")),
    ("reportDuplicateImport", LINT),
    ("reportEmptyAbstractUsage", TASTE),
    ("reportExplicitAny", TASTE),
    ("reportFunctionMemberAccess", Part("missing-attribute")),
    ("reportGeneralTypeIssues", Same(GENERAL)),
    ("reportIgnoreCommentWithoutRule", LINT),
    ("reportImplicitAbstractClass", TASTE),
    ("reportImplicitOverride", TASTE),
    ("reportImplicitRelativeImport", Absent("a script may import the files beside it")),
    ("reportImplicitStringConcatenation", LINT),
    ("reportImportCycles", LINT),
    ("reportIncompatibleMethodOverride", Same("invalid-override")),
    ("reportIncompatibleUnannotatedOverride", Part("wrong-assignment")),
    ("reportIncompatibleVariableOverride", Part("invalid-override")),
    ("reportIncompleteStub", UNKNOWN),
    (
        "reportInconsistentConstructor",
        Absent("each call is checked against both `__new__` and `__init__`"),
    ),
    ("reportInconsistentOverload", Same("invalid-overload")),
    ("reportIndexIssue", Same("unsupported-operation")),
    ("reportInvalidAbstractMethod", TASTE),
    ("reportInvalidCast", Absent("a cast is taken on trust")),
    ("reportInvalidStringEscapeSequence", LINT),
    ("reportInvalidStubStatement", Same("code-in-stub")),
    ("reportInvalidTypeArguments", Part("invalid-annotation")),
    ("reportInvalidTypeForm", Same("invalid-annotation")),
    ("reportInvalidTypeVarUse", Absent("a type variable that is used once does no harm")),
    ("reportMatchNotExhaustive", Same("incomplete-match")),
    ("reportMissingImports", Same("missing-import missing-package")),
    ("reportMissingModuleSource", Absent("a stub is enough to check with")),
    ("reportMissingParameterType", Same("missing-annotation")),
    ("reportMissingSuperCall", TASTE),
    ("reportMissingTypeArgument", UNKNOWN),
    ("reportMissingTypeStubs", UNTYPED),
    ("reportNoOverloadImplementation", Part("invalid-overload")),
    ("reportOperatorIssue", Same("unsupported-operation")),
    ("reportOptionalCall", AboutNone("not-callable")),
    ("reportOptionalContextManager", AboutNone("unsupported-operation")),
    ("reportOptionalIterable", AboutNone("unsupported-operation")),
    ("reportOptionalMemberAccess", AboutNone("missing-attribute")),
    ("reportOptionalOperand", AboutNone("unsupported-operation")),
    ("reportOptionalSubscript", AboutNone("unsupported-operation")),
    ("reportOverlappingOverload", Same("overlapping-overloads")),
    ("reportPossiblyUnboundVariable", Part("likely-failure")),
    ("reportPrivateImportUsage", TASTE),
    ("reportPrivateLocalImportUsage", TASTE),
    ("reportPrivateUsage", TASTE),
    ("reportPropertyTypeMismatch", TASTE),
    ("reportRedeclaration", Same("redefinition")),
    ("reportReturnType", Same("wrong-return")),
    ("reportSelfClsDefault", LINT),
    ("reportSelfClsParameterName", Part("missing-self")),
    ("reportShadowedImports", LINT),
    ("reportTypeCommentUsage", TASTE),
    ("reportTypedDictNotRequiredAccess", Same("optional-key")),
    ("reportUnannotatedClassAttribute", INFERRED),
    ("reportUnboundVariable", Part("undefined-name")),
    ("reportUndefinedVariable", Same("undefined-name")),
    ("reportUnhashable", Part("unsupported-operation")),
    (
        "reportUninitializedInstanceVariable",
        Absent(
            "an attribute may be set up later; `likely-failure` tells of a read that comes too early",
        ),
    ),
    ("reportUnknownArgumentType", UNKNOWN),
    ("reportUnknownLambdaType", UNKNOWN),
    ("reportUnknownMemberType", UNKNOWN),
    ("reportUnknownParameterType", UNKNOWN),
    ("reportUnknownVariableType", UNKNOWN),
    ("reportUnnecessaryCast", HARMLESS),
    ("reportUnnecessaryComparison", Part("constant-test")),
    ("reportUnnecessaryContains", Part("constant-test")),
    ("reportUnnecessaryIsInstance", HARMLESS),
    ("reportUnnecessaryTypeIgnoreComment", Same("unused-ignore")),
    ("reportUnreachable", HARMLESS),
    ("reportUnsafeMultipleInheritance", TASTE),
    ("reportUnsupportedDunderAll", Same("missing-export")),
    ("reportUntypedBaseClass", UNKNOWN),
    ("reportUntypedClassDecorator", INFERRED),
    ("reportUntypedFunctionDecorator", INFERRED),
    ("reportUntypedNamedTuple", TASTE),
    ("reportUnusedCallResult", TASTE),
    ("reportUnusedClass", LINT),
    ("reportUnusedCoroutine", Same("unused-coroutine")),
    ("reportUnusedExcept", Same("hidden-handler")),
    ("reportUnusedExpression", Same("unused-value")),
    ("reportUnusedFunction", LINT),
    ("reportUnusedImport", LINT),
    ("reportUnusedParameter", LINT),
    ("reportUnusedVariable", LINT),
    ("reportWildcardImportFromLibrary", LINT),
];

impl Tool {
    pub const ALL: [Self; 2] = [Self::Mypy, Self::Pyright];

    pub fn name(self) -> &'static str {
        match self {
            Self::Mypy => "mypy",
            Self::Pyright => "Pyright",
        }
    }

    pub fn codes(self) -> impl Iterator<Item = Code> {
        let table = if self == Self::Mypy { MYPY } else { PYRIGHT };
        table.iter().map(move |&(name, counterpart)| Code { tool: self, name, counterpart })
    }

    pub fn code(self, name: &str) -> Option<Code> {
        // Pyright's manual has long spelt this one short.
        let name =
            if name == "reportPossiblyUnbound" { "reportPossiblyUnboundVariable" } else { name };
        self.codes().find(|code| code.name == name)
    }
}

impl Code {
    pub fn named(name: &str) -> Option<Self> {
        Tool::ALL.into_iter().find_map(|tool| tool.code(name))
    }

    pub fn rule_names(self) -> impl Iterator<Item = &'static str> {
        match self.counterpart {
            Same(names) | Part(names) | AboutNone(names) => names.split_whitespace(),
            Absent(_) => "".split_whitespace(),
        }
    }

    pub fn rules(self) -> impl Iterator<Item = Rule> {
        self.rule_names().filter_map(Rule::from_name)
    }

    /// Its rules in backticks, with commas between them.
    pub fn listed_rules(self) -> String {
        self.rule_names().map(|name| format!("`{name}`")).collect::<Vec<_>>().join(", ")
    }

    /// A sentence, with no full stop, that leads from the code to pysem's rules.
    pub fn describe(self) -> String {
        let (tool, name, rules) = (self.tool.name(), self.name, self.listed_rules());
        match self.counterpart {
            Same(_) => format!("pysem reports {tool}'s `{name}` as {rules}"),
            Part(_) | AboutNone(_) => {
                format!("pysem reports {tool}'s `{name}` as a part of {rules}")
            }
            Absent(reason) => format!("pysem has no rule for {tool}'s `{name}`: {reason}"),
        }
    }
}
