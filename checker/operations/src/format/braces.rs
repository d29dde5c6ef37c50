//! `format.format(values)`.

use super::Misformat;
use crate::outcome::{Fault, Outcome};
use crate::{Arg, Operations, Problem};
use pysem_calculus::Certainty;
use pysem_calculus::term::Spread;
use pysem_declarations::KnownClass;
use pysem_types::{Kind, Name, Type, World, name};

#[derive(Clone, Copy)]
enum Source<'t> {
    Position(usize),
    Keyword(&'t str),
}

struct Field<'t> {
    source: Source<'t>,
    /// The attributes and indices that follow the source.
    path: &'t str,
    is_converted: bool,
    specification: &'t str,
}

#[derive(Default)]
struct Parser<'t> {
    fields: Vec<Field<'t>>,
    /// How many fields have left their number out.
    unnumbered: usize,
    has_numbered: bool,
}

impl<'t> Parser<'t> {
    /// Python reads fields inside a specification, and no deeper.
    fn read(&mut self, mut rest: &'t str, is_nested: bool) -> Result<(), Misformat> {
        while let Some(at) = rest.find(['{', '}']) {
            let (brace, after) = rest[at..].split_at(1);
            rest = match after.strip_prefix(brace) {
                Some(after) => after,
                None if brace == "}" => return Err(Misformat::Malformed("a `}` closes no field")),
                None => {
                    let (field, after) = split_field(after)?;
                    self.field(field, is_nested)?;
                    after
                }
            };
        }
        Ok(())
    }

    fn field(&mut self, text: &'t str, is_nested: bool) -> Result<(), Misformat> {
        let mut is_in_index = false;
        let end = text.find(|it| {
            is_in_index = it == '[' || is_in_index && it != ']';
            !is_in_index && matches!(it, '!' | ':')
        });
        let (name, options) = text.split_at(end.unwrap_or(text.len()));
        let (conversion, specification) = options.split_once(':').unwrap_or((options, ""));
        if !matches!(conversion, "" | "!r" | "!s" | "!a") {
            return Err(Misformat::Malformed("a conversion must be `!r`, `!s` or `!a`"));
        }
        let (head, path) = name.split_at(name.find(['.', '[']).unwrap_or(name.len()));
        let source = match head.parse() {
            _ if head.is_empty() => {
                self.unnumbered += 1;
                Source::Position(self.unnumbered - 1)
            }
            Ok(position) if !head.starts_with('+') => {
                self.has_numbered = true;
                Source::Position(position)
            }
            _ => Source::Keyword(head),
        };
        if self.has_numbered && self.unnumbered > 0 {
            return Err(Misformat::Malformed("only some of its fields are numbered"));
        }
        self.fields.push(Field {
            source,
            path,
            is_converted: !conversion.is_empty(),
            specification,
        });
        if is_nested { Ok(()) } else { self.read(specification, true) }
    }
}

/// The text up to the brace that closes a field, and that after it.
fn split_field(inside: &str) -> Result<(&str, &str), Misformat> {
    let mut depth = 1;
    let end = inside.find(|it| {
        depth += i32::from(it == '{') - i32::from(it == '}');
        depth == 0
    });
    let end = end.ok_or(Misformat::Malformed("a `{` is never closed"))?;
    Ok((&inside[..end], &inside[end + 1..]))
}

impl Operations<'_> {
    /// Only the faults of the outcome mean anything.
    pub fn brace_format(&self, format: &str, arguments: &[Arg]) -> Outcome {
        let mut parser = Parser::default();
        if let Err(why) = parser.read(format, false) {
            return Problem::Misformat(why).into();
        }
        let has_spread = |spread| arguments.iter().any(|it| it.spread == spread);
        let given = arguments.iter().take_while(|it| it.is_positional()).count();
        let (mut outcome, mut is_used) = (Outcome::from(Type::NONE), vec![false; arguments.len()]);
        let is_deep = |it: &Field<'_>| {
            it.path.contains('[')
                || it.path.matches('.').count() + usize::from(!it.specification.is_empty()) > 1
        };
        if arguments.iter().any(|it| it.spread != Spread::No) || parser.fields.iter().any(is_deep) {
            outcome = self.unread_field();
        }
        for field in &parser.fields {
            let is_named = |it: &Arg, key| it.keyword.as_deref() == Some(key);
            let at = match field.source {
                Source::Position(position) if position < given => position,
                Source::Position(_) if has_spread(Spread::Iterable) => continue,
                Source::Position(position) => {
                    return Problem::Misformat(Misformat::NoPosition { position, given }).into();
                }
                Source::Keyword(key) => match arguments.iter().position(|it| is_named(it, key)) {
                    Some(at) => at,
                    None if has_spread(Spread::Mapping) => continue,
                    None => return Problem::Misformat(Misformat::NoKeyword(Name::new(key))).into(),
                },
            };
            is_used[at] = true;
            let filled = self.fill_braces(field, arguments[at].ty);
            outcome.gap = outcome.gap.or(filled.gap);
            let faults = filled.faults.into_iter();
            outcome.faults.extend(faults.map(|it| Fault { argument: Some(at as u16), ..it }));
        }
        let unused = (0..arguments.len())
            .find(|at| !is_used[*at] && (*at < given || arguments[*at].keyword.is_some()));
        outcome.faults.extend(unused.map(|at| Fault {
            problem: Problem::UnformattedArgument,
            argument: Some(at as u16),
            certainty: Certainty::Remark,
        }));
        outcome
    }

    fn fill_braces(&self, field: &Field<'_>, value: Type) -> Outcome {
        if let Some(path) = field.path.strip_prefix('.') {
            return self.attribute(value, Name::new(path.split(['.', '[']).next().unwrap_or(path)));
        }
        let conversion = match field.specification.chars().last() {
            _ if field.is_converted || !field.path.is_empty() => return value.into(),
            Some(last) if last.is_ascii_alphabetic() || last == '%' => last,
            None if self.shows_as_bytes(value) => {
                return Outcome::from(value).remark(Problem::BytesInText);
            }
            Some(_) => ' ',
            _ => return value.into(),
        };
        self.format_as(value, conversion)
    }

    /// A field whose specification ends in `conversion`, which is a space if it names none.
    pub fn format_as(&self, value: Type, conversion: char) -> Outcome {
        // Any other class may have a `__format__` with a language of its own.
        self.each(value, &mut |whole| {
            let given = match whole.kind() {
                Kind::Meet { positive, .. } => positive
                    .iter()
                    .copied()
                    .find(|it| it.as_instance().is_some_and(|it| !self.facts(it.class).is_protocol))
                    .unwrap_or(whole),
                _ => whole,
            };
            let is = |class| self.class_of(given).is_some_and(|it| self.is_known(it, class));
            let is_other = is(KnownClass::Str) || is(KnownClass::Bytes) || given == Type::NONE;
            let wanted = match conversion {
                'b' | 'c' | 'd' | 'o' | 'x' | 'X' if is_other || is(KnownClass::Float) => {
                    "an integer"
                }
                'e' | 'E' | 'f' | 'F' | 'g' | 'G' | 'n' | '%' if is_other => "a number",
                's' if is(KnownClass::Int) || is(KnownClass::Float) => "a string",
                _ if self.proves()
                    && self
                        .class_of(given)
                        .is_none_or(|it| self.find_own(it, name!("__format__")).is_none()) =>
                {
                    return Problem::Misformat(Misformat::Unspecifiable { given }).into();
                }
                _ => return given.into(),
            };
            Problem::Misformat(Misformat::Value { conversion, wanted, given }).into()
        })
    }
}
