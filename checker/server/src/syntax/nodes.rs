//! The nodes of a syntax tree around a place, and directly inside a node.

use super::{Syntax, contains, span_of};
use pysem_calculus::term::Span;
use ruff_python_ast::visitor::source_order::{SourceOrderVisitor, TraversalSignal};
use ruff_python_ast::{AnyNodeRef, Expr};

struct Around<'a> {
    span: Span,
    found: Vec<AnyNodeRef<'a>>,
}

impl<'a> SourceOrderVisitor<'a> for Around<'a> {
    fn enter_node(&mut self, node: AnyNodeRef<'a>) -> TraversalSignal {
        // Of two neighbours that touch the span, the first is kept.
        let is_inside =
            self.found.last().is_none_or(|outer| contains(span_of(outer), span_of(&node)));
        if !is_inside || !contains(span_of(&node), self.span) {
            return TraversalSignal::Skip;
        }
        self.found.push(node);
        TraversalSignal::Traverse
    }
}

impl Syntax {
    /// The outermost comes first.
    pub fn nodes_around(&self, span: Span) -> Vec<AnyNodeRef<'_>> {
        let mut around = Around { span, found: Vec::new() };
        around.visit_body(self.statements());
        around.found
    }
}

struct Inner<'a>(Vec<&'a Expr>);

impl<'a> SourceOrderVisitor<'a> for Inner<'a> {
    fn visit_expr(&mut self, expression: &'a Expr) {
        self.0.push(expression);
    }
}

/// The outermost expressions inside a node.
pub fn inner_expressions(node: AnyNodeRef<'_>) -> Vec<&Expr> {
    let mut inner = Inner(Vec::new());
    node.visit_source_order(&mut inner);
    inner.0
}
