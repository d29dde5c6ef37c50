//! New containers that a term has put something in.

use super::{Evaluator, Site};
use pysem_calculus::term::{Primitive, Term, Var};
use pysem_calculus::{Certainty, Environment};
use pysem_operations::Problem;
use pysem_types::{Instance, Kind, Type, Types, is_assignable, is_sealed, join, seal, settle};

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

    /// A global or an attribute that was made with items of one class is read as holding only those.
    pub(super) fn check_shared_growth(
        &self,
        site: &mut Site,
        container: Var,
        old: Type,
        new: Type,
    ) {
        let checker = self.checker;
        let is_annotated = self.function.is_some_and(|id| checker.header(id).has_annotations);
        let (Some(before), Some(after)) = (old.as_instance(), new.as_instance()) else { return };
        let is_shared = || match *self.term(container) {
            Term::Named { .. } => true,
            Term::Attribute { object, name, .. } => match site.get(object).kind() {
                Kind::Module(_) => true,
                _ => checker
                    .class_of(site.get(object).instance_side())
                    .is_some_and(|it| checker.is_set_by_annotated_code(it, name)),
            },
            _ => false,
        };
        let odd_item = |(held, grown): (&Type, &Type)| {
            let held =
                Some(held.contents()).filter(|it| matches!(it.kind(), Kind::Gradual(_)))?.upper();
            let is_one_class =
                held == Type::BOOL || held.as_instance().is_some_and(|it| it.arguments.is_empty());
            let odd = grown
                .contents()
                .filter(|item| !is_assignable(checker, item, checker.promote(held)));
            Some(odd).filter(|it| is_one_class && !it.is_never())
        };
        if self.setup.is_checked
            && is_annotated
            && let Some(item) = before.arguments.iter().zip(after.arguments).find_map(odd_item)
            && is_shared()
        {
            self.report(site, Problem::OddItem { container: old, item }, Certainty::Remark);
        }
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
        // A slice, a copy or a view is not one of the container's items.
        let contents = holder.arguments.last()?.contents().upper();
        let is_held =
            contents.members().iter().any(|it| checker.class_of(*it) == checker.class_of(old));
        if settle(checker, old) == settle(checker, environment.get(container))
            || !is_held && matches!(self.term(at), Term::Apply { .. })
        {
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
