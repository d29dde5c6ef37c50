//! Lowers tests to jumps, and with them `if`, `assert` and the expressions that short-circuit.

use super::Lowerer;
use super::code::{Fork, Jump, Label};
use super::variables::FrameKind;
use crate::static_tests::{self, clauses, decide};
use crate::syntax::{integer, last_name, span};
use pysem_calculus::term::{Comparison, Opaque, Primitive, Span, Term, Var};
use ruff_python_ast::{
    BoolOp, CmpOp, Expr, ExprBoolOp, ExprCompare, ExprIf, Stmt, StmtAssert, StmtIf, UnaryOp,
};

/// Where control goes when a test fails.
enum Otherwise {
    Block(Fork),
    After(Label),
}

fn comparison(operator: CmpOp) -> Comparison {
    match operator {
        CmpOp::Eq => Comparison::Equal,
        CmpOp::NotEq => Comparison::NotEqual,
        CmpOp::Lt => Comparison::Less,
        CmpOp::LtE => Comparison::LessOrEqual,
        CmpOp::Gt => Comparison::Greater,
        CmpOp::GtE => Comparison::GreaterOrEqual,
        CmpOp::Is => Comparison::Is,
        CmpOp::IsNot => Comparison::IsNot,
        CmpOp::In => Comparison::In,
        CmpOp::NotIn => Comparison::NotIn,
    }
}

fn span_of_suite(statements: &[Stmt]) -> Option<Span> {
    Some(Span { end: span(statements.last()?).end, ..span(statements.first()?) })
}

fn is_compound(test: &Expr) -> bool {
    match test {
        Expr::BoolOp(_) => true,
        Expr::UnaryOp(unary) => unary.op == UnaryOp::Not,
        Expr::Compare(compare) => compare.ops.len() > 1,
        _ => false,
    }
}

