//! `wrong-assignment`

use super::{DefaultLevel, Definition, Example};
use crate::wording::{Part, Sentence};
use pysem_operations::{Misfit, Problem, Target};

pub(super) static RULE: Definition = Definition {
    name: "wrong-assignment",
    level: DefaultLevel::Error,
    summary: "A value does not have the type declared for its variable, attribute or item, or in annotated code the type that a shared one was first given.",
    example: Example::Code {
        wrong: r#"port: int = "8080""#,
        advice: "Convert the value, or widen the declared type.",
        change: (r#""8080""#, "8080"),
    },
    word,
    ..Definition::BLANK
};

wordings! {
    WrongAssignment:
    ENUM_VALUE = "`_value_` is declared as `{}`, but `{}` is given `{}`";
}

fn word(problem: &Problem) -> Option<Sentence> {
    Some(match *problem {
        Problem::Misfit(Misfit { target: Target::Variable(name), given, wanted, .. }) => {
            let shown = Part::Given(given, wanted);
            sentence!("`{}` is declared as `{}`, but is given `{}`", name, wanted, shown)
                .contrasting(given, wanted)
        }
        Problem::Misfit(Misfit { target: Target::Inferred(name), given, wanted, .. }) => {
            sentence!(
                "`{}` is first given `{}`, which other code relies on, but is given `{}` here; annotate it if it may be either",
                name,
                wanted,
                Part::Class(given)
            )
        }
        Problem::OddItem { container, item } => {
            sentence!(
                "this `{}` is shared with code that relies on its items, but is given `{}`; annotate it if it may hold both",
                container,
                Part::Class(item)
            )
        }
        Problem::RefusedStore { name, value, wanted: Some(wanted) } => sentence!(
            "`{}` takes `{}`, but is given `{}`",
            name,
            wanted,
            Part::Given(value, wanted)
        )
        .contrasting(value, wanted),
        Problem::RefusedStore { name, value, wanted: None } => {
            sentence!("`{}` cannot be assigned to `{}`", Part::Class(value), name)
        }
        Problem::RefusedItem { container, index, value } => sentence!(
            "`{}` cannot hold `{}` at an index of `{}`",
            Part::Class(container),
            Part::Class(value),
            Part::Class(index)
        ),
        _ => return None,
    })
}
