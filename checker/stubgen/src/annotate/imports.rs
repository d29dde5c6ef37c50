//! The names that a module has when a `def` runs, and the imports that give it more.

use pysem_project::Insertion;
use pysem_types::Name;
use ruff_python_ast::{Stmt, StmtIf};
use ruff_text_size::Ranged;
use std::collections::{BTreeMap, BTreeSet};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug)]
pub struct Import {
    /// Whether it stands under `if TYPE_CHECKING`, where it can neither fail nor make a cycle.
    pub is_guarded: bool,
    pub module: Name,
    pub name: Name,
}

pub struct Preamble {
    /// Where new imports go.
    pub offset: u32,
    /// The empty lines that go before and after them.
    margins: (&'static str, &'static str),
    /// Each name that a plain import or `class` statement at the top level binds, and from where.
    bound_from: BTreeMap<String, u32>,
    pub defers_annotations: bool,
    /// The name by which a leading `import` statement makes each module known.
    modules: BTreeMap<String, String>,
    /// The leading `from` statements, and those under `if TYPE_CHECKING`.
    lists: Vec<List>,
    /// The end of the block under `if TYPE_CHECKING`, and its indentation.
    guard: Option<(u32, String)>,
}

/// The names in a `from … import …` statement.
struct List {
    module: String,
    is_guarded: bool,
    /// Each with where it starts.
    names: Vec<(String, u32)>,
    end: u32,
    /// What parts two names: a comma with a space, or with a line break.
    separator: String,
}

fn indentation(text: &str, offset: usize) -> Option<&str> {
    let before = &text[text[..offset].rfind('\n').map_or(0, |at| at + 1)..offset];
    before.trim().is_empty().then_some(before)
}

fn line_end(text: &str, offset: usize) -> usize {
    text[offset..].find('\n').map_or(text.len(), |it| offset + it + 1)
}

impl List {
    fn of(text: &str, statement: &Stmt, is_guarded: bool) -> Option<Self> {
        let import = statement.as_import_from_stmt().filter(|it| it.level == 0)?;
        let last = import.names.last().filter(|it| it.name.as_str() != "*")?;
        let is_bracketed = text[statement.range()].ends_with(')');
        let own_line = indentation(text, last.start().to_usize()).filter(|_| is_bracketed);
        Some(Self {
            module: import.module.as_ref()?.to_string(),
            is_guarded,
            names: import
                .names
                .iter()
                .map(|it| (it.name.to_string(), it.start().to_u32()))
                .collect(),
            end: last.end().to_u32(),
            separator: own_line.map_or(", ".to_owned(), |it| format!(",\n{it}")),
        })
    }

    /// In alphabetical order, if the list is.
    fn insertion(&self, name: &str) -> Insertion {
        match self.names.iter().find(|it| it.0.as_str() > name && it.0 != "TYPE_CHECKING") {
            Some(&(_, offset)) => Insertion { offset, text: format!("{name}{}", self.separator) },
            None => Insertion { offset: self.end, text: format!("{}{name}", self.separator) },
        }
    }
}

