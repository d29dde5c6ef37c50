//! Lowers `class` statements.

use super::variables::{Frame, FrameKind};
use super::{Lowerer, Table};
use crate::changes::Noted;
use crate::form::Form;
use crate::module::{Class, DefinitionKind, ScopeKind, Symbols};
use crate::syntax::last_name;
use crate::syntax::{dotted_root, span};
use pysem_calculus::term::{Span, Term};
use pysem_types::Name;
use pysem_types::name;
use ruff_python_ast::{Decorator, Expr, StmtClassDef};

/// The dotted name in a base that is only that, or that with type arguments. Those are checked
/// through their forms.
fn plain_head(base: &Expr) -> Option<&Expr> {
    let head = base.as_subscript_expr().map_or(base, |subscript| &subscript.value);
    dotted_root(head).map(|_| head)
}

/// The metaclass and the bases in `class A(with_metaclass(Meta, Base))`, which six and its many copies
/// offer. Otherwise the bases as they stand.
fn unwrapped_bases(statement: &StmtClassDef) -> (Option<&Expr>, &[Expr]) {
    if let [Expr::Call(call)] = statement.bases()
        && last_name(&call.func) == "with_metaclass"
        && statement.keywords().is_empty()
        && call.arguments.keywords.is_empty()
        && let [metaclass, bases @ ..] = &call.arguments.args[..]
        && !metaclass.is_starred_expr()
    {
        return (Some(metaclass), bases);
    }
    (None, statement.bases())
}

impl Lowerer<'_> {
    pub(super) fn class_statement(&mut self, statement: &StmtClassDef) {
        let (start, at) = (self.code.position(), span(&statement.name));
        // The class's index is known only later: a call among its decorators may make another.
        let declared = self.declare(&statement.name, at, DefinitionKind::Class(0));
        let decorators = self.decorator_values(&statement.decorator_list);
        let forms = self.decorator_forms(&statement.decorator_list);
        statement.bases().iter().for_each(|base| self.note_base(base));
        let class = self.with_type_parameters(
            &statement.name,
            statement.type_params.as_deref(),
            |this, list| {
                let keywords = statement.keywords().iter().map(|keyword| &keyword.value);
                for argument in statement.bases().iter().chain(keywords) {
                    match plain_head(argument) {
                        None => _ = this.argument(argument),
                        Some(head) if !this.options.is_stub => _ = this.expression(head),
                        Some(_) => {}
                    }
                }
                this.once(span(statement), Table::Classes, |this| {
                    this.add_class_statement(statement, declared.definition, forms, list)
                })
            },
        );
        self.definitions[declared.definition].kind = DefinitionKind::Class(class);
        let names = self.classes[class].captures.clone();
        let captures = self.capture_values(&names, span(statement));
        let value = self.code.emit(Term::Class { class, captures }, at);
        let value = self.decorate(value, decorators);
        let value = self.unless_silenced(declared.binding, value, at);
        self.bind(declared, value, Some(start), at);
    }

    pub(super) fn decorator_forms(&mut self, decorators: &[Decorator]) -> Box<[Form]> {
        decorators.iter().map(|decorator| self.form(&decorator.expression)).collect()
    }

    /// Adds a class with nothing in it to the tables.
    pub(super) fn add_class(&mut self, name: Name, name_span: Span, span: Span) -> u32 {
        let index = self.classes.next_index(self.key(name));
        let scope = self.add_scope(name, ScopeKind::Class(index));
        self.classes.push(
            self.key(name),
            Class {
                name,
                name_span,
                span,
                definition: None,
                scope,
                type_parameters: Box::default(),
                decorators: Box::default(),
                bases: Box::default(),
                keywords: Box::default(),
                has_spread_keywords: false,
                attributes: Symbols::default(),
                users: Symbols::default(),
                has_dynamic_attributes: false,
                builds_dynamically: false,
                is_computed_base: false,
                maker: None,
                docstring: Noted::default(),
                captures: Box::default(),
                body: Noted::default(),
            },
        );
        index
    }

    fn add_class_statement(
        &mut self,
        statement: &StmtClassDef,
        definition: u32,
        decorators: Box<[Form]>,
        type_parameters: Box<[u32]>,
    ) -> u32 {
        let (name, at) = (self.names.get(&statement.name), span(&statement.name));
        let index = self.add_class(name, at, self.undecorated(span(statement), &["class"], at));
        let (metaclass, bases) = unwrapped_bases(statement);
        let bases = bases.iter().map(|base| self.form(base)).collect();
        let keywords = match metaclass {
            Some(it) => [(name!("metaclass"), self.form(it))].into(),
            None => self.keyword_forms(statement.keywords()),
        };
        let scope = self.classes[index].scope;
        let mut frame = Frame::new(FrameKind::Class(index), name, scope);
        frame.bindings = self.search().in_suite(&statement.body);
        let (body, captures) = self.nested_body(frame, at, |this| this.suite(&statement.body));
        let class = &mut self.classes[index];
        class.definition = Some(definition);
        class.type_parameters = type_parameters;
        class.decorators = decorators;
        class.bases = bases;
        class.keywords = keywords;
        class.has_spread_keywords = statement.keywords().iter().any(|it| it.arg.is_none());
        class.captures = captures;
        class.body = body.into();
        class.docstring = crate::syntax::docstring(&statement.body).into();
        index
    }
}
