//! Follows what a module's statements do to `__all__`.

use super::Lowerer;
use super::variables::FrameKind;
use crate::module::Export;
use crate::syntax::{is_name, sequence, span, string};
use ruff_python_ast::{Expr, ExprCall, Operator, StmtAugAssign};

impl Lowerer<'_> {
    fn is_all(&self, expression: &Expr) -> bool {
        self.frame.kind == FrameKind::Module && is_name(expression, "__all__")
    }

    fn export(&mut self, export: Export) {
        self.exports.get_or_insert_default().push(export);
    }

    pub(super) fn note_exports_assigned(&mut self, target: &Expr, value: &Expr) {
        if self.is_all(target) {
            // Either of two conditional assignments may be the one that runs.
            let earlier = self.exports.replace(Vec::new()).unwrap_or_default();
            let extends_earlier = self.export_all(value);
            if extends_earlier || self.frame.is_conditional {
                self.exports.get_or_insert_default().splice(0..0, earlier);
            }
        }
    }

    pub(super) fn note_exports_augmented(&mut self, statement: &StmtAugAssign) {
        match statement.op {
            _ if !self.is_all(&statement.target) => {}
            Operator::Add => _ = self.export_all(&statement.value),
            _ => self.export(Export::Computed),
        }
    }

    pub(super) fn note_exports_imported(&mut self, name: &str) {
        if self.frame.kind == FrameKind::Module && name == "__all__" {
            self.export(Export::Computed);
        }
    }

    pub(super) fn note_exports_call(&mut self, call: &ExprCall) {
        let Some(method) = call.func.as_attribute_expr().filter(|it| self.is_all(&it.value)) else {
            return;
        };
        match (method.attr.as_str(), &*call.arguments.args) {
            ("extend", [items]) => _ = self.export_all(items),
            ("append", [item]) | ("insert", [_, item]) => self.export_one(item),
            ("remove", [item]) => {
                let name = string(item).map(|name| self.names.get(name));
                self.export(name.map_or(Export::Computed, Export::Remove));
            }
            ("pop" | "clear", _) => self.export(Export::Computed),
            _ => {}
        }
    }

    fn export_one(&mut self, item: &Expr) {
        if let Expr::Name(variable) = item {
            let name = self.names.get(&variable.id);
            return self.export(Export::Unquoted(name, span(item)));
        }
        let name = string(item).map(|name| self.names.get(name));
        self.export(name.map_or(Export::Computed, |name| Export::Add(name, span(item))));
    }

    /// Exports what a sequence holds, and tells whether that includes `__all__` itself.
    fn export_all(&mut self, items: &Expr) -> bool {
        let mut includes_itself = false;
        match (items, sequence(items)) {
            (_, Some(items)) => {
                for item in items {
                    match item {
                        Expr::Starred(it) => includes_itself |= self.export_all(&it.value),
                        _ => self.export_one(item),
                    }
                }
            }
            (Expr::BinOp(sum), _) if sum.op == Operator::Add => {
                includes_itself = self.export_all(&sum.left) | self.export_all(&sum.right);
            }
            (Expr::Attribute(other), _) if other.attr.as_str() == "__all__" => {
                let other = self.form(&other.value);
                self.export(Export::AllOf(other));
            }
            _ if self.is_all(items) => includes_itself = true,
            _ => self.export(Export::Computed),
        }
        includes_itself
    }
}
