//! What names say: those of special methods, and those that Python's programmers give by custom.

use super::Guess;
use super::usage::Usage;
use crate::Inference;
use pysem_declarations::{KnownClass, Meaning};
use pysem_lower::module::MODULE_SCOPE;
use pysem_types::{FunctionId, Name, Type, limits};

/// The last words of parameters' names, by the class that they stand for.
const LAST_WORDS: [(KnownClass, &str); 4] = [
    (
        KnownClass::Str,
        "name text message msg string str prefix suffix encoding charset url uri host \
        hostname username password filename dirname path directory folder title description label \
        sep separator delimiter fmt format word line char language lang locale domain email",
    ),
    (
        KnownClass::Int,
        "count index idx size length len width height depth offset num port pid fd \
        lineno year month day hour minute pos position limit retries flags bits n i j",
    ),
    (KnownClass::Float, "timeout delay seconds ratio threshold tolerance tol alpha rate timestamp"),
    (KnownClass::Bool, "verbose debug force strict enabled recursive reverse quiet"),
];

/// The first words of the names of flags, and of the functions that answer yes or no.
const OF_FLAGS: &str = "is has use allow should can enable disable include ignore skip";
const OF_QUESTIONS: &str = "is has can should";

/// Two parameters of such a name have nothing in common.
const OF_ANYTHING: &str = "value val item obj o data arg other default x v";

fn words(name: Name) -> Vec<String> {
    let mut all = vec![String::new()];
    let mut was_lower = false;
    for letter in name.chars() {
        if letter == '_' || letter.is_uppercase() && was_lower {
            all.push(String::new());
        }
        was_lower = letter.is_lowercase();
        all.last_mut()
            .into_iter()
            .for_each(|word| word.extend(letter.to_lowercase().filter(|it| it.is_alphabetic())));
    }
    all.retain(|it| !it.is_empty());
    all
}

fn is_among(word: Option<&String>, list: &str) -> bool {
    word.is_some_and(|word| list.split_whitespace().any(|it| it == word))
}

impl Inference<'_> {
    /// What the name of a parameter stands for.
    pub(super) fn by_name(&self, function: FunctionId, at: usize) -> Option<Type> {
        let words = words(self.function(function).parameters[at].name);
        let class = match () {
            () if words.len() > 1 && is_among(words.first(), OF_FLAGS) => KnownClass::Bool,
            () if words.len() > 1 && is_among(words.first(), "num n") => KnownClass::Int,
            () => LAST_WORDS.iter().find(|it| is_among(words.last(), it.1))?.0,
        };
        Some(if class == KnownClass::Bool { Type::BOOL } else { self.simple(class) })
    }

    /// Weak guesses, best first.
    pub(super) fn by_custom(
        &self,
        function: FunctionId,
        at: usize,
        usage: &Usage,
        round: u8,
    ) -> Vec<Guess> {
        let name = self.function(function).parameters[at].name;
        let own = self.defining_class(function).map(|it| self.bare_instance(it, Type::UNKNOWN));
        let is_flag = usage.is_tested_for_truth && !usage.is_used;
        let all = [
            own.filter(|_| name.as_str() == "other" && !usage.names.is_empty()),
            is_flag.then_some(Type::BOOL),
            self.of_namesakes(function, name, round),
            self.class_named_like(function, name),
            self.by_name(function, at),
        ];
        all.into_iter().flatten().map(Guess::weak).collect()
    }

    /// The class that the module knows by a parameter's name, as `Subscriber` for `subscriber`.
    fn class_named_like(&self, function: FunctionId, name: Name) -> Option<Type> {
        let (module, wanted) = (self.module(function.module), words(name).concat());
        let alike = module.code.scopes[MODULE_SCOPE].symbols.spelt_like(&wanted);
        alike.iter().find_map(|it| match self.symbol_meaning(self.global(module, it.0)?) {
            Meaning::Class(class) => Some(self.bare_instance(class, Type::UNKNOWN)),
            _ => None,
        })
    }

    /// What most of the nearest parameters of this name are, by evidence of their own.
    fn of_namesakes(&self, function: FunctionId, name: Name, round: u8) -> Option<Type> {
        (!OF_ANYTHING.split(' ').any(|it| it == name.as_str())).then_some(())?;
        let module = self.module(function.module);
        let all: Vec<_> = module.code.takers_of(name).collect();
        let own = all.iter().position(|it| it.0 == function.index)?;
        let mut nearest: Vec<usize> = (0..all.len()).filter(|at| *at != own).collect();
        nearest.sort_by_key(|at| at.abs_diff(own));
        let guesses = nearest
            .iter()
            .take(limits::INTENT_SOURCES.value)
            .map(|at| self.passed_on(module.function(all[*at].0), all[*at].1, round));
        let types = guesses
            .filter(|it| it.is_firm())
            .map(|it| self.tidied(it.ty).filter(|it| it != Type::NONE));
        let types: Vec<Type> = types.filter(|it| !it.is_never()).collect();
        types
            .iter()
            .copied()
            .find(|ty| 2 * types.iter().filter(|it| *it == ty).count() > types.len())
    }

    /// What Python passes to a special method.
    pub(super) fn special_parameter(&self, function: FunctionId, at: usize) -> Option<Type> {
        let code = self.function(function);
        code.class?;
        let (error, or_none) =
            (self.simple(KnownClass::BaseException), |ty: Type| ty.or(Type::NONE));
        Some(match (code.name.as_str(), at) {
            ("__eq__" | "__ne__", 1) => Type::OBJECT,
            (
                "__getattr__" | "__getattribute__" | "__setattr__" | "__delattr__" | "__format__",
                1,
            )
            | ("__set_name__", 2) => self.text(),
            ("__exit__" | "__aexit__", 1) => or_none(Type::subclass_of(error)),
            ("__exit__" | "__aexit__", 2) => or_none(error),
            ("__exit__" | "__aexit__", 3) => or_none(self.standard("types", "TracebackType", &[])),
            ("__deepcopy__", 1) => {
                self.known_instance(KnownClass::Dict, &[self.simple(KnownClass::Int), Type::ANY])
            }
            _ => return None,
        })
    }

    /// What a function of this name gives, where its body does not show that.
    pub(super) fn customary_result(&self, function: FunctionId) -> Option<Type> {
        let name = self.function(function).name;
        match name.as_str() {
            "__eq__" | "__ne__" | "__lt__" | "__le__" | "__gt__" | "__ge__" | "__contains__"
            | "__bool__" => Some(Type::BOOL),
            _ => is_among(words(name).first(), OF_QUESTIONS).then_some(Type::BOOL),
        }
    }
}
