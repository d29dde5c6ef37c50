//! The type that a docstring's words name, such as `list of int`, "an open file" or `Optional[str]`.

use crate::Inference;
use pysem_declarations::{KnownClass, Meaning, Place};
use pysem_lower::form::{Form, FormKind};
use pysem_lower::lower_remark;
use pysem_types::{ClassId, Name, Tuple, Type, Types, limits};

/// The words for the standard library's classes, in the singular.
const NOUNS: &[(&str, &str, &str)] = &[
    ("builtins", "str", "str string unicode basestring text character"),
    ("builtins", "int", "int integer long"),
    ("builtins", "float", "float double numeric"),
    ("builtins", "bool", "bool boolean true false flag"),
    ("builtins", "bytes", "bytes bytestring"),
    ("builtins", "list", "list"),
    ("builtins", "dict", "dict dictionary"),
    ("builtins", "set", "set"),
    ("builtins", "tuple", "tuple"),
    ("typing", "Iterable", "iterable"),
    ("typing", "Iterator", "iterator generator"),
    ("typing", "Sequence", "sequence"),
    ("typing", "Mapping", "mapping"),
    ("typing", "Collection", "collection"),
    ("typing", "Container", "container"),
    ("typing", "IO", "file-like filelike"),
    ("datetime", "datetime", "datetime"),
    ("datetime", "timedelta", "timedelta"),
];

/// A description's first noun stands before any of these.
const ENDS_HEAD: &str = "to for that which in with from representing containing used as on at by \
    indicating specifying giving if when is will describing defining holding between where into";

/// No description is longer than this before its first noun.
const HEAD_WORDS: usize = 7;
const LONGEST_TYPE: usize = 200;

#[derive(Clone, Copy)]
pub struct Phrases<'a, 'p> {
    pub checker: &'a Inference<'p>,
    pub place: Place<'p>,
}

/// Without the marks of reStructuredText and Epydoc.
fn unmarked(text: &str) -> String {
    let mut plain = text.to_owned();
    for role in [
        ":py:class:",
        ":py:obj:",
        ":py:data:",
        ":class:",
        ":obj:",
        ":data:",
        ":exc:",
        ":const:",
        ":term:",
        "`",
        "~",
        "\\",
    ] {
        plain = plain.replace(role, "");
    }
    match plain.contains("C{") || plain.contains("L{") {
        true => plain.replace("C{", "").replace("L{", "").replace('}', ""),
        false => plain,
    }
}

/// Splits at each of the separators that stands in no brackets.
fn split_outside<'t>(text: &'t str, separators: &[&str]) -> Vec<&'t str> {
    let (mut parts, mut start, mut depth) = (Vec::new(), 0, 0);
    for (at, letter) in text.char_indices() {
        depth += i32::from("([{".contains(letter)) - i32::from(")]}".contains(letter));
        if let Some(found) =
            separators.iter().find(|it| depth == 0 && at >= start && text[at..].starts_with(**it))
        {
            parts.push(text[start..at].trim());
            start = at + found.len();
        }
    }
    parts.push(text[start..].trim());
    parts.retain(|it| !it.is_empty());
    parts
}

impl Phrases<'_, '_> {
    /// Where a style has a place for a type. Each alternative has to be understood.
    pub fn stated(self, text: &str) -> Option<Type> {
        (text.len() <= LONGEST_TYPE).then_some(())?;
        self.alternatives(unmarked(text).trim_end_matches('.'), 0).or_else(|| self.described(text))
    }

    fn alternatives(self, text: &str, depth: usize) -> Option<Type> {
        let is_remark = |it: &&str| {
            ["optional", "default", "required", "(optional", "(default"]
                .iter()
                .any(|word| it.starts_with(word))
        };
        let parts = split_outside(text, &[",", " or ", "|", "/"]);
        let parts =
            parts.iter().map(|it| it.trim_start_matches("or ")).take_while(|it| !is_remark(it));
        let members = parts.map(|it| self.one(it, depth)).collect::<Option<Vec<Type>>>()?;
        Some(self.checker.merged_by_class(members))
            .filter(|it| !it.is_never() && it.dynamic_member().is_none())
    }

