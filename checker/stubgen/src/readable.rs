//! Signatures and types as an editor shows them: in standard typing, with the intended types.

use crate::annotation::{Annotation, Names, Part, Side, Translator, link_variables, spell};
use pysem_calculus::term::Span;
use pysem_inference::{Address, Inquiry, Overload, Presence, Rounds};
use pysem_types::{FunctionId, ModuleId, Name, ParameterKind, Type};
use std::convert::Infallible;

/// One signature of a function. A receiver is among its parameters.
#[derive(Clone)]
pub struct Signature {
    pub parameters: Vec<Parameter>,
    pub result: Option<String>,
}

#[derive(Clone)]
pub struct Parameter {
    pub name: Option<Name>,
    pub kind: ParameterKind,
    /// The type of one argument. It may be unknown.
    pub ty: Type,
    pub annotation: Option<String>,
    pub default: Option<String>,
}

/// Each name by itself, whatever module has it.
struct Bare;

impl Names for Bare {
    type Refusal = Infallible;

    fn definition(&mut self, address: Address, _: bool) -> Result<String, Infallible> {
        Ok(if address.name.as_str() == "Incomplete" {
            "Unknown".into()
        } else {
            address.name.to_string()
        })
    }

    fn variable(&mut self, index: u32, _: Option<&Annotation>) -> Result<String, Infallible> {
        let letter = ["T", "U", "V", "W"].get(index as usize);
        Ok(letter.map_or(format!("T{index}"), |it| it.to_string()))
    }

    fn protocol(&mut self, _: &[Part]) -> Result<String, Infallible> {
        Ok("Protocol".into())
    }
}

pub fn plain_text(annotation: &Annotation) -> String {
    let Ok(text) = spell(annotation, &mut Bare);
    text
}

/// Longer defaults are shown as `...`.
const LONGEST_DEFAULT: usize = 40;

impl Parameter {
    /// As in `sep: str = "-"`.
    pub fn label(&self) -> String {
        let stars = match self.kind {
            ParameterKind::Variadic => "*",
            ParameterKind::Keywords => "**",
            _ => "",
        };
        let Some(name) = self.name else {
            let annotation = self.annotation.as_deref().unwrap_or_default();
            return format!(
                "{}{annotation}",
                if annotation.starts_with(['*', '.']) { "" } else { stars }
            );
        };
        let annotation = self.annotation.as_ref().map(|it| format!(": {it}")).unwrap_or_default();
        let sign = if annotation.is_empty() { "=" } else { " = " };
        let default = self.default.as_ref().map(|it| format!("{sign}{it}")).unwrap_or_default();
        format!("{stars}{name}{annotation}{default}")
    }
}

impl Signature {
    /// What stands between the commas, each with the position of its parameter if it is one.
    pub fn pieces(&self) -> Vec<(String, Option<usize>)> {
        let (mut all, kind) = (Vec::new(), |at: usize| self.parameters.get(at).map(|it| it.kind));
        for (at, parameter) in self.parameters.iter().enumerate() {
            let follows_star = at.checked_sub(1).and_then(kind) >= Some(ParameterKind::Variadic);
            all.extend(
                (parameter.kind == ParameterKind::KeywordOnly && !follows_star)
                    .then(|| ("*".to_owned(), None)),
            );
            all.push((parameter.label(), Some(at)));
            let is_last = kind(at + 1) != Some(parameter.kind);
            all.extend(
                (parameter.kind == ParameterKind::PositionalOnly
                    && is_last
                    && parameter.name.is_some())
                .then(|| ("/".to_owned(), None)),
            );
        }
        all
    }

    /// From the opening bracket on. It has a line for each parameter if it is longer than `width`.
    pub fn text(&self, width: usize) -> String {
        let pieces: Vec<String> = self.pieces().into_iter().map(|it| it.0).collect();
        let result = self.result.as_ref().map(|it| format!(" -> {it}")).unwrap_or_default();
        match format!("({}){result}", pieces.join(", ")) {
            line if line.len() <= width || pieces.is_empty() => line,
            _ => format!(
                "(\n{}){result}",
                pieces.iter().map(|it| format!("    {it},\n")).collect::<String>()
            ),
        }
    }

    /// The signature of a call that supplies the receiver.
    pub fn bound(mut self) -> Self {
        if self.parameters.first().is_some_and(|it| it.kind <= ParameterKind::Ordinary) {
            self.parameters.remove(0);
        }
        self
    }
}

/// With no more than the function's header says.
pub fn as_written(inquiry: &Inquiry, function: FunctionId) -> Signature {
    let parameters = inquiry
        .routine(function)
        .code
        .parameters
        .iter()
        .map(|_| (Type::UNKNOWN, Presence::AsWritten));
    signature(
        inquiry,
        function,
        &Overload { parameters: parameters.collect(), result: Type::UNKNOWN },
    )
}