impl Lowerer<'_> {
    fn constant_truth(&self, test: &Expr) -> Option<bool> {
        match test {
            Expr::BooleanLiteral(boolean) => Some(boolean.value),
            Expr::NoneLiteral(_) => Some(false),
            Expr::StringLiteral(string) => Some(!string.value.is_empty()),
            Expr::NumberLiteral(_) => integer(test).map(|value| value != 0),
            Expr::BoolOp(_) | Expr::UnaryOp(_) => None,
            _ => decide(test, self.options),
        }
    }

    /// Jumps if the truth of `test` is `truth`, and goes on otherwise.
    pub(super) fn jump_if(&mut self, test: &Expr, truth: bool, jump: Jump) {
        let at = span(test);
        if let Some(constant) = self.constant_truth(test) {
            if constant == truth {
                self.code.jump(jump, at);
            }
            return;
        }
        match test {
            Expr::UnaryOp(unary) if unary.op == UnaryOp::Not => {
                self.jump_if(&unary.operand, !truth, jump);
            }
            Expr::BoolOp(boolean) if (boolean.op == BoolOp::Or) == truth => {
                boolean.values.iter().for_each(|operand| self.jump_if(operand, truth, jump));
            }
            Expr::BoolOp(boolean) => {
                let Some((last, others)) = boolean.values.split_last() else { return };
                let stay = self.code.join(at);
                others.iter().for_each(|operand| self.jump_if(operand, !truth, stay.jump()));
                self.jump_if(last, truth, jump);
                self.code.close(stay, at);
            }
            Expr::Compare(compare) if compare.ops.len() > 1 => {
                let stay = truth.then(|| self.code.join(at));
                let last = self.comparison_chain(compare, |_| stay.map_or(jump, Label::jump));
                self.code.jump_on(last, truth, jump, at);
                stay.into_iter().for_each(|stay| self.code.close(stay, at));
            }
            _ => {
                let value = self.expression(test);
                self.code.jump_on(value, truth, jump, at);
            }
        }
    }

    /// Goes on where `test` is true. That block must end before [`Self::when_false`].
    fn when_true(&mut self, test: &Expr) -> Otherwise {
        if is_compound(test) || self.constant_truth(test).is_some() {
            let label = self.code.join(span(test));
            self.jump_if(test, false, label.jump());
            return Otherwise::After(label);
        }
        let value = self.expression(test);
        Otherwise::Block(self.code.case(value, span(test)))
    }

    fn when_false(&mut self, otherwise: Otherwise, at: Span) {
        match otherwise {
            Otherwise::Block(fork) => self.code.second_block(fork),
            Otherwise::After(label) => self.code.close(label, at),
        }
    }

    pub(super) fn if_statement(&mut self, statement: &StmtIf) {
        let at = span(&*statement.test);
        let mut after = None;
        for (test, body) in clauses(statement) {
            match (test, test.and_then(|test| decide(test, self.options))) {
                (Some(test), Some(false))
                    if self.options.is_stub && static_tests::asks_for_platform(test) =>
                {
                    static_tests::for_each_defined_name(body, &mut |name| {
                        self.module.names_elsewhere.push(self.names.get(name))
                    });
                }
                (_, Some(false)) => {
                    let is_run = test.is_some_and(static_tests::asks_if_checking);
                    self.module.only_run.extend(span_of_suite(body).filter(|_| is_run));
                    self.leave_out(body)
                }
                (Some(test), None) => {
                    let after = *after.get_or_insert_with(|| self.code.join(at));
                    let otherwise = self.when_true(test);
                    self.conditional_suite(body);
                    self.code.exit(after, &[], at);
                    self.when_false(otherwise, at);
                }
                _ if after.is_none() => {
                    let outer = self.is_never_run;
                    self.is_never_run |= test.is_some_and(static_tests::asks_if_checking);
                    if test.is_some_and(|test| last_name(test) == "TYPE_CHECKING") {
                        self.module.never_run.extend(span_of_suite(body));
                    }
                    self.suite(body);
                    self.is_never_run = outer;
                    if test.is_some_and(static_tests::asks_if_checking) {
                        let rest = body
                            .last()
                            .map(|last| Span { start: span(last).end, ..span(statement) });
                        self.module.only_run.extend(rest.filter(|it| it.start < it.end));
                    }
                    return self.leave_out_after(body, statement);
                }
                _ => {
                    self.conditional_suite(body);
                    self.leave_out_after(body, statement);
                    break;
                }
            }
        }
        after.into_iter().for_each(|after| self.code.close(after, at));
    }

    pub(super) fn leave_out(&mut self, statements: &[Stmt]) {
        self.module.left_out.extend(span_of_suite(statements));
        self.note_names_left_out(statements);
    }

    fn note_names_left_out(&mut self, statements: &[Stmt]) {
        if self.frame.kind == FrameKind::Module && self.options.is_checked && !self.options.is_stub
        {
            let bound = self.search().in_suite(statements).usages;
            self.module.names_left_out.extend(bound.keys());
        }
    }

    /// The clauses after one that is always taken.
    fn leave_out_after(&mut self, taken: &[Stmt], statement: &StmtIf) {
        let rest = taken.last().map(|last| Span { start: span(last).end, ..span(statement) });
        self.module.left_out.extend(rest.filter(|it| it.start < it.end));
        let later = clauses(statement).skip_while(|(_, body)| !std::ptr::eq(*body, taken)).skip(1);
        later.for_each(|(_, body)| self.note_names_left_out(body));
    }

    pub(super) fn assert_statement(&mut self, statement: &StmtAssert) {
        let at = span(statement);
        match decide(&statement.test, self.options) {
            Some(true) => {}
            Some(false) => {
                self.frame.is_cut_off = self.frame.function().is_none();
                self.code.end_block(Term::Diverge, at);
            }
            None => {
                let holds = self.code.join(at);
                self.jump_if(&statement.test, true, holds.jump());
                if let Some(message) = &statement.msg {
                    self.expression(message);
                }
                self.code.end_block(Term::Diverge, at);
                self.code.close(holds, at);
            }
        }
    }

    pub(super) fn ternary(&mut self, ternary: &ExprIf) -> Var {
        if let Some(truth) = decide(&ternary.test, self.options) {
            let [taken, other] = if truth {
                [&ternary.body, &ternary.orelse]
            } else {
                [&ternary.orelse, &ternary.body]
            };
            self.module.left_out.push(span(&**other));
            return self.expression(taken);
        }
        let at = span(ternary);
        let after = self.code.join(at);
        let otherwise = self.when_true(&ternary.test);
        let value = self.expression(&ternary.body);
        self.code.exit(after, &[value], at);
        self.when_false(otherwise, at);
        let value = self.expression(&ternary.orelse);
        self.code.merge(after, [value], at)[0]
    }

    pub(super) fn short_circuit(&mut self, boolean: &ExprBoolOp) -> Var {
        let at = span(boolean);
        let Some((last, others)) = boolean.values.split_last() else {
            return self.code.opaque(Opaque::Unknown, at);
        };
        let decisive = boolean.op == BoolOp::Or;
        let after = self.code.join(at);
        for operand in others {
            let value = self.expression(operand);
            match decide(operand, self.options) {
                Some(truth) if truth == decisive => self.code.exit(after, &[value], at),
                Some(_) => {}
                None => self.code.jump_on(value, decisive, after.carrying(value), span(operand)),
            }
        }
        let value = self.expression(last);
        self.code.merge(after, [value], at)[0]
    }

    pub(super) fn comparison(&mut self, compare: &ExprCompare) -> Var {
        let at = span(compare);
        if let ([operator], [right]) = (&*compare.ops, &*compare.comparators) {
            if let Some(truth) =
                static_tests::comparison(&compare.left, *operator, right, self.options)
            {
                return self.code.emit(Term::Constant(pysem_types::Type::boolean(truth)), at);
            }
            let operands = [self.expression(&compare.left), self.expression(right)];
            return self.code.primitive(Primitive::Compare(comparison(*operator)), &operands, at);
        }
        let after = self.code.join(at);
        let last = self.comparison_chain(compare, |value| after.carrying(value));
        self.code.merge(after, [last], at)[0]
    }

    /// Gives the value of the last comparison, and jumps where an earlier one is false.
    fn comparison_chain(&mut self, compare: &ExprCompare, on_false: impl Fn(Var) -> Jump) -> Var {
        let at = span(compare);
        let mut left = self.expression(&compare.left);
        let mut last = None;
        for (operator, right) in compare.ops.iter().zip(&compare.comparators) {
            if let Some(value) = last {
                self.code.jump_on(value, false, on_false(value), at);
            }
            let operands = [left, self.expression(right)];
            let primitive = Primitive::Compare(comparison(*operator));
            last = Some(self.code.primitive(primitive, &operands, at));
            left = operands[1];
        }
        last.unwrap_or(left)
    }
}
