//! The bases, members and variance of a protocol.

use super::Audit;
use super::generic::variance_name;
use crate::rule::{invalid_class, invalid_type_variable};
use pysem_declarations::{KnownClass, Meaning, definition_of};
use pysem_types::{ClassId, Sort, Variance, World};

impl Audit<'_> {
    pub fn check_protocol(&self, class: ClassId) {
        let code = self.class(class);
        for form in &code.bases {
            if let Meaning::Class(base) = self.base_meaning(class, form)
                && !self.facts(base).is_protocol
                && !self.is_known(base, KnownClass::Object)
            {
                self.report(form.span, say!(invalid_class::PROTOCOL_BASE, self.class(base).name));
            }
        }
        if self.facts(class).has_unknown_base {
            return;
        }
        for (name, stores) in code.attributes.in_order() {
            let declares = |it: &ClassId| self.defines(*it, name);
            if !self.facts(class).ancestors.iter().any(declares) {
                self.report(
                    self.module.code.definition(stores[0]).span,
                    say!(invalid_class::UNDECLARED_IN_PROTOCOL, name),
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
                    say!(
                        invalid_type_variable::VARIANCE_IN_PROTOCOL,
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
