//! Why a value does not fit a type, where there is more to say than that.

use crate::suggestion::{closest, missing_step};
use pysem_declarations::KnownClass;
use pysem_operations::{Operations, literal_text};
use pysem_types::{
    ClassId, Kind, Type, Variance, World, is_assignable, protocol_mismatch, settle, show,
    substitute, unfold, widen,
};

/// How many classes' arguments are looked into.
const DEPTH: usize = 3;

pub(crate) fn explain(checker: &Operations<'_>, source: Type, target: Type) -> Option<String> {
    let step = missing_step(checker, source, &|result| fits(checker, result, target));
    let step = step.map(|it| it.trim_start_matches("; ").to_owned());
    step.or_else(|| Explainer { checker, depth: 0 }.explain(source, target))
}

/// A callee's type variable stands for anything within its bound.
fn loosened(checker: &Operations<'_>, target: Type) -> Type {
    let mut variables = Vec::new();
    target.collect_variables(&mut variables);
    substitute(checker, target, &variables, &checker.unknown_arguments(&variables))
}

fn fits(checker: &Operations<'_>, source: Type, target: Type) -> bool {
    let target = target.as_variable().map_or(target, |it| checker.bound(it));
    is_assignable(checker, source, loosened(checker, target))
}

#[derive(Clone, Copy)]
struct Explainer<'a> {
    checker: &'a Operations<'a>,
    /// At 0 the source is the value itself, and is spoken of as "it".
    depth: usize,
}

