//! The classes behind a type, and the classes and members above and below another.

use super::{Inspector, Target};
use pysem_declarations::{Meaning, Source, Symbol};
use pysem_types::{ClassId, FunctionId, Kind, Literal, Name, Type, World, unfold};

impl Inspector<'_> {
    pub fn class_target(self, class: ClassId) -> Option<Target> {
        self.source_of(Type::class_object(class))
    }

    pub fn class_at(self, target: Target) -> Option<ClassId> {
        let Target::Name { module, scope, name } = target else { return None };
        match self.0.symbol_meaning(Symbol::Defined { module, scope, name }) {
            Meaning::Class(class) => Some(class),
            _ => None,
        }
    }

    /// Where the class, function or module of each member of a type is defined.
    pub fn type_targets(self, ty: Type) -> Vec<Target> {
        let mut found = Vec::new();
        for atom in self.atoms(ty) {
            let target = match *atom.kind() {
                Kind::Module(module) => Some(Target::Module(module)),
                Kind::Function(_) | Kind::Class { .. } => self.source_of(atom),
                Kind::Object | Kind::Dynamic(_) => None,
                _ => self.0.class_of(atom).and_then(|it| self.class_target(it)),
            };
            found.extend(target.filter(|it| !found.contains(it)));
        }
        found
    }

    pub fn bases(self, class: ClassId) -> Vec<ClassId> {
        self.0.lineage(class).bases.to_vec()
    }

    /// The project's classes that derive from one, directly or not.
    pub fn heirs(self, class: ClassId) -> Vec<ClassId> {
        self.0.subclasses(class).collect()
    }

    /// For a class its subclasses, and for a member those that override it.
    pub fn implementations(self, target: Target) -> Vec<Target> {
        match (self.class_at(target), self.owning_class(target), target) {
            (Some(class), ..) => {
                self.heirs(class).into_iter().filter_map(|it| self.class_target(it)).collect()
            }
            (_, Some(owner), Target::Name { name, .. }) => {
                self.heirs(owner).into_iter().filter_map(|it| self.own_member(it, name)).collect()
            }
            _ => Vec::new(),
        }
    }

    /// The methods that a class inherits and does not define, nearest first.
    pub fn inherited_methods(self, class: ClassId) -> Vec<FunctionId> {
        let ancestors = self.0.facts(class).ancestors.iter().skip(1);
        let mut found: Vec<FunctionId> = Vec::new();
        for (ancestor, name) in ancestors
            .flat_map(|it| self.0.class_symbols(*it).in_order().into_iter().map(|own| (*it, own.0)))
        {
            if let Some(Source::Method(id) | Source::Property { getter: id, .. }) =
                self.0.own_member(ancestor, name).map(|it| it.source)
                && !self.0.header(id).is_final
                && name.as_str() != "__class__"
                && (name.is_dunder() || !name.starts_with("__"))
                && found.iter().all(|it| self.0.function(*it).name != name)
            {
                found.push(id);
            }
        }
        found
    }

    /// The keys of the `TypedDict`s among a type's members, each with its type.
    pub fn keys(self, ty: Type) -> Vec<(Name, Type)> {
        let dictionaries = self.atoms(ty).into_iter().filter_map(|it| self.0.typed_dict(it));
        dictionaries.flat_map(|it| it.entries).map(|(name, entry)| (name, entry.ty)).collect()
    }

    /// Where the `TypedDict`s among a type's members declare a key.
    pub fn key_targets(self, ty: Type, name: Name) -> Vec<Target> {
        let has_key = |it: &Type| self.0.typed_dict(*it).is_some_and(|it| it.entry(name).is_some());
        self.atoms(ty).into_iter().filter(has_key).flat_map(|it| self.members(it, name)).collect()
    }

    /// Whether a value of the type may be a `TypedDict`, for all that is known.
    pub fn may_be_typed_dict(self, ty: Type) -> bool {
        ty.is_never() || ty.dynamic_member().is_some() || ty.has_inferred_variables()
    }

    /// The type with anything in place of each of its variables.
    pub fn erased(self, ty: Type) -> Type {
        pysem_types::substitute_with(self.0, ty, &|_| Some(Type::UNKNOWN))
    }

    /// The type of a container's items, or of a mapping's values.
    pub fn item_type(self, ty: Type, key: Option<Name>) -> Type {
        let item = |atom: Type| match (
            self.0.typed_dict(atom),
            self.0.mapping_parts(atom).ty.as_tuple(),
        ) {
            (Some(dictionary), _) => {
                key.and_then(|it| dictionary.entry(it)).map_or(Type::NEVER, |it| it.ty)
            }
            (_, Some(pair)) if key.is_some() => pair.items[1],
            _ => self.0.element(atom).ty,
        };
        Type::union(self.atoms(ty).into_iter().map(item).filter(|it| !it.is_dynamic()))
    }

    /// The texts and numbers that a type lists.
    pub fn choices(self, ty: Type) -> Vec<Literal> {
        let members = unfold(self.0, ty).map_members(|it| unfold(self.0, it));
        members
            .members()
            .iter()
            .filter_map(|it| it.as_literal())
            .filter(|it| matches!(it, Literal::Str(_) | Literal::Int(_)))
            .collect()
    }
}
