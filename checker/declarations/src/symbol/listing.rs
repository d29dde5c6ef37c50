//! The names that a scope or a value offers, among which a misspelt one may be looked for.

use crate::Declarations;
use pysem_lower::module::{MODULE_SCOPE, Symbols};
use pysem_types::{Kind, ModuleId, Name, Type, World, limits};

fn add_names(table: &Symbols, names: &mut Vec<Name>) {
    if !limits::SUGGESTED_NAMES.is_passed_by(table.all().len()) {
        names.extend(table.in_order().iter().map(|symbol| symbol.0));
    }
}

impl Declarations<'_> {
    pub fn scope_names(&self, module: ModuleId, scope: u32, names: &mut Vec<Name>) {
        let scopes = &self.module(module).code.scopes;
        for scope in std::iter::successors(Some(scope), |scope| scopes[*scope].parent) {
            add_names(&scopes[scope].symbols, names);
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
}
