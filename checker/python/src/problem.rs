//! Problems as data. Most are found in attempts that are thrown away, so text is made
//! only at the end.

use crate::checker::Checker;
use crate::{Diagnostic, Related, Rule};
use pysem_calculus::term::{Catches, Span};
use pysem_calculus::{Certainty, Finding};
use pysem_types::{ModuleId, Name, Origin, Type, name, show, show_in_full, widen};
use std::sync::Arc;

/// `problem!(Rule, "text with {}", parts…)`
macro_rules! problem {
    ($rule:ident, $template:expr $(, $part:expr)* $(,)?) => {
        $crate::problem::Problem {
            rule: $crate::Rule::$rule,
            template: $template,
            parts: vec![$($part.into()),*],
            detail: $crate::problem::Detail::None,
            is_unenforced: false,
        }
    };
}

#[derive(Clone, Debug)]
pub(crate) struct Problem {
    pub rule: Rule,
    pub template: &'static str,
    pub parts: Vec<Part>,
    pub detail: Detail,
    /// Whether it only breaks an annotation in Python source, which nothing checks at run time.
    pub is_unenforced: bool,
}

#[derive(Clone, Debug)]
pub(crate) enum Part {
    Type(Type),
    /// A type whose literals are beside the point.
    Class(Type),
    Classes(Vec<Type>),
    /// A type that is never shortened.
    Full(Type),
    Name(Name),
    Text(&'static str),
    Number(i64),
}

#[derive(Clone, Debug)]
pub(crate) enum Detail {
    None,
    /// The name was not found, and a similar one may be meant.
    Misspelt(Name, Namespace),
    /// The first type does not fit the second.
    Mismatch(Type, Type),
    /// The problem is that a function's body fails.
    Inside(Arc<Failure>),
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Namespace {
    Attributes(Type),
    Scope(ModuleId, u32),
    Keywords(Type),
    Keys(Type),
}

/// A problem in another body.
#[derive(Debug)]
pub(crate) struct Failure {
    pub module: ModuleId,
    pub span: Span,
    pub problem: Problem,
    pub raises: Catches,
}

macro_rules! parts_from {
    ($($source:ty => $make:expr,)*) => {$(
        impl From<$source> for Part {
            fn from(value: $source) -> Self {
                $make(value)
            }
        }
    )*};
}

parts_from! {
    Type => Part::Type,
    Name => Part::Name,
    &'static str => Part::Text,
    i64 => Part::Number,
    usize => |count| Part::Number(count as i64),
}

impl Problem {
    pub fn with(self, detail: Detail) -> Self {
        Self { detail, ..self }
    }

    /// An arrow has no name of its own, but the place that it was read from has.
    pub fn name_callee(&mut self, name: Name) {
        if let Some(Part::Name(callee)) = self.parts.first_mut()
            && *callee == name!("the function")
        {
            *callee = name;
        }
    }

    pub fn raises(&self) -> Catches {
        match (self.rule, &self.detail) {
            _ if self.is_unenforced => Catches::TYPE_ERROR.with(Catches::PERHAPS),
            (Rule::FailingCall, Detail::Inside(failure)) => failure.raises,
            (Rule::MissingAttribute, _) => Catches::ATTRIBUTE_ERROR,
            (Rule::ReadOnly, _) => Catches::ATTRIBUTE_ERROR.with(Catches::TYPE_ERROR),
            (Rule::UndefinedName, _) => Catches::NAME_ERROR,
            (Rule::MissingImport | Rule::MissingPackage, _) => Catches::IMPORT_ERROR,
            (Rule::WrongKey, _) => Catches::LOOKUP_ERROR,
            (Rule::WrongUnpacking, _) => Catches::VALUE_ERROR,
            (Rule::WrongArgumentCount | Rule::WrongArgumentType | Rule::NoMatchingOverload, _) => {
                Catches::TYPE_ERROR
            }
            (Rule::NotCallable | Rule::UnsupportedOperation | Rule::AbstractClass, _) => {
                Catches::TYPE_ERROR
            }
            _ => Catches::NOTHING,
        }
    }

    pub fn at(self, span: Span, certainty: Certainty) -> Finding<Problem> {
        Finding { raises: self.raises(), problem: self, span, certainty }
    }
}

pub(crate) fn certainty(is_certain: bool) -> Certainty {
    if is_certain { Certainty::Certain } else { Certainty::Possible }
}

impl Checker<'_> {
    pub fn diagnostic(&self, problem: &Problem, span: Span) -> Diagnostic {
        let mut diagnostic = Diagnostic::new(problem.rule, span, self.sentence(problem));
        let mut innermost = problem;
        while let Detail::Inside(failure) = &innermost.detail {
            innermost = &failure.problem;
            diagnostic.related.push(Related {
                module: failure.module,
                span: failure.span,
                message: self.sentence(innermost),
            });
        }
        if !diagnostic.related.is_empty() {
            diagnostic.message +=
                &format!(" at {}: {}", Diagnostic::PLACE, self.sentence(innermost));
        }
        match innermost.detail {
            Detail::Misspelt(name, namespace) => {
                if let Some(meant) = self.suggestion(name, namespace) {
                    diagnostic.message += &format!("; did you mean `{meant}`?");
                    let is_here = diagnostic.related.is_empty()
                        && (span.end - span.start) as usize == name.len();
                    diagnostic.replacement = is_here.then(|| meant.to_string());
                }
            }
            Detail::Mismatch(source, target) => {
                diagnostic.message += &self.mismatch(source, target).unwrap_or_default()
            }
            Detail::None | Detail::Inside(_) => {}
        }
        diagnostic
    }

    fn sentence(&self, problem: &Problem) -> String {
        let mut parts = problem.parts.iter();
        let mut sentence = String::new();
        for piece in problem.template.split("{}") {
            sentence += piece;
            sentence += &parts.next().map(|part| self.part(part)).unwrap_or_default();
        }
        sentence.replace("`the function`", "the function")
    }

    fn part(&self, part: &Part) -> String {
        match part {
            Part::Type(ty) => show(self, *ty),
            Part::Full(ty) => show_in_full(self, *ty),
            Part::Class(ty) => match ty.as_variable().map(|variable| variable.origin) {
                Some(Origin::SelfOf(class)) => self.class(class).name.to_string(),
                _ => show(self, widen(self, *ty)),
            },
            Part::Classes(types) => {
                let shown = types.iter().take(6).map(|ty| self.part(&Part::Class(*ty)));
                shown.chain((types.len() > 6).then(|| "...".into())).collect::<Vec<_>>().join(", ")
            }
            Part::Name(name) => name
                .chars()
                .flat_map(|c| if c.is_control() { c.escape_default().collect() } else { vec![c] })
                .collect(),
            Part::Text(text) => (*text).into(),
            Part::Number(number) => number.to_string(),
        }
    }
}
