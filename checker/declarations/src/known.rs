//! The classes, functions and special forms of the standard library that have a
//! meaning of their own.

use crate::Declarations;
use crate::codebase::ModuleState;
use crate::memo::Question;
use crate::symbol::Meaning;
use pysem_types::{ClassId, Name, Type};

macro_rules! known_classes {
    ($($class:ident $module:literal $name:literal,)*) => {
        #[derive(Clone, Copy, PartialEq, Eq, Debug)]
        pub enum KnownClass { $($class,)* }

        impl KnownClass {
            const PATHS: &[(&str, &str)] = &[$(($module, $name),)*];
            pub const COUNT: usize = Self::PATHS.len();
        }
    };
}

known_classes! {
    Object "builtins" "object",
    Type "builtins" "type",
    Bool "builtins" "bool",
    Int "builtins" "int",
    Float "builtins" "float",
    Complex "builtins" "complex",
    Str "builtins" "str",
    Bytes "builtins" "bytes",
    Bytearray "builtins" "bytearray",
    List "builtins" "list",
    Set "builtins" "set",
    Dict "builtins" "dict",
    Tuple "builtins" "tuple",
    Slice "builtins" "slice",
    Super "builtins" "super",
    Property "builtins" "property",
    BaseException "builtins" "BaseException",
    Exception "builtins" "Exception",
    BaseExceptionGroup "builtins" "BaseExceptionGroup",
    ExceptionGroup "builtins" "ExceptionGroup",
    NoneType "types" "NoneType",
    Ellipsis "types" "EllipsisType",
    NotImplemented "types" "NotImplementedType",
    Function "types" "FunctionType",
    Method "types" "MethodType",
    Module "types" "ModuleType",
    GeneratorType "types" "GeneratorType",
    AsyncGeneratorType "types" "AsyncGeneratorType",
    Coroutine "typing" "Coroutine",
    Generator "typing" "Generator",
    AsyncGenerator "typing" "AsyncGenerator",
    Iterable "typing" "Iterable",
    AsyncIterable "typing" "AsyncIterable",
    Sequence "typing" "Sequence",
    Mapping "typing" "Mapping",
    AbstractSet "typing" "AbstractSet",
    Hashable "typing" "Hashable",
    MutableMapping "typing" "MutableMapping",
    TypeVar "typing" "TypeVar",
    NewType "typing" "NewType",
    Sentinel "typing_extensions" "Sentinel",
    SpecialForm "_pysem" "SpecialForm",
    TypeFormMaker "_pysem" "TypeFormMaker",
    GenericAlias "types" "GenericAlias",
    Update "_pysem" "Update",
    ParamSpec "typing_extensions" "ParamSpec",
    TypeVarTuple "typing_extensions" "TypeVarTuple",
    TypeAliasType "typing_extensions" "TypeAliasType",
    NamedTupleBase "_typeshed._type_checker_internals" "NamedTupleFallback",
    TypedDictBase "_typeshed._type_checker_internals" "TypedDictFallback",
    AbcMeta "abc" "ABCMeta",
    Flag "enum" "Flag",
    Template "string.templatelib" "Template",
}

/// The names in `typing` and its like that are not what their stubs declare.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Special {
    Any,
    Never,
    SelfType,
    LiteralString,
    Union,
    Optional,
    Literal,
    Annotated,
    Callable,
    Concatenate,
    Unpack,
    TypeGuard,
    TypeIs,
    TypeForm,
    TypeAlias,
    ClassVar,
    Final,
    Required,
    NotRequired,
    ReadOnly,
    InitVar,
    KeywordOnly,
    Generic,
    Protocol,
    NamedTuple,
    TypedDict,
    /// Every materialisation of a gradual type.
    Top,
}

impl Special {
    /// Whether it is a qualifier, or needs arguments or a class around it to be a type.
    pub fn spells_no_type(self) -> bool {
        use Special::*;
        matches!(
            self,
            SelfType
                | Union
                | Optional
                | Literal
                | Annotated
                | Concatenate
                | Unpack
                | TypeGuard
                | TypeIs
                | ClassVar
                | Final
                | Required
                | NotRequired
                | ReadOnly
        )
    }
}