impl Preamble {
    pub fn new(text: &str, statements: &[Stmt]) -> Self {
        let is_docstring =
            |it: &Stmt| it.as_expr_stmt().is_some_and(|it| it.value.is_string_literal_expr());
        let skipped = usize::from(statements.first().is_some_and(is_docstring));
        let imports = statements[skipped..]
            .iter()
            .take_while(|it| it.is_import_stmt() || it.is_import_from_stmt())
            .count();
        let (offset, margins) = match statements[..skipped + imports].last() {
            Some(last) => {
                let end = line_end(text, last.end().to_usize());
                (end, (if imports > 0 { "" } else { "\n" }, ""))
            }
            None => (
                start_with_comments(text, statements.first().map_or(0, |it| it.start().to_usize())),
                ("", "\n\n"),
            ),
        };
        let (mut bound_from, mut defers_annotations) = (BTreeMap::new(), false);
        for statement in statements {
            let names = match statement {
                Stmt::ClassDef(class) => vec![&class.name],
                Stmt::ImportFrom(import) => {
                    let is_future = import.module.as_deref() == Some("__future__");
                    defers_annotations |= is_future
                        && import.names.iter().any(|it| it.name.as_str() == "annotations");
                    import.names.iter().map(|it| it.asname.as_ref().unwrap_or(&it.name)).collect()
                }
                _ => continue,
            };
            for name in names {
                bound_from.entry(name.to_string()).or_insert(statement.end().to_u32());
            }
        }
        let leading = &statements[skipped..skipped + imports];
        let aliases = leading.iter().filter_map(Stmt::as_import_stmt).flat_map(|it| &it.names);
        let modules = aliases
            .map(|it| (it.name.to_string(), it.asname.as_ref().unwrap_or(&it.name).to_string()));
        let is_guard = |it: &&StmtIf| {
            text[it.test.range()].ends_with("TYPE_CHECKING")
                && !it.test.is_unary_op_expr()
                && !it.test.is_bool_op_expr()
        };
        let guarded = statements
            .iter()
            .filter_map(Stmt::as_if_stmt)
            .find(is_guard)
            .map_or(&[][..], |it| &it.body);
        let lists = leading.iter().filter_map(|it| List::of(text, it, false));
        let lists = lists.chain(guarded.iter().filter_map(|it| List::of(text, it, true))).collect();
        let guard = guarded.last().and_then(|last| {
            let end = Some(line_end(text, last.end().to_usize()))
                .filter(|end| text[..*end].ends_with('\n'))?;
            Some((end as u32, indentation(text, last.start().to_usize())?.to_owned()))
        });
        Self {
            offset: offset as u32,
            margins,
            bound_from,
            defers_annotations,
            modules: modules.collect(),
            lists,
            guard,
        }
    }

    /// The name that a leading `import` has given a module.
    pub fn module_name(&self, module: &str) -> Option<&str> {
        self.modules.get(module).map(String::as_str)
    }

    pub fn imports_from(&self, module: &str) -> bool {
        self.lists.iter().any(|it| !it.is_guarded && it.module == module)
    }

    pub fn has_guard(&self) -> bool {
        self.guard.is_some()
    }

    /// Whether the name is sure to have its value when the code at an offset runs.
    pub fn has_bound(&self, name: &str, offset: u32) -> bool {
        self.bound_from.get(name).is_some_and(|from| *from <= offset)
    }

    /// A plain `import` statement.
    pub fn module_insertion(&self, module: &str) -> Insertion {
        let (before, after) = self.margins;
        Insertion { offset: self.offset, text: format!("{before}import {module}\n{after}") }
    }

    /// A name joins a statement for its module, if there is one.
    pub fn insertions(&self, imports: &BTreeSet<Import>) -> Vec<Insertion> {
        let (mut all, mut rest) = (Vec::new(), Vec::new());
        for import in imports {
            let is_its = |it: &&List| {
                it.is_guarded == import.is_guarded && it.module == import.module.as_str()
            };
            match self.lists.iter().find(is_its) {
                Some(list) => all.push(list.insertion(&import.name)),
                None => rest.push(import),
            }
        }
        let statements = |is_guarded: bool, indentation: &str| {
            let groups = rest.chunk_by(|a, b| (a.is_guarded, a.module) == (b.is_guarded, b.module));
            let statement = |group: &[&Import]| {
                let mut names: Vec<_> = group.iter().map(|it| it.name.as_str()).collect();
                names.sort_by_key(|name| *name != "TYPE_CHECKING");
                format!("{indentation}from {} import {}\n", group[0].module, names.join(", "))
            };
            groups.filter(|it| it[0].is_guarded == is_guarded).map(statement).collect::<String>()
        };
        let mut text = statements(false, "");
        match (&self.guard, statements(true, "    ")) {
            (_, guarded) if guarded.is_empty() => {}
            (Some((offset, indentation)), _) => {
                all.push(Insertion { offset: *offset, text: statements(true, indentation) })
            }
            (None, guarded) => text += &format!("\nif TYPE_CHECKING:\n{guarded}"),
        }
        let (before, after) = self.margins;
        all.extend(
            (!text.is_empty())
                .then(|| Insertion { offset: self.offset, text: format!("{before}{text}{after}") }),
        );
        all
    }
}

/// The start of the comments directly above a statement, unless they head the file.
fn start_with_comments(text: &str, statement: usize) -> usize {
    let is_comment = |line: &&str| line.starts_with('#');
    let above: usize =
        text[..statement].split_inclusive('\n').rev().take_while(is_comment).map(str::len).sum();
    // An encoding may be declared on the second line.
    let is_heading = text[..statement - above].matches('\n').count() < 2;
    if is_heading { statement } else { statement - above }
}
