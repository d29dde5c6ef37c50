//! The names that a module's or a class's body binds, each with the one statement that a stub keeps.
//!
//! Tests of the version and the platform stay as branches. Every other compound statement is
//! flattened, since a stub declares each name once.

use super::Writer;
use super::expression::dotted_name;
use super::imports::ImportLine;
use pysem_inference::Reach;
use pysem_types::DefinitionId;
use ruff_python_ast::{
    BoolOp, CmpOp, ExceptHandler, Expr, Stmt, StmtClassDef, StmtFunctionDef, StmtIf, StmtTypeAlias,
};
use ruff_text_size::Ranged;
use rustc_hash::FxHashMap;

/// The test of each clause of an `if` statement. That of `else` is nothing.
pub type Tests = Vec<Option<String>>;

#[derive(Default)]
pub struct Outline<'a> {
    pub bindings: Vec<Binding<'a>>,
    pub stars: Vec<ImportLine>,
    pub branches: Vec<Tests>,
    /// The position of the last function of each name.
    functions: FxHashMap<&'a str, usize>,
    /// Each `import *`, with the number of bindings before it.
    pub(super) unresolved_stars: Vec<(ImportLine, DefinitionId, usize)>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Branch {
    pub statement: usize,
    pub clause: usize,
}

pub struct Binding<'a> {
    pub name: &'a str,
    /// Nothing, in a branch for another version or platform.
    pub definition: Option<DefinitionId>,
    pub declaration: Declaration<'a>,
    pub branch: Option<Branch>,
    pub is_conditional: bool,
    /// An import of the same name that fails here.
    pub failed_import: Option<DefinitionId>,
}

