//! Recursive types that no annotation has named, which are spelt with an alias of pysem's own.

use crate::Declarations;
use crate::symbol::Place;
use pysem_lower::module::MODULE_SCOPE;
use pysem_types::{DefinitionId, Kind, Type, Types, map_children, name};

impl Declarations<'_> {
    /// `Recursive[binder, body]`: the type that is `body` with itself in place of `binder`.
    pub fn recursion_alias(&self) -> Option<DefinitionId> {
        let module = self.standard_module("_pysem")?;
        let place = Place { module, scope: MODULE_SCOPE };
        place.definitions(name!("Recursive")).first().map(|index| module.definition(*index))
    }

    /// One unfolding, if the alias is that one.
    pub(crate) fn unrolled(&self, alias: DefinitionId, arguments: &[Type]) -> Option<Type> {
        let &[binder, body] = arguments else { return None };
        let is_recursion =
            alias.module.name() == name!("_pysem") && Some(alias) == self.recursion_alias();
        let whole = || Type::new(Kind::Alias(alias, arguments));
        is_recursion.then(|| match binder.as_variable() {
            Some(_) => self.tied(body, binder, whole()),
            None => body,
        })
    }

    /// Substitutes without simplifying intersections, which would unfold `whole` again.
    fn tied(&self, ty: Type, binder: Type, whole: Type) -> Type {
        let all = |atoms: &[Type]| {
            let mut tied: Types = atoms.iter().map(|it| self.tied(*it, binder, whole)).collect();
            tied.sort_unstable_by_key(|atom| atom.key());
            tied
        };
        match *ty.kind() {
            _ if ty == binder => whole,
            _ if !ty.mentions(binder) => ty,
            Kind::Alias(_, &[inner, _]) if inner == binder => ty,
            Kind::Meet { positive, negative } => {
                Type::new(Kind::Meet { positive: &all(positive), negative: &all(negative) })
            }
            _ => map_children(self, ty, &mut |child| self.tied(child, binder, whole)),
        }
    }
}