/// One for each overload, be those written or inferred.
pub fn signatures(inquiry: &Inquiry, function: FunctionId) -> Vec<Signature> {
    let (checker, routine) = (inquiry.inference(), inquiry.routine(function));
    if !routine.overloads.is_empty() {
        return routine.overloads.iter().map(|it| as_written(inquiry, *it)).collect();
    }
    if !inquiry.function_facts(function).is_inferred || !routine.code.has_body() {
        return vec![as_written(inquiry, function)];
    }
    let intended = checker.intended(function, Rounds::Few);
    let all =
        if intended.overloads.is_empty() { vec![intended.single] } else { intended.overloads };
    let mut all: Vec<Signature> = all.iter().map(|it| signature(inquiry, function, it)).collect();
    let is_open = routine.code.parameters.last().is_some_and(|it| it.annotation.is_none());
    if let Some(forwarding) = checker.intended_keywords(function, Rounds::Few).filter(|_| is_open) {
        let translator = conventional(inquiry, function);
        let keywords = forwarding.keywords.iter().map(|it| Parameter {
            name: Some(it.name),
            kind: ParameterKind::KeywordOnly,
            ty: it.ty,
            annotation: known_text(&translator.translate(it.ty, Side::Parameter)),
            default: (!it.is_required).then(|| {
                it.taker.and_then(|(id, at)| default_text(inquiry, id, at)).unwrap_or("...".into())
            }),
        });
        for signature in &mut all {
            let rest = signature.parameters.pop().filter(|_| !forwarding.is_closed);
            signature.parameters.extend(keywords.clone().chain(rest));
        }
    }
    all
}

fn conventional<'a>(inquiry: &'a Inquiry<'a, 'a>, function: FunctionId) -> Translator<'a> {
    let mut translator = Translator::new(inquiry, function.module);
    translator.is_conventional = true;
    translator
}

fn known_text(annotation: &Annotation) -> Option<String> {
    (*annotation != Annotation::Incomplete).then(|| plain_text(annotation))
}

/// A piece of a module's text, on one line.
fn written(inquiry: &Inquiry, module: ModuleId, span: Span) -> String {
    let text = inquiry.inference().module_text(module);
    let lines = text.get(span.start as usize..span.end as usize).unwrap_or("...").lines();
    lines.map(str::trim).collect::<Vec<_>>().join(" ").replace("[ ", "[").replace(" ]", "]")
}

fn default_text(inquiry: &Inquiry, function: FunctionId, at: usize) -> Option<String> {
    let form = inquiry.routine(function).code.parameters[at].default.as_ref()?;
    Some(short_value(inquiry, function.module, form.span))
}

/// An expression as it is written, or `...` if that is long.
pub fn short_value(inquiry: &Inquiry, module: ModuleId, span: Span) -> String {
    Some(written(inquiry, module, span))
        .filter(|it| it.len() <= LONGEST_DEFAULT)
        .unwrap_or("...".into())
}

fn signature(inquiry: &Inquiry, function: FunctionId, overload: &Overload) -> Signature {
    let (routine, translator) = (inquiry.routine(function), conventional(inquiry, function));
    let mut inferred: Vec<Annotation> =
        overload.parameters.iter().map(|it| translator.translate(it.0, Side::Parameter)).collect();
    let is_constructor = routine.code.name.as_str() == "__init__";
    let mut result = translator
        .translate(if is_constructor { Type::NONE } else { overload.result }, Side::Result);
    link_variables(&mut inferred.iter_mut().collect::<Vec<_>>(), &mut result);
    let annotation = |form: &Option<Box<pysem_lower::form::Form>>| {
        let text = written(inquiry, function.module, form.as_ref()?.span);
        Some(if form.as_ref()?.as_str().is_some() {
            text.trim_matches(['"', '\'']).to_owned()
        } else {
            text
        })
    };
    let declared = inquiry.inference().signature(function).parameters;
    let parameter = |(at, own): (usize, &pysem_lower::module::Parameter)| {
        let (ty, presence) = overload.parameters[at];
        let is_receiver = at == 0 && routine.has_receiver;
        Parameter {
            name: Some(own.name),
            kind: own.kind,
            ty: declared
                .get(at)
                .filter(|_| own.annotation.is_some())
                .map_or(ty, |it| it.argument_type()),
            annotation: annotation(&own.annotation)
                .or_else(|| known_text(&inferred[at]).filter(|_| !is_receiver)),
            default: default_text(inquiry, function, at)
                .filter(|_| presence == Presence::AsWritten),
        }
    };
    Signature {
        parameters: routine.code.parameters.iter().enumerate().map(parameter).collect(),
        result: annotation(&routine.code.returns).or_else(|| known_text(&result)),
    }
}

/// A type that a value of a module seems to have.
pub fn type_text(inquiry: &Inquiry, module: ModuleId, ty: Type) -> String {
    let mut translator = Translator::new(inquiry, module);
    translator.is_conventional = true;
    plain_text(&translator.translate(ty, Side::Result))
}
