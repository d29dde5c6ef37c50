//! Lowers `try` and `with`, and tells which exceptions they expect.

use super::Lowerer;
use super::assignment::Assignment;
use crate::limits::DOUBLED_FINALLY_DEPTH;
use crate::syntax::{last_name, sequence, span};
use pysem_calculus::term::{Catches, Opaque, Primitive, Span, Term};
use ruff_python_ast::{ExceptHandler, Expr, ExprCall, StmtTry, StmtWith};

/// What a class, or a tuple of classes, catches if its name is to be believed.
fn caught_by(classes: &Expr) -> Catches {
    match last_name(classes) {
        "Exception" | "BaseException" => Catches::EVERYTHING,
        "TypeError" => Catches::TYPE_ERROR,
        "AttributeError" => Catches::ATTRIBUTE_ERROR,
        "NameError" | "UnboundLocalError" => Catches::NAME_ERROR,
        "ImportError" | "ModuleNotFoundError" => Catches::IMPORT_ERROR,
        "LookupError" | "KeyError" | "IndexError" => Catches::LOOKUP_ERROR,
        "ValueError" => Catches::VALUE_ERROR,
        _ => caught_by_any(sequence(classes).unwrap_or_default()),
    }
}

fn caught_by_any(classes: &[Expr]) -> Catches {
    classes.iter().map(caught_by).fold(Catches::NOTHING, Catches::with)
}

/// What a test's `raises(…)` or `assertRaises(…)` expects, if this is such a call.
pub fn expected_by(call: &ExprCall) -> Option<Catches> {
    let name = last_name(&call.func).trim_start_matches('_');
    let prefixes = ["assertRaises", "assert_raises", "raises_", "failUnlessRaises"];
    if name != "raises" && !prefixes.iter().any(|prefix| name.starts_with(prefix)) {
        return None;
    }
    // A test that expects some other class often passes a wrong argument to get it.
    let first = call.arguments.args.first();
    let is_class = first.is_some_and(|it| last_name(it).starts_with(char::is_uppercase));
    let wrong_use = Catches::TYPE_ERROR.with(Catches::LOOKUP_ERROR).with(Catches::VALUE_ERROR);
    Some(
        first
            .filter(|_| is_class)
            .map_or(Catches::EVERYTHING, |class| caught_by(class).with(wrong_use)),
    )
}

impl Lowerer<'_> {
    pub(super) fn try_statement(&mut self, statement: &StmtTry) {
        let start = span(statement).start;
        let at = Span { start, end: start + "try".len() as u32 };
        if statement.finalbody.is_empty() {
            return self.try_except(statement, at);
        }
        let normal = self.code.join(at);
        let guard = self.code.guard(Catches::NOTHING, at);
        self.try_except(statement, at);
        let completes = !self.code.is_dead;
        self.code.exit(normal, &[], at);
        self.code.second_block(guard);

        self.finally_depth += 1;
        if !completes || self.finally_depth <= DOUBLED_FINALLY_DEPTH {
            self.conditional_suite(&statement.finalbody);
        }
        self.code.end_block(Term::Diverge, at);
        self.code.close(normal, at);
        if completes {
            self.conditional_suite(&statement.finalbody);
        }
        self.finally_depth -= 1;
    }

    fn try_except(&mut self, statement: &StmtTry, at: Span) {
        if statement.handlers.is_empty() {
            self.conditional_suite(&statement.body);
            return self.conditional_suite(&statement.orelse);
        }
        let clauses = statement.handlers.iter().map(|ExceptHandler::ExceptHandler(clause)| clause);
        let catches = clauses
            .clone()
            .map(|clause| clause.type_.as_deref().map_or(Catches::EVERYTHING, caught_by))
            .fold(Catches::NOTHING, Catches::with);
        let caught = if statement.is_star { Primitive::CaughtGroup } else { Primitive::Caught };

        let after = self.code.join(at);
        let before_else = (!statement.orelse.is_empty()).then(|| self.code.join(at));
        let guard = self.code.guard(catches, at);
        self.conditional_suite(&statement.body);
        self.code.exit(before_else.unwrap_or(after), &[], at);
        self.code.second_block(guard);
        for clause in clauses {
            let choice = self.code.opaque(Opaque::Choice, at);
            let matches = self.code.case(choice, at);
            if let Some(classes) = &clause.type_ {
                let exception = self.apply_primitive(caught, classes, span(&**classes));
                if let Some(name) = &clause.name {
                    self.conditionally(|this| {
                        this.assign_name(name, span(name), exception, Assignment::default());
                    });
                }
            }
            self.conditional_suite(&clause.body);
            clause.name.iter().for_each(|name| self.unbind(name, span(name)));
            self.code.exit(after, &[], at);
            self.code.second_block(matches);
        }
        self.code.end_block(Term::Diverge, at);
        if let Some(before_else) = before_else {
            self.code.close(before_else, at);
            self.conditional_suite(&statement.orelse);
        }
        self.code.close(after, at);
    }

    pub(super) fn with_statement(&mut self, statement: &StmtWith) {
        let (enter, swallows) = match statement.is_async {
            true => (Primitive::AsyncEnter, Primitive::AsyncSwallows),
            false => (Primitive::Enter, Primitive::Swallows),
        };
        let mut entered = Vec::with_capacity(statement.items.len());
        for item in &statement.items {
            let (at, start) = (span(&item.context_expr), Some(self.code.position()));
            if statement.is_async {
                self.require_async("`async with`", at);
            }
            let manager = self.expression(&item.context_expr);
            let value = self.code.primitive(enter, &[manager], at);
            if let Some(target) = &item.optional_vars {
                self.assign(target, value, Assignment { start, ..Assignment::default() });
            }
            let call = item.context_expr.as_call_expr();
            let expected = call.and_then(expected_by);
            let suppressed = call
                .filter(|call| crate::syntax::unaliased_name(&call.func) == "suppress")
                .map(|call| caught_by_any(&call.arguments.args));
            let after = self.code.join(at);
            let guard = self.code.guard(expected.or(suppressed).unwrap_or_default(), at);
            entered.push((manager, expected.is_some(), after, guard, at));
        }
        self.suite(&statement.body);
        // The manager may swallow what a failed assertion raises.
        self.frame.is_cut_off = false;
        for (manager, always_swallows, after, guard, at) in entered.into_iter().rev() {
            self.code.exit(after, &[], at);
            self.code.second_block(guard);
            if !always_swallows {
                let test = self.code.primitive(swallows, &[manager], at);
                self.code.jump_on(test, true, after.jump(), at);
                self.code.end_block(Term::Diverge, at);
            }
            self.code.close(after, at);
        }
    }
}
