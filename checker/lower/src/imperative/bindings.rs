//! Finds the names that a function or class body binds, before that body is lowered.

use crate::Options;
use crate::parse::Landmarks;
use crate::static_tests::{asks_if_checking, clauses, decide};
use crate::syntax::{Names, sequence, span};
use pysem_types::Name;
use ruff_python_ast::visitor::{self, Visitor};
use ruff_python_ast::{ExceptHandler, Expr, Parameters, Pattern, Stmt, StmtIf};
use ruff_text_size::Ranged;
use rustc_hash::FxHashMap;

#[derive(Clone, Copy, PartialEq, Eq, Default)]
pub enum Owner {
    #[default]
    Here,
    Global,
    Nonlocal,
}

/// What one body does with a name.
#[derive(Clone, Copy, Default)]
pub struct Usage {
    pub owner: Owner,
    /// Where its last assignment takes effect, leaving aside branches that are statically dead.
    pub last_assigned: Option<u32>,
    pub is_assigned_in_dead_branch: bool,
    /// Whether such a branch is dead only to a checker, by a test of `TYPE_CHECKING`.
    pub is_assigned_unseen: bool,
    pub is_annotated: bool,
    /// Whether a `def`, `class`, `import` or `type` statement binds it.
    pub is_declared: bool,
}

#[derive(Default)]
pub struct Bindings {
    pub usages: FxHashMap<Name, Usage>,
    /// The names that scopes inside this one assign through `nonlocal`.
    pub written_by_closures: Vec<Name>,
    pub has_yield: bool,
    pub has_nonlocal: bool,
}

pub struct Search<'a> {
    options: &'a Options,
    landmarks: &'a Landmarks,
    names: &'a mut Names,
    found: Bindings,
    is_dead: bool,
    is_unseen: bool,
}

impl<'a> Search<'a> {
    pub fn new(options: &'a Options, landmarks: &'a Landmarks, names: &'a mut Names) -> Self {
        Self {
            options,
            landmarks,
            names,
            found: Bindings::default(),
            is_dead: false,
            is_unseen: false,
        }
    }

    pub fn in_suite(mut self, suite: &[Stmt]) -> Bindings {
        self.visit_body(suite);
        self.found
    }

    pub fn in_expression(mut self, expression: &Expr) -> Bindings {
        self.visit_expr(expression);
        self.found
    }

    fn usage(&mut self, name: &str) -> &mut Usage {
        self.found.usages.entry(self.names.get(name)).or_default()
    }

    /// Notes an assignment that takes effect at the end of `node`.
    fn assign(&mut self, name: &str, node: &impl Ranged) -> &mut Usage {
        let (is_dead, is_unseen) = (self.is_dead, self.is_unseen);
        let usage = self.usage(name);
        if is_dead {
            usage.is_assigned_in_dead_branch = true;
            usage.is_assigned_unseen |= is_unseen;
        } else {
            usage.last_assigned = usage.last_assigned.max(Some(span(node).end));
        }
        usage
    }

    fn target(&mut self, target: &Expr, node: &impl Ranged) {
        match target {
            Expr::Name(name) => _ = self.assign(&name.id, node),
            Expr::Starred(starred) => self.target(&starred.value, node),
            _ => sequence(target).into_iter().flatten().for_each(|item| self.target(item, node)),
        }
    }

    fn branches(&mut self, statement: &StmtIf) {
        let (was_dead, was_unseen) = (self.is_dead, self.is_unseen);
        let mut is_settled = false;
        for (test, body) in clauses(statement) {
            let truth = test.and_then(|test| decide(test, self.options));
            self.is_unseen |= truth.and(test).is_some_and(asks_if_checking);
            self.is_dead = was_dead || is_settled || truth.is_some();
            test.into_iter().for_each(|test| self.visit_expr(test));
            self.is_dead = was_dead || is_settled || truth == Some(false);
            self.visit_body(body);
            is_settled |= truth == Some(true);
        }
        (self.is_dead, self.is_unseen) = (was_dead, was_unseen);
    }

