//! What the rules' sentences are made of, and how they become text.

use crate::{Diagnostic, Related, Rule, mismatch, suggestion};
use pysem_calculus::term::{Span, Spread};
use pysem_operations::{Arg, Failure, Nearest, Operations, Problem, unnamed_callee};
use pysem_types::{ModuleId, Name, Origin, Type, show, show_in_full, unfold, widen};
use std::sync::Arc;

/// `sentence!("text with {}", parts…)`
macro_rules! sentence {
    ($template:expr $(, $part:expr)* $(,)?) => {
        $crate::wording::Sentence::new($template, vec![$($part.into()),*])
    };
}

/// A [`Wording`] for each thing that a check outside the rule's file can find.
macro_rules! wordings {
    ($rule:ident: $($name:ident = $template:literal;)*) => {$(
        pub(crate) const $name: $crate::wording::Wording =
            $crate::wording::Wording { rule: $crate::Rule::$rule, template: $template };
    )*};
}

/// `say!(WORDING, parts…)`
macro_rules! say {
    ($wording:expr $(, $part:expr)* $(,)?) => {
        $crate::wording::Wording::with($wording, vec![$($part.into()),*])
    };
}

#[derive(Clone, Copy)]
pub(crate) struct Wording {
    pub rule: Rule,
    pub template: &'static str,
}

pub(crate) struct Sentence {
    template: &'static str,
    parts: Vec<Part>,
    hint: Option<Hint>,
}

pub(crate) struct Message {
    pub rule: Rule,
    pub sentence: Sentence,
    /// The failure in another body that is its cause.
    inside: Option<Arc<Failure>>,
    /// What is said after the sentence, before any advice.
    pub aside: Option<Sentence>,
}

pub(crate) enum Part {
    Type(Type),
    /// A type whose literals are beside the point.
    Class(Type),
    Classes(Vec<Type>),
    Arguments(Vec<Arg>),
    /// The first type, with its literals only if the second, which it was to fit, has some.
    Given(Type, Type),
    /// A type that is never shortened.
    Full(Type),
    Name(Name),
    Text(&'static str),
    Number(i64),
    /// The path and line of the first related place.
    Origin,
}

enum Hint {
    /// The name was not found, and a similar one may be meant.
    Misspelt(Name, Namespace),
    /// The first type does not fit the second.
    Mismatch(Type, Type),
    /// One of these operands may lack an `await` or a call.
    Operands([Type; 2]),
    /// None of the callee's arrows takes the arguments.
    Overloads(Name, Type, Vec<Arg>),
}

#[derive(Clone, Copy)]
pub(crate) enum Namespace {
    Attributes(Type),
    Scope(ModuleId, u32),
    Keywords(Type),
    Keys(Type),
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
    Wording => |it: Wording| Part::Text(it.template),
    i64 => Part::Number,
    usize => |count| Part::Number(count as i64),
}

impl Wording {
    pub fn with(self, parts: Vec<Part>) -> Message {
        Message {
            rule: self.rule,
            sentence: Sentence::new(self.template, parts),
            inside: None,
            aside: None,
        }
    }
}

impl Sentence {
    pub fn new(template: &'static str, parts: Vec<Part>) -> Self {
        Self { template, parts, hint: None }
    }

    pub fn suggesting(self, wrong: Name, among: Namespace) -> Self {
        Self { hint: Some(Hint::Misspelt(wrong, among)), ..self }
    }

    pub fn contrasting(self, given: Type, wanted: Type) -> Self {
        Self { hint: Some(Hint::Mismatch(given, wanted)), ..self }
    }

    pub fn operating_on(self, operands: [Type; 2]) -> Self {
        Self { hint: Some(Hint::Operands(operands)), ..self }
    }

    pub fn choosing(self, callee: Name, arrows: Type, arguments: Vec<Arg>) -> Self {
        Self { hint: Some(Hint::Overloads(callee, arrows, arguments)), ..self }
    }

