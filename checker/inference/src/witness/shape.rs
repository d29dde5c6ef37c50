//! The witness of a parameter that no call shows: the class that its other uses point to.

use crate::Code;
use crate::path::Paths;
use crate::usage::{Reach, Role, Use};
use pysem_calculus::term::{Term, Var};
use pysem_declarations::KnownClass;
use pysem_types::{Name, Type};

/// Methods of `str` that hardly any other class has, `bytes` aside.
const OF_TEXT: &[&str] = &[
    "startswith",
    "endswith",
    "lower",
    "upper",
    "strip",
    "lstrip",
    "rstrip",
    "splitlines",
    "rsplit",
    "rpartition",
    "isdigit",
    "isalpha",
    "isspace",
    "isupper",
    "islower",
];

impl Paths<'_> {
    pub fn witness_by_shape(&self, parameter: Var) -> Option<Type> {
        let (checker, Code::Function(function)) = (self.checker, self.code) else { return None };
        let reach = Reach::of(&self.flow, parameter);
        let read = |it: &Use| match *self.term(it.at) {
            Term::Attribute { name, .. } if it.role == Role::Subject => Some(name),
            _ => None,
        };
        // Where the body asks for its class, it expects several.
        if reach
            .0
            .iter()
            .any(|it| it.role == Role::Tested && matches!(self.term(it.at), Term::Apply { .. }))
        {
            return None;
        }
        let names: Vec<Name> = reach.0.iter().filter_map(read).collect();
        let lacks_few =
            |class| names.iter().filter(|it| checker.find(class, **it).is_none()).count() <= 1;
        let is_comparison = matches!(
            checker.function(function).name.as_str(),
            "__eq__" | "__ne__" | "__lt__" | "__le__" | "__gt__" | "__ge__"
        );
        let class = match checker.defining_class(function) {
            Some(own) if is_comparison && parameter == Var(1) => own,
            _ if names.iter().any(|it| OF_TEXT.contains(&it.as_str())) => {
                checker.known(KnownClass::Str)
            }
            _ => return None,
        };
        lacks_few(class).then(|| checker.bare_instance(class, Type::UNKNOWN))
    }
}
