//! Lowers suites, sends each statement to its lowering, and handles the simple ones.

use super::variables::{Binding, FrameKind};
use super::{Lowerer, Table};
use crate::module::{Alias, DefinitionKind, Import};
use crate::syntax::{dotted_root, span};
use pysem_calculus::term::{Opaque, Primitive, Span, Term};
use pysem_types::{Name, name};
use ruff_python_ast::{self as ast, Expr, Stmt};

impl Lowerer<'_> {
    pub(super) fn suite(&mut self, statements: &[Stmt]) {
        for (at, statement) in statements.iter().enumerate() {
            if self.frame.is_cut_off {
                return self.leave_out(&statements[at..]);
            }
            self.statement(statement);
        }
    }

    pub(super) fn conditional_suite(&mut self, statements: &[Stmt]) {
        self.conditionally(|this| this.suite(statements));
        self.frame.is_cut_off = false;
    }

    fn statement(&mut self, statement: &Stmt) {
        let at = span(statement);
        let runs = !self.options.is_stub;
        if !runs && only_runs(statement) {
            self.run_time_statements.push(Span { end: at.start + 1, ..at });
        }
        match statement {
            Stmt::Expr(it) if it.value.is_literal_expr() => {}
            Stmt::Expr(it) => {
                if self.options.is_checked {
                    self.note_discarded(&it.value);
                }
                self.with_code_if(runs, |this| _ = this.expression(&it.value));
            }
            Stmt::Assign(it) => self.assign_statement(it),
            Stmt::AnnAssign(it) => self.annotated_statement(it),
            Stmt::AugAssign(it) => self.with_code_if(runs, |this| this.augmented_statement(it)),
            Stmt::Delete(it) => it.targets.iter().for_each(|target| self.delete(target)),
            Stmt::FunctionDef(it) => self.function_statement(it),
            Stmt::ClassDef(it) => self.with_code_if(runs, |this| this.class_statement(it)),
            Stmt::TypeAlias(it) => self.with_code_if(runs, |this| this.alias_statement(it)),
            Stmt::Import(it) => self.with_code_if(runs, |this| this.import_statement(it)),
            Stmt::ImportFrom(it) => self.with_code_if(runs, |this| this.import_from_statement(it)),
            Stmt::If(it) => self.if_statement(it),
            Stmt::Assert(it) => self.assert_statement(it),
            Stmt::While(it) => self.while_statement(it),
            Stmt::For(it) => self.for_statement(it),
            Stmt::Try(it) => self.try_statement(it),
            Stmt::With(it) => self.with_statement(it),
            Stmt::Match(it) => self.match_statement(it),
            Stmt::Return(it) => self.return_statement(it.value.as_deref(), at),
            Stmt::Raise(it) => {
                if let Some(exception) = &it.exc {
                    self.apply_primitive(Primitive::Raise, exception, span(&**exception));
                }
                if let Some(cause) = &it.cause {
                    self.apply_primitive(Primitive::Cause, cause, span(&**cause));
                }
                if self.frame.kind == FrameKind::Module
                    && !self.frame.is_conditional
                    && !self.code.is_dead
                {
                    self.module.refuses_at.get_or_insert(at.end);
                } else {
                    self.code.end_block(Term::Diverge, at);
                }
            }
            Stmt::Break(_) => match self.frame.innermost_loop {
                Some((after, _)) => self.code.exit(after, &[], at),
                None => self.reject(at, "`break` outside a loop"),
            },
            Stmt::Continue(_) => match self.frame.innermost_loop {
                Some((_, again)) => self.code.exit(again, &[], at),
                None => self.reject(at, "`continue` outside a loop"),
            },
            Stmt::Nonlocal(it) => it.names.iter().for_each(|name| self.nonlocal(name)),
            Stmt::IpyEscapeCommand(_) => _ = self.code.opaque(Opaque::Unknown, at),
            Stmt::Global(_) | Stmt::Pass(_) => {}
        }
    }

    fn note_discarded(&mut self, value: &Expr) {
        match value {
            Expr::If(it) => {
                [&it.body, &it.orelse].into_iter().for_each(|it| self.note_discarded(it))
            }
            Expr::BoolOp(it) => it.values.last().into_iter().for_each(|it| self.note_discarded(it)),
            Expr::Tuple(it) => it.elts.iter().for_each(|it| self.note_discarded(it)),
            Expr::ListComp(it) => self.note_discarded(&it.elt),
            Expr::Attribute(it) => self.module.discarded.push(span(&it.attr)),
            _ => self.module.discarded.push(span(value)),
        }
    }

    fn return_statement(&mut self, returned: Option<&Expr>, at: Span) {
        let value = self.value_or_none(returned, at);
        if self.frame.function().is_none() {
            return self.reject(at, "`return` outside a function");
        }
        self.code.end_block(Term::Result { value, implicit: false }, returned.map_or(at, span));
    }

    fn nonlocal(&mut self, identifier: &ast::Identifier) {
        let (name, at) = (self.names.get(identifier), span(identifier));
        // A class gives its methods `__class__` without any statement binding it.
        if matches!(self.resolve(name, at), Binding::Named(_)) && name != name!("__class__") {
            self.reject(at, format!("No enclosing function binds the nonlocal name `{name}`"));
        }
    }

    fn alias_statement(&mut self, statement: &ast::StmtTypeAlias) {
        let Expr::Name(name) = &*statement.name else { return };
        let alias =
            self.with_type_parameters(&name.id, statement.type_params.as_deref(), |this, list| {
                Alias {
                    scope: this.scope,
                    type_parameters: list,
                    value: this.form(&statement.value),
                }
            });
        let at = span(name);
        let declared = self.declare(&name.id, at, DefinitionKind::Alias(Box::new(alias)));
        let value = self.code.emit(Term::Alias { definition: declared.definition }, at);
        self.bind(declared, value, Some(value), at);
    }

    fn import_statement(&mut self, statement: &ast::StmtImport) {
        for alias in &statement.names {
            let module = self.names.get(&alias.name);
            self.import(alias, imported(alias, 0, module, span(&alias.name), None));
        }
    }

    fn import_from_statement(&mut self, statement: &ast::StmtImportFrom) {
        let module = self.names.get(statement.module.as_deref().unwrap_or_default());
        let module_span = statement.module.as_ref().map_or(span(statement), span);
        for alias in &statement.names {
            let member = self.names.get(&alias.name);
            let import = imported(alias, statement.level, module, module_span, Some(member));
            match member.as_str() {
                "*" => {
                    self.star_import(import, span(alias));
                    continue;
                }
                "annotations" if module == name!("__future__") => {
                    self.module.defers_annotations = true;
                }
                _ => {}
            }
            self.import(alias, import);
        }
    }

    fn import(&mut self, alias: &ast::Alias, import: DefinitionKind) {
        let written = alias.asname.as_ref().unwrap_or(&alias.name);
        let Some(name) = written.split('.').next().filter(|name| !name.is_empty()) else { return };
        self.note_exports_imported(name);
        let at = span(written);
        let declared = self.declare(name, at, import);
        let start = self.code.emit(Term::Import { definition: declared.definition }, at);
        let value = self.unless_silenced(declared.binding, start, at);
        self.bind(declared, value, Some(start), at);
    }

    fn star_import(&mut self, import: DefinitionKind, at: Span) {
        if self.frame.kind != FrameKind::Module {
            return self.reject(at, "`import *` is only allowed at module level");
        }
        let definition = self.once(at, Table::Definitions, |this| {
            let definition = this.add_unlisted(this.scope, name!("*"), at, import);
            this.star_imports.push(definition);
            definition
        });
        self.code.emit(Term::Import { definition }, at);
    }
}

/// Whether a statement declares nothing, or does so in a way that checkers need not follow.
fn only_runs(statement: &Stmt) -> bool {
    let is_about_exports = |it: &Expr| dotted_root(it).is_some_and(|root| root == "__all__");
    match statement {
        Stmt::Expr(it) => {
            !it.value.is_literal_expr()
                && !it.value.as_call_expr().is_some_and(|call| is_about_exports(&call.func))
        }
        Stmt::AugAssign(it) => !is_about_exports(&it.target),
        _ => matches!(
            statement,
            Stmt::For(_)
                | Stmt::While(_)
                | Stmt::Try(_)
                | Stmt::With(_)
                | Stmt::Match(_)
                | Stmt::Raise(_)
        ),
    }
}

fn imported(
    alias: &ast::Alias,
    level: u32,
    module: Name,
    module_span: Span,
    member: Option<Name>,
) -> DefinitionKind {
    let is_renamed = alias.asname.is_some();
    let is_reexport = alias.asname.as_ref().is_some_and(|name| name.id == alias.name.id);
    let import = Import { level, module, module_span, member, is_renamed, is_reexport };
    DefinitionKind::Import(Box::new(import))
}
