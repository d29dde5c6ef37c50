//! `missing-import`

use super::{DefaultLevel, Definition, Example};
use crate::wording::{Namespace, Sentence};
use pysem_operations::Problem;
use pysem_types::{Kind, Type};

pub(super) static RULE: Definition = Definition {
    name: "missing-import",
    level: DefaultLevel::Error,
    summary: "A module of the project or the standard library, or a name in a module, does \
              not exist.",
    example: Example::Code {
        wrong: "from os.path import joins",
        advice: "Correct the name. If the module is found in some other way at run time, \
                 add its folder to `search-paths`.",
        change: ("joins", "join"),
    },
    word,
    ..Definition::BLANK
};

fn word(problem: &Problem) -> Option<Sentence> {
    Some(match *problem {
        Problem::NoModule { written } => sentence!("cannot find module `{}`", written),
        Problem::NotExported { written, module, name } => {
            sentence!("`{}` has no name `{}`", written, name)
                .suggesting(name, Namespace::Attributes(Type::new(Kind::Module(module))))
        }
        _ => return None,
    })
}
