//! `pysem stubs --update`: gives an edited stub the names that its source has gained, and takes out
//! those that it has lost. Every other byte stays.

use crate::drift::NameChange;
use ruff_python_ast::visitor::source_order::{SourceOrderVisitor, walk_expr};
use ruff_python_ast::{Expr, Stmt};
use ruff_text_size::{Ranged, TextRange};
use std::collections::BTreeSet;
use std::ops::Range;

pub struct Refreshed {
    pub text: String,
    /// Dotted names.
    pub added: Vec<String>,
    pub removed: Vec<String>,
}

/// A stub's text with its statements.
struct Stub<'a> {
    text: &'a str,
    body: &'a [Stmt],
}

fn bound_names(statement: &Stmt) -> Vec<&str> {
    let name = |target: &'_ Expr| target.as_name_expr().is_some();
    let targets: Vec<&Expr> = match statement {
        Stmt::FunctionDef(it) => return vec![it.name.as_str()],
        Stmt::ClassDef(it) => return vec![it.name.as_str()],
        Stmt::Import(_) | Stmt::ImportFrom(_) => {
            return aliases(statement).iter().map(alias_name).collect();
        }
        Stmt::AnnAssign(it) => vec![&it.target],
        Stmt::TypeAlias(it) => vec![&it.name],
        Stmt::Assign(it) => it.targets.iter().filter(|it| name(it)).collect(),
        _ => Vec::new(),
    };
    targets.into_iter().filter_map(Expr::as_name_expr).map(|it| it.id.as_str()).collect()
}

fn aliases(statement: &Stmt) -> &[ruff_python_ast::Alias] {
    match statement {
        Stmt::Import(it) => &it.names,
        Stmt::ImportFrom(it) => &it.names,
        _ => &[],
    }
}

fn alias_name(alias: &ruff_python_ast::Alias) -> &str {
    alias.asname.as_ref().unwrap_or(&alias.name).split('.').next().unwrap_or_default()
}

/// The statements of a block and of the `if` statements in it, each with the block that holds it.
fn flattened(body: &[Stmt]) -> Vec<(&Stmt, &[Stmt])> {
    let each = body.iter().flat_map(|statement| match statement {
        Stmt::If(it) => {
            let clauses = it.elif_else_clauses.iter().map(|it| &it.body[..]);
            [&it.body[..]].into_iter().chain(clauses).flat_map(flattened).collect()
        }
        _ => vec![(statement, body)],
    });
    each.collect()
}

fn binding<'a>(body: &'a [Stmt], name: &str) -> Vec<(&'a Stmt, &'a [Stmt])> {
    flattened(body).into_iter().filter(|it| bound_names(it.0).contains(&name)).collect()
}

/// The names that the stub declares in a way of its own, which new declarations must not take.
pub fn own_names(text: &str) -> Vec<String> {
    let Ok(parsed) = ruff_python_parser::parse_module(text) else { return Vec::new() };
    let is_plain_variable = |statement: &Stmt| {
        let call = statement.as_assign_stmt().and_then(|it| it.value.as_call_expr());
        call.is_some_and(|it| text[it.func.range()].ends_with("TypeVar") && it.arguments.len() == 1)
    };
    let declared = flattened(parsed.suite()).into_iter().map(|it| it.0);
    let own = declared.filter(|it| aliases(it).is_empty() && !is_plain_variable(it));
    own.flat_map(bound_names).filter(|it| it.starts_with('_')).map(str::to_owned).collect()
}

#[derive(Default)]
struct Mentions<'a>(Vec<&'a str>);

impl<'a> SourceOrderVisitor<'a> for Mentions<'a> {
    fn visit_expr(&mut self, expression: &'a Expr) {
        self.0.extend(
            expression.as_name_expr().filter(|it| it.ctx.is_load()).map(|it| it.id.as_str()),
        );
        walk_expr(self, expression);
    }
}