    pub fn text(&self, checker: &Operations<'_>) -> String {
        let mut parts = self.parts.iter();
        let mut text = String::new();
        for piece in self.template.split("{}") {
            text += piece;
            text += &parts.next().map(|part| part.text(checker)).unwrap_or_default();
        }
        text.replace(&format!("`{}`", unnamed_callee()), &unnamed_callee())
    }
}

impl Part {
    fn text(&self, checker: &Operations<'_>) -> String {
        match *self {
            Part::Type(ty) => show(checker, ty),
            Part::Full(ty) => show_in_full(checker, ty),
            Part::Class(ty) => match ty.as_variable().map(|variable| variable.origin) {
                Some(Origin::SelfOf(class)) => checker.class(class).name.to_string(),
                _ => show(checker, widen(checker, ty)),
            },
            Part::Classes(ref types) => {
                let shown = types.iter().take(6).map(|ty| Part::Class(*ty).text(checker));
                shown.chain((types.len() > 6).then(|| "...".into())).collect::<Vec<_>>().join(", ")
            }
            Part::Arguments(ref arguments) => {
                let shown = arguments.iter().take(6).map(|it| {
                    let lead = match (it.keyword, it.spread) {
                        (Some(keyword), _) => format!("{keyword}="),
                        (None, Spread::No) => String::new(),
                        (None, Spread::Iterable) => "*".into(),
                        (None, Spread::Mapping) => "**".into(),
                    };
                    lead + &Part::Class(it.ty).text(checker)
                });
                shown
                    .chain((arguments.len() > 6).then(|| "...".into()))
                    .collect::<Vec<_>>()
                    .join(", ")
            }
            Part::Given(given, wanted) => {
                let wanted = unfold(checker, wanted);
                let is_literal =
                    |member: &Type| member.as_literal().is_some() && *member != Type::NONE;
                let has_literals = wanted != Type::BOOL && wanted.is_precise()
                    || wanted.grouped_members().iter().any(is_literal);
                if has_literals { Part::Type(given) } else { Part::Class(given) }.text(checker)
            }
            Part::Name(name) => name
                .chars()
                .flat_map(|c| if c.is_control() { c.escape_default().collect() } else { vec![c] })
                .collect(),
            Part::Text(text) => text.into(),
            Part::Number(number) => number.to_string(),
            Part::Origin => Diagnostic::ORIGIN.into(),
        }
    }
}

impl Message {
    /// The problem in the words of the rule that claims it.
    pub fn of(problem: &Problem) -> Self {
        let claim = |rule: &Rule| Some((*rule, (rule.definition().word)(problem)?));
        let (rule, sentence) = Rule::ALL.iter().find_map(claim).unwrap_or_else(|| {
            (
                Rule::InternalError,
                sentence!("no rule claims {}", Name::new(&format!("{problem:?}"))),
            )
        });
        Self { rule, sentence, inside: problem.inside().cloned(), aside: None }
    }

    pub fn suggesting(self, wrong: Name, among: Namespace) -> Self {
        Self { sentence: self.sentence.suggesting(wrong, among), ..self }
    }

    pub fn at(self, span: Span, checker: &Operations<'_>) -> Diagnostic {
        self.telling(span, checker, None)
    }

    /// `story` says how the failure comes about, and goes before any advice.
    pub fn telling(
        self,
        span: Span,
        checker: &Operations<'_>,
        story: Option<Sentence>,
    ) -> Diagnostic {
        let mut diagnostic = Diagnostic::new(self.rule, span, self.sentence.text(checker));
        diagnostic.message.extend(self.aside.as_ref().map(|it| it.text(checker)));
        let mut innermost = self;
        while let Some(failure) = innermost.inside {
            innermost = Self::of(&failure.problem);
            let message = innermost.sentence.text(checker);
            diagnostic.related.push(Related {
                module: failure.module,
                span: failure.span,
                message,
            });
        }
        if let Some(last) = diagnostic.related.last() {
            diagnostic.message += &format!(" at {}: {}", Diagnostic::PLACE, last.message);
        }
        diagnostic.message.extend(story.as_ref().map(|it| it.text(checker)));
        match innermost.sentence.hint {
            Some(Hint::Misspelt(name, Namespace::Attributes(owner)))
                if let Some(step) = suggestion::missing_step(checker, owner, &|it| {
                    checker.read_attribute(it, name).is_some()
                }) =>
            {
                diagnostic.message += step
            }
            Some(Hint::Misspelt(name, namespace)) => {
                if let Some(meant) = suggestion::meant(checker, name, namespace) {
                    diagnostic.message += &format!("; did you mean `{meant}`?");
                    let is_here = diagnostic.related.is_empty()
                        && (span.end - span.start) as usize == name.len();
                    diagnostic.replacement = is_here.then(|| meant.to_string());
                }
            }
            Some(Hint::Mismatch(..)) if story.is_some() => {}
            Some(Hint::Mismatch(source, target)) => diagnostic
                .message
                .extend(mismatch::explain(checker, source, target).map(|it| format!("; {it}"))),
            Some(Hint::Operands(operands)) => {
                let step = |it: &Type| {
                    suggestion::missing_step(checker, *it, &|result| result != Type::NONE)
                };
                diagnostic.message += operands.iter().find_map(step).unwrap_or_default()
            }
            Some(Hint::Overloads(callee, arrows, arguments)) => {
                let respell = |keyword, arrow| {
                    suggestion::meant(checker, keyword, Namespace::Keywords(arrow))
                };
                if let Some(Nearest { arrow, problem }) =
                    checker.nearest_overload(arrows, &arguments, callee, &respell)
                {
                    let why = Self { inside: None, ..Self::of(&problem) }
                        .at(Span::default(), checker)
                        .message;
                    let why = why.strip_prefix(&format!("`{callee}` ")).unwrap_or(&why);
                    diagnostic.message +=
                        &format!("; the nearest, `{}`, {why}", show(checker, arrow));
                }
            }
            None => {}
        }
        diagnostic
    }
}

impl Diagnostic {
    pub fn of(problem: &Problem, span: Span, checker: &Operations<'_>) -> Self {
        Message::of(problem).at(span, checker)
    }
}
