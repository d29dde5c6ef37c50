//! The names that can be written at a place, or after a dot.

use super::{Inspector, Target, Within};
use pysem_declarations::{ModuleState, Place, Role, Symbol};
use pysem_lower::module::{DefinitionKind, MODULE_SCOPE, ScopeKind};
use pysem_types::{Kind, ModuleId, Name, Type};
use std::collections::BTreeMap;

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Category {
    Module,
    Class,
    Function,
    Method,
    Property,
    Field,
    Parameter,
    Variable,
    TypeParameter,
}

type Listing = BTreeMap<Name, Option<Target>>;

impl<'a> Inspector<'a> {
    /// The names in scope other than the built-in ones. A name has no target if its
    /// source is unknown.
    pub fn names_in_scope(self, module: ModuleId, within: Within) -> Listing {
        let mut names = Listing::new();
        let top = Place { module: self.0.module(module), scope: MODULE_SCOPE };
        let inner = self.place(module, within).unwrap_or(top);
        for place in inner.outwards() {
            if matches!(place.kind(), ScopeKind::Class(_)) && place.scope != inner.scope {
                continue;
            }
            for name in own_names(place) {
                names.entry(name).or_insert(Some(Target::Name {
                    module,
                    scope: place.scope,
                    name,
                }));
            }
        }
        self.add_globals(top.module, &mut names, |name| self.0.global(top.module, name));
        names
    }

    pub fn builtin_names(self) -> Listing {
        let mut names = Listing::new();
        self.0
            .builtins()
            .inspect(|it| self.add_globals(it, &mut names, |name| self.0.builtin_symbol(name)));
        names
    }

    /// The attributes that some member of the type has.
    pub fn attribute_names(self, ty: Type) -> Listing {
        let mut names = Listing::new();
        let atoms = self.atoms(ty);
        for atom in atoms.iter().filter(|atom| **atom != Type::NONE || atoms.len() == 1) {
            if let Kind::Module(module) = atom.kind() {
                let module = self.0.module(*module);
                self.add_globals(module, &mut names, |name| self.0.module_member(module, name));
                continue;
            }
            let is_instance = !atom.is_class_object();
            for &class in self.providers(*atom) {
                let stored = self.0.class(class).attributes.in_order().into_iter().map(|it| it.0);
                let stored = stored.filter(|_| is_instance);
                for name in own_names(self.0.class_place(class)).chain(stored) {
                    names.entry(name).or_insert_with(|| self.own_member(class, name));
                }
            }
        }
        names
    }

    /// Adds those names of a module, and of all that it imports `*` from, that `lookup` finds.
    fn add_globals(
        self,
        module: &'a ModuleState,
        names: &mut Listing,
        lookup: impl Fn(Name) -> Option<Symbol>,
    ) {
        let mut sources = vec![module.id];
        let mut done = 0;
        while let Some(source) = sources.get(done).map(|id| self.0.module(*id)) {
            done += 1;
            for name in own_names(Place { module: source, scope: MODULE_SCOPE }) {
                lookup(name).map(|symbol| names.entry(name).or_insert(Target::of(symbol)));
            }
            for index in &source.code.star_imports {
                match self.0.imported(source.definition(*index)) {
                    Ok(Symbol::Module(next)) if !sources.contains(&next) => sources.push(next),
                    _ => {}
                }
            }
        }
    }

    pub fn category(self, target: Target) -> Category {
        let target = self.origin(target, true);
        let Some(definition) = self.definitions(target).next() else { return Category::Module };
        let module = self.0.module(target.module());
        match definition.kind {
            DefinitionKind::Class(_) | DefinitionKind::Alias(_) => Category::Class,
            DefinitionKind::Function(index) => match self.0.header(module.function(index)).role {
                Role::Function => Category::Function,
                Role::Getter | Role::Setter | Role::Deleter => Category::Property,
                _ => Category::Method,
            },
            DefinitionKind::TypeParameter(_) => Category::TypeParameter,
            DefinitionKind::Parameter(_) => Category::Parameter,
            _ => match (Place { module, scope: definition.scope }).kind() {
                ScopeKind::Class(_) => Category::Field,
                _ => Category::Variable,
            },
        }
    }
}

fn own_names(place: Place<'_>) -> impl Iterator<Item = Name> {
    let symbols = &place.module.code.scopes[place.scope].symbols;
    symbols.in_order().into_iter().map(|symbol| symbol.0)
}
