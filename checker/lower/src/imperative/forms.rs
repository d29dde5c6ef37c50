//! Copies expressions that may be types out of the syntax tree, parsing the strings in them.

use super::Lowerer;
use super::deferred::Walk;
use crate::form::{CallForm, Form, FormKind};
use crate::limits::{self, FORM_ITEMS, LITERAL_BYTES, QUOTATION_DEPTH};
use crate::syntax::{last_name, span};
use pysem_calculus::term::Span;
use pysem_types::{Literal, Name};
use ruff_python_ast::{
    Expr, ExprBinOp, ExprStringLiteral, Keyword, Number, Operator, StringFlags, UnaryOp,
};
use ruff_python_parser::{Mode, ParseOptions, parse};

/// Where the text of an expression is.
#[derive(Clone, Copy, Default)]
struct Quotation {
    /// The number of strings around it.
    depth: u8,
    /// The part of the source that holds the text. Escapes make positions in it approximate.
    within: Option<Span>,
}

impl Quotation {
    fn locate(self, span: Span) -> Span {
        let Some(within) = self.within else { return span };
        let shift = |offset: u32| within.end.min(within.start + offset);
        Span { start: shift(span.start), end: shift(span.end) }
    }
}

fn is_plain_name(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
        && text.starts_with(|first: char| !first.is_ascii_digit())
        && !matches!(text, "None" | "True" | "False")
}

