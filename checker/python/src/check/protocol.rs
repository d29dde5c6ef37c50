//! The bases, members and variance of a protocol.

use super::declaration::Audit;
use super::generic::variance_name;
use crate::known::KnownClass;
use crate::symbol::Meaning;
use crate::variable::definition_of;
use pysem_types::{ClassId, Sort, Variance, World};

impl Audit<'_, '_> {
    pub fn check_protocol(&self, class: ClassId) {
        let code = self.class(class);
        for form in &code.bases {
            if let Meaning::Class(base) = self.base_meaning(class, form)
                && !self.facts(base).is_protocol
                && !self.is_known(base, KnownClass::Object)
            {
                self.report(
                    form.span,
                    problem!(
                        InvalidClass,
                        "`{}` is not a protocol, so it cannot be the base of one",
                        self.class(base).name
                    ),
                );
            }
        }
        if self.facts(class).has_unknown_base {
            return;
        }
        for (name, stores) in code.attributes.in_order() {
            let declares = |it: &ClassId| self.defines(*it, name);
            if !self.facts(class).ancestors.iter().any(declares) {
                self.report(
                    self.module.code.definitions[stores[0] as usize].span,
                    problem!(
                        InvalidClass,
                        "`{}` must be declared in the body of the protocol",
                        name
                    ),
                );
            }
        }
        self.check_protocol_variance(class);
    }

    /// Structure decides what implements a protocol, so a declared variance must be
    /// that of its members.
    fn check_protocol_variance(&self, class: ClassId) {
        for &parameter in self.parameters(class).iter().filter(|it| it.sort() == Sort::Type) {
            let Some(declared) =
                definition_of(parameter).and_then(|it| self.variable_forms(it).variance)
            else {
                continue;
            };
            let used = self.used_variance(class, parameter);
            if used != declared && (used != Variance::Bivariant || declared == Variance::Invariant)
            {
                let code = self.class(class);
                self.report(
                    code.name_span,
                    problem!(
                        InvalidTypeVariable,
                        "`{}` is {}, but the protocol `{}` is {} in it",
                        parameter,
                        variance_name(declared),
                        code.name,
                        variance_name(used)
                    ),
                );
            }
        }
    }
}
