//! `format % values`.

use super::Misformat;
use crate::outcome::Outcome;
use crate::{Operations, Problem};
use pysem_declarations::KnownClass;
use pysem_types::{Name, Type, World, name};

/// One value that a format takes. A `*` for a width has a field of its own.
struct Field<'t> {
    key: Option<&'t str>,
    conversion: char,
}

fn fields(mut rest: &str, is_bytes: bool) -> Result<Vec<Field<'_>>, Misformat> {
    let mut fields = Vec::new();
    while let Some((_, after)) = rest.split_once('%') {
        let (key, after) = split_key(after)?;
        let is_option = |it: char| it.is_ascii_digit() || "#-+ .*hlL".contains(it);
        let mut tail = after.trim_start_matches(is_option).chars();
        let options = &after[..after.len() - tail.as_str().len()];
        fields.extend(options.matches('*').map(|_| Field { key: None, conversion: '*' }));
        match tail.next().ok_or(Misformat::Malformed("it ends inside a field"))? {
            '%' if options.is_empty() && key.is_none() => {}
            conversion
                if "diouxXeEfFgGcrsa".contains(conversion) || is_bytes && conversion == 'b' =>
            {
                fields.push(Field { key, conversion })
            }
            other => return Err(Misformat::UnknownConversion(other)),
        }
        rest = tail.as_str();
    }
    Ok(fields)
}

/// The letter of each field of a format that is filled by position.
pub fn percent_conversions(format: &str) -> Vec<char> {
    let all = fields(format, false).unwrap_or_default();
    all.iter().filter(|it| it.key.is_none()).map(|it| it.conversion).collect()
}

/// A key may hold brackets of its own, if they are paired.
fn split_key(field: &str) -> Result<(Option<&str>, &str), Misformat> {
    let Some(inside) = field.strip_prefix('(') else { return Ok((None, field)) };
    let mut depth = 1;
    let end = inside.find(|it| {
        depth += i32::from(it == '(') - i32::from(it == ')');
        depth == 0
    });
    let end = end.ok_or(Misformat::Malformed("a key has no closing bracket"))?;
    Ok((Some(&inside[..end]), &inside[end + 1..]))
}

fn failure(why: Misformat) -> Outcome {
    Problem::Misformat(why).into()
}

impl Operations<'_> {
    /// Only the faults of the outcome mean anything.
    pub fn percent_format(&self, format: &str, is_bytes: bool, values: Type) -> Outcome {
        let fields = match fields(format, is_bytes) {
            Ok(fields) => fields,
            Err(why) => return failure(why),
        };
        self.each(values, &mut |atom| match fields.iter().any(|it| it.key.is_some()) {
            true => self.fill_by_key(&fields, is_bytes, atom),
            false => self.fill_in_order(&fields, is_bytes, atom),
        })
    }

    fn fill_in_order(&self, fields: &[Field<'_>], is_bytes: bool, values: Type) -> Outcome {
        let wanted = fields.len();
        let given = match self.tuple_base(values).and_then(Type::as_tuple) {
            Some(tuple) if tuple.variadic.is_none() => tuple.items,
            // A mapping may go with a format that has no use for it.
            None if !self.may_be_tuple(values) && (wanted > 0 || !self.may_be_mapping(values)) => {
                std::slice::from_ref(&values)
            }
            None if wanted == 0 && !self.may_be_tuple(values) => return Type::NONE.into(),
            _ => return self.unread_field(),
        };
        if given.len() != wanted {
            return failure(Misformat::Count { wanted, given: given.len() });
        }
        let filled =
            fields.iter().zip(given).map(|(field, value)| self.fill(field, is_bytes, *value));
        worst(filled)
    }

    fn fill_by_key(&self, fields: &[Field<'_>], is_bytes: bool, values: Type) -> Outcome {
        if !self.may_be_mapping(values) {
            return failure(Misformat::NoMapping { given: values });
        }
        let Some(known) = self.display_fields(values).filter(|_| !is_bytes) else {
            return self.unread_field();
        };
        worst(fields.iter().filter_map(|field| {
            let key = field.key?;
            Some(match known.iter().find(|it| it.0.as_str() == key) {
                Some((_, value)) => self.fill(field, is_bytes, *value),
                None => failure(Misformat::NoKey(Name::new(key))),
            })
        }))
    }

    fn may_be_tuple(&self, atom: Type) -> bool {
        self.class_of(atom).is_none_or(|class| {
            let facts = self.facts(class);
            facts.has_unknown_base
                || facts.is_protocol
                || self.is_subclass(self.known(KnownClass::Tuple), class)
        })
    }

    fn may_be_mapping(&self, atom: Type) -> bool {
        let is_sequence = |class| {
            [KnownClass::Tuple, KnownClass::Str].iter().any(|it| self.derives_from(class, *it))
        };
        self.class_of(atom)
            .is_none_or(|class| !is_sequence(class) && self.may_do(atom, &[name!("__getitem__")]))
    }

    fn may_do(&self, atom: Type, methods: &[Name]) -> bool {
        methods.iter().any(|it| {
            self.special_method(atom, *it).is_some()
                || !self.is_exact(atom) && self.may_have(atom, *it)
        })
    }

    fn fill(&self, field: &Field<'_>, is_bytes: bool, value: Type) -> Outcome {
        let (conversion, index) = (field.conversion, name!("__index__"));
        let (wanted, methods) = match conversion {
            'd' | 'i' | 'u' => ("a number", &[index, name!("__int__"), name!("__float__")][..]),
            'e' | 'E' | 'f' | 'F' | 'g' | 'G' => ("a number", &[index, name!("__float__")][..]),
            'o' | 'x' | 'X' | '*' => ("an integer", &[index][..]),
            's' | 'b' if is_bytes => ("bytes", &[name!("__bytes__"), name!("__buffer__")][..]),
            's' if self.shows_as_bytes(value) => {
                return Outcome::from(value).remark(Problem::BytesInText);
            }
            'c' => return self.unread_field(),
            _ => return value.into(),
        };
        self.each(value, &mut |given| match self.may_do(given, methods) {
            true => given.into(),
            false => failure(Misformat::Value { conversion, wanted, given }),
        })
    }
}

fn worst(outcomes: impl Iterator<Item = Outcome>) -> Outcome {
    let certainty = |it: &Outcome| it.faults.iter().map(|fault| fault.certainty).max();
    let worse =
        |a: Outcome, b: Outcome| if certainty(&b) > certainty(&a) { b } else { a.with_gap(b.gap) };
    outcomes.fold(Type::NONE.into(), worse)
}