impl<'p> Declarations<'p> {
    pub fn standard_module(&self, name: &str) -> Option<&'p ModuleState> {
        let (question, table) = (Question::derived("standard"), &self.tables.standard_modules);
        let resolve = || self.sources().resolve(None, name).ok();
        self.asker.remember(question, table, Name::new(name), resolve)?.map(|id| self.module(id))
    }

    pub fn builtins(&self) -> Option<&'p ModuleState> {
        self.codebase
            .builtins
            .get_or_init(|| self.sources().resolve(None, "builtins").ok())
            .map(|id| self.module(id))
    }

    pub fn standard_class(&self, module: &str, name: &str) -> Option<ClassId> {
        match self.symbol_meaning(self.global(self.standard_module(module)?, Name::new(name))?) {
            Meaning::Class(class) => Some(class),
            _ => None,
        }
    }

    /// A class that this version of Python does not have is `_Missing` from pysem's own stubs.
    #[inline]
    pub fn known(&self, class: KnownClass) -> ClassId {
        let cell = &self.codebase.known[class as usize];
        if let Some(known) = cell.get() {
            return *known;
        }
        let (module, name) = KnownClass::PATHS[class as usize];
        let found =
            self.standard_class(module, name).or_else(|| self.standard_class("_pysem", name));
        let found = found
            .or_else(|| self.standard_class("_pysem", "_Missing"))
            .expect("the embedded stubs define `_pysem._Missing`");
        *cell.get_or_init(|| found)
    }

    pub fn known_instance(&self, class: KnownClass, arguments: &[Type]) -> Type {
        if arguments.is_empty() {
            self.plain_instance(self.known(class))
        } else {
            Type::instance(self.known(class), arguments)
        }
    }

    pub fn text(&self) -> Type {
        self.known_instance(KnownClass::Str, &[])
    }

    /// What a top-level name of a standard module means, if not what its stub says.
    pub(crate) fn special_meaning(&self, module: &str, name: &str) -> Option<Meaning> {
        let class = |module, name| self.standard_class(module, name).map(Meaning::Class);
        let special = match (module, name) {
            ("dataclasses", "InitVar") => Special::InitVar,
            ("dataclasses", "KW_ONLY") => Special::KeywordOnly,
            ("ty_extensions", "Top") => Special::Top,
            ("typing" | "typing_extensions", _) => match name {
                "Any" => Special::Any,
                "Never" | "NoReturn" => Special::Never,
                "Self" => Special::SelfType,
                "LiteralString" => Special::LiteralString,
                "Union" => Special::Union,
                "Optional" => Special::Optional,
                "Literal" => Special::Literal,
                "Annotated" => Special::Annotated,
                "Callable" => Special::Callable,
                "Concatenate" => Special::Concatenate,
                "Unpack" => Special::Unpack,
                "TypeGuard" => Special::TypeGuard,
                "TypeIs" => Special::TypeIs,
                "TypeForm" => Special::TypeForm,
                "TypeAlias" => Special::TypeAlias,
                "ClassVar" => Special::ClassVar,
                "Final" => Special::Final,
                "Required" => Special::Required,
                "NotRequired" => Special::NotRequired,
                "ReadOnly" => Special::ReadOnly,
                "Generic" => Special::Generic,
                "Protocol" => Special::Protocol,
                "NamedTuple" => Special::NamedTuple,
                "TypedDict" => Special::TypedDict,
                "List" | "Dict" | "Set" | "FrozenSet" | "Tuple" | "Type" => {
                    return class("builtins", &name.to_lowercase());
                }
                "DefaultDict" | "Deque" => return class("collections", &name.to_lowercase()),
                "Counter" | "ChainMap" | "OrderedDict" => return class("collections", name),
                _ => return None,
            },
            _ => return None,
        };
        Some(Meaning::Special(special))
    }

    /// The module and name of a class or top-level function of the standard library.
    pub fn standard_name(&self, meaning: Meaning) -> Option<(&'static str, &'static str)> {
        let (module, name) = match meaning {
            Meaning::Class(class) => (class.module, self.class(class).name),
            Meaning::Function(function) if self.function(function).class.is_none() => {
                (function.module, self.function(function).name)
            }
            _ => return None,
        };
        let path = if module.name().as_str() == "typing_extensions" {
            "typing"
        } else {
            module.name().as_str()
        };
        self.module(module).is_standard().then_some((path, name.as_str()))
    }
}
