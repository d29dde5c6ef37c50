//! The definitions that a `# type: ignore` lets another checker pass over.
//!
//! mypy gives a variable the type of its first value, and keeps that past a later definition that is
//! silenced. Code that follows relies on it, so the later value is not held against that code.

use super::Lowerer;
use super::variables::Binding;
use crate::syntax::{rest_of_line, sequence};
use pysem_calculus::term::{Opaque, Span, Var};
use ruff_python_ast::Expr;

impl Lowerer<'_> {
    /// A comment with no code may be for the value, so it counts only for a name or a plain value.
    pub(super) fn note_if_silenced(&mut self, at: Span, targets: &[Expr], value: &Expr) -> bool {
        let is_plain = |it: &Expr| it.is_literal_expr() || it.is_name_expr();
        let is_bare_enough = is_plain(value)
            || sequence(value).is_some_and(|items| !items.is_empty() && items.iter().all(is_plain))
            || targets.iter().all(Expr::is_name_expr);
        let is_silenced =
            [at.start, at.end].into_iter().any(|from| self.is_ignored(from, is_bare_enough));
        self.module.silenced.extend(is_silenced.then_some(at));
        is_silenced
    }

    /// The value to bind for a `def`, a `class` or an import that is one branch's own.
    pub(super) fn unless_silenced(&mut self, binding: Binding, value: Var, name: Span) -> Var {
        let is_second = match binding {
            Binding::Local(local) => {
                let variable = self.frame.variable(local);
                std::mem::replace(&mut variable.is_declared, true) || variable.is_listed
            }
            Binding::Named(_) => false,
        };
        if !self.frame.is_conditional || !self.is_ignored(name.end, true) {
            return value;
        }
        match binding {
            Binding::Local(_) if is_second => self.code.opaque(Opaque::Silenced, name),
            Binding::Local(_) => value,
            Binding::Named(_) => {
                self.module.silenced.push(name);
                value
            }
        }
    }

    fn is_ignored(&self, from: u32, counts_bare: bool) -> bool {
        let line =
            if self.landmarks.has_type_ignore { rest_of_line(self.source, from) } else { "" };
        let Some((_, comment)) = line.split_once('#') else { return false };
        let Some((_, codes)) =
            comment.split_once("type: ignore").or(comment.split_once("type:ignore"))
        else {
            return false;
        };
        match codes.strip_prefix('[').and_then(|it| it.split_once(']')) {
            Some((codes, _)) => {
                codes.split(',').any(|it| matches!(it.trim(), "assignment" | "no-redef"))
            }
            None => counts_bare,
        }
    }
}
