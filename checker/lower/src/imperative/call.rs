//! Lowers calls, including those whose arguments are types or are expected to fail.

use super::exceptions::expected_by;
use super::places::Access;
use super::{Lowerer, Table};
use crate::calls::CallSite;
use crate::module::DefinitionKind;
use crate::syntax::{last_name, span};
use crate::word::Word;
use pysem_calculus::term::{Argument, Opaque, Span, Spread, Term, Var};
use pysem_types::name;
use ruff_python_ast::{Expr, ExprCall};

impl Lowerer<'_> {
    pub(super) fn call(&mut self, call: &ExprCall) -> Var {
        if let Some(class) = self.made_class(call) {
            return self.made_class_value(class, call);
        }
        let callee = self.chain(&call.func, Access::Call).0;
        let callee_name = last_name(&call.func);
        let arguments = self.call_arguments(call, callee_name);
        self.note_call(call, callee_name);
        crate::made_names::add(call, callee_name, &mut self.words);
        let (at, apply) = (span(call), Term::Apply { callee, arguments: arguments.into() });
        self.list_call(callee_name, at);
        // `raises(TypeError, function, arguments…)` makes the failing call itself.
        let Some(catches) = expected_by(call).filter(|_| call.arguments.args.len() > 1) else {
            return self.code.emit(apply, at);
        };
        let (after, guard) = (self.code.join(at), self.code.guard(catches, at));
        self.code.emit(apply, at);
        self.code.exit(after, &[], at);
        self.code.second_block(guard);
        self.code.close(after, at);
        self.code.opaque(Opaque::Unknown, at)
    }

    /// Adds a call to the outline, if it is reached and what it calls has a name.
    pub(super) fn list_call(&mut self, callee_name: &str, span: Span) {
        if self.code.is_dead || callee_name.is_empty() {
            return;
        }
        self.once(span, Table::Calls, |this| {
            let site = CallSite { span, scope: this.frame.scope };
            this.calls.push((this.names.get(callee_name), site));
            this.calls.len() as u32 - 1
        });
    }

    /// An argument that the callee takes as a type is lowered as one.
    fn call_arguments(&mut self, call: &ExprCall, callee_name: &str) -> Vec<Argument> {
        let type_position = match callee_name {
            "cast" if self.may_be_from("typing", &call.func) => Some(0),
            "TypeForm" => Some(0),
            "assert_type" => Some(1),
            _ => None,
        };
        let mut arguments = Vec::with_capacity(call.arguments.len());
        for (position, argument) in call.arguments.args.iter().enumerate() {
            let value = match argument {
                Expr::Starred(_) => {
                    arguments.push(self.argument(argument));
                    continue;
                }
                _ if type_position == Some(position) => self.type_argument(argument),
                Expr::Lambda(lambda) => self.lambda(lambda, expected_by(call)),
                _ => self.expression(argument),
            };
            let span = span(argument);
            arguments.push(Argument { value, keyword: None, spread: Spread::No, span });
        }
        for argument in &call.arguments.keywords {
            let keyword = argument.arg.as_ref().map(|keyword| self.names.get(keyword));
            self.words.extend(keyword.map(|it| Word::of(&it)));
            // A stub is never run, so it may give a default whatever the version of Python.
            if self.options.is_stub
                && keyword.as_deref() == Some("default")
                && matches!(callee_name, "TypeVar" | "TypeVarTuple" | "ParamSpec")
            {
                continue;
            }
            let value = if callee_name == "cast" && keyword.as_deref() == Some("typ") {
                self.type_argument(&argument.value)
            } else {
                self.expression(&argument.value)
            };
            let spread = if keyword.is_some() { Spread::No } else { Spread::Mapping };
            arguments.push(Argument { value, keyword, spread, span: span(&argument.value) });
        }
        arguments
    }

    /// False for another library's function of the same name, such as SQL's `cast` or `Enum`.
    pub(super) fn may_be_from(&mut self, module: &str, callee: &Expr) -> bool {
        let root = match callee {
            Expr::Attribute(attribute) => &*attribute.value,
            name => name,
        };
        let Some(root) = root.as_name_expr() else { return false };
        let origin = self.look_back(|definitions| {
            match &definitions.iter().find(|it| it.name.as_str() == root.id.as_str())?.kind {
                DefinitionKind::Import(import) => Some(import.module),
                _ => Some(name!("")),
            }
        });
        origin.is_none_or(|origin| origin.contains(module) || origin.contains("compat"))
    }

    fn type_argument(&mut self, argument: &Expr) -> Var {
        let form = self.add_form(argument);
        self.code.emit(Term::TypeForm { form }, span(argument))
    }
}
