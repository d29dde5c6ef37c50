//! Walks a syntax tree once, and lists its identifiers.

use super::{Assigned, Block, Expectation, Identifier, Index, Operand, Role, Slot, span_of};
use pysem_calculus::term::Span;
use pysem_inference::editor::Within;
use pysem_types::Name;
use ruff_python_ast::visitor::source_order::{self as walk, SourceOrderVisitor};
use ruff_python_ast::{self as ast, Comprehension, Expr, Pattern, Stmt, StringFlags};
use ruff_python_parser::parse_string_annotation;
use ruff_text_size::Ranged;

/// A longer string is not read as an annotation, since nothing has bounded its nesting.
const MAX_QUOTED_BYTES: u32 = 1000;

pub(super) struct Collector<'t> {
    text: &'t str,
    pub index: Index,
    within: Within,
    /// What the current function has declared `global`.
    globals: Vec<Name>,
    /// The variables of the comprehensions around, with the innermost last.
    temporaries: Vec<(Name, Span)>,
    is_in_annotation: bool,
}

pub fn index(text: &str, statements: &[Stmt]) -> Index {
    let mut collector = Collector {
        text,
        index: Index::default(),
        within: Within::Module,
        globals: Vec::new(),
        temporaries: Vec::new(),
        is_in_annotation: false,
    };
    collector.visit_body(statements);
    collector.index
}

fn last_name(expression: &Expr) -> &str {
    match expression {
        Expr::Name(it) => &it.id,
        Expr::Attribute(it) => &it.attr,
        _ => "",
    }
}

fn is_plain_to_see(value: &Expr) -> bool {
    match value {
        Expr::UnaryOp(it) => it.operand.is_literal_expr(),
        Expr::Call(it) => {
            last_name(&it.func).trim_start_matches('_').starts_with(char::is_uppercase)
        }
        Expr::Tuple(it) => it.elts.iter().all(is_plain_to_see),
        _ => value.is_literal_expr() || matches!(value, Expr::FString(_) | Expr::Lambda(_)),
    }
}

/// The names among the targets of an assignment.
fn bound_names<'a>(target: &'a Expr, names: &mut Vec<&'a ast::ExprName>) {
    match target {
        Expr::Name(name) => names.push(name),
        Expr::Starred(it) => bound_names(&it.value, names),
        Expr::Tuple(ast::ExprTuple { elts, .. }) | Expr::List(ast::ExprList { elts, .. }) => {
            elts.iter().for_each(|item| bound_names(item, names));
        }
        _ => {}
    }
}

