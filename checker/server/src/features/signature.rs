//! Signature help: the parameters of the call that the cursor is in.

use super::File;
use super::callable::signatures_of;
use super::documentation::prose;
use super::focus::Focus;
use crate::protocol::Answer;
use crate::syntax::{Operand, at, span_of};
use pysem_calculus::term::Span;
use pysem_stubgen::readable::{Parameter, Signature};
use pysem_types::{Literal, Name, ParameterKind, Type, may_fit};
use ruff_python_ast::token::TokenKind;
use ruff_python_ast::{AnyNodeRef, Expr};
use serde_json::{Value, json};

/// The call around the cursor, and how far its arguments have got.
pub struct OpenCall<'a> {
    pub callee: Operand,
    /// Where the opening parenthesis is.
    start: u32,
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
                    return Some(OpenCall { callee: *callee, start, position, keywords, keyword });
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
    pub fn parameter(&self, shape: &Signature) -> Option<usize> {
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

/// An argument that has been written.
struct Argument<'a> {
    keyword: Option<&'a str>,
    ty: Type,
}

fn arguments<'a>(file: &'a File<'_>, focus: &Focus<'_>, call: &OpenCall<'_>) -> Vec<Argument<'a>> {
    let is_its = |node: AnyNodeRef<'a>| {
        node.as_expr_call().copied().filter(|it| span_of(&it.arguments).start == call.start)
    };
    let Some(written) = file.syntax.nodes_around(at(call.start + 1)).into_iter().find_map(is_its)
    else {
        return Vec::new();
    };
    let positional =
        written.arguments.args.iter().take_while(|it| !it.is_starred_expr()).map(|it| (None, it));
    let named = written
        .arguments
        .keywords
        .iter()
        .filter_map(|it| Some((Some(it.arg.as_deref()?), &it.value)));
    let type_of = |value: &Expr| match value.as_attribute_expr() {
        Some(attribute) => focus.type_at(span_of(&attribute.attr)),
        None => literal_type(value).unwrap_or_else(|| focus.type_at(span_of(value))),
    };
    positional
        .chain(named)
        .map(|(keyword, value)| Argument { keyword, ty: type_of(value) })
        .collect()
}

/// Equal constants share one term, which has the span of only one of them.
fn literal_type(value: &Expr) -> Option<Type> {
    Some(Type::literal(match value {
        Expr::StringLiteral(it) => Literal::Str(Name::new(it.value.to_str())),
        Expr::BytesLiteral(it) => {
            Literal::Bytes(Name::new(&it.value.bytes().map(char::from).collect::<String>()))
        }
        Expr::NumberLiteral(it) => Literal::Int(it.value.as_int()?.as_i64()?),
        Expr::BooleanLiteral(it) => Literal::Bool(it.value),
        Expr::NoneLiteral(_) => Literal::None,
        _ => return None,
    }))
}

/// How many of the arguments the signature has no place for, or does not accept.
fn misfits(file: &File<'_>, signature: &Signature, arguments: &[Argument<'_>]) -> usize {
    let all = &signature.parameters;
    let fits = |at: usize, Argument { keyword, ty }: &Argument<'_>| {
        let (own, rest) = match keyword {
            Some(_) => {
                (all.iter().find(|it| it.name.as_deref() == *keyword), ParameterKind::Keywords)
            }
            None => (
                all.get(at).filter(|it| it.kind <= ParameterKind::Ordinary),
                ParameterKind::Variadic,
            ),
        };
        let taker = own.or_else(|| all.iter().find(|it| it.kind == rest));
        taker.is_some_and(|it| {
            may_fit(file.inspector.inference(), *ty, file.inspector.erased(it.ty))
        })
    };
    arguments.iter().enumerate().filter(|(at, it)| !fits(*at, it)).count()
}

fn described(file: &File<'_>, name: &str, signature: &Signature) -> Value {
    let length = |text: &str| text.encode_utf16().count();
    let (mut start, mut parameters) = (length(name) + 1, Vec::new());
    for (text, parameter) in signature.pieces() {
        let label = if file.context.client.takes_label_offsets {
            json!([start, start + length(&text)])
        } else {
            json!(text)
        };
        parameters.extend(parameter.map(|_| json!({ "label": label })));
        start += length(&text) + ", ".len();
    }
    json!({ "label": format!("{name}{}", signature.text(usize::MAX)), "parameters": parameters })
}

pub fn signature_help(file: &File<'_>, parameters: &Value) -> Answer {
    let cursor = file.cursor(parameters)?;
    let Some(call) = open_call(file, cursor) else { return Ok(Value::Null) };
    let focus = file.focus([Span { start: call.callee.span.start, end: call.start }]);
    let (callee, named) = (focus.operand_type(call.callee), focus.operand_targets(call.callee));
    let signatures = signatures_of(file.inspector, callee, &named);
    let arguments = if signatures.len() > 1 { arguments(file, &focus, &call) } else { Vec::new() };
    let distance = |it: &Signature| {
        let has_room =
            call.parameter(it).is_some() || it.parameters.is_empty() && call.position == 0;
        let is_required = |it: &&Parameter| {
            it.default.is_none()
                && !matches!(it.kind, ParameterKind::Variadic | ParameterKind::Keywords)
        };
        let missing =
            it.parameters.iter().filter(is_required).count().saturating_sub(call.position + 1);
        (misfits(file, it, &arguments), !has_room, missing)
    };
    let Some(chosen) = (0..signatures.len()).min_by_key(|at| distance(&signatures[*at])) else {
        return Ok(Value::Null);
    };
    let name =
        call.callee.last.map_or("", |last| file.syntax.index.identifiers[last].name.as_str());
    let prose = file
        .documentation(named.first().copied(), callee)
        .map(|it| prose(&it, file.context.client.has_markdown_signatures));
    // An index past the last parameter marks none.
    let active = |it: &Signature| call.parameter(it).unwrap_or(it.parameters.len());
    let entry = |signature: &Signature| {
        let mut entry = described(file, name, signature);
        entry["activeParameter"] = active(signature).into();
        prose.as_ref().inspect(|prose| entry["documentation"] = (*prose).clone());
        entry
    };
    Ok(json!({
        "signatures": signatures.iter().map(entry).collect::<Value>(),
        "activeSignature": chosen,
        "activeParameter": active(&signatures[chosen]),
    }))
}
