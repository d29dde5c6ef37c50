//! What gives a string or a display the type that is expected of it.

use super::collector::Collector;
use super::{Operand, Role, span_of};
use pysem_calculus::term::Span;
use pysem_types::Name;
use ruff_python_ast::visitor::source_order::SourceOrderVisitor;
use ruff_python_ast::{self as ast, CmpOp, Expr, Pattern, StringFlags};

#[derive(Clone, Copy)]
pub enum Expectation {
    /// The type that this has there.
    Like(Operand),
    /// The type that a name or an attribute is declared with.
    Stored(Operand),
    Argument(Operand, Slot),
    /// The result of the function whose name starts at an offset.
    Result(u32),
    /// An item, or the value of a key, of what the expectation with this index describes.
    Item(usize, Option<Name>),
}

#[derive(Clone, Copy)]
pub enum Slot {
    Position(usize),
    Keyword(Name),
}

/// With the index of an expectation.
#[derive(Clone, Copy)]
pub enum StringUse {
    Key(usize),
    Value(usize),
}

fn key_name(key: &Expr) -> Option<Name> {
    Some(Name::new(key.as_string_literal_expr()?.value.to_str()))
}

impl Collector<'_> {
    fn note(&mut self, expectation: Expectation) -> usize {
        self.index.expectations.push(expectation);
        self.index.expectations.len() - 1
    }

    /// Notes the strings in an expression. It still has to be visited.
    pub fn expect(&mut self, expression: &Expr, expectation: Expectation) {
        match expression {
            Expr::StringLiteral(it) => {
                let expected = self.note(expectation);
                self.index.strings.push((span_of(it), StringUse::Value(expected)));
            }
            Expr::Dict(it) => {
                let whole = self.note(expectation);
                for (key, value) in it.iter().filter_map(|it| Some((it.key.as_ref()?, &it.value))) {
                    self.key(whole, key);
                    self.expect(
                        value,
                        Expectation::Item(whole, key_name(key).or(Some(Name::new("")))),
                    );
                }
            }
            Expr::List(ast::ExprList { elts, .. })
            | Expr::Tuple(ast::ExprTuple { elts, .. })
            | Expr::Set(ast::ExprSet { elts, .. }) => {
                let whole = self.note(expectation);
                for item in elts {
                    // A dictionary is a set until its first colon is typed.
                    if expression.is_set_expr() {
                        self.key(whole, item);
                    }
                    self.expect(item, Expectation::Item(whole, None));
                }
            }
            Expr::If(it) => {
                [&it.body, &it.orelse].into_iter().for_each(|it| self.expect(it, expectation))
            }
            _ => {}
        }
    }

    fn key(&mut self, holder: usize, key: &Expr) {
        let Some(part) = key.as_string_literal_expr().and_then(|it| it.as_single_part_string())
        else {
            return;
        };
        self.index.strings.push((span_of(part), StringUse::Key(holder)));
        let start = span_of(part).start + part.flags.opener_len().to_u32();
        let text = Span { start, end: start + part.len() as u32 };
        // With an escape, the text is not the value.
        if text.end + part.flags.closer_len().to_u32() == span_of(part).end {
            self.add(&part.value, text, Role::Key(holder), false);
        }
    }

    pub fn key_of(&mut self, object: Operand, key: &Expr) -> usize {
        let holder = self.note(Expectation::Like(object));
        self.key(holder, key);
        holder
    }

    /// Visits the target of an assignment.
    pub fn store(&mut self, target: &Expr, value: &Expr) {
        let expectation = match target {
            Expr::Subscript(it) if it.slice.is_string_literal_expr() => {
                let object = self.operand(&it.value);
                Expectation::Item(self.key_of(object, &it.slice), key_name(&it.slice))
            }
            _ => Expectation::Stored(self.operand(target)),
        };
        self.expect(value, expectation);
    }

    /// Visits a comparison of two operands.
    pub fn comparison(&mut self, it: &ast::ExprCompare) {
        let (left, Some(right)) = (self.operand(&it.left), it.comparators.first()) else { return };
        match (it.ops[0], right) {
            (CmpOp::Eq | CmpOp::NotEq, _) => self.expect(right, Expectation::Like(left)),
            (
                CmpOp::In | CmpOp::NotIn,
                Expr::Tuple(ast::ExprTuple { elts, .. })
                | Expr::List(ast::ExprList { elts, .. })
                | Expr::Set(ast::ExprSet { elts, .. }),
            ) => {
                elts.iter().for_each(|item| self.expect(item, Expectation::Like(left)));
            }
            (CmpOp::In | CmpOp::NotIn, _) => {
                let object = self.operand(right);
                self.key_of(object, &it.left);
                return;
            }
            _ => {}
        }
        self.visit_expr(right);
    }

    pub fn expect_in_pattern(&mut self, pattern: &Pattern, subject: Operand) {
        match pattern {
            Pattern::MatchValue(it) => self.expect(&it.value, Expectation::Like(subject)),
            Pattern::MatchMapping(it) => {
                it.keys.iter().for_each(|key| _ = self.key_of(subject, key))
            }
            Pattern::MatchOr(it) => {
                it.patterns.iter().for_each(|it| self.expect_in_pattern(it, subject))
            }
            _ => {}
        }
    }
}
