//! What was probably meant: another name, or an `await` or a call that is missing.

use crate::wording::Namespace;
use pysem_lower::module::MODULE_SCOPE;
use pysem_operations::Operations;
use pysem_types::{Kind, Name, Type, World};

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
    closest(wrong, names)
}

pub(crate) fn closest(wrong: Name, names: Vec<Name>) -> Option<Name> {
    let allowed = (wrong.chars().count() / 3).clamp(1, 3);
    let candidates = names.into_iter().filter(|name| {
        *name != wrong && name.len().abs_diff(wrong.len()) <= allowed && wrong.len() > 2
    });
    let scored = candidates
        .map(|name| (strsim::osa_distance(&name.to_lowercase(), &wrong.to_lowercase()), name));
    scored.filter(|(distance, _)| *distance <= allowed).min().map(|(_, name)| name)
}

/// Advice to await or to call a value, if what that gives `would_do`.
pub(crate) fn missing_step(
    checker: &Operations<'_>,
    value: Type,
    would_do: &dyn Fn(Type) -> bool,
) -> Option<&'static str> {
    if checker.is_coroutine(value) {
        return would_do(checker.awaited(value).ty).then_some("; did you mean to `await` it?");
    }
    let Kind::Function(_) = value.kind() else { return None };
    let signature = checker.callable(value)?.as_arrow()?;
    let needs_nothing = signature.parameters.iter().all(|it| it.optional);
    (needs_nothing && !signature.result.is_dynamic() && would_do(signature.result))
        .then_some("; did you mean to call it?")
}
