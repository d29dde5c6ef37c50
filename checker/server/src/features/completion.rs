//! Completion of names, attributes, imported names and keyword arguments.

use super::File;
use super::signature::open_call;
use crate::protocol::Answer;
use crate::syntax::{Operand, is_word_character, span_of, touches};
use pysem_inference::editor::{Category, Target};
use pysem_types::{Name, ParameterKind, Type};
use ruff_python_ast::token::{Token, TokenKind};
use serde_json::{Value, json};
use std::collections::BTreeMap;

pub const KEYWORDS: [&str; 35] = [
    "False", "None", "True", "and", "as", "assert", "async", "await", "break", "class", "continue",
    "def", "del", "elif", "else", "except", "finally", "for", "from", "global", "if", "import",
    "in", "is", "lambda", "nonlocal", "not", "or", "pass", "raise", "return", "try", "while",
    "with", "yield",
];

const KEYWORD_KIND: u8 = 14;

/// The protocol's `CompletionItemKind`.
fn kind(category: Category) -> u8 {
    match category {
        Category::Method => 2,
        Category::Function => 3,
        Category::Field => 5,
        Category::Variable | Category::Parameter => 6,
        Category::Class => 7,
        Category::Module => 9,
        Category::Property => 10,
        Category::TypeParameter => 25,
    }
}

/// The first item with each label. Groups that are added earlier sort first, but private names last.
#[derive(Default)]
struct Items {
    by_label: BTreeMap<String, Value>,
    groups: u8,
}

impl Items {
    fn add(&mut self, group: impl Iterator<Item = (String, u8)>) {
        self.groups += 1;
        for (label, kind) in group {
            let privacy = label.bytes().take(2).take_while(|it| *it == b'_').count();
            let order = format!("{privacy}{}{label}", self.groups);
            let item = json!({ "label": label, "kind": kind, "sortText": order });
            self.by_label.entry(label).or_insert(item);
        }
    }

    fn add_names(&mut self, file: &File<'_>, names: BTreeMap<Name, Option<Target>>) {
        let category =
            |it: Option<Target>| it.map_or(Category::Variable, |it| file.inspector.category(it));
        self.add(names.into_iter().map(|(name, it)| (name.to_string(), kind(category(it)))));
    }
}

pub fn completion(file: &File<'_>, parameters: &Value) -> Answer {
    let (cursor, inspector) = (file.cursor(parameters)?, file.inspector);
    let typed = &file.lines.text[..cursor as usize];
    let (before, word) = typed.split_at(typed.trim_end_matches(is_word_character).len());
    let start = before.len() as u32;
    let statement = statement_before(file, start);
    let kinds: Vec<_> = statement.iter().map(|token| token.kind()).collect();

    let mut items = Items::default();
    match kinds[..] {
        _ if file.syntax.is_in_prose(cursor) || word.starts_with(char::is_numeric) => {}
        [.., TokenKind::Def | TokenKind::Class | TokenKind::As | TokenKind::Float] => {}
        [TokenKind::From | TokenKind::Import, ..] => {
            imported_from(file, &statement)
                .inspect(|it| items.add_names(file, inspector.attribute_names(*it)));
        }
        [.., TokenKind::Dot] => {
            if let Some(object) = object_before(file, &statement) {
                let ty = file.focus([object.span]).operand_type(object);
                items.add_names(file, inspector.attribute_names(ty));
            }
        }
        _ => {
            if matches!(kinds.last(), Some(TokenKind::Lpar | TokenKind::Comma)) {
                items.add(
                    keyword_arguments(file, start)
                        .into_iter()
                        .map(|it| (it, kind(Category::Parameter))),
                );
            }
            let temporaries =
                file.syntax.index.temporaries.iter().filter(|it| touches(it.1, start));
            items.add_names(file, temporaries.map(|it| (it.0, None)).collect());
            let within = file.syntax.within(&file.lines.text, start);
            items.add_names(file, inspector.names_in_scope(file.module, within));
            items.add_names(file, inspector.builtin_names());
            items.add(KEYWORDS.into_iter().map(|keyword| (keyword.to_owned(), KEYWORD_KIND)));
        }
    }
    Ok(json!({ "isIncomplete": false, "items": items.by_label.into_values().collect::<Value>() }))
}

/// The tokens of the statement that is being typed, without comments and layout.
fn statement_before<'a>(file: &'a File<'_>, offset: u32) -> Vec<&'a Token> {
    let ends_statement = |it: &Token| matches!(it.kind(), TokenKind::Newline | TokenKind::Semi);
    let is_layout = |it: &&Token| {
        it.kind().is_trivia() || matches!(it.kind(), TokenKind::Indent | TokenKind::Dedent)
    };
    let statement = file.syntax.tokens_before(offset).rsplit(ends_statement).next();
    statement.unwrap_or_default().iter().filter(|it| !is_layout(it)).collect()
}

/// The module of a `from` statement that has got as far as `import`.
fn imported_from(file: &File<'_>, statement: &[&Token]) -> Option<Type> {
    let end = statement.iter().position(|token| token.kind() == TokenKind::Import)?;
    let written: String =
        statement.get(1..end)?.iter().map(|it| file.lines.slice(span_of(*it))).collect();
    let name = written.trim_start_matches('.');
    let module =
        file.inspector.imported_module(file.module, (written.len() - name.len()) as u32, name)?;
    Some(file.inspector.value(Target::Module(module)))
}

/// The expression before the dot that the tokens end with. It may be in parentheses.
fn object_before(file: &File<'_>, statement: &[&Token]) -> Option<Operand> {
    for token in statement.iter().rev().skip(1) {
        let ends_here = |object: &&Operand| object.span.end == span_of(*token).end;
        let found = file.syntax.index.objects.iter().rfind(ends_here);
        if found.is_some() || token.kind() != TokenKind::Rpar {
            return found.copied();
        }
    }
    None
}

fn keyword_arguments(file: &File<'_>, start: u32) -> Vec<String> {
    let Some(call) = open_call(file, start) else { return Vec::new() };
    let shapes =
        file.inspector.call_shapes(file.focus([call.callee.span]).operand_type(call.callee));
    (shapes.iter().flat_map(|shape| &shape.parameters))
        .filter(|it| matches!(it.kind, ParameterKind::Ordinary | ParameterKind::KeywordOnly))
        .filter_map(|it| it.name.filter(|name| !call.keywords.contains(&name.as_str())))
        .map(|name| format!("{name}="))
        .collect()
}
