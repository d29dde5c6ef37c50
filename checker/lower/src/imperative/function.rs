//! Lowers `def` and `lambda`: the signature into the tables, and the body in a frame of its own.

use super::bindings::Bindings;
use super::code::Entry;
use super::variables::{Frame, FrameKind};
use super::{Lowerer, Table};
use crate::module::{
    BodyShape, DefinitionKind, Function, FunctionBody, Parameter, ParameterKind, ScopeKind,
};
use crate::syntax::{docstring, last_name, span};
use pysem_calculus::term::{Catches, Primitive, Span, Term, Var};
use pysem_types::{Name, name};
use ruff_python_ast::{
    self as ast, Decorator, Expr, ExprLambda, Parameters, Stmt, StmtFunctionDef,
};

/// What a `def`'s place and decorators say of it.
#[derive(Clone, Copy)]
pub struct Heading {
    /// From its first keyword.
    pub span: Span,
    pub class: Option<u32>,
    pub is_static: bool,
}

/// Each parameter in the order written, with its kind and its default.
fn each_parameter(
    list: &Parameters,
) -> impl Iterator<Item = (&ast::Parameter, ParameterKind, Option<&Expr>)> {
    fn named(
        list: &[ast::ParameterWithDefault],
        kind: ParameterKind,
    ) -> impl Iterator<Item = (&ast::Parameter, ParameterKind, Option<&Expr>)> {
        list.iter().map(move |it| (&it.parameter, kind, it.default.as_deref()))
    }
    named(&list.posonlyargs, ParameterKind::PositionalOnly)
        .chain(named(&list.args, ParameterKind::Ordinary))
        .chain(list.vararg.as_deref().map(|it| (it, ParameterKind::Variadic, None)))
        .chain(named(&list.kwonlyargs, ParameterKind::KeywordOnly))
        .chain(list.kwarg.as_deref().map(|it| (it, ParameterKind::Keywords, None)))
}

fn callee_name(expression: &Expr) -> &str {
    last_name(expression.as_call_expr().map_or(expression, |call| &call.func))
}

/// Whether the decorator's effect is read from its form, so that a stub needs no code for it.
fn is_declarative(decorator: &Decorator) -> bool {
    matches!(
        callee_name(&decorator.expression),
        "overload"
            | "property"
            | "setter"
            | "deleter"
            | "staticmethod"
            | "classmethod"
            | "abstractmethod"
            | "final"
            | "override"
            | "deprecated"
            | "type_check_only"
    )
}

fn shape(body: &[Stmt]) -> BodyShape {
    let mut code = body.iter().filter(|statement| match statement {
        Stmt::Expr(it) => !matches!(*it.value, Expr::StringLiteral(_) | Expr::EllipsisLiteral(_)),
        _ => !statement.is_pass_stmt(),
    });
    match (code.next(), code.next()) {
        (None, _) => BodyShape::Empty,
        (Some(Stmt::Raise(raise)), None)
            if raise.exc.as_deref().map(callee_name) == Some("NotImplementedError") =>
        {
            BodyShape::NotImplemented
        }
        _ => BodyShape::Code,
    }
}

