//! What a message can add: the name that was probably meant, and the part of a type
//! that is at fault.

use crate::wording::Namespace;
use pysem_lower::module::MODULE_SCOPE;
use pysem_operations::Operations;
use pysem_types::{
    ClassId, Name, Type, World, is_assignable, protocol_mismatch, show, unfold, widen,
};

pub(crate) fn meant(checker: &Operations<'_>, wrong: Name, namespace: Namespace) -> Option<Name> {
    let mut names = Vec::new();
    match namespace {
        Namespace::Attributes(ty) => {
            ty.members().iter().for_each(|member| checker.attribute_names(*member, &mut names))
        }
        Namespace::Scope(module, scope) => {
            checker.scope_names(module, scope, &mut names);
            checker
                .builtins()
                .into_iter()
                .for_each(|builtins| checker.scope_names(builtins.id, MODULE_SCOPE, &mut names));
        }
        Namespace::Keywords(arrow) => {
            let parameters = arrow.as_arrow()?.parameters.iter();
            names.extend(
                parameters
                    .filter(|parameter| parameter.takes_keyword())
                    .filter_map(|parameter| parameter.name),
            );
        }
        Namespace::Keys(ty) => {
            names.extend(checker.typed_dict(ty)?.entries.iter().map(|entry| entry.0))
        }
    }
    let allowed = (wrong.chars().count() / 3).clamp(1, 3);
    let candidates = names.into_iter().filter(|name| {
        *name != wrong && name.len().abs_diff(wrong.len()) <= allowed && wrong.len() > 2
    });
    let scored = candidates
        .map(|name| (strsim::osa_distance(&name.to_lowercase(), &wrong.to_lowercase()), name));
    scored.filter(|(distance, _)| *distance <= allowed).min().map(|(_, name)| name)
}

/// Two classes of different modules that make the types print alike.
fn namesake_classes(checker: &Operations<'_>, source: Type, target: Type) -> Option<[ClassId; 2]> {
    let (given, wanted) = (source.contents().as_instance()?, target.as_instance()?);
    if given.class.module != wanted.class.module
        && checker.class(given.class).name == checker.class(wanted.class).name
    {
        return Some([given.class, wanted.class]);
    }
    given
        .arguments
        .iter()
        .zip(wanted.arguments)
        .find_map(|(a, b)| namesake_classes(checker, *a, *b))
}

/// Why `source` does not fit `target`, if there is more to say than that.
pub(crate) fn mismatch(checker: &Operations<'_>, source: Type, target: Type) -> Option<String> {
    if let Some([given, wanted]) = namesake_classes(checker, source, target) {
        let (name, given, wanted) =
            (checker.class(given).name, given.module.name(), wanted.module.name());
        return Some(format!("; the `{name}` of `{given}` is not that of `{wanted}`"));
    }
    let whole = unfold(checker, source);
    let misfits = whole.filter(|member| !is_assignable(checker, member, target));
    if misfits != whole && !misfits.is_never() {
        return Some(format!("; it may be `{}`", show(checker, misfits)));
    }
    if let Some(name) = protocol_mismatch(checker, source, target) {
        return Some(match checker.member(source, name, source) {
            Some(_) => format!("; its `{name}` does not fit"),
            None => format!("; it has no `{name}`"),
        });
    }
    let (display, wanted) = (source.as_instance()?, checker.typed_dict(target)?);
    let wrong =
        display.fields.iter().find_map(|&(key, value)| match wanted.entry(key).or(wanted.extra) {
            None => Some(format!("; there is no key `{}`", key.escape_debug())),
            Some(entry) if is_assignable(checker, value, entry.ty) => None,
            Some(entry) => Some(format!(
                "; key `{}` needs `{}`, not `{}`",
                key.escape_debug(),
                show(checker, entry.ty),
                show(checker, widen(checker, value))
            )),
        });
    let missing = wanted
        .entries
        .iter()
        .find(|(key, entry)| entry.required && display.exact && display.field(*key).is_none());
    wrong.or(missing.map(|(key, _)| format!("; key `{}` is missing", key.escape_debug())))
}
