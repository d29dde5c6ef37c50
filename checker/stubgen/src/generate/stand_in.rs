//! A function that takes the place of a failed import, and so is meant to have the import's signature.

use super::{Writer, layout};
use pysem_inference::Reach;
use pysem_types::{DefinitionId, ModuleId, Name};
use ruff_python_ast::visitor::source_order::{SourceOrderVisitor, walk_expr};
use ruff_python_ast::{Expr, ExprName, Stmt, StmtFunctionDef};
use ruff_text_size::Ranged;

/// For whatever platform or version.
fn definitions<'s>(body: &'s [Stmt], name: &str) -> Vec<&'s StmtFunctionDef> {
    let each = body.iter().flat_map(|statement| match statement {
        Stmt::FunctionDef(it) if it.name.as_str() == name => vec![it],
        Stmt::If(it) => {
            let clauses =
                [&it.body].into_iter().chain(it.elif_else_clauses.iter().map(|it| &it.body));
            clauses.map(|it| definitions(it, name)).find(|it| !it.is_empty()).unwrap_or_default()
        }
        _ => Vec::new(),
    });
    each.collect()
}

#[derive(Default)]
struct Names<'a>(Vec<&'a ExprName>);

impl<'a> SourceOrderVisitor<'a> for Names<'a> {
    fn visit_expr(&mut self, expression: &'a Expr) {
        self.0.extend(expression.as_name_expr());
        walk_expr(self, expression);
    }
}

impl Writer<'_> {
    /// Nothing, if the function's own body says more than the import can.
    pub(super) fn stand_in(
        &mut self,
        code: &StmtFunctionDef,
        import: DefinitionId,
    ) -> Option<String> {
        let function = self.inquiry.function_of(self.definition_at(&code.name)?)?;
        let only_raises = self.inquiry.general_result(function).is_never();
        (code.returns.is_none() && (only_raises || self.is_conventional())).then_some(())?;
        let declared = self
            .inquiry
            .imported_from(import)
            .and_then(|it| self.declared_elsewhere(it, &code.name));
        let is_unseen = only_raises && self.inquiry.reach(import) != Reach::Found;
        declared.or_else(|| is_unseen.then(|| self.unknown_variable(&code.name)))
    }

    /// The function that a stub has for another platform or version, under a new name.
    fn declared_elsewhere(
        &mut self,
        (module, name): (ModuleId, Name),
        new_name: &str,
    ) -> Option<String> {
        let text = self.inquiry.inference().sources().own_text(module)?;
        let parsed = ruff_python_parser::parse_module(&text).ok()?;
        let [only] = definitions(parsed.suite(), &name)[..] else { return None };
        let mut spelt = |annotation: Option<&Expr>| {
            annotation
                .and_then(|it| self.respelt(module, &text, it))
                .unwrap_or_else(|| self.incomplete())
        };
        let (all, mut texts) = (&only.parameters, Vec::new());
        let first_keyword = all.posonlyargs.len() + all.args.len();
        for (at, parameter) in all.iter().enumerate() {
            let is_starred = at == first_keyword && all.vararg.is_some();
            texts.extend((at == first_keyword && !parameter.is_variadic()).then(|| "*".to_owned()));
            let stars = if is_starred {
                "*"
            } else if parameter.is_variadic() {
                "**"
            } else {
                ""
            };
            let default = if parameter.default().is_some() { " = ..." } else { "" };
            texts.push(format!(
                "{stars}{}: {}{default}",
                parameter.name(),
                spelt(parameter.annotation())
            ));
            texts.extend((at + 1 == all.posonlyargs.len()).then(|| "/".to_owned()));
        }
        let closing = format!(") -> {}: ...", spelt(only.returns.as_deref()));
        let keyword = if only.is_async { "async def" } else { "def" };
        Some(layout::wrapped(&format!("{keyword} {new_name}("), &texts, &closing, 0))
    }

    /// An annotation of another module, if each of its names is public and can be had here.
    fn respelt(&mut self, module: ModuleId, text: &str, annotation: &Expr) -> Option<String> {
        let mut names = Names::default();
        names.visit_expr(annotation);
        let address = |it: &&ExprName| match Name::new(&it.id) {
            name if self.inquiry.is_builtin(module, name) => {
                Some(crate::annotation::standard("builtins", &name))
            }
            name => self.inquiry.origin(module, name).filter(|it| !it.name.starts_with('_')),
        };
        let addresses = names.0.iter().map(address).collect::<Option<Vec<_>>>()?;
        let (mut spelt, mut done) = (String::new(), annotation.start().to_usize());
        for (name, address) in names.0.iter().zip(addresses) {
            spelt += &text[done..name.start().to_usize()];
            spelt += &self.namespace.refer(address);
            done = name.end().to_usize();
        }
        Some(spelt + &text[done..annotation.end().to_usize()]).filter(|it| !it.contains('\n'))
    }
}