impl Collector<'_> {
    pub fn add(&mut self, name: &str, span: Span, role: Role, is_write: bool) {
        // The parser stands an empty name in for one that is missing.
        if !name.is_empty() {
            let name = Name::new(name);
            let within = if self.globals.contains(&name) { Within::Module } else { self.within };
            self.index.identifiers.push(Identifier { name, span, within, role, is_write });
            self.index.spans.push(span);
        }
    }

    fn define(&mut self, name: &ast::Identifier) {
        self.add(name, span_of(name), Role::Name, true);
    }

    fn inside(&mut self, within: Within, visit: impl FnOnce(&mut Self)) {
        let outer = std::mem::replace(&mut self.within, within);
        visit(self);
        self.within = outer;
    }

    fn body(
        &mut self,
        block: Block,
        parameters: Option<&ast::Parameters>,
        visit: impl FnOnce(&mut Self),
    ) {
        let (globals, temporaries) = (std::mem::take(&mut self.globals), self.temporaries.clone());
        self.inside(Within::Body(block.name), |this| {
            this.index.blocks.push(block);
            for parameter in parameters.into_iter().flatten() {
                this.temporaries.retain(|it| *it.0 != *parameter.name().as_str());
                this.define(parameter.name());
            }
            visit(this);
        });
        (self.globals, self.temporaries) = (globals, temporaries);
    }

    fn function(&mut self, it: &ast::StmtFunctionDef) {
        it.decorator_list.iter().for_each(|decorator| self.visit_decorator(decorator));
        self.define(&it.name);
        let name = it.name.start().to_u32();
        self.inside(Within::Header(name), |this| {
            it.type_params.iter().for_each(|list| this.visit_type_params(list));
            this.visit_parameters(&it.parameters);
            it.returns.iter().for_each(|returns| this.visit_annotation(returns));
        });
        let header_end = it.returns.as_ref().map_or(it.parameters.end(), |it| it.end()).to_u32();
        let block = Block { span: span_of(it), name, header_end, is_lambda: false };
        self.body(block, Some(&it.parameters), |this| this.visit_body(&it.body));
    }

    fn class(&mut self, it: &ast::StmtClassDef) {
        it.decorator_list.iter().for_each(|decorator| self.visit_decorator(decorator));
        self.define(&it.name);
        let name = it.name.start().to_u32();
        self.inside(Within::Header(name), |this| {
            it.type_params.iter().for_each(|list| this.visit_type_params(list));
            it.arguments.iter().for_each(|bases| this.visit_arguments(bases));
        });
        let header_end = it.arguments.as_ref().map_or(it.name.end(), |it| it.end()).to_u32();
        let block = Block { span: span_of(it), name, header_end, is_lambda: false };
        self.body(block, None, |this| this.visit_body(&it.body));
    }

    fn module_name(&mut self, level: u32, dotted: &ast::Identifier) {
        let start = dotted.start().to_u32();
        if dotted.range.len().to_usize() != dotted.len() {
            return;
        }
        let mut at = 0;
        for part in dotted.split('.') {
            let end = at + part.len();
            let span = Span { start: start + at as u32, end: start + end as u32 };
            self.add(part, span, Role::Module(level, dotted[..end].to_owned()), false);
            at = end + 1;
        }
    }

    fn import_from(&mut self, it: &ast::StmtImportFrom) {
        it.module.iter().for_each(|module| self.module_name(it.level, module));
        for alias in it.names.iter().filter(|alias| alias.name.as_str() != "*") {
            if alias.asname.is_some() {
                let module = it.module.as_deref().unwrap_or_default().to_owned();
                self.add(&alias.name, span_of(&alias.name), Role::Member(it.level, module), false);
            }
            let bound = alias.asname.as_ref().unwrap_or(&alias.name);
            self.add(bound, span_of(bound), Role::Name, false);
        }
    }

    /// The strings of `__all__` name the module's globals.
    fn exports(&mut self, target: &Expr, value: &Expr) {
        let (Expr::List(ast::ExprList { elts, .. }) | Expr::Tuple(ast::ExprTuple { elts, .. })) =
            value
        else {
            return;
        };
        if last_name(target) == "__all__" && self.within == Within::Module {
            elts.iter().filter_map(Expr::as_string_literal_expr).for_each(|it| self.quoted(it));
        }
    }

    fn quoted(&mut self, string: &ast::ExprStringLiteral) {
        let Some(part) = string.as_single_part_string() else { return };
        let written =
            part.range.len().checked_sub(part.flags.opener_len() + part.flags.closer_len());
        // With an escape or no closing quote, the text is not the value.
        if written.is_some_and(|it| it.to_u32() <= MAX_QUOTED_BYTES && it.to_usize() == part.len())
            && let Ok(parsed) = parse_string_annotation(self.text, part)
        {
            self.visit_expr(parsed.expr());
        }
    }

    fn annotating(&mut self, is_in_annotation: bool, expression: &Expr) {
        let outer = std::mem::replace(&mut self.is_in_annotation, is_in_annotation);
        self.visit_expr(expression);
        self.is_in_annotation = outer;
    }

    pub fn operand(&mut self, expression: &Expr) -> Operand {
        self.annotating(false, expression);
        let is_named = !last_name(expression).is_empty();
        let last = self.index.identifiers.len().checked_sub(1).filter(|_| is_named);
        Operand { span: span_of(expression), last }
    }

    fn call(&mut self, it: &ast::ExprCall) {
        let callee = self.operand(&it.func);
        self.index.calls.push((callee, it.arguments.start().to_u32()));
        if ["get", "pop", "setdefault"].contains(&last_name(&it.func))
            && let (Expr::Attribute(_), Some(key), Some(object)) =
                (&*it.func, it.arguments.args.first(), self.index.objects.last())
        {
            self.key_of(*object, key);
        }
        for (position, argument) in it.arguments.args.iter().enumerate() {
            self.expect(argument, Expectation::Argument(callee, Slot::Position(position)));
            self.annotating(position == 0 && last_name(&it.func) == "cast", argument);
        }
        for keyword in &it.arguments.keywords {
            keyword
                .arg
                .iter()
                .for_each(|it| self.add(it, span_of(it), Role::Keyword(callee), false));
            if let Some(name) = &keyword.arg {
                self.expect(
                    &keyword.value,
                    Expectation::Argument(callee, Slot::Keyword(Name::new(name))),
                );
            }
            let is_bound =
                last_name(&it.func) == "TypeVar" && keyword.arg.as_deref() == Some("bound");
            self.annotating(is_bound, &keyword.value);
        }
    }

    fn comprehension(&mut self, whole: &Expr, generators: &[Comprehension], parts: &[&Expr]) {
        let outer = self.temporaries.len();
        for generator in generators {
            self.visit_expr(&generator.iter);
            let mut names = Vec::new();
            bound_names(&generator.target, &mut names);
            for name in names {
                self.temporaries.push((Name::new(&name.id), span_of(name)));
                self.index.temporaries.push((Name::new(&name.id), span_of(whole)));
            }
            self.visit_expr(&generator.target);
            generator.ifs.iter().for_each(|test| self.visit_expr(test));
        }
        parts.iter().for_each(|part| self.visit_expr(part));
        self.temporaries.truncate(outer);
    }
}

