//! The one ordinary class that has the attributes which are read from a value.

use super::usage::Usage;
use crate::Inference;
use crate::witness::is_of_text;
use pysem_declarations::KnownClass;
use pysem_declarations::memo::Question;
use pysem_types::{ClassId, Name, Type, World, limits};

/// Classes of the standard library, each with attributes that point to it. The first that has all the
/// attributes is taken, so a class comes before its subclasses unless it is the rarer one.
const OWNERS: &[(&str, &str, &str)] = &[
    ("datetime", "timedelta", "days seconds microseconds total_seconds"),
    (
        "datetime",
        "datetime",
        "year month day hour minute second microsecond tzinfo timetuple \
        utctimetuple strftime isoformat astimezone toordinal isoweekday weekday timestamp",
    ),
    ("datetime", "tzinfo", "utcoffset dst tzname fromutc"),
    ("builtins", "int", "bit_length to_bytes"),
    ("builtins", "float", "is_integer"),
    ("builtins", "list", "append extend insert sort reverse"),
    ("builtins", "set", "add discard union intersection difference issubset issuperset"),
    ("re", "Match", "group groups groupdict span"),
    ("re", "Pattern", "finditer findall fullmatch sub subn"),
    (
        "pathlib",
        "Path",
        "read_text write_text read_bytes write_bytes is_dir is_file iterdir joinpath with_suffix",
    ),
    ("socket", "socket", "recv sendall setsockopt getsockname getpeername setblocking recv_into"),
    ("logging", "Logger", "debug warning exception critical setLevel addHandler"),
    ("argparse", "ArgumentParser", "add_argument parse_args add_subparsers add_argument_group"),
    ("xml.etree.ElementTree", "Element", "attrib findtext iterfind"),
];

const OF_FILES: &str = "read readline readlines write writelines seek tell flush fileno isatty";
const OF_MAPPINGS: &str = "items keys values get setdefault popitem";
const OF_STRINGS: &str = "split replace encode format find rfind partition title capitalize zfill \
    ljust rjust center translate isalnum join casefold expandtabs";

fn has_one_of(usage: &Usage, words: &str) -> bool {
    usage.names.iter().any(|name| words.split(' ').any(|it| it == name.as_str()))
}

impl Inference<'_> {
    /// What a test for this attribute is a test for.
    pub(super) fn class_shown_by(&self, name: Name) -> Option<Type> {
        let unknown = [Type::UNKNOWN];
        Some(match name.as_str() {
            "__iter__" => self.simple(KnownClass::Iterable),
            "__call__" => self.any_callable(),
            "items" | "keys" | "iteritems" => self.simple(KnownClass::Mapping),
            "read" | "readline" | "write" | "seek" => self.standard("typing", "IO", &unknown),
            "encode" => self.text(),
            "decode" => self.simple(KnownClass::Bytes),
            "__fspath__" => self.standard("os", "PathLike", &[self.text()]),
            _ => return None,
        })
    }

    /// The class that the body tries the value for, by attributes that it may lack. It may be `Never`.
    pub(super) fn tried_class(&self, usage: &Usage) -> Type {
        let tried = Usage { names: usage.tried.clone(), ..Usage::default() };
        let owners = if usage.tried.is_empty() { Vec::new() } else { self.owners(&tried, None) };
        owners.first().copied().unwrap_or(Type::NEVER)
    }

    pub(super) fn is_used_as_mapping(&self, usage: &Usage) -> bool {
        usage.is_spread_as_keywords
            || has_one_of(usage, OF_MAPPINGS)
            || has_one_of(usage, "update") && !has_one_of(usage, "add")
    }

    /// `str` or `bytes`, by what the value's methods are given. `inside` is what is read from it.
    fn kind_of_text(&self, usage: &Usage, inside: Option<Type>) -> Option<Type> {
        let all = usage.given.iter().chain(&usage.hints).map(|it| self.tidied(*it)).chain(inside);
        let mut texts = all.filter(|it| self.is_text_or_bytes(*it));
        texts.next()
    }

    /// Best first. `item` is the type of what is taken out of the value.
    pub(super) fn owners(&self, usage: &Usage, item: Option<Type>) -> Vec<Type> {
        let mut found = Vec::new();
        if has_one_of(usage, "decode hex") && !has_one_of(usage, "encode") {
            found.push(self.simple(KnownClass::Bytes));
        }
        if usage.names.iter().any(is_of_text) || has_one_of(usage, OF_STRINGS) {
            found.push(self.kind_of_text(usage, None).unwrap_or(self.text()));
        }
        if has_one_of(usage, OF_FILES) {
            let text = [self.kind_of_text(usage, item).unwrap_or(Type::UNKNOWN)];
            let is_only = |method: &str| usage.names.iter().all(|it| it.as_str() == method);
            found.push(match () {
                () if is_only("write") => self.standard("_typeshed", "SupportsWrite", &text),
                () if is_only("read") => self.standard("_typeshed", "SupportsRead", &text),
                () => self.standard("typing", "IO", &text),
            });
        }
        let pointed = OWNERS.iter().filter(|it| has_one_of(usage, it.2));
        found.extend(pointed.map(|&(module, name, _)| match module {
            "re" => self.standard(module, name, &[self.text()]),
            _ => self.standard(module, name, &[]),
        }));
        let own = self.own_owner(&usage.names);
        // `add` and `append` are the names of many methods, but hardly of a class's only ones in use.
        let is_particular = usage.names.iter().any(|it| !self.sources().is_standard_word(it));
        found.splice(
            if is_particular { 0..0 } else { found.len()..found.len() },
            own.filter(|_| is_particular || found.is_empty() && !self.is_used_as_mapping(usage)),
        );
        found
    }

    /// The project's class that has all these names, if there is just one apart from its subclasses.
    fn own_owner(&self, names: &[Name]) -> Option<Type> {
        let (question, table) = (Question::derived("owner"), &self.answers.owners);
        self.asker.remember(question, table, names.into(), || self.search_for_owner(names))?
    }

    fn search_for_owner(&self, names: &[Name]) -> Option<Type> {
        let rarest = names
            .iter()
            .filter(|it| !it.is_dunder())
            .min_by_key(|it| self.owners_of(**it).len())?;
        let owners = self.owners_of(*rarest);
        if limits::SAMPLED_SUBCLASSES.is_passed_by(owners.len()) {
            return None;
        }
        let has_all = |class: &ClassId| names.iter().all(|it| self.find(*class, *it).is_some());
        let heirs = |class: &ClassId| {
            [*class]
                .into_iter()
                .chain(self.subclasses(*class).take(limits::SAMPLED_SUBCLASSES.value))
        };
        let is_in_tests = |class: &ClassId| crate::usage::is_test_module(class.module);
        let mut fitting: Vec<ClassId> =
            owners.iter().flat_map(heirs).filter(|it| has_all(it) && !is_in_tests(it)).collect();
        let all = fitting.clone();
        fitting
            .retain(|class| self.facts(*class).ancestors[1..].iter().all(|it| !all.contains(it)));
        // One common word, such as `name`, is as likely to be that of another library's object.
        let is_telling =
            names.iter().any(|it| it != rarest || !self.sources().is_standard_word(it));
        let first = *fitting.first().filter(|_| is_telling)?;
        fitting.iter().all(|it| *it == first).then(|| self.bare_instance(first, Type::UNKNOWN))
    }
}
