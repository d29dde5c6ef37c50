//! The edits that carry out what a finding's "did you mean" offers.

use super::File;
use super::file::Edit;
use crate::syntax::{at, inner_expressions, is_word_character, span_of};
use pysem_calculus::term::Span;
use pysem_types::{Kind, Type};
use ruff_python_ast::token::TokenKind;
use ruff_python_ast::{AnyNodeRef, CmpOp, Expr};

/// No suggestion is further than this from what was written.
const MOST_SLIPS: usize = 3;

pub struct Correction {
    pub title: String,
    pub edits: Vec<Edit>,
}

fn correction(
    title: &str,
    edits: impl IntoIterator<Item = (Span, impl Into<String>)>,
) -> Correction {
    Correction {
        title: title.to_owned(),
        edits: edits.into_iter().map(|(span, text)| (span, text.into())).collect(),
    }
}

/// For a finding with this message, whose cause is at a span.
pub fn corrections(file: &File<'_>, message: &str, span: Span) -> Vec<Correction> {
    let Some((complaint, offer)) = message.rsplit_once("did you mean ") else { return Vec::new() };
    let place = Place { file, span, nodes: file.syntax.nodes_around(span) };
    let found = match offer.rsplit_once('?').map_or(offer, |it| it.0) {
        "`assert` or `=`" => return place.use_comparison(),
        "to `await` it" => place.await_it(),
        "to call it" => place.call_it(),
        "to leave out the brackets" => place.leave_out_brackets(),
        "`.items()`" => place.iterate_items(),
        "`list[...]`" => place.name_the_type("list"),
        "`tuple[...]`" => place.name_the_type("tuple"),
        name => name
            .strip_prefix('`')
            .and_then(|it| place.respell(complaint, it.split('`').next()?.trim_matches('"'))),
    };
    found.into_iter().collect()
}

struct Place<'a> {
    file: &'a File<'a>,
    span: Span,
    /// Those around the span, with the innermost last.
    nodes: Vec<AnyNodeRef<'a>>,
}

impl<'a> Place<'a> {
    /// Of the words and strings here that the complaint quotes, the nearest to `meant` is replaced.
    fn respell(&self, complaint: &str, meant: &str) -> Option<Correction> {
        // A finding about a keyword is at its value.
        let keyword = self
            .nodes
            .iter()
            .rev()
            .find_map(|it| it.as_keyword().filter(|it| span_of(&it.value) == self.span));
        let text = self.file.lines.slice(keyword.map_or(self.span, |it| span_of(*it)));
        let words = text.split(|it| !is_word_character(it));
        let strings = self
            .file
            .syntax
            .tokens_before(self.span.end)
            .iter()
            .rev()
            .take_while(|it| span_of(*it).start >= self.span.start);
        let strings = strings
            .filter(|it| it.kind() == TokenKind::String)
            .map(|it| self.file.lines.slice(span_of(it)).trim_matches(['"', '\'']));
        // Django joins the names of fields and lookups with two underscores.
        let candidates = words.clone().chain(words.flat_map(|it| it.split("__"))).chain(strings);
        let is_quoted = |word: &&str| {
            ['`', '"', '\'']
                .iter()
                .any(|quote| complaint.contains(&format!("{quote}{word}{quote}")))
        };
        let distance =
            |word: &str| strsim::osa_distance(&word.to_lowercase(), &meant.to_lowercase());
        let wrong = candidates
            .filter(|it| !it.is_empty() && *it != meant)
            .filter(is_quoted)
            .min_by_key(|it| distance(it));
        let wrong = wrong.filter(|it| distance(it) <= MOST_SLIPS)?;
        let start = (wrong.as_ptr().addr() - self.file.lines.text.as_ptr().addr()) as u32;
        Some(correction(
            &format!("Change to `{meant}`"),
            [(Span { start, end: start + wrong.len() as u32 }, meant)],
        ))
    }