impl<'a> Stub<'a> {
    /// The body of the class with a dotted name, or of the module for an empty one.
    fn holder(&self, path: &str) -> Option<&'a [Stmt]> {
        path.split('.').filter(|it| !it.is_empty()).try_fold(self.body, |body, name| {
            binding(body, name).iter().find_map(|it| Some(&it.0.as_class_def_stmt()?.body[..]))
        })
    }

    fn line_start(&self, offset: usize) -> usize {
        self.text[..offset].rfind('\n').map_or(0, |at| at + 1)
    }

    fn line_end(&self, offset: usize) -> usize {
        self.text[offset..].find('\n').map_or(self.text.len(), |at| offset + at + 1)
    }

    /// What stands before a statement on its line, if that is only white space.
    fn indentation(&self, statement: &Stmt) -> Option<&'a str> {
        let start = statement.start().to_usize();
        let before = self.text[self.line_start(start)..start].trim_start_matches('\u{feff}');
        before.trim().is_empty().then_some(before)
    }

    /// The lines of a statement, with another indentation.
    fn lines(&self, statement: &Stmt, indentation: &str) -> String {
        let (own, end) = (
            self.indentation(statement).unwrap_or_default(),
            self.line_end(statement.end().to_usize()),
        );
        let lines = self.text[statement.start().to_usize()..end].lines().enumerate();
        let shifted = lines.map(|(at, line)| {
            let line = if at > 0 { line.strip_prefix(own).unwrap_or(line) } else { line };
            let depth = (line.len() - line.trim_start_matches(' ').len()) / 4;
            match indentation.contains('\t') {
                _ if line.is_empty() => "\n".to_owned(),
                true => format!("{indentation}{}{}\n", "\t".repeat(depth), line.trim_start()),
                false => format!("{indentation}{line}\n"),
            }
        });
        shifted.collect()
    }

    /// An item of a list, with the comma that parts it from a neighbour.
    fn with_comma(items: &[TextRange], at: usize) -> Range<usize> {
        let range = match (items.get(at + 1), at.checked_sub(1)) {
            (Some(next), _) => items[at].start()..next.start(),
            (None, Some(before)) => items[before].end()..items[at].end(),
            (None, None) => items[at].start()..items[at].end(),
        };
        range.start.to_usize()..range.end.to_usize()
    }

    fn exports(&self) -> Option<&'a ruff_python_ast::ExprList> {
        self.body.iter().filter(|it| bound_names(it) == ["__all__"]).find_map(|it| match it {
            Stmt::Assign(it) => it.value.as_list_expr(),
            Stmt::AnnAssign(it) => it.value.as_ref()?.as_list_expr(),
            _ => None,
        })
    }

    fn export(&self, name: &str) -> Option<usize> {
        let is_it =
            |it: &Expr| it.as_string_literal_expr().is_some_and(|it| it.value.to_str() == name);
        self.exports()?.elts.iter().position(is_it)
    }

    /// One step of taking a name out. Nothing, once it is gone.
    fn removal(&self, path: &str, name: &str) -> Option<(Range<usize>, &'static str)> {
        let Some(&(statement, block)) = binding(self.holder(path)?, name).first() else {
            let at = self.export(name).filter(|_| path.is_empty())?;
            let list = self.exports()?;
            let items: Vec<TextRange> = list.elts.iter().map(Ranged::range).collect();
            return Some(if items.len() == 1 {
                (list.range().into(), "[]")
            } else {
                (Self::with_comma(&items, at), "")
            });
        };
        if let all @ [_, _, ..] = aliases(statement) {
            let at = all.iter().position(|it| alias_name(it) == name)?;
            return Some((
                Self::with_comma(&all.iter().map(Ranged::range).collect::<Vec<_>>(), at),
                "",
            ));
        }
        (bound_names(statement).len() == 1).then_some(())?;
        let Range { start, end } = statement.range().into();
        let rest = self.text[end..self.line_end(end)].trim();
        let is_needed = block.len() == 1 && !std::ptr::eq(block, self.body);
        Some(match self.indentation(statement) {
            Some(before) if !is_needed && (rest.is_empty() || rest.starts_with('#')) => {
                (start - before.len()..self.line_end(end), "")
            }
            _ => (start..end, "..."),
        })
    }

    /// Where new members of a class, or new statements of the module, go and what they replace.
    fn addition(
        &self,
        path: &str,
        new: &Stub,
        statements: &[&Stmt],
    ) -> Option<(Range<usize>, String)> {
        let body = self.holder(path)?;
        let text = |indentation: &str| {
            statements.iter().map(|it| new.lines(it, indentation)).collect::<String>()
        };
        let opening =
            |end: usize| if end == 0 || self.text[..end].ends_with('\n') { "" } else { "\n" };
        if path.is_empty() {
            let end = self.text.len();
            let is_apart = body
                .last()
                .into_iter()
                .chain(statements.iter().copied())
                .any(Stmt::is_class_def_stmt);
            return Some((
                end..end,
                format!("{}{}{}", opening(end), if is_apart { "\n" } else { "" }, text("")),
            ));
        }
        let (first, last) = body.first().zip(body.last())?;
        let end = self.line_end(last.end().to_usize());
        Some(match self.indentation(first) {
            Some(indentation) => (end..end, format!("{}{}", opening(end), text(indentation))),
            // The body stands on the line of its `class`.
            None => {
                let (start, comment) =
                    (first.start().to_usize(), self.text[last.end().to_usize()..end].trim_end());
                let line = &self.text[self.line_start(start)..];
                let indentation = format!("{}    ", &line[..line.len() - line.trim_start().len()]);
                let kept = body.iter().filter(|it| !it.is_pass_stmt() && !it.is_expr_stmt());
                let kept: String =
                    kept.map(|it| format!("{indentation}{}\n", &self.text[it.range()])).collect();
                (
                    self.text[..start].trim_end().len()..end,
                    format!("{comment}\n{kept}{}", text(&indentation)),
                )
            }
        })
    }

    /// The edit that imports one name as `new` does.
    fn import(&self, new: &Stub, statement: &Stmt, name: &str) -> Option<(Range<usize>, String)> {
        let clause =
            &new.text[aliases(statement).iter().find(|it| alias_name(it) == name)?.range()];
        let source = |it: &Stmt| {
            it.as_import_from_stmt()
                .map(|it| (it.level, it.module.as_ref().map(|it| it.to_string())))
        };
        let is_alike = |it: &&Stmt| {
            source(it).is_some()
                && source(it) == source(statement)
                && aliases(it)[0].name.as_str() != "*"
        };
        if let Some(last) = self.body.iter().find(is_alike).and_then(|it| aliases(it).last()) {
            return Some((last.end().to_usize()..last.end().to_usize(), format!(", {clause}")));
        }
        let head = match source(statement) {
            Some((level, module)) => {
                format!("from {}{} ", ".".repeat(level as usize), module.unwrap_or_default())
            }
            None => String::new(),
        };
        let (at, margin) = self.after_imports();
        Some((at..at, format!("{margin}{head}import {clause}\n")))
    }

    /// With the line break that the text lacks there.
    fn after_imports(&self) -> (usize, &'static str) {
        let leading =
            self.body.iter().take_while(|it| !aliases(it).is_empty() || it.is_expr_stmt());
        let at = match (leading.last(), self.body.first()) {
            (Some(last), _) => self.line_end(last.end().to_usize()),
            (None, Some(first)) => first.start().to_usize(),
            (None, None) => self.text.len(),
        };
        (at, if at == self.text.len() && at > 0 && !self.text.ends_with('\n') { "\n" } else { "" })
    }
}