    fn one(self, text: &str, depth: usize) -> Option<Type> {
        (!limits::ANNOTATION_DEPTH.is_passed_by(depth + 1)).then_some(())?;
        let text = text.split(" (").next()?.trim();
        if let Some(choices) = text.strip_prefix('{').and_then(|it| it.strip_suffix('}')) {
            return self.alternatives(choices, depth + 1);
        }
        if let Some((container, item)) = text.split_once(" of ") {
            let item = self.alternatives(item, depth + 1).unwrap_or(Type::UNKNOWN);
            return Some(self.holding(self.word(container, true)?, &[item]));
        }
        let text =
            ["a ", "an ", "A ", "An "].iter().find_map(|it| text.strip_prefix(it)).unwrap_or(text);
        let text = [" object", " instance", " objects", " instances"]
            .iter()
            .find_map(|it| text.strip_suffix(it))
            .unwrap_or(text);
        self.word(text, true).or_else(|| self.form(&lower_remark(text)?, depth))
    }

    /// `List[int]` and its like, whether or not the module imports the names.
    fn form(self, form: &Form, depth: usize) -> Option<Type> {
        let checker = self.checker;
        (!limits::ANNOTATION_DEPTH.is_passed_by(depth + 1)).then_some(())?;
        let each =
            |forms: &[Form]| forms.iter().map(|it| self.form(it, depth + 1)).collect::<Vec<_>>();
        let lenient = |forms: &[Form]| {
            each(forms).into_iter().map(|it| it.unwrap_or(Type::UNKNOWN)).collect::<Types>()
        };
        let union = |forms: &[Form]| {
            Some(Type::union(each(forms).into_iter().collect::<Option<Vec<_>>>()?))
        };
        match &form.kind {
            FormKind::Name(name) => self.word(name, true),
            FormKind::Attribute(..) => self.word(&dotted(form)?, true),
            FormKind::Literal(_) | FormKind::Str(..) | FormKind::Float => {
                Some(checker.tidied(checker.form_value(self.place, form)))
            }
            FormKind::Or(members) => union(members),
            FormKind::Tuple(items) => Some(Tuple::fixed(&lenient(items))),
            FormKind::List(items) => {
                Some(self.holding(checker.simple(KnownClass::List), &lenient(items)))
            }
            FormKind::Call(call) => {
                Some(self.holding(self.form(&call.callee, depth + 1)?, &lenient(&call.positional)))
            }
            FormKind::Subscript(head, items) => match (head.last_name()?.as_str(), &items[..]) {
                ("Optional", _) => Some(union(items)?.or(Type::NONE)),
                ("Union" | "Literal", _) => union(items),
                ("Type" | "type", _) => Some(Type::subclass_of(union(items)?)),
                ("Tuple" | "tuple", [item, Form { kind: FormKind::Ellipsis, .. }]) => {
                    Some(Tuple::repeated(self.form(item, depth + 1).unwrap_or(Type::UNKNOWN)))
                }
                _ => Some(self.holding(self.form(head, depth + 1)?, &lenient(items))),
            },
            _ => None,
        }
    }

    /// The container with these arguments, if it takes that many.
    fn holding(self, container: Type, items: &[Type]) -> Type {
        match (container.as_instance(), items) {
            (_, [only]) if container.as_tuple().is_some() => Tuple::repeated(*only),
            (_, [_, ..]) if container.as_tuple().is_some() => Tuple::fixed(items),
            (Some(it), _) if it.arguments.len() == items.len() => Type::instance(it.class, items),
            _ => container,
        }
    }

    /// A noun, or the name of a class. In prose, a class has to be spelt with a capital or a dot.
    fn word(self, word: &str, is_stated: bool) -> Option<Type> {
        let (checker, lower) = (self.checker, word.to_lowercase());
        let singulars = [Some(lower.as_str()), lower.strip_suffix('s').filter(|_| is_stated)];
        let is_it = |nouns: &str| nouns.split(' ').any(|it| singulars.contains(&Some(it)));
        let is_code = is_stated
            || word.contains('.')
            || word.chars().skip(1).any(char::is_uppercase)
            || word.starts_with(char::is_uppercase);
        let class = is_code
            .then(|| self.class(word).or_else(|| self.class(word.strip_suffix('s')?)))
            .flatten();
        match NOUNS.iter().find(|it| is_it(it.2)) {
            _ if word == "None" => Some(Type::NONE),
            _ if let Some(own) = class.filter(|it| checker.is_own_class(*it)) => {
                Some(checker.bare_instance(own, Type::UNKNOWN))
            }
            Some((_, "bool", _)) => Some(Type::BOOL),
            Some((_, "tuple", _)) => Some(Tuple::repeated(Type::UNKNOWN)),
            Some((module, name, _)) => Some(checker.standard(module, name, &[])),
            None if is_it("callable function callback") => Some(checker.any_callable()),
            None if is_stated && is_it("number scalar") => Some(checker.simple(KnownClass::Float)),
            None if is_stated && is_it("file") => Some(checker.standard("typing", "IO", &[])),
            None => Some(checker.tidied(checker.bare_instance(class?, Type::UNKNOWN)))
                .filter(|it| !it.is_never()),
        }
    }

