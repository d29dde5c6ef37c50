//! Lowers `match` to tests that jump to the next case when they fail.

use super::Lowerer;
use super::assignment::Assignment;
use super::code::Label;
use crate::syntax::span;
use pysem_calculus::term::{Comparison, Primitive, Span, Term, Var};
use pysem_types::Literal;
use ruff_python_ast::{Identifier, Pattern, PatternMatchClass, Singleton, StmtMatch};

impl Lowerer<'_> {
    pub(super) fn match_statement(&mut self, statement: &StmtMatch) {
        let at = span(&*statement.subject);
        let subject = self.expression(&statement.subject);
        let start = self.code.primitive(Primitive::Match, &[subject], at);
        let after = self.code.join(at);
        for case in &statement.cases {
            let at = span(&case.pattern);
            let next = self.code.join(at);
            self.conditionally(|this| {
                this.pattern(&case.pattern, subject, next);
                this.code.primitive(Primitive::Matched, &[start], at);
                case.guard.iter().for_each(|guard| this.jump_if(guard, false, next.jump()));
            });
            self.conditional_suite(&case.body);
            self.code.exit(after, &[], at);
            self.code.close(next, at);
        }
        self.code.primitive(Primitive::Unmatched, &[subject], at);
        self.code.close(after, at);
    }

    fn pattern(&mut self, pattern: &Pattern, subject: Var, fail: Label) {
        let at = span(pattern);
        match pattern {
            Pattern::MatchValue(value) => {
                let operands = [subject, self.expression(&value.value)];
                self.require(Primitive::Compare(Comparison::Equal), &operands, fail, at);
            }
            Pattern::MatchSingleton(singleton) => {
                let literal = match singleton.value {
                    Singleton::None => Literal::None,
                    value => Literal::Bool(value == Singleton::True),
                };
                let operands = [
                    subject,
                    self.code.emit(Term::Constant(pysem_types::Type::literal(literal)), at),
                ];
                self.require(Primitive::Compare(Comparison::Is), &operands, fail, at);
            }
            Pattern::MatchSequence(sequence) => {
                let items = &sequence.patterns;
                let star = items.iter().position(Pattern::is_match_star);
                let length = u16::try_from(items.len()).unwrap_or(u16::MAX);
                let test = Primitive::IsSequence { length, star: star.is_some() };
                self.require(test, &[subject], fail, at);
                let tuple = self.unpack(subject, items.len(), star, at);
                for (index, item) in items.iter().enumerate() {
                    let value = self.item(tuple, index, span(item));
                    self.pattern(item, value, fail);
                }
            }
            Pattern::MatchMapping(mapping) => {
                self.require(Primitive::IsMapping, &[subject], fail, at);
                for (key, item) in mapping.keys.iter().zip(&mapping.patterns) {
                    let operands = [subject, self.expression(key)];
                    self.require(Primitive::HasKey, &operands, fail, span(key));
                    let value = self.code.primitive(Primitive::ValueAt, &operands, span(key));
                    self.pattern(item, value, fail);
                }
                if let Some(name) = &mapping.rest {
                    let rest = self.code.primitive(Primitive::MappingRest, &[subject], span(name));
                    self.capture(Some(name), rest);
                }
            }
            Pattern::MatchClass(class) => self.class_pattern(class, subject, fail),
            Pattern::MatchStar(star) => self.capture(star.name.as_ref(), subject),
            Pattern::MatchAs(named) => {
                named.pattern.iter().for_each(|inner| self.pattern(inner, subject, fail));
                self.capture(named.name.as_ref(), subject);
            }
            Pattern::MatchOr(alternatives) => {
                let Some((last, others)) = alternatives.patterns.split_last() else { return };
                let matched = self.code.join(at);
                for alternative in others {
                    let next = self.code.join(at);
                    self.pattern(alternative, subject, next);
                    self.code.exit(matched, &[], at);
                    self.code.close(next, at);
                }
                self.pattern(last, subject, fail);
                self.code.close(matched, at);
            }
        }
    }

    fn class_pattern(&mut self, pattern: &PatternMatchClass, subject: Var, fail: Label) {
        let operands = [subject, self.expression(&pattern.cls)];
        self.require(Primitive::IsInstance, &operands, fail, span(&*pattern.cls));
        for (position, item) in pattern.arguments.patterns.iter().enumerate() {
            let argument = Primitive::MatchArgument(u16::try_from(position).unwrap_or(u16::MAX));
            let value = self.code.primitive(argument, &operands, span(item));
            self.pattern(item, value, fail);
        }
        for keyword in &pattern.arguments.keywords {
            let name = self.names.get(&keyword.attr);
            let attribute = Term::Attribute { object: subject, name, place: None };
            let value = self.code.emit(attribute, span(&keyword.attr));
            self.pattern(&keyword.pattern, value, fail);
        }
    }

    fn require(&mut self, test: Primitive, operands: &[Var], fail: Label, at: Span) {
        let test = self.code.primitive(test, operands, at);
        self.code.jump_on(test, false, fail.jump(), at);
    }

    fn capture(&mut self, name: Option<&Identifier>, value: Var) {
        if let Some(name) = name {
            self.assign_name(name, span(name), value, Assignment::default());
        }
    }
}