impl Lowerer<'_> {
    pub(super) fn form(&mut self, expression: &Expr) -> Form {
        self.quoted_form(expression, Quotation::default())
    }

    pub(super) fn commented_form(&mut self, text: Span) -> Option<Form> {
        let at = Quotation { depth: 1, within: Some(text) };
        self.parsed_form(self.source.get(text.start as usize..text.end as usize)?, false, at)
    }

    /// Adds a form for a term to refer to.
    pub(super) fn add_form(&mut self, expression: &Expr) -> u32 {
        let form = self.form(expression);
        self.forms.push((self.scope, form));
        self.next_rows().form - 1
    }

    pub(super) fn keyword_forms(&mut self, keywords: &[Keyword]) -> Box<[(Name, Form)]> {
        self.quoted_keywords(keywords, Quotation::default())
    }

    fn quoted_keywords(&mut self, keywords: &[Keyword], at: Quotation) -> Box<[(Name, Form)]> {
        let named = keywords.iter().filter_map(|it| Some((it.arg.as_ref()?, &it.value)));
        named.map(|(name, value)| (self.names.get(name), self.quoted_form(value, at))).collect()
    }

    fn quoted_forms(&mut self, items: &[Expr], at: Quotation) -> Box<[Form]> {
        items.iter().map(|item| self.quoted_form(item, at)).collect()
    }

    fn quoted_form(&mut self, expression: &Expr, at: Quotation) -> Form {
        Form { kind: self.form_kind(expression, at), span: self.locate(span(expression), at) }
    }

    /// Escapes can put an approximate position inside a character.
    fn locate(&self, span: Span, at: Quotation) -> Span {
        if at.within.is_none() {
            return span;
        }
        let Span { start, end } = at.locate(span);
        let floor = |offset: u32| self.source.floor_char_boundary(offset as usize) as u32;
        Span { start: floor(start), end: floor(end) }
    }

    fn form_kind(&mut self, expression: &Expr, at: Quotation) -> FormKind {
        match expression {
            Expr::Name(name) if !name.id.is_empty() => FormKind::Name(self.names.get(&name.id)),
            Expr::Attribute(attribute) if !attribute.attr.is_empty() => {
                let object = Box::new(self.quoted_form(&attribute.value, at));
                FormKind::Attribute(object, self.names.get(&attribute.attr))
            }
            Expr::Subscript(subscript) => {
                let is_literal = last_name(&subscript.value) == "Literal";
                let indices = match &*subscript.slice {
                    Expr::Tuple(tuple)
                        if !(tuple.elts.is_empty() || is_literal && tuple.parenthesized) =>
                    {
                        &tuple.elts
                    }
                    index => std::slice::from_ref(index),
                };
                let base = Box::new(self.quoted_form(&subscript.value, at));
                // The strings in `Literal[…]` are values, and there are many of them.
                let depth = if is_literal { QUOTATION_DEPTH } else { at.depth };
                FormKind::Subscript(base, self.quoted_forms(indices, Quotation { depth, ..at }))
            }
            Expr::BinOp(binary) if matches!(binary.op, Operator::BitOr | Operator::BitAnd) => {
                let mut members = Vec::new();
                self.add_members(binary, at, &mut members);
                let connective =
                    if binary.op == Operator::BitOr { FormKind::Or } else { FormKind::And };
                connective(members.into())
            }
            Expr::UnaryOp(unary) if unary.op == UnaryOp::Invert => {
                FormKind::Not(Box::new(self.quoted_form(&unary.operand, at)))
            }
            Expr::Starred(it) => FormKind::Starred(Box::new(self.quoted_form(&it.value, at))),
            Expr::Tuple(tuple) if tuple.elts.len() <= FORM_ITEMS => {
                FormKind::Tuple(self.quoted_forms(&tuple.elts, at))
            }
            Expr::List(list) if list.elts.len() <= FORM_ITEMS => {
                FormKind::List(self.quoted_forms(&list.elts, at))
            }
            Expr::Dict(dict) if dict.items.len() <= FORM_ITEMS => {
                let items = dict.items.iter().map(|item| {
                    let key = self.quoted_form(item.key.as_ref()?, at);
                    Some((key, self.quoted_form(&item.value, at)))
                });
                items.collect::<Option<_>>().map_or(FormKind::Other, FormKind::Dict)
            }
            Expr::Call(call) => {
                if at.within.is_none()
                    && let Some(class) = self.made_class(call)
                {
                    return FormKind::Class(class);
                }
                FormKind::Call(Box::new(CallForm {
                    callee: self.quoted_form(&call.func, at),
                    positional: self.quoted_forms(&call.arguments.args, at),
                    keywords: self.quoted_keywords(&call.arguments.keywords, at),
                }))
            }
            Expr::StringLiteral(string) => {
                let inner = self.string_contents(string, at).map(Box::new);
                FormKind::Str(self.names.get(string.value.to_str()), inner)
            }
            Expr::BytesLiteral(bytes) => {
                let text: String = bytes.value.bytes().map(char::from).collect();
                FormKind::Literal(Literal::Bytes(self.names.get(&text)))
            }
            Expr::NumberLiteral(it) if matches!(it.value, Number::Float(_)) => FormKind::Float,
            Expr::EllipsisLiteral(_) => FormKind::Ellipsis,
            _ => self.names.literal(expression).map_or(FormKind::Other, FormKind::Literal),
        }
    }

    fn add_members(&mut self, binary: &ExprBinOp, at: Quotation, members: &mut Vec<Form>) {
        for side in [&*binary.left, &*binary.right] {
            match side {
                Expr::BinOp(inner) if inner.op == binary.op => self.add_members(inner, at, members),
                _ => members.push(self.quoted_form(side, at)),
            }
        }
    }

    fn string_contents(&mut self, string: &ExprStringLiteral, at: Quotation) -> Option<Form> {
        let whole = string.value.to_str();
        let is_prose = whole.len() > LITERAL_BYTES && !whole.contains(['[', '|', '.']);
        if at.depth >= QUOTATION_DEPTH || is_prose {
            return None;
        }
        let flags = string.value.first_literal_flags();
        let text = whole.trim_start();
        let skipped = flags.opener_len().to_u32() + (whole.len() - text.len()) as u32;
        let outer = at.locate(span(string));
        let inside = |skipped: u32| Quotation {
            depth: at.depth + 1,
            within: Some(Span { start: outer.end.min(outer.start + skipped), end: outer.end }),
        };
        let span = self.locate(Span { start: 0, end: text.len() as u32 }, inside(skipped));
        if is_plain_name(text) {
            return Some(Form { kind: FormKind::Name(self.names.get(text)), span });
        }
        let Some(unstarred) = text.strip_prefix('*') else {
            return self.parsed_form(text, flags.is_triple_quoted(), inside(skipped));
        };
        let inner = self.parsed_form(unstarred, flags.is_triple_quoted(), inside(skipped + 1))?;
        Some(Form { kind: FormKind::Starred(Box::new(inner)), span })
    }

    /// A triple-quoted string is read as if it were in parentheses, so that it can span lines.
    fn parsed_form(&mut self, text: &str, is_triple_quoted: bool, at: Quotation) -> Option<Form> {
        // A second walk keeps no forms, and nothing inside a string gets a number.
        if matches!(self.walk, Walk::Resumed(_)) {
            return None;
        }
        let mode = if is_triple_quoted { Mode::ParenthesizedExpression } else { Mode::Expression };
        limits::check(&format!("({text}"), false).ok()?;
        let parsed = parse(text, ParseOptions::from(mode)).ok()?.try_into_expression()?;
        Some(self.quoted_form(parsed.expr(), at))
    }
}