    /// Looks for `nonlocal` writes in a function, which has `parameters`, or in a class.
    fn nested_scope(&mut self, node: &Stmt, parameters: Option<&Parameters>, body: &[Stmt]) {
        if self.is_dead || !self.landmarks.has_nonlocal(span(node)) {
            return;
        }
        let inner = Search::new(self.options, self.landmarks, self.names).in_suite(body);
        let stops_there = |name: &Name| {
            parameters.is_some_and(|parameters| {
                parameters.includes(name)
                    || inner.usages.get(name).is_some_and(|usage| usage.owner != Owner::Nonlocal)
            })
        };
        let passed_on = inner.written_by_closures.iter().filter(|name| !stops_there(name));
        let own = inner.usages.iter().filter_map(|(name, usage)| {
            (usage.owner == Owner::Nonlocal && usage.last_assigned.is_some()).then_some(name)
        });
        self.found.written_by_closures.extend(passed_on.chain(own));
    }
}

impl<'tree> Visitor<'tree> for Search<'_> {
    fn visit_stmt(&mut self, statement: &'tree Stmt) {
        match statement {
            Stmt::FunctionDef(function) => {
                self.assign(&function.name, statement).is_declared = true;
                function.decorator_list.iter().for_each(|it| self.visit_decorator(it));
                self.visit_parameters(&function.parameters);
                return self.nested_scope(statement, Some(&function.parameters), &function.body);
            }
            Stmt::ClassDef(class) => {
                self.assign(&class.name, statement).is_declared = true;
                class.decorator_list.iter().for_each(|it| self.visit_decorator(it));
                class.arguments.iter().for_each(|it| self.visit_arguments(it));
                return self.nested_scope(statement, None, &class.body);
            }
            Stmt::If(branches) => return self.branches(branches),
            Stmt::TypeAlias(alias) => {
                if let Expr::Name(name) = &*alias.name {
                    self.assign(&name.id, statement).is_declared = true;
                }
            }
            Stmt::Assign(assign) => assign.targets.iter().for_each(|it| self.target(it, statement)),
            Stmt::Delete(delete) => delete.targets.iter().for_each(|it| self.target(it, statement)),
            Stmt::AugAssign(assign) => self.target(&assign.target, statement),
            Stmt::AnnAssign(assign) => {
                if let Expr::Name(name) = &*assign.target {
                    let is_live = !self.is_dead;
                    self.usage(&name.id).is_annotated |= is_live;
                    if assign.value.is_some() || !is_live {
                        self.assign(&name.id, statement);
                    }
                }
            }
            Stmt::For(repeat) => self.target(&repeat.target, &*repeat.iter),
            Stmt::With(with) => {
                for item in &with.items {
                    item.optional_vars.iter().for_each(|target| self.target(target, item));
                }
            }
            Stmt::Global(global) => {
                global.names.iter().for_each(|name| self.usage(name).owner = Owner::Global);
            }
            Stmt::Nonlocal(nonlocal) => {
                self.found.has_nonlocal = true;
                nonlocal.names.iter().for_each(|name| self.usage(name).owner = Owner::Nonlocal);
            }
            _ => {}
        }
        visitor::walk_stmt(self, statement);
    }

    fn visit_alias(&mut self, alias: &'tree ruff_python_ast::Alias) {
        let name = alias.asname.as_ref().unwrap_or(&alias.name);
        self.assign(name.split('.').next().unwrap_or_default(), alias).is_declared = true;
    }

    fn visit_except_handler(&mut self, handler: &'tree ExceptHandler) {
        let ExceptHandler::ExceptHandler(clause) = handler;
        if let Some(name) = &clause.name {
            self.assign(name, name);
        }
        visitor::walk_except_handler(self, handler);
    }

    fn visit_pattern(&mut self, pattern: &'tree Pattern) {
        let name = match pattern {
            Pattern::MatchAs(capture) => capture.name.as_ref(),
            Pattern::MatchStar(star) => star.name.as_ref(),
            Pattern::MatchMapping(mapping) => mapping.rest.as_ref(),
            _ => None,
        };
        if let Some(name) = name {
            self.assign(name, pattern);
        }
        visitor::walk_pattern(self, pattern);
    }

    fn visit_expr(&mut self, expression: &'tree Expr) {
        if !self.landmarks.has_walrus_or_yield(span(expression)) {
            return;
        }
        match expression {
            Expr::Named(walrus) => self.target(&walrus.target, expression),
            Expr::Yield(_) | Expr::YieldFrom(_) => self.found.has_yield = true,
            Expr::Lambda(lambda) => {
                return lambda.parameters.iter().for_each(|it| self.visit_parameters(it));
            }
            _ => {}
        }
        visitor::walk_expr(self, expression);
    }
}