pub enum Declaration<'a> {
    /// One function, a run of overloads, or the accessors of a property.
    Functions(Vec<&'a StmtFunctionDef>),
    Class(&'a StmtClassDef),
    Import(ImportLine),
    Alias(&'a StmtTypeAlias),
    Variable {
        annotation: Option<&'a Expr>,
        value: Option<&'a Expr>,
    },
}

#[derive(Clone, Copy, Default)]
struct Context {
    branch: Option<Branch>,
    is_conditional: bool,
    /// Whether the code is kept although it does not run on the version that is checked.
    is_elsewhere: bool,
}

impl<'a> Writer<'a> {
    pub(super) fn outline(&self, body: &'a [Stmt]) -> Outline<'a> {
        let mut outline = Outline::default();
        self.gather(body, Context::default(), &mut outline);
        self.resolve_stars(&mut outline);
        let mut by_name: FxHashMap<&str, Vec<usize>> = FxHashMap::default();
        for (at, binding) in outline.bindings.iter().enumerate() {
            by_name.entry(binding.name).or_default().push(at);
        }
        let mut is_kept = vec![false; outline.bindings.len()];
        for rivals in by_name.values() {
            let imports = rivals
                .iter()
                .map(|at| &outline.bindings[*at])
                .filter(|it| it.is_conditional && matches!(it.declaration, Declaration::Import(_)));
            let failed = imports
                .filter_map(|it| it.definition)
                .find(|it| self.inquiry.reach(*it) != Reach::Found);
            rivals.iter().for_each(|at| outline.bindings[*at].failed_import = failed);
            self.settle(rivals, &mut outline.bindings)
                .into_iter()
                .for_each(|at| is_kept[at] = true);
        }
        let mut flags = is_kept.into_iter();
        outline.bindings.retain(|_| flags.next() == Some(true));
        outline
    }

    pub(super) fn definition_at(&self, name: &impl Ranged) -> Option<DefinitionId> {
        self.definitions.get(&name.start().to_u32()).copied()
    }

    fn gather(&self, body: &'a [Stmt], context: Context, outline: &mut Outline<'a>) {
        let conditional = Context { is_conditional: true, ..context };
        for statement in body {
            let mut bind = |name: &'a str, definition: Option<DefinitionId>, declaration| {
                outline.bind(name, definition, declaration, context)
            };
            match statement {
                Stmt::FunctionDef(it) => self.gather_function(it, context, outline),
                Stmt::ClassDef(it) => {
                    bind(&it.name, self.definition_at(&it.name), Declaration::Class(it))
                }
                Stmt::TypeAlias(it) => {
                    if let Expr::Name(name) = &*it.name {
                        bind(&name.id, self.definition_at(name), Declaration::Alias(it));
                    }
                }
                Stmt::AnnAssign(it) => {
                    if let Expr::Name(name) = &*it.target {
                        let (annotation, value) = (Some(&*it.annotation), it.value.as_deref());
                        bind(
                            &name.id,
                            self.definition_at(name),
                            Declaration::Variable { annotation, value },
                        );
                    }
                }
                Stmt::Assign(it) => it.targets.iter().for_each(|target| {
                    self.gather_target(target, Some(&it.value), context, outline)
                }),
                Stmt::Import(_) | Stmt::ImportFrom(_) => {
                    for (name, definition, line) in self.import_lines(statement) {
                        match (name, definition) {
                            ("*", Some(id)) => {
                                outline.unresolved_stars.push((line, id, outline.bindings.len()))
                            }
                            ("*", None) => {}
                            _ => outline.bind(name, definition, Declaration::Import(line), context),
                        }
                    }
                }
                Stmt::Delete(it) if !context.is_conditional && context.branch.is_none() => {
                    let is_deleted = |name: &str| {
                        it.targets.iter().filter_map(Expr::as_name_expr).any(|it| it.id == name)
                    };
                    outline
                        .bindings
                        .iter_mut()
                        .filter(|it| is_deleted(it.name))
                        .for_each(|it| it.name = "");
                }
                Stmt::If(it) => self.gather_if(it, context, outline),
                Stmt::Try(it) => {
                    self.gather(&it.body, conditional, outline);
                    self.gather(&it.orelse, conditional, outline);
                    for ExceptHandler::ExceptHandler(handler) in &it.handlers {
                        self.gather(&handler.body, conditional, outline);
                    }
                    self.gather(&it.finalbody, context, outline);
                }
                Stmt::With(it) => {
                    let targets = it.items.iter().filter_map(|item| item.optional_vars.as_deref());
                    targets.for_each(|target| self.gather_target(target, None, context, outline));
                    self.gather(&it.body, context, outline);
                }
                Stmt::For(it) => {
                    self.gather_target(&it.target, None, conditional, outline);
                    self.gather(&it.body, conditional, outline);
                }
                Stmt::While(it) => self.gather(&it.body, conditional, outline),
                Stmt::Match(it) => {
                    it.cases.iter().for_each(|case| self.gather(&case.body, conditional, outline))
                }
                _ => {}
            }
        }
    }

    fn gather_target(
        &self,
        target: &'a Expr,
        value: Option<&'a Expr>,
        context: Context,
        outline: &mut Outline<'a>,
    ) {
        let parts = match target {
            Expr::Name(name) => {
                let declaration = Declaration::Variable { annotation: None, value };
                return outline.bind(&name.id, self.definition_at(name), declaration, context);
            }
            Expr::Tuple(tuple) => &tuple.elts[..],
            Expr::List(list) => &list.elts[..],
            Expr::Starred(starred) => std::slice::from_ref(&*starred.value),
            _ => &[],
        };
        parts.iter().for_each(|part| self.gather_target(part, None, context, outline));
    }

    fn gather_function(
        &self,
        function: &'a StmtFunctionDef,
        context: Context,
        outline: &mut Outline<'a>,
    ) {
        let (name, definition) = (function.name.as_str(), self.definition_at(&function.name));
        if definition.is_none() && !context.is_elsewhere {
            return;
        }
        let has = |function: &StmtFunctionDef, is_it: &dyn Fn(&str) -> bool| {
            function
                .decorator_list
                .iter()
                .filter_map(|it| dotted_name(&it.expression))
                .any(|it| is_it(&it))
        };
        let is_overload = |function: &StmtFunctionDef| {
            has(function, &|it| it.rsplit('.').next() == Some("overload"))
        };
        let is_accessor =
            has(function, &|it| matches!(it.strip_prefix(name), Some(".setter" | ".deleter")));
        let earlier = outline.functions.get(name).map(|at| &mut outline.bindings[*at]);
        let earlier = earlier.filter(|it| it.branch == context.branch || it.branch.is_none());
        match earlier.map(|it| &mut it.declaration) {
            Some(Declaration::Functions(group)) if is_accessor || is_overload(group[0]) => {
                group.extend((is_accessor || is_overload(function)).then_some(function))
            }
            _ => {
                outline.functions.insert(name, outline.bindings.len());
                outline.bind(name, definition, Declaration::Functions(vec![function]), context);
            }
        }
    }

    fn gather_if(&self, statement: &'a StmtIf, context: Context, outline: &mut Outline<'a>) {
        let rest = statement.elif_else_clauses.iter().map(|it| (it.test.as_ref(), &it.body));
        let clauses: Vec<_> =
            std::iter::once((Some(&*statement.test), &statement.body)).chain(rest).collect();
        let tests = clauses
            .iter()
            .map(|it| it.0.map_or(Some(None), |test| self.static_test(test).map(Some)));
        let kept: Option<Tests> = tests.collect::<Option<_>>().filter(|_| context.branch.is_none());
        let number = kept.is_some().then_some(outline.branches.len());
        outline.branches.extend(kept);
        for (clause, (test, body)) in clauses.into_iter().enumerate() {
            let inner = match number {
                Some(statement) => {
                    let range = body
                        .first()
                        .zip(body.last())
                        .map(|it| it.0.start().to_u32()..it.1.end().to_u32());
                    let is_elsewhere =
                        range.is_some_and(|it| self.definitions.range(it).next().is_none());
                    Context { branch: Some(Branch { statement, clause }), is_elsewhere, ..context }
                }
                None if test.is_some_and(asks_if_main) => continue,
                None => Context { is_conditional: true, ..context },
            };
            self.gather(body, inner, outline);
        }
    }

    /// The text of a test of the version or the platform that every checker can decide, and that
    /// some supported version fails.
    fn static_test(&self, test: &Expr) -> Option<String> {
        let quoted =
            |text: &Expr| Some(format!("{:?}", text.as_string_literal_expr()?.value.to_str()));
        match test {
            Expr::BoolOp(it) => {
                let part = |part: &Expr| self.static_test(part).filter(|_| !part.is_bool_op_expr());
                let parts: Vec<String> = it.values.iter().map(part).collect::<Option<_>>()?;
                Some(parts.join(if it.op == BoolOp::And { " and " } else { " or " }))
            }
            Expr::Call(call) if dotted_name(&call.func)? == "sys.platform.startswith" => {
                Some(format!("sys.platform.startswith({})", quoted(call.arguments.args.first()?)?))
            }
            Expr::Compare(it) => {
                match (dotted_name(&it.left)?.as_str(), &*it.ops, &*it.comparators) {
                    ("sys.platform", [sign @ (CmpOp::Eq | CmpOp::NotEq)], [name]) => {
                        Some(format!("sys.platform {} {}", sign.as_str(), quoted(name)?))
                    }
                    (
                        "sys.version_info",
                        [sign @ (CmpOp::GtE | CmpOp::Lt)],
                        [Expr::Tuple(version)],
                    ) => {
                        let number = |it: &Expr| self.source[it.range()].parse::<u8>().ok();
                        match version.elts.iter().map(number).collect::<Option<Vec<u8>>>()?[..] {
                            [3, minor @ 10..=u8::MAX] => {
                                Some(format!("sys.version_info {} (3, {minor})", sign.as_str()))
                            }
                            _ => None,
                        }
                    }
                    _ => None,
                }
            }
            _ => None,
        }
    }

    /// Of the bindings of one name, those that the stub keeps: one, or one for each branch.
    fn settle(&self, rivals: &[usize], bindings: &mut [Binding<'a>]) -> Vec<usize> {
        let is_package_import = |at: &usize| matches!(&bindings[*at].declaration, Declaration::Import(line) if line.binds_package());
        if bindings[rivals[0]].name.is_empty() {
            return Vec::new();
        }
        if rivals.iter().all(is_package_import) {
            let declared =
                rivals.iter().copied().filter(|at| self.rank(&bindings[*at]) < UNDECLARED);
            return Some(declared.collect::<Vec<_>>())
                .filter(|it| !it.is_empty())
                .unwrap_or(vec![rivals[0]]);
        }
        let statement = |at: &usize| bindings[*at].branch.map(|it| it.statement);
        if rivals.iter().all(|at| statement(at) == statement(&rivals[0])) {
            let clauses = rivals.chunk_by(|a, b| bindings[*a].branch == bindings[*b].branch);
            return clauses.filter_map(|clause| self.best(clause, bindings)).collect();
        }
        let here: Vec<usize> =
            rivals.iter().copied().filter(|at| bindings[*at].definition.is_some()).collect();
        let best = self.best(&here, bindings);
        best.inspect(|at| bindings[*at].branch = None).into_iter().collect()
    }

    /// A declaration stands. Otherwise the last statement that always runs does, or one after it.
    fn best(&self, rivals: &[usize], bindings: &[Binding]) -> Option<usize> {
        let is_annotated = |at: &usize| {
            matches!(bindings[*at].declaration, Declaration::Variable { annotation: Some(_), .. })
        };
        let start = rivals.iter().rposition(|at| !bindings[*at].is_conditional).unwrap_or(0);
        let live = rivals[start..].iter().copied();
        rivals
            .iter()
            .copied()
            .find(is_annotated)
            .or_else(|| live.min_by_key(|at| self.rank(&bindings[*at])))
    }

    fn rank(&self, binding: &Binding) -> u8 {
        match (&binding.declaration, binding.definition) {
            (Declaration::Import(line), _) if line.is_undeclared => UNDECLARED,
            // A stub cannot pass on the `a` of `import a.b`.
            (Declaration::Import(line), _) if line.binds_package() && line.is_dotted() => 2,
            (Declaration::Import(_), Some(id)) if self.inquiry.reach(id) == Reach::NotInstalled => {
                1
            }
            (Declaration::Variable { .. }, _) if !self.is_type(binding) => 2,
            _ => 0,
        }
    }
}

/// The rank of an import that a stub cannot repeat, which is the worst.
const UNDECLARED: u8 = 3;

impl<'a> Outline<'a> {
    fn bind(
        &mut self,
        name: &'a str,
        definition: Option<DefinitionId>,
        declaration: Declaration<'a>,
        context: Context,
    ) {
        if definition.is_some() || context.is_elsewhere {
            let Context { branch, is_conditional, .. } = context;
            self.bindings.push(Binding {
                name,
                definition,
                declaration,
                branch,
                is_conditional,
                failed_import: None,
            });
        }
    }
}

fn asks_if_main(test: &Expr) -> bool {
    test.as_compare_expr().is_some_and(|it| {
        let sides = || std::iter::once(&*it.left).chain(&it.comparators);
        *it.ops == [CmpOp::Eq]
            && sides().filter_map(Expr::as_name_expr).any(|it| it.id == "__name__")
            && sides()
                .filter_map(Expr::as_string_literal_expr)
                .any(|it| it.value.to_str() == "__main__")
    })
}