impl Explainer<'_> {
    fn explain(self, source: Type, target: Type) -> Option<String> {
        let checker = self.checker;
        if let Some([given, wanted]) = self.namesake_classes(source, target) {
            let (name, given, wanted) =
                (checker.class(given).name, given.module.name(), wanted.module.name());
            return Some(format!("the `{name}` of `{given}` is not that of `{wanted}`"));
        }
        let whole = unfold(checker, source);
        let misfits = whole.filter(|member| !is_assignable(checker, member, target));
        if misfits != whole && !misfits.is_never() && show(checker, misfits) != show(checker, whole)
        {
            let subject = if self.depth == 0 { "it" } else { "an item" };
            return Some(format!("{subject} may be `{}`", show(checker, misfits)));
        }
        let wanted = unfold(checker, target.as_variable().map_or(target, |it| checker.bound(it)));
        let mut members = wanted.members().to_vec();
        // Of `<` and `>`, the first is the one that a class is expected to define.
        members.sort_by_cached_key(|it| std::cmp::Reverse(show(checker, *it)));
        let is_protocol =
            |it: &Type| it.as_instance().is_some_and(|it| checker.facts(it.class).is_protocol);
        let are_protocols = members.iter().all(|it| is_protocol(it) || *it == Type::NONE);
        self.nearest_literal(source, wanted)
            .or_else(|| members.iter().find_map(|it| self.in_arguments(source, *it)))
            .or_else(|| {
                members.iter().filter(|_| are_protocols).find_map(|it| self.in_members(source, *it))
            })
            .or_else(|| members.iter().find_map(|it| self.in_entries(source, *it)))
    }

    /// Two classes of different modules that make the types print alike.
    fn namesake_classes(self, source: Type, target: Type) -> Option<[ClassId; 2]> {
        let (given, wanted) = (source.contents().as_instance()?, target.as_instance()?);
        if given.class.module != wanted.class.module
            && self.checker.class(given.class).name == self.checker.class(wanted.class).name
        {
            return Some([given.class, wanted.class]);
        }
        given
            .arguments
            .iter()
            .zip(wanted.arguments)
            .find_map(|(a, b)| self.namesake_classes(*a, *b))
    }

    fn nearest_literal(self, source: Type, wanted: Type) -> Option<String> {
        let texts = wanted.members().iter().filter_map(|it| literal_text(*it)).collect();
        closest(literal_text(source)?, texts)
            .map(|it| format!("did you mean `\"{}\"`?", it.escape_debug()))
    }

    /// The source has the target's class, but other arguments.
    fn in_arguments(self, source: Type, target: Type) -> Option<String> {
        let checker = self.checker;
        let wanted = target.as_instance().filter(|_| self.depth < DEPTH)?;
        let given = checker.upcast(checker.nominal(source)?, wanted.class)?.as_instance()?;
        let pairs = || {
            given
                .arguments
                .iter()
                .map(|it| it.read())
                .zip(wanted.arguments.iter().copied())
                .enumerate()
        };
        if let Some((_, (given, wanted))) = pairs().find(|(_, (a, b))| !fits(checker, *a, *b)) {
            return Explainer { depth: self.depth + 1, ..self }.explain(given, wanted);
        }
        let is_narrower = |&(at, (a, b)): &(usize, (Type, Type))| {
            checker.variance(wanted.class, at) == Variance::Invariant
                && !given.arguments[at].is_open()
                && !is_assignable(checker, loosened(checker, b), a)
        };
        let (at, (_, wider)) = pairs().find(is_narrower)?;
        let (class, wider) = (checker.class(wanted.class).name, show(checker, wider));
        let reason = format!("`{class}` is invariant, since any `{wider}` could be put into it");
        let reader = match () {
            () if checker.derives_from(wanted.class, KnownClass::Sequence) => "Sequence",
            () if checker.derives_from(wanted.class, KnownClass::Mapping) && at == 1 => "Mapping",
            () if checker.is_known(wanted.class, KnownClass::Set) => "AbstractSet",
            () => return Some(reason),
        };
        let arguments: Vec<_> = wanted.arguments.iter().map(|it| show(checker, *it)).collect();
        Some(format!("{reason}; if it is only read, ask for `{reader}[{}]`", arguments.join(", ")))
    }

    fn in_members(self, source: Type, protocol: Type) -> Option<String> {
        let checker = self.checker;
        let name = protocol_mismatch(checker, source, protocol)?;
        let class = show(checker, widen(checker, source));
        let (subject, owner) = match self.depth {
            0 => ("it".to_owned(), format!("its `{name}`")),
            _ => (format!("`{class}`"), format!("the `{name}` of `{class}`")),
        };
        let Some(given) = checker.member(source, name, source) else {
            return Some(format!("{subject} has no `{name}`"));
        };
        let wanted = checker.member(protocol, name, source)?;
        let shown = |ty: Type| match ty.kind() {
            Kind::Function(_) => show(checker, settle(checker, checker.callable(ty).unwrap_or(ty))),
            _ => show(checker, ty),
        };
        let (own, needed) = (shown(given.ty), shown(wanted.ty));
        Some(match () {
            () if !fits(checker, given.ty, wanted.ty) => {
                format!("{owner} is `{own}`, but must be `{needed}`")
            }
            () if wanted.accepts.is_some() && given.accepts.is_none() => {
                format!("{owner} is read-only, but must be writable")
            }
            () if own != needed && wanted.accepts.is_some() => format!(
                "{owner} is `{own}`, but must be exactly `{needed}`, since it can be written"
            ),
            () => format!("{owner} does not fit"),
        })
    }

    fn in_entries(self, source: Type, target: Type) -> Option<String> {
        let checker = self.checker;
        let wanted = checker.typed_dict(target)?;
        let in_display = |display: &Type| {
            let display = display.as_instance()?;
            let wrong = display.fields.iter().find_map(|&(key, value)| {
                match wanted.entry(key).or(wanted.extra) {
                    None => Some(format!("there is no key `{}`", key.escape_debug())),
                    Some(entry) if is_assignable(checker, value, entry.ty) => None,
                    Some(entry) => Some(format!(
                        "key `{}` needs `{}`, not `{}`",
                        key.escape_debug(),
                        show(checker, entry.ty),
                        show(checker, widen(checker, value))
                    )),
                }
            });
            let missing = wanted.entries.iter().find(|(key, entry)| {
                entry.required && display.exact && display.field(*key).is_none()
            });
            wrong.or(missing.map(|(key, _)| format!("key `{}` is missing", key.escape_debug())))
        };
        source.members().iter().find_map(in_display)
    }
}