    fn class(self, dotted: &str) -> Option<ClassId> {
        let (checker, module) = (self.checker, self.place.module);
        let (path, last) = dotted.rsplit_once('.').unwrap_or(("", dotted));
        (!last.is_empty() && dotted.chars().all(|it| it.is_alphanumeric() || "._".contains(it)))
            .then_some(())?;
        let name = Name::new(last);
        let inside = |path: &str| {
            checker.module_member(
                checker.module(checker.sources().resolve(Some(module.id), path).ok()?),
                name,
            )
        };
        let package = module.id.name().as_str().split('.').next().unwrap_or_default();
        let symbols = [
            Some(path).filter(|it| !it.is_empty()).and_then(inside),
            checker.global(module, name),
            checker.builtin_symbol(name),
            Some(package).filter(|it| !it.is_empty()).and_then(inside),
        ];
        symbols.into_iter().flatten().find_map(|symbol| match checker.symbol_meaning(symbol) {
            Meaning::Class(class) => Some(class),
            _ => None,
        })
    }

    /// By the first noun of a description, as in "an unsigned integer that counts the words".
    pub fn described(self, description: &str) -> Option<Type> {
        let checker = self.checker;
        let text = unmarked(description.get(..description.floor_char_boundary(LONGEST_TYPE))?);
        let text =
            ["(optional)", "(Optional)", "[optional]", "optional,", "Optional,", "Optional."]
                .iter()
                .fold(text.trim(), |text, it| text.trim_start_matches(it).trim());
        let sentence =
            text.split([';', ':', '(']).next()?.split(". ").next()?.trim_end_matches('.');
        let words: Vec<&str> = sentence.split(", ").next()?.split_whitespace().collect();
        let lower: Vec<String> = words.iter().map(|it| it.to_lowercase()).collect();
        let starts: Vec<&str> = lower
            .iter()
            .map(String::as_str)
            .skip_while(|it| ["the", "a", "an"].contains(it))
            .collect();
        match starts[..] {
            ["whether", ..]
            | ["if" | "when", "true" | "false", ..]
            | ["true" | "false", "if" | "when" | "to", ..]
            | ["if" | "when", "set", "to", "true" | "false", ..] => return Some(Type::BOOL),
            ["number", "of", unit, ..] | [_, "number", "of", unit, ..] if unit != "seconds" => {
                return Some(checker.simple(KnownClass::Int));
            }
            _ => {}
        }
        let length = lower
            .iter()
            .position(|word| ENDS_HEAD.split_whitespace().any(|it| it == word))
            .unwrap_or(words.len());
        let head = &words[..length];
        let (head, items) = match head.iter().position(|it| *it == "of") {
            Some(at) => (&head[..at], &head[at + 1..]),
            None => (head, &[][..]),
        };
        (head.len() <= HEAD_WORDS).then_some(())?;
        let is_filler = |it: &&&str| {
            [
                "object",
                "objects",
                "instance",
                "instances",
                "value",
                "values",
                "argument",
                "subclass",
                "class",
            ]
            .contains(it)
        };
        let noun = |words: &[&str], is_plural: bool| {
            let (at, last) = words.iter().enumerate().rfind(|it| !is_filler(&it.1))?;
            let is_named = words
                .get(at + 1)
                .is_some_and(|it| it.starts_with("object") || it.starts_with("instance"));
            let ty = self
                .word(last, is_named)
                .or_else(|| self.word(last.strip_suffix('s').filter(|_| is_plural)?, false))?;
            Some(if words.last() == Some(&"class") { Type::subclass_of(ty) } else { ty })
        };
        if matches!(head, [.., "instance" | "Instance"]) && !items.is_empty() {
            return self.word(items.last()?, true);
        }
        let members = head
            .split(|it| *it == "or")
            .map(|it| noun(it, false))
            .collect::<Option<Vec<Type>>>()?;
        let item = Some(items)
            .filter(|it| !it.contains(&"or") && !it.contains(&"and"))
            .and_then(|it| noun(it, true));
        let members = members.into_iter().map(|it| self.holding(it, item.as_slice()));
        Some(checker.merged_by_class(members))
            .filter(|it| *it != Type::NONE && !it.is_never() && it.dynamic_member().is_none())
    }
}

fn dotted(form: &Form) -> Option<String> {
    match &form.kind {
        FormKind::Name(name) => Some(name.to_string()),
        FormKind::Attribute(base, name) => Some(format!("{}.{name}", dotted(base)?)),
        _ => None,
    }
}
