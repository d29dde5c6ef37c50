//! Attributes that a library makes at run time, and that no class's text names.

use crate::Operations;
use pysem_declarations::memo::Question;
use pysem_declarations::{Meaning, ModuleState, Place, Provenance};
use pysem_lower::module::MODULE_SCOPE;
use pysem_types::{ClassId, Kind, ModuleId, Name, Reason, Type, World, name};

impl<'p> Operations<'p> {
    /// The file of `stubs/_libraries/` that adds to a module.
    fn supplement(&self, module: ModuleId) -> Option<&'p ModuleState> {
        let is_library = self.module(module).provenance != Provenance::StandardLibrary;
        let find = || Some(self.standard_module(&format!("_libraries.{}", module.name()))?.id);
        let (question, table) = (Question::derived("supplement"), &self.tables.supplements);
        is_library
            .then(|| self.asker.remember(question, table, module, find))??
            .map(|it| self.module(it))
    }

    /// What pysem's own stubs declare for an attribute that a library's module or class lacks. A
    /// `__getattr__` there says that the class is open, as one with an opaque metaclass is.
    pub(crate) fn supplied_attribute(&self, atom: Type, name: Name) -> Option<Type> {
        let class = match *atom.kind() {
            Kind::Module(module) => {
                let supplement = self.supplement(module)?;
                let place = Place { module: supplement, scope: MODULE_SCOPE };
                return self.declared_type(place, name);
            }
            Kind::Class { instance, .. } => self.class_of(instance)?,
            _ => self.class_of(atom)?,
        };
        self.facts(class).ancestors.iter().find_map(|ancestor| {
            let namesake =
                self.global(self.supplement(ancestor.module)?, self.class(*ancestor).name)?;
            let Meaning::Class(namesake) = self.symbol_meaning(namesake) else { return None };
            let takes_any = || self.defines(namesake, name!("__getattr__"));
            self.declared_type(self.class_place(namesake), name).or_else(|| {
                (takes_any() && !self.resembles_member(class, name))
                    .then(|| Type::unknown(Reason::ComputedAttribute.of(*ancestor)))
            })
        })
    }

    /// The class's metaclass, if that may have given it the attribute. An opaque one may add any
    /// name, but one that is a single edit away from a member is far more likely to be that member.
    pub(super) fn metaclass_adding(&self, class: ClassId, name: Name) -> Option<ClassId> {
        let lineage = self.lineage(class);
        let metaclass = lineage.metaclass?;
        let stores = |maker: &ClassId| {
            let builds = [name!("__new__"), name!("__init__")];
            builds.iter().any(|it| self.defines(*maker, *it))
                && self.module(maker.module).code.stores_from_outside(name)
        };
        let may_add = self.facts(metaclass).ancestors.iter().any(stores)
            || lineage.is_opaque && !self.resembles_member(class, name);
        may_add.then_some(metaclass)
    }

    pub fn resembles_member(&self, class: ClassId, name: Name) -> bool {
        self.similar_member(class, name).is_some()
    }

    pub(crate) fn similar_member(&self, class: ClassId, name: Name) -> Option<Name> {
        (name.len() > 3).then_some(())?;
        let tables = |it: &ClassId| [self.class_symbols(*it), &self.class(*it).attributes];
        let tables = self.facts(class).ancestors.iter().flat_map(tables);
        // A plural, a private twin or a constant is a name of its own.
        let stem = |it: &str| it.trim_matches('_').trim_end_matches('s').to_lowercase();
        (tables.flat_map(|it| it.within_a_slip_of(&name)))
            .find(|member| strsim::osa_distance(member, &name) == 1 && stem(member) != stem(&name))
    }
}
