//! `wrong-format`

use super::{DefaultLevel, Definition, Example};
use crate::wording::{Part, Sentence};
use pysem_operations::{Misformat, Problem};
use pysem_types::Name;

pub(super) static RULE: Definition = Definition {
    name: "wrong-format",
    level: DefaultLevel::Error,
    summary: "A literal format, for `%` or `str.format`, is malformed or does not fit its values.",
    example: Example::Code {
        wrong: "\
def describe(name, age):
    return \"%s is %d\" % (name,)",
        advice: "Give each field one value, of a type that it can show.",
        change: ("(name,)", "(name, age)"),
    },
    word,
    ..Definition::BLANK
};

fn word(problem: &Problem) -> Option<Sentence> {
    let Problem::Misformat(why) = *problem else { return None };
    let letter = |it: char| Name::new(it.encode_utf8(&mut [0; 4]));
    let values =
        |count: usize| Name::new(&format!("{count} value{}", if count == 1 { "" } else { "s" }));
    Some(match why {
        Misformat::Malformed(flaw) => sentence!("this format is malformed: {}", flaw),
        Misformat::UnknownConversion(it) => {
            sentence!(
                "this format has no conversion `{}`; a per cent sign is written `%%`",
                letter(it)
            )
        }
        Misformat::Count { wanted, given } => {
            sentence!("this format takes {}, but is given {}", values(wanted), given)
        }
        Misformat::NoMapping { given } => {
            sentence!("this format needs a mapping, not `{}`", Part::Class(given))
        }
        Misformat::NoKey(key) => {
            sentence!("this format needs the key `{}`, which it is not given", key)
        }
        Misformat::NoKeyword(key) => {
            sentence!("this format needs the keyword `{}`, which it is not given", key)
        }
        Misformat::NoPosition { position, given } => {
            sentence!(
                "this format takes at least {}, but is given {}",
                values(position.saturating_add(1)),
                given
            )
        }
        Misformat::Unspecifiable { given } => {
            sentence!("`{}` takes no format specification", Part::Class(given))
        }
        Misformat::Value { conversion, wanted, given } => {
            sentence!(
                "the conversion `{}` needs {}, not `{}`",
                letter(conversion),
                wanted,
                Part::Class(given)
            )
        }
    })
}
