//! What a message can add: the name that was probably meant, and the part of a type
//! that is at fault.

use crate::checker::Checker;
use crate::problem::Namespace;
use pysem_lower::module::{MODULE_SCOPE, Symbols};
use pysem_types::{
    ClassId, Kind, ModuleId, Name, Type, World, is_assignable, limits, protocol_mismatch, show,
    unfold, widen,
};

fn add_names(table: &Symbols, names: &mut Vec<Name>) {
    if !limits::SUGGESTED_NAMES.is_passed_by(table.all().len()) {
        names.extend(table.in_order().iter().map(|symbol| symbol.0));
    }
}

impl Checker<'_> {
    pub fn suggestion(&self, wrong: Name, namespace: Namespace) -> Option<Name> {
        let mut names = Vec::new();
        match namespace {
            Namespace::Attributes(ty) => {
                ty.members().iter().for_each(|member| self.attribute_names(*member, &mut names))
            }
            Namespace::Scope(module, scope) => {
                self.scope_names(module, scope, &mut names);
                self.builtins()
                    .into_iter()
                    .for_each(|builtins| self.scope_names(builtins.id, MODULE_SCOPE, &mut names));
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
                names.extend(self.typed_dict(ty)?.entries.iter().map(|entry| entry.0))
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

    fn scope_names(&self, module: ModuleId, scope: u32, names: &mut Vec<Name>) {
        let scopes = &self.module(module).code.scopes;
        for scope in std::iter::successors(Some(scope), |scope| scopes[*scope as usize].parent) {
            add_names(&scopes[scope as usize].symbols, names);
        }
    }

    pub fn attribute_names(&self, atom: Type, names: &mut Vec<Name>) {
        match *atom.kind() {
            Kind::Module(module) => self.scope_names(module, MODULE_SCOPE, names),
            Kind::Class { instance: inner, .. } | Kind::Gradual(inner) => {
                inner.members().iter().for_each(|member| self.attribute_names(*member, names));
            }
            Kind::Meet { positive, .. } => {
                positive.iter().for_each(|part| self.attribute_names(*part, names))
            }
            _ => {
                for ancestor in
                    self.class_of(atom).map_or(&[][..], |class| &self.facts(class).ancestors)
                {
                    let tables = [self.class_symbols(*ancestor), &self.class(*ancestor).attributes];
                    tables.into_iter().for_each(|table| add_names(table, names));
                }
            }
        }
    }

    /// Two classes of different modules that make the types print alike.
    fn namesake_classes(&self, source: Type, target: Type) -> Option<[ClassId; 2]> {
        let (given, wanted) = (source.contents().as_instance()?, target.as_instance()?);
        if given.class.module != wanted.class.module
            && self.class(given.class).name == self.class(wanted.class).name
        {
            return Some([given.class, wanted.class]);
        }
        given
            .arguments
            .iter()
            .zip(wanted.arguments)
            .find_map(|(a, b)| self.namesake_classes(*a, *b))
    }

    /// Why `source` does not fit `target`, if there is more to say than that.
    pub fn mismatch(&self, source: Type, target: Type) -> Option<String> {
        if let Some([given, wanted]) = self.namesake_classes(source, target) {
            let (name, given, wanted) =
                (self.class(given).name, given.module.name(), wanted.module.name());
            return Some(format!("; the `{name}` of `{given}` is not that of `{wanted}`"));
        }
        let whole = unfold(self, source);
        let misfits = whole.filter(|member| !is_assignable(self, member, target));
        if misfits != whole && !misfits.is_never() {
            return Some(format!("; it may be `{}`", show(self, misfits)));
        }
        if let Some(name) = protocol_mismatch(self, source, target) {
            return Some(match self.member(source, name, source) {
                Some(_) => format!("; its `{name}` does not fit"),
                None => format!("; it has no `{name}`"),
            });
        }
        let (display, wanted) = (source.as_instance()?, self.typed_dict(target)?);
        let wrong = display.fields.iter().find_map(|&(key, value)| {
            match wanted.entry(key).or(wanted.extra) {
                None => Some(format!("; there is no key `{}`", key.escape_debug())),
                Some(entry) if is_assignable(self, value, entry.ty) => None,
                Some(entry) => Some(format!(
                    "; key `{}` needs `{}`, not `{}`",
                    key.escape_debug(),
                    show(self, entry.ty),
                    show(self, widen(self, value))
                )),
            }
        });
        let missing = wanted
            .entries
            .iter()
            .find(|(key, entry)| entry.required && display.exact && display.field(*key).is_none());
        wrong.or(missing.map(|(key, _)| format!("; key `{}` is missing", key.escape_debug())))
    }
}
