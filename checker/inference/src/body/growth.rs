//! New containers that a term has put something in.

use super::{Evaluator, Site};
use pysem_calculus::Environment;
use pysem_calculus::term::{Primitive, Term, Var};
use pysem_types::{Instance, Kind, Type, Types, is_sealed, join, seal, settle};

impl Evaluator<'_, '_> {
    pub(super) fn grow(&self, site: &mut Site, variable: Var, old: Type, new: Type) {
        let known = site
            .effects
            .growth
            .iter()
            .rfind(|it| it.0 == variable)
            .map_or(site.get(variable), |it| it.1);
        let replace = |ty: Type| ty.map_members(|member| if member == old { new } else { member });
        let grown = if known == old {
            new
        } else {
            known.map_members(|member| {
                if let Kind::Gradual(upper) = member.kind() {
                    Type::gradual(replace(*upper))
                } else {
                    replace(member)
                }
            })
        };
        site.effects.growth.push((variable, grown));
    }

    /// The container that the term at `at` read `old` from, now that this item has become `new`.
    pub(super) fn container_after(
        &self,
        at: Var,
        environment: &Environment,
        old: Type,
        new: Type,
    ) -> Option<(Var, Type)> {
        let container = match *self.term(at) {
            Term::Subscript { object, .. } => object,
            Term::Apply { callee, .. } => self.receiver_of(callee)?,
            Term::Primitive { primitive: Primitive::Element, ref operands } => operands[0],
            _ => return None,
        };
        let checker = self.checker;
        let holder = environment
            .get(container)
            .as_instance()
            .filter(|it| it.arguments.last().is_some_and(|last| last.is_open()))?;
        // A slice or a copy is not one of the container's items.
        if settle(checker, old) == settle(checker, environment.get(container)) {
            return None;
        }
        let mut arguments = Types::from_slice(holder.arguments);
        let last = arguments.last_mut()?;
        *last = Type::open(join(
            checker,
            last.contents(),
            if is_sealed(*last) { seal(checker, new) } else { new },
        ));
        let fields: Vec<_> = holder
            .fields
            .iter()
            .map(|&(key, value)| (key, if value == old { new } else { value }))
            .collect();
        Some((
            container,
            Type::new(Kind::Instance(Instance {
                arguments: &arguments,
                fields: &fields,
                ..*holder
            })),
        ))
    }
}