    /// The nearest expression here whose type is wanted, with the node that it is directly in.
    fn operand(&self, is_wanted: impl Fn(Type) -> bool) -> Option<(&'a Expr, AnyNodeRef<'a>)> {
        let focus = self.file.focus([self.span]);
        let type_of = |it: &Expr| {
            focus.type_at(it.as_attribute_expr().map_or(span_of(it), |it| span_of(&it.attr)))
        };
        let inside = |node: &AnyNodeRef<'a>| {
            inner_expressions(*node).into_iter().map(|it| (it, *node)).collect::<Vec<_>>()
        };
        let mut near: Vec<_> = self.nodes.iter().rev().take(3).flat_map(inside).collect();
        near.retain(|(it, node)| {
            node.as_expr_call().is_none_or(|call| span_of(&*call.func) != span_of(*it))
        });
        near.sort_by_key(|it| span_of(it.0) != self.span);
        near.into_iter().find(|it| is_wanted(type_of(it.0)))
    }

    fn await_it(&self) -> Option<Correction> {
        let function = self.nodes.iter().rev().find_map(|it| it.as_stmt_function_def());
        function.map_or(!self.file.lines.cells.is_empty(), |it| it.is_async).then_some(())?;
        let (value, around) =
            self.operand(|ty| self.file.inspector.inference().is_coroutine(ty))?;
        let Span { start, end } = span_of(value);
        let binds_tighter =
            matches!(around, AnyNodeRef::ExprAttribute(_) | AnyNodeRef::ExprSubscript(_))
                && span_of(&around).start == start;
        let edits = if binds_tighter {
            vec![(at(start), "(await "), (at(end), ")")]
        } else {
            vec![(at(start), "await ")]
        };
        Some(correction("Add `await`", edits))
    }

    fn call_it(&self) -> Option<Correction> {
        let (value, _) =
            self.operand(|ty| matches!(ty.kind(), Kind::Function(_) | Kind::Arrow(_)))?;
        Some(correction("Call it", [(at(span_of(value).end), "()")]))
    }

    fn leave_out_brackets(&self) -> Option<Correction> {
        let (test, around) = self.nodes.iter().rev().take(2).find_map(|node| {
            Some((inner_expressions(*node).into_iter().find_map(Expr::as_tuple_expr)?, *node))
                .filter(|it| !it.1.is_expr_tuple())
        })?;
        let most = if around.as_stmt_assert().is_some_and(|it| it.msg.is_none()) { 2 } else { 1 };
        let item = |it: &Expr| match self.file.lines.slice(span_of(it)) {
            text if text.contains('\n') => format!("({text})"),
            text => text.to_owned(),
        };
        let Span { start, .. } = span_of(test);
        let space = if self.file.lines.text[..start as usize].ends_with(is_word_character) {
            " "
        } else {
            ""
        };
        let text = space.to_owned() + &test.iter().map(item).collect::<Vec<_>>().join(", ");
        (test.len() <= most).then(|| correction("Leave out the brackets", [(span_of(test), text)]))
    }

    fn iterate_items(&self) -> Option<Correction> {
        let iterated = self.nodes.iter().rev().find_map(|node| match node {
            AnyNodeRef::StmtFor(it) => Some(&*it.iter),
            AnyNodeRef::Comprehension(it) => Some(&it.iter),
            _ => None,
        })?;
        let Span { start, end } = span_of(iterated);
        let is_primary = matches!(
            iterated,
            Expr::Name(_) | Expr::Attribute(_) | Expr::Call(_) | Expr::Subscript(_) | Expr::Dict(_)
        );
        let edits = if is_primary {
            vec![(at(end), ".items()")]
        } else {
            vec![(at(start), "("), (at(end), ").items()")]
        };
        Some(correction("Iterate over `.items()`", edits))
    }

    fn name_the_type(&self, class: &str) -> Option<Correction> {
        let inside =
            self.file.lines.slice(self.span).strip_prefix(['(', '['])?.strip_suffix([')', ']'])?;
        let inside = Some(inside.trim_end().trim_end_matches(',')).filter(|it| !it.is_empty());
        let text = inside.map_or(class.to_owned(), |it| format!("{class}[{it}]"));
        Some(correction(&format!("Change to `{class}[...]`"), [(self.span, text)]))
    }

    fn use_comparison(&self) -> Vec<Correction> {
        let Some(it) =
            self.nodes.iter().rev().find_map(|it| it.as_stmt_expr()?.value.as_compare_expr())
        else {
            return Vec::new();
        };
        let start =
            self.nodes.iter().rev().find(|it| it.is_stmt_expr()).map_or(self.span, span_of).start;
        let can_be_stored =
            matches!(*it.left, Expr::Name(_) | Expr::Attribute(_) | Expr::Subscript(_))
                && *it.ops == [CmpOp::Eq]
                && span_of(it).start == start;
        let sign = self
            .file
            .syntax
            .tokens_before(span_of(&it.comparators[0]).start)
            .iter()
            .rfind(|it| it.kind() == TokenKind::EqEqual);
        let assignment = sign
            .filter(|_| can_be_stored)
            .map(|sign| correction("Change to `=`", [(span_of(sign), "=")]));
        std::iter::once(correction("Add `assert`", [(at(start), "assert ")]))
            .chain(assignment)
            .collect()
    }
}
