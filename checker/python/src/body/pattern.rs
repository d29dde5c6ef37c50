//! The tests and projections that patterns are lowered to.

use super::{Evaluator, Site};
use crate::call::literal_text;
use crate::known::KnownClass;
use pysem_calculus::term::{Primitive, Var};
use pysem_calculus::{Certainty, Environment};
use pysem_types::{Kind, Name, Type, World, column, name};

impl Evaluator<'_, '_> {
    pub(super) fn pattern(&self, site: &mut Site, primitive: Primitive, operands: &[Var]) -> Type {
        let checker = self.checker;
        let (subject, second) =
            (site.get(operands[0]), operands.get(1).map_or(Type::UNKNOWN, |it| site.get(*it)));
        match primitive {
            Primitive::ValueAt => Some(checker.subscript(subject, second))
                .filter(|it| !it.cannot_work())
                .map_or(Type::UNKNOWN, |it| it.ty),
            Primitive::MappingRest => {
                let part = |at| column(checker, checker.mapping_parts(subject).ty, at);
                checker.known_instance(KnownClass::Dict, &[part(0), part(1)])
            }
            Primitive::MatchArgument(position) => {
                self.match_argument(site, subject, second, position)
            }
            Primitive::Unmatched
                if checker.is_strict.get()
                    && self.invocation.is_checked
                    && !subject.is_never()
                    && !subject.is_dynamic() =>
            {
                self.report(
                    site,
                    problem!(IncompleteMatch, "no case matches `{}`", subject),
                    Certainty::Remark,
                )
            }
            Primitive::Match | Primitive::Matched | Primitive::Unmatched => Type::NONE,
            _ => Type::BOOL,
        }
    }

    /// The attribute that a positional sub-pattern stands for, or nothing if it is the subject itself.
    pub(super) fn matched_attribute(
        &self,
        class_object: Type,
        position: u16,
    ) -> Result<Option<Name>, Option<usize>> {
        let checker = self.checker;
        let Kind::Class { instance, .. } = *class_object.kind() else { return Err(None) };
        let class = checker.class_of(instance).ok_or(None)?;
        if checker.find(class, name!("__match_args__")).is_none() {
            let is_builtin = checker.facts(class).ancestors.iter().rev().nth(1).is_some()
                && checker.facts(class).solid_base.is_some_and(|base| base.is_builtin());
            return if is_builtin && position == 0 {
                Ok(None)
            } else {
                Err(Some(usize::from(is_builtin))
                    .filter(|_| !checker.facts(class).has_unknown_base))
            };
        }
        let names = checker
            .read_attribute(class_object, name!("__match_args__"))
            .and_then(Type::as_fixed_tuple)
            .ok_or(None)?;
        let listed = names.items.get(position as usize).ok_or(Some(names.items.len()))?;
        literal_text(*listed).map(Some).ok_or(None)
    }

    fn match_argument(
        &self,
        site: &mut Site,
        subject: Type,
        class_object: Type,
        position: u16,
    ) -> Type {
        match self.matched_attribute(class_object, position) {
            Ok(Some(name)) => self.checker.attribute(subject, name).ty,
            Ok(None) => subject,
            Err(Some(count)) => self.report(
                site,
                problem!(
                    WrongArgumentCount,
                    "`{}` takes {} positional patterns",
                    class_object,
                    count
                ),
                Certainty::Certain,
            ),
            Err(None) => Type::UNKNOWN,
        }
    }

    /// The part of the subject for which a pattern's test has the given result.
    pub(super) fn matched_part(
        &self,
        primitive: Primitive,
        operands: &[Var],
        environment: &Environment,
        truth: bool,
    ) -> Option<Type> {
        let checker = self.checker;
        let (subject, second) = (
            environment.get(operands[0]),
            operands.get(1).map_or(Type::UNKNOWN, |it| environment.get(*it)),
        );
        Some(match primitive {
            Primitive::IsInstance => checker.instance_part(subject, second, truth),
            Primitive::IsSequence { length, star } => {
                checker.sequence_part(subject, length as usize, star, truth)
            }
            Primitive::IsMapping => checker.instance_part(
                subject,
                Type::class_object(checker.known(KnownClass::Mapping)),
                truth,
            ),
            Primitive::HasKey => checker.containing_part(subject, second, truth),
            _ => return None,
        })
    }
}
