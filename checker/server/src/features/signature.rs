//! Signature help: the parameters of the call that the cursor is in.

use super::File;
use super::hover::{documentation, markdown};
use crate::protocol::Answer;
use crate::syntax::{Operand, span_of};
use pysem_inference::editor::CallShape;
use pysem_types::ParameterKind;
use ruff_python_ast::token::TokenKind;
use serde_json::{Value, json};

/// The call around the cursor, and how far its arguments have got.
pub struct OpenCall<'a> {
    pub callee: Operand,
    /// How many arguments come before the current one.
    position: usize,
    /// The keywords of those.
    pub keywords: Vec<&'a str>,
    /// That of the current one.
    pub keyword: Option<&'a str>,
}

/// Works on tokens, since the closing parenthesis may be missing.
pub fn open_call<'a>(file: &'a File<'_>, cursor: u32) -> Option<OpenCall<'a>> {
    let tokens = file.syntax.tokens_before(cursor);
    let (mut depth, mut position, mut keywords, mut keyword) = (0, 0, Vec::new(), None);
    for (at, token) in tokens.iter().enumerate().rev() {
        match token.kind() {
            TokenKind::Newline => return None,
            TokenKind::Rpar | TokenKind::Rsqb | TokenKind::Rbrace => depth += 1,
            TokenKind::Lpar | TokenKind::Lsqb | TokenKind::Lbrace if depth > 0 => depth -= 1,
            TokenKind::Lpar | TokenKind::Lsqb | TokenKind::Lbrace => {
                let start = span_of(token).start;
                if let Some((callee, _)) = file.syntax.index.calls.iter().find(|it| it.1 == start) {
                    return Some(OpenCall { callee: *callee, position, keywords, keyword });
                }
                (position, keywords, keyword) = (0, Vec::new(), None);
            }
            TokenKind::Comma if depth == 0 => position += 1,
            TokenKind::Equal if depth == 0 => {
                let name = file.lines.slice(span_of(tokens.get(at.checked_sub(1)?)?));
                if position == 0 { keyword = Some(name) } else { keywords.push(name) }
            }
            _ => {}
        }
    }
    None
}

impl OpenCall<'_> {
    /// The parameter that the current argument goes to.
    fn parameter(&self, shape: &CallShape) -> Option<usize> {
        let all = &shape.parameters;
        let of_kind = |kind| all.iter().position(|it| it.kind == kind);
        let takes_keyword =
            |kind| matches!(kind, ParameterKind::Ordinary | ParameterKind::KeywordOnly);
        let mut named = all.iter().enumerate().filter(|(_, it)| takes_keyword(it.kind));
        let found = match self.keyword {
            Some(keyword) => named.find(|(_, it)| it.name.as_deref() == Some(keyword)),
            None if self.keywords.is_empty() => {
                let is_next =
                    all.get(self.position).is_some_and(|it| it.kind <= ParameterKind::Ordinary);
                let next = is_next.then_some(self.position);
                return next
                    .or(of_kind(ParameterKind::Variadic))
                    .or(of_kind(ParameterKind::KeywordOnly));
            }
            None => named.find(|(at, it)| {
                *at >= self.position - self.keywords.len().min(self.position)
                    && !it.name.is_some_and(|name| self.keywords.contains(&name.as_str()))
            }),
        };
        found.map(|(at, _)| at).or(of_kind(ParameterKind::Keywords))
    }
}

/// A signature as it is written.
pub struct Label {
    name: String,
    /// Each with whether it is a parameter, and not `/` or `*`.
    parts: Vec<(String, bool)>,
    result: String,
}

impl Label {
    pub fn of(name: &str, shape: &CallShape) -> Self {
        let mut parts = Vec::new();
        for (at, parameter) in shape.parameters.iter().enumerate() {
            let previous = at.checked_sub(1).map(|at| shape.parameters[at].kind);
            let next = shape.parameters.get(at + 1).map(|it| it.kind);
            if parameter.kind == ParameterKind::KeywordOnly
                && previous < Some(ParameterKind::Variadic)
            {
                parts.push(("*".to_owned(), false));
            }
            parts.push((parameter.label.clone(), true));
            if parameter.kind == ParameterKind::PositionalOnly
                && next != Some(parameter.kind)
                && parameter.name.is_some()
            {
                parts.push(("/".to_owned(), false));
            }
        }
        Self { name: name.to_owned(), parts, result: shape.result.clone() }
    }

    fn joined(&self, separator: &str) -> String {
        self.parts.iter().map(|part| part.0.as_str()).collect::<Vec<_>>().join(separator)
    }

    fn as_line(&self) -> String {
        format!("{}({}) -> {}", self.name, self.joined(", "), self.result)
    }

    pub fn as_def(&self, width: usize) -> String {
        match format!("def {}", self.as_line()) {
            line if line.chars().count() <= width || self.parts.is_empty() => line,
            _ => {
                format!("def {}(\n    {},\n) -> {}", self.name, self.joined(",\n    "), self.result)
            }
        }
    }

    fn parameters(&self, as_offsets: bool) -> Vec<Value> {
        let length = |text: &str| text.encode_utf16().count();
        let (mut start, mut parameters) = (length(&self.name) + 1, Vec::new());
        for (text, is_parameter) in &self.parts {
            let label = if as_offsets { json!([start, start + length(text)]) } else { json!(text) };
            parameters.extend(is_parameter.then(|| json!({ "label": label })));
            start += length(text) + ", ".len();
        }
        parameters
    }
}

pub fn signature_help(file: &File<'_>, parameters: &Value) -> Answer {
    let Some(call) = open_call(file, file.cursor(parameters)?) else { return Ok(Value::Null) };
    let (inspector, client) = (file.inspector, file.context.client);
    let focus = file.focus([call.callee.span]);
    let callee = focus.operand_type(call.callee);
    let shapes = inspector.call_shapes(callee);
    if shapes.is_empty() || callee.is_dynamic() {
        return Ok(Value::Null);
    }
    let name =
        call.callee.last.map_or("", |last| file.syntax.index.identifiers[last].name.as_str());
    let prose =
        inspector.source_of(callee).and_then(|it| documentation(file.context, inspector, it));
    // An index past the last parameter marks none.
    let active = |shape: &CallShape| call.parameter(shape).unwrap_or(shape.parameters.len());
    let signature = |shape: &CallShape| {
        let label = Label::of(name, shape);
        let mut signature = json!({
            "label": label.as_line(),
            "parameters": label.parameters(client.takes_label_offsets),
            "activeParameter": active(shape),
        });
        prose.as_ref().inspect(|prose| {
            signature["documentation"] = match client.reads_markdown {
                true => json!({ "kind": "markdown", "value": markdown(prose) }),
                false => json!(prose),
            };
        });
        signature
    };
    let chosen = shapes.iter().position(|shape| call.parameter(shape).is_some()).unwrap_or(0);
    Ok(json!({
        "signatures": shapes.iter().map(signature).collect::<Value>(),
        "activeSignature": chosen,
        "activeParameter": active(&shapes[chosen]),
    }))
}
