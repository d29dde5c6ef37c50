//! The tests and projections that patterns are lowered to.

use super::{Evaluator, Site};
use pysem_calculus::term::{Primitive, Var};
use pysem_calculus::{Certainty, Environment};
use pysem_declarations::KnownClass;
use pysem_operations::{Problem, literal_text};
use pysem_types::{Kind, Name, Type, World, column, name};

/// What a positional sub-pattern of a class pattern is matched with.
pub(super) enum Positional {
    Attribute(Name),
    /// As in `int(value)`.
    Subject,
    /// The class takes only this many.
    Beyond(usize),
    Unknown,
}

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
                if checker.is_strict()
                    && self.setup.is_checked
                    && !subject.is_never()
                    && !subject.is_dynamic() =>
            {
                self.report(site, Problem::Unmatched { subject }, Certainty::Remark)
            }
            Primitive::Match | Primitive::Matched | Primitive::Unmatched => Type::NONE,
            _ => Type::BOOL,
        }
    }

    pub(super) fn matched_attribute(&self, class_object: Type, position: u16) -> Positional {
        let checker = self.checker;
        let Kind::Class { instance, .. } = *class_object.kind() else { return Positional::Unknown };
        let Some(class) = checker.class_of(instance) else { return Positional::Unknown };
        if checker.find(class, name!("__match_args__")).is_none() {
            let facts = checker.facts(class);
            let is_builtin =
                facts.ancestors.len() > 1 && facts.solid_base.is_some_and(|it| it.is_builtin());
            return match () {
                () if is_builtin && position == 0 => Positional::Subject,
                () if facts.has_unknown_base => Positional::Unknown,
                () => Positional::Beyond(usize::from(is_builtin)),
            };
        }
        let names = checker.read_attribute(class_object, name!("__match_args__"));
        let Some(names) = names.and_then(Type::as_fixed_tuple) else { return Positional::Unknown };
        match names.items.get(position as usize) {
            Some(listed) => {
                literal_text(*listed).map_or(Positional::Unknown, Positional::Attribute)
            }
            None => Positional::Beyond(names.items.len()),
        }
    }

    fn match_argument(
        &self,
        site: &mut Site,
        subject: Type,
        class_object: Type,
        position: u16,
    ) -> Type {
        match self.matched_attribute(class_object, position) {
            Positional::Attribute(name) => self.checker.attribute(subject, name).ty,
            Positional::Subject => subject,
            Positional::Beyond(count) => self.report(
                site,
                Problem::TooManyPatterns { class: class_object, taken: count },
                Certainty::Certain,
            ),
            Positional::Unknown => Type::UNKNOWN,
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