impl Lowerer<'_> {
    pub(super) fn function_statement(&mut self, statement: &StmtFunctionDef) {
        let decorators = &statement.decorator_list;
        let needs_code = !self.options.is_stub || !decorators.iter().all(is_declarative);
        self.with_code_if(needs_code, |this| {
            let (start, at) = (this.code.position(), span(&statement.name));
            let name = this.names.get(&statement.name);
            let kind = DefinitionKind::Function(this.functions.next_index(this.key(name)));
            let declared = this.declare(&statement.name, at, kind);
            let function = this.once(span(statement), Table::Functions, |this| {
                this.add_def(statement, declared.definition)
            });
            if needs_code {
                let values = this.decorator_values(decorators);
                let closure = this.closure(function, Some(&statement.parameters), span(statement));
                let value = this.decorate(closure, values);
                let value = this.unless_silenced(declared.binding, value, at);
                this.bind(declared, value, Some(start), at);
            }
        });
    }

    pub(super) fn decorator_values(&mut self, decorators: &[Decorator]) -> Vec<(Var, Span)> {
        let value_of = |decorator: &Decorator| {
            let value = self.expression(&decorator.expression);
            self.list_call(last_name(&decorator.expression), span(decorator));
            (value, span(decorator))
        };
        decorators.iter().map(value_of).collect()
    }

    pub(super) fn decorate(&mut self, value: Var, decorators: Vec<(Var, Span)>) -> Var {
        decorators.into_iter().rfold(value, |value, (decorator, at)| {
            self.code.primitive(Primitive::Decorate, &[decorator, value], at)
        })
    }

    /// The span of a statement from its `keywords`, which come before `name` and after decorators.
    pub(super) fn undecorated(&self, whole: Span, keywords: &[&str], name: Span) -> Span {
        let start = keywords.iter().rfold(name.start, |end, keyword| {
            let before = self.source.get(whole.start as usize..end as usize);
            whole.start + before.and_then(|text| text.rfind(keyword)).unwrap_or(0) as u32
        });
        Span { start, end: whole.end }
    }

    /// Evaluates the defaults, and then makes the function.
    fn closure(&mut self, function: u32, parameters: Option<&Parameters>, whole: Span) -> Var {
        for (position, (written, _, default)) in
            parameters.into_iter().flat_map(each_parameter).enumerate()
        {
            let Some(default) = default else { continue };
            let value = self.expression(default);
            self.note_namespace_given(default);
            // In a stub a default stands for any value, and is usually `...`.
            if written.annotation.is_some() && !self.options.is_stub {
                let parameter = position as u32;
                self.code.emit(Term::Default { function, parameter, value }, span(default));
            }
        }
        let Function { captures, name_span, .. } = &self.functions[function];
        let (names, at) = (captures.clone(), *name_span);
        let captures = self.capture_values(&names, whole);
        self.code.emit(Term::Closure { function, captures }, at)
    }

    /// Adds what a `def` and a lambda have in common to the tables.
    fn add_function(&mut self, name: Name, name_span: Span, span: Span) -> u32 {
        let index = self.functions.next_index(self.key(name));
        let scope = self.add_scope(name, ScopeKind::Function(index));
        self.functions.push(
            self.key(name),
            Function {
                is_never_run: self.is_never_run,
                name,
                name_span,
                span,
                definition: None,
                scope,
                class: None,
                type_parameters: Box::default(),
                decorators: Box::default(),
                parameters: Box::default(),
                returns: None,
                captures: Box::default(),
                is_async: false,
                is_generator: false,
                shape: BodyShape::Code,
                is_elided: false,
                has_type_comment: false,
                docstring: Span::default(),
                body: None,
            },
        );
        index
    }

    fn add_parameters(&mut self, function: u32, list: &Parameters) {
        let scope = self.functions[function].scope;
        let mut parameters = Vec::with_capacity(list.len());
        for (written, kind, default) in each_parameter(list) {
            let (name, span) = (self.names.get(&written.name), span(&written.name));
            let position = DefinitionKind::Parameter(parameters.len() as u32);
            self.add_inherent(scope, name, span, position);
            let annotation = self.boxed_form(written.annotation.as_deref());
            let default = self.boxed_form(default);
            parameters.push(Parameter { name, span, kind, annotation, default });
        }
        if self.options.is_checked {
            let mut sorted: Vec<_> = parameters.iter().map(|it| (it.name, it.span)).collect();
            sorted.sort_unstable_by_key(|(name, span)| (name.key(), *span));
            for pair in sorted.windows(2).filter(|pair| pair[0].0 == pair[1].0) {
                self.reject(pair[1].1, format!("Duplicate parameter `{}`", pair[1].0));
            }
        }
        self.functions[function].parameters = parameters.into();
    }

    fn add_def(&mut self, statement: &StmtFunctionDef, definition: u32) -> u32 {
        let decorators = self.decorator_forms(&statement.decorator_list);
        let is_static = decorators.iter().any(|it| it.last_name() == Some(name!("staticmethod")));
        let index = self.add_or_defer(statement, self.heading(statement, is_static));
        let body = statement.body.first().map_or(0, |it| span(it).start as usize);
        let between = self.source.get(span(&*statement.parameters).end as usize..body);
        let function = &mut self.functions[index];
        (function.definition, function.decorators) = (Some(definition), decorators);
        function.has_type_comment = between.is_some_and(|it| it.contains("# type: ("));
        function.docstring = docstring(&statement.body);
        index
    }

    pub(super) fn heading(&self, statement: &StmtFunctionDef, is_static: bool) -> Heading {
        let keywords: &[&str] = if statement.is_async { &["async", "def"] } else { &["def"] };
        let span = self.undecorated(span(statement), keywords, span(&statement.name));
        let class = match self.frame.kind {
            FrameKind::Class(class) => Some(class),
            _ => None,
        };
        Heading { span, class, is_static }
    }

    pub(super) fn add_undecorated_def(
        &mut self,
        statement: &StmtFunctionDef,
        heading: Heading,
    ) -> u32 {
        let (name, at) = (self.names.get(&statement.name), span(&statement.name));
        let Heading { span: whole, class, is_static } = heading;
        self.with_type_parameters(
            &statement.name,
            statement.type_params.as_deref(),
            |this, type_parameters| {
                let index = this.add_function(name, at, whole);
                this.add_parameters(index, &statement.parameters);
                let returns = this.boxed_form(statement.returns.as_deref());
                let function = &mut this.functions[index];
                function.class = class;
                function.type_parameters = type_parameters;
                function.returns = returns;
                function.is_async = statement.is_async;
                function.shape = shape(&statement.body);
                function.is_elided = statement
                    .body
                    .last()
                    .and_then(Stmt::as_expr_stmt)
                    .is_some_and(|it| it.value.is_ellipsis_literal_expr());
                if !this.options.is_stub {
                    let is_needed = this.options.is_checked
                        || class.is_some()
                        || name == name!("__getattr__")
                        || function.returns.is_none()
                        || function.parameters.iter().any(|it| it.annotation.is_none());
                    let bindings = this.search().in_suite(&statement.body);
                    let receiver_of = class.filter(|_| !is_static || name == name!("__new__"));
                    // A body that is left out is still walked, for what it declares outside itself.
                    let body = this.function_body(index, receiver_of, bindings, |this| {
                        this.code.is_dead = !is_needed;
                        this.suite(&statement.body);
                    });
                    this.functions[index].body = is_needed.then_some(body);
                } else if class.is_some() && function.shape == BodyShape::Code {
                    // A stub that is written as source declares attributes in its methods.
                    let bindings = this.search().in_suite(&statement.body);
                    this.function_body(index, class.filter(|_| !is_static), bindings, |this| {
                        this.code.is_dead = true;
                        this.suite(&statement.body);
                    });
                }
                index
            },
        )
    }

    /// `receiver_of` is the class that the first parameter stands for, or is an instance of.
    fn function_body(
        &mut self,
        index: u32,
        receiver_of: Option<u32>,
        bindings: Bindings,
        lower: impl FnOnce(&mut Self),
    ) -> FunctionBody {
        let function = &mut self.functions[index];
        function.is_generator = bindings.has_yield;
        let kind = FrameKind::Function { index, is_async: function.is_async };
        let mut frame = Frame::new(kind, function.name, function.scope);
        frame.bindings = bindings;
        for (position, parameter) in function.parameters.iter().enumerate() {
            let mut usage = frame.bindings.usages.get(&parameter.name).copied().unwrap_or_default();
            usage.is_annotated |= parameter.annotation.is_some();
            let entry = Entry::Parameter(position as u32);
            let local = frame.add_variable(parameter.name, parameter.span, entry, usage);
            let is_positional =
                matches!(parameter.kind, ParameterKind::PositionalOnly | ParameterKind::Ordinary);
            if position == 0 && is_positional {
                frame.variable(local).receiver_of = receiver_of;
            }
        }
        let name_span = function.name_span;
        let (body, captures) = self.nested_body(frame, name_span, |this| {
            lower(this);
            let mut names = std::mem::take(&mut this.frame.own_attributes);
            names.sort_unstable_by_key(|it| it.key());
            names.dedup();
            if let Some(class) = receiver_of {
                this.users
                    .entry(class)
                    .or_default()
                    .extend(names.into_iter().map(|it| (it, index)));
            }
        });
        self.functions[index].captures = captures;
        FunctionBody::Lowered(body)
    }

    /// `expected` is what a test that is handed the lambda expects it to raise.
    pub(super) fn lambda(&mut self, lambda: &ExprLambda, expected: Option<Catches>) -> Var {
        let whole = span(lambda);
        let function = self.once(whole, Table::Functions, |this| {
            let keyword = Span { start: whole.start, end: whole.start + "lambda".len() as u32 };
            let index = this.add_function(name!("<lambda>"), keyword, whole);
            lambda.parameters.iter().for_each(|list| this.add_parameters(index, list));
            if !this.options.is_stub {
                let bindings = this.search().in_expression(&lambda.body);
                let body = this.function_body(index, None, bindings, |this| {
                    this.lambda_body(&lambda.body, expected)
                });
                this.functions[index].body = Some(body);
            }
            index
        });
        self.closure(function, lambda.parameters.as_deref(), whole)
    }

    fn lambda_body(&mut self, body: &Expr, expected: Option<Catches>) {
        let at = span(body);
        let guarded = expected.map(|catches| (self.code.join(at), self.code.guard(catches, at)));
        let value = self.expression(body);
        self.code.end_block(Term::Result { value, implicit: false }, at);
        if let Some((after, guard)) = guarded {
            self.code.second_block(guard);
            self.code.close(after, at);
        }
    }
}
