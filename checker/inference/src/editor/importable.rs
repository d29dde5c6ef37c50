//! The names that another module could import, and the module to import each from.

use super::{Category, Inspector, Target};
use pysem_calculus::term::Span;
use pysem_declarations::Place;
use pysem_lower::module::{DefinitionKind, MODULE_SCOPE, ScopeKind};
use pysem_types::{ModuleId, Name};

/// A definition at the top level of a module, or in a class there.
pub struct Declared {
    pub name: Name,
    pub class: Option<Name>,
    pub span: Span,
    pub category: Category,
}

impl Inspector<'_> {
    /// The first definition of each name that is wanted. Imports are left out.
    pub fn declared(self, module: ModuleId, is_wanted: &dyn Fn(&str) -> bool) -> Vec<Declared> {
        let state = self.0.module(module);
        let declared = |(index, it): (u32, &pysem_lower::module::Definition)| {
            (!matches!(it.kind, DefinitionKind::Import(_)) && is_wanted(&it.name)).then_some(())?;
            let place = Place { module: state, scope: it.scope };
            let class = match place.kind() {
                ScopeKind::Module => None,
                ScopeKind::Class(index) => Some(state.code.classes[index].name),
                _ => return None,
            };
            let target = Target::Name { module, scope: it.scope, name: it.name };
            let first = self
                .definitions(target)
                .find(|it| !matches!(it.kind, DefinitionKind::Import(_)))?;
            (first.span == state.definition_at(index).span).then(|| Declared {
                name: it.name,
                class,
                span: it.span,
                category: self.category(target),
            })
        };
        state.code.definitions.indexed().filter_map(declared).collect()
    }

    /// The public module with the shortest name that has what `defining` calls `name`.
    pub fn home(self, importer: ModuleId, defining: &str, name: Name) -> Option<(String, Target)> {
        let member = |dotted: &str| {
            let module = self.0.module(self.imported_module(importer, 0, dotted)?);
            let is_listed = self.0.exports(module).is_none_or(|it| it.contains(&name));
            let target = self.origin(Target::of(self.0.module_member(module, name)?)?, true);
            Some((target, is_listed))
        };
        let (origin, _) = member(defining)?;
        let own_package = importer.name().as_str().split('.').next();
        let is_own = defining.split('.').next() == own_package;
        let packages = defining.match_indices('.').map(|it| &defining[..it.0]).filter(|_| !is_own);
        // Many classes of the standard library are declared in a private module of a like name.
        let public = [defining.trim_start_matches('_'), "collections.abc"]
            .into_iter()
            .filter(|_| defining.starts_with('_'));
        let abstract_classes = Some("collections.abc").filter(|_| defining == "typing");
        let is_public = |it: &&str| is_own || it.split('.').all(|it| !it.starts_with('_'));
        let mut homes = abstract_classes
            .into_iter()
            .chain(packages)
            .chain(public)
            .chain([defining])
            .filter(is_public);
        let home = homes.find(|it| {
            member(it).is_some_and(|(target, is_listed)| target == origin && (is_listed || is_own))
        })?;
        let is_top_level =
            matches!(origin, Target::Name { scope: MODULE_SCOPE, .. } | Target::Module(_));
        is_top_level.then(|| (home.to_owned(), origin))
    }
}
