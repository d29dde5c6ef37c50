//! What the standard library does with ordinary input, and with the wrong class of it.
//!
//! Signatures cannot say this: `re.match` and `inspect.currentframe` are both optional, and
//! only the first is `None` in practice.

use crate::path::Paths;
use pysem_calculus::term::{Term, Var};
use pysem_declarations::Meaning;
use pysem_lower::form::FormKind;
use pysem_operations::{Problem, literal_text};
use pysem_types::{FunctionId, Kind, Name, Type, World};

/// The modules whose functions raise for an argument that their stub does not allow.
const REFUSING: &[&str] = &[
    "builtins",
    "re",
    "os",
    "posixpath",
    "ntpath",
    "genericpath",
    "pathlib",
    "json",
    "math",
    "_io",
    "io",
    "_struct",
    "datetime",
    "time",
    "base64",
    "binascii",
    "_hashlib",
    "hashlib",
    "shutil",
    "itertools",
    "collections",
    "_socket",
    "textwrap",
];

impl Paths<'_> {
    pub(super) fn gives_none_for_ordinary_input(&self, call: Var, function: FunctionId) -> bool {
        let (checker, Term::Apply { callee, arguments }) = (self.checker, self.term(call)) else {
            return false;
        };
        let class = checker.defining_class(function).map(|it| checker.class(it).name.as_str());
        let lacks_default =
            |at: usize| arguments.get(at).is_none_or(|it| self.type_of(it.value) == Type::NONE);
        let is_listed = match (
            function.module.name().as_str(),
            class,
            checker.function(function).name.as_str(),
        ) {
            ("re", None | Some("Pattern"), "fullmatch") => true,
            ("re", None | Some("Pattern"), "match" | "search") => {
                !self.pattern_of(call).is_some_and(|it| matches_anything(&it))
            }
            ("builtins" | "typing", Some("dict" | "Mapping"), "get") => {
                lacks_default(1) && !self.is_filled_here(*callee)
            }
            ("os", None, "getenv")
            | ("os", Some("_Environ"), "get")
            | ("email.message", Some("Message"), "get") => lacks_default(1),
            ("builtins" | "typing", Some("dict" | "MutableMapping"), "pop")
            | ("builtins", None, "next") => arguments.len() == 2 && lacks_default(1),
            ("builtins", None, "getattr") => arguments.len() == 3 && lacks_default(2),
            ("shutil", None, "which") | ("importlib.util", None, "find_spec") => true,
            ("mimetypes", None, "guess_extension") | ("inspect", None, "getdoc") => true,
            ("xml.etree.ElementTree", Some("Element" | "ElementTree"), "find") => true,
            _ => false,
        };
        is_listed && checker.module(function.module).is_standard()
    }

    /// Whether Python itself raises for a problem. A stub is often stricter than its code, so an
    /// argument of the wrong class counts only for the modules that are known to refuse one.
    pub(super) fn is_enforced(&self, at: Var, problem: &Problem) -> bool {
        let checker = self.checker;
        let innermost =
            std::iter::successors(Some(problem), |it| Some(&it.inside()?.problem)).last();
        let is_strict_callee = || match *self.term(at) {
            Term::Apply { callee, .. } if problem.inside().is_none() => {
                self.module_of_callee(callee).is_some_and(|it| {
                    checker.module(it).is_standard() && REFUSING.contains(&it.name().as_str())
                })
            }
            Term::Apply { .. } => false,
            _ => true,
        };
        match innermost {
            Some(Problem::Misfit(misfit)) if misfit.wanted == Type::BOOL => false,
            Some(Problem::Misfit(misfit)) => {
                let is_protocol = |it: &Type| {
                    checker.class_of(*it).is_some_and(|it| checker.facts(it).is_protocol)
                };
                is_strict_callee()
                    || problem.inside().is_some() && misfit.wanted.members().iter().any(is_protocol)
            }
            Some(Problem::NoOverload { .. }) => is_strict_callee(),
            _ => true,
        }
    }

    /// The text of the regular expression that a call matches with, if the code spells it out.
    fn pattern_of(&self, call: Var) -> Option<Name> {
        let Term::Apply { callee, ref arguments } = *self.term(call) else { return None };
        let compiled = match *self.term(callee) {
            Term::Attribute { object, .. }
                if !matches!(self.type_of(object).kind(), Kind::Module(_)) =>
            {
                object
            }
            Term::Attribute { .. } => return literal_text(self.type_of(arguments.first()?.value)),
            _ => callee,
        };
        let in_class = || match *self.term(compiled) {
            Term::Attribute { object, name, .. } => {
                let class = self.checker.class_of(self.type_of(object).upper().instance_side())?;
                self.checker.assigned_form(self.checker.find(class, name)?.owner, name)
            }
            _ => None,
        };
        let assigned = match self.checker.meaning_in(self.module(), self.flow.body, compiled) {
            Meaning::Variable(id) => self.checker.variable_of(id)?.value.as_deref(),
            _ => in_class(),
        };
        match assigned {
            Some(mut form) => {
                if let FormKind::Attribute(pattern, _) = &form.kind {
                    form = pattern;
                }
                form.as_call()?.positional.first()?.as_str()
            }
            None => match self.term(if compiled == callee { call } else { compiled }) {
                Term::Apply { arguments, .. } => {
                    literal_text(self.type_of(arguments.first()?.value))
                }
                _ => None,
            },
        }
    }

    /// Whether the method is one of a dictionary whose keys the body or the module spells out.
    fn is_filled_here(&self, method: Var) -> bool {
        let Term::Attribute { object, .. } = *self.term(method) else { return false };
        matches!(self.term(object), Term::Display { .. })
    }
}

/// Whether a pattern can match the empty text at any place, or at the start or the end of all texts.
fn matches_anything(pattern: &str) -> bool {
    let mut parser = regex_syntax::ParserBuilder::new().unicode(false).utf8(false).build();
    parser.parse(pattern).is_ok_and(|parsed| {
        let properties = parsed.properties();
        properties.minimum_len() == Some(0) && properties.look_set().len() <= 1
    })
}