impl<'a> SourceOrderVisitor<'a> for Collector<'_> {
    fn visit_stmt(&mut self, statement: &'a Stmt) {
        match statement {
            Stmt::FunctionDef(it) => return self.function(it),
            Stmt::ClassDef(it) => return self.class(it),
            Stmt::ImportFrom(it) => return self.import_from(it),
            Stmt::Import(it) => {
                for alias in &it.names {
                    self.module_name(0, &alias.name);
                    alias.asname.iter().for_each(|name| self.define(name));
                }
            }
            Stmt::TypeAlias(it) => {
                self.visit_expr(&it.name);
                return self.inside(Within::Header(it.name.start().to_u32()), |this| {
                    it.type_params.iter().for_each(|list| this.visit_type_params(list));
                    this.visit_annotation(&it.value);
                });
            }
            Stmt::Global(ast::StmtGlobal { names, .. })
            | Stmt::Nonlocal(ast::StmtNonlocal { names, .. }) => {
                for name in names {
                    self.globals.extend(statement.is_global_stmt().then(|| Name::new(name)));
                    self.add(name, span_of(name), Role::Name, false);
                }
            }
            Stmt::Assign(it) => {
                let mut names = Vec::new();
                for target in &it.targets {
                    self.exports(target, &it.value);
                    bound_names(target, &mut names);
                }
                if !is_plain_to_see(&it.value) {
                    let is_single = matches!(it.targets[..], [Expr::Name(_)]);
                    self.index.assigned.extend(names.into_iter().map(|name| Assigned {
                        name: span_of(name),
                        stands_alone: is_single && !self.globals.contains(&Name::new(&name.id)),
                    }));
                }
                it.targets.iter().for_each(|target| self.store(target, &it.value));
                return self.visit_expr(&it.value);
            }
            Stmt::Return(ast::StmtReturn { value: Some(value), .. }) => {
                if let Within::Body(function) = self.within {
                    self.expect(value, Expectation::Result(function));
                }
            }
            Stmt::Match(it) => {
                let subject = self.operand(&it.subject);
                it.cases.iter().for_each(|case| self.expect_in_pattern(&case.pattern, subject));
                return it.cases.iter().for_each(|case| self.visit_match_case(case));
            }
            Stmt::AugAssign(it) => self.exports(&it.target, &it.value),
            Stmt::AnnAssign(ast::StmtAnnAssign {
                target, annotation, value: Some(value), ..
            }) => {
                self.exports(target, value);
                self.store(target, value);
                self.visit_annotation(annotation);
                return self.visit_expr(value);
            }
            _ => {}
        }
        walk::walk_stmt(self, statement);
    }

    fn visit_annotation(&mut self, annotation: &'a Expr) {
        self.annotating(true, annotation);
    }

    fn visit_expr(&mut self, expression: &'a Expr) {
        match expression {
            Expr::Name(it) => {
                let bound = self.temporaries.iter().rfind(|other| *other.0 == *it.id.as_str());
                let role = bound.map_or(Role::Name, |other| Role::Temporary(other.1));
                self.add(&it.id, span_of(it), role, it.ctx.is_store());
            }
            Expr::Attribute(it) => {
                let object = self.operand(&it.value);
                self.index.objects.push(object);
                self.add(&it.attr, span_of(&it.attr), Role::Attribute(object), it.ctx.is_store());
            }
            Expr::Call(it) => self.call(it),
            Expr::StringLiteral(it) if self.is_in_annotation => self.quoted(it),
            Expr::Subscript(it) if self.is_in_annotation => {
                self.visit_expr(&it.value);
                let items = it
                    .slice
                    .as_tuple_expr()
                    .map_or(std::slice::from_ref(&*it.slice), |it| &it.elts);
                for (position, item) in items.iter().enumerate() {
                    let form = last_name(&it.value);
                    self.annotating(
                        form != "Literal" && (form != "Annotated" || position == 0),
                        item,
                    );
                }
            }
            Expr::Subscript(it) if it.slice.is_string_literal_expr() => {
                let object = self.operand(&it.value);
                self.key_of(object, &it.slice);
            }
            // Until its quote and its bracket are closed, a key is read as the start of a slice.
            Expr::Subscript(it)
                if let Expr::Slice(ast::ExprSlice { lower: Some(key), .. }) = &*it.slice
                    && key.is_string_literal_expr() =>
            {
                let object = self.operand(&it.value);
                self.key_of(object, key);
                self.visit_expr(&it.slice);
            }
            Expr::Compare(it) if it.ops.len() == 1 => self.comparison(it),
            Expr::Lambda(it) => {
                it.parameters.iter().for_each(|list| self.visit_parameters(list));
                let (span, header_end) = (span_of(it), it.body.start().to_u32().saturating_sub(1));
                let block = Block { span, name: span.start, header_end, is_lambda: true };
                self.body(block, it.parameters.as_deref(), |this| this.visit_expr(&it.body));
            }
            Expr::ListComp(it) => self.comprehension(expression, &it.generators, &[&it.elt]),
            Expr::SetComp(it) => self.comprehension(expression, &it.generators, &[&it.elt]),
            Expr::Generator(it) => self.comprehension(expression, &it.generators, &[&it.elt]),
            Expr::DictComp(it) => {
                self.comprehension(expression, &it.generators, &[&it.key, &it.value])
            }
            _ => walk::walk_expr(self, expression),
        }
    }

    fn visit_except_handler(&mut self, handler: &'a ast::ExceptHandler) {
        let ast::ExceptHandler::ExceptHandler(it) = handler;
        it.name.iter().for_each(|name| self.define(name));
        walk::walk_except_handler(self, handler);
    }

    fn visit_type_param(&mut self, parameter: &'a ast::TypeParam) {
        self.define(parameter.name());
        let outer = std::mem::replace(&mut self.is_in_annotation, true);
        walk::walk_type_param(self, parameter);
        self.is_in_annotation = outer;
    }

    fn visit_pattern(&mut self, pattern: &'a Pattern) {
        match pattern {
            Pattern::MatchAs(ast::PatternMatchAs { name, .. })
            | Pattern::MatchStar(ast::PatternMatchStar { name, .. })
            | Pattern::MatchMapping(ast::PatternMatchMapping { rest: name, .. }) => {
                name.iter().for_each(|name| self.define(name));
            }
            Pattern::MatchClass(it) => {
                let class = self.operand(&it.cls);
                for ast::PatternKeyword { attr, .. } in &it.arguments.keywords {
                    self.add(attr, span_of(attr), Role::Attribute(class), false);
                }
                return self.visit_pattern_arguments(&it.arguments);
            }
            _ => {}
        }
        walk::walk_pattern(self, pattern);
    }
}