/// A text that is parsed anew for each edit.
struct Draft {
    text: String,
    ending: &'static str,
}

impl Draft {
    /// Whether there was an edit to make.
    fn edit(
        &mut self,
        find: impl FnOnce(&Stub) -> Option<(Range<usize>, String)>,
    ) -> Result<bool, String> {
        let parsed =
            ruff_python_parser::parse_module(&self.text).map_err(|it| it.error.to_string())?;
        let Some((range, new)) = find(&Stub { text: &self.text, body: parsed.suite() }) else {
            return Ok(false);
        };
        self.text.replace_range(range, &new.replace('\n', self.ending));
        Ok(true)
    }

    /// Declares or imports each name that the statements need, and that the stub lacks.
    fn supply(
        &mut self,
        new: &Stub,
        statements: &[&Stmt],
        seen: &mut BTreeSet<String>,
    ) -> Result<(), String> {
        let mut mentions = Mentions::default();
        statements.iter().for_each(|it| mentions.visit_stmt(it));
        for name in mentions.0 {
            let needed: Vec<&Stmt> = binding(new.body, name).into_iter().map(|it| it.0).collect();
            let mut is_lacking = false;
            self.edit(|old| {
                is_lacking = binding(old.body, name).is_empty();
                None
            })?;
            if is_lacking && !needed.is_empty() && seen.insert(name.to_owned()) {
                self.supply(new, &needed, seen)?;
                self.edit(|old| match aliases(needed[0]) {
                    [] => old.addition("", new, &needed),
                    _ => old.import(new, needed[0], name),
                })?;
            }
        }
        Ok(())
    }

    fn add(&mut self, new: &Stub, path: &str, name: &str) -> Result<bool, String> {
        let statements: Vec<&Stmt> =
            new.holder(path).iter().flat_map(|it| binding(it, name)).map(|it| it.0).collect();
        let Some(first) = statements.first() else { return Ok(false) };
        self.supply(new, &statements, &mut BTreeSet::from([name.to_owned()]))?;
        let is_added = self.edit(|old| match aliases(first) {
            // It may have come already, for the sake of another name.
            _ if !binding(old.holder(path)?, name).is_empty() => Some((0..0, String::new())),
            [] => old.addition(path, new, &statements),
            _ => old.import(new, first, name),
        })?;
        self.edit(|old| {
            let list = old.exports().filter(|_| {
                path.is_empty() && new.export(name).is_some() && old.export(name).is_none()
            })?;
            let (at, comma) = list
                .elts
                .last()
                .map_or((list.start().to_usize() + 1, ""), |it| (it.end().to_usize(), ", "));
            Some((at..at, format!("{comma}{name:?}")))
        })?;
        Ok(is_added)
    }
}

/// `new` is the stub that pysem would write today. The error says why a text does not parse.
pub fn refreshed(old: &str, new: &str, changes: &[NameChange]) -> Result<Refreshed, String> {
    let parsed = ruff_python_parser::parse_module(new).map_err(|it| it.error.to_string())?;
    let new = Stub { text: new, body: parsed.suite() };
    let mut draft =
        Draft { text: old.to_owned(), ending: if old.contains("\r\n") { "\r\n" } else { "\n" } };
    let (mut added, mut removed) = (Vec::new(), Vec::new());
    for NameChange { name: dotted, is_new } in changes {
        let (path, name) = dotted.rsplit_once('.').unwrap_or(("", dotted));
        if *is_new {
            added.extend(draft.add(&new, path, name)?.then(|| dotted.clone()));
            continue;
        }
        let before = draft.text.clone();
        while draft.edit(|old| old.removal(path, name).map(|it| (it.0, it.1.to_owned())))? {}
        removed.extend((draft.text != before).then(|| dotted.clone()));
    }
    draft.edit(|_| None)?;
    Ok(Refreshed { text: draft.text, added, removed })
}
