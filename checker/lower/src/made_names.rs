//! The attributes that calls ask an object mapper to make, as `annotate(total=…)` does.

use crate::word::Word;
use ruff_python_ast::{Expr, ExprCall};

impl Word {
    /// Stands for a call that makes an attribute of this name. The empty name is a computed one.
    pub fn made(name: &str) -> Self {
        Self(Self::of(name).0.rotate_left(13) ^ 0x9e37_79b9)
    }

    /// The same, for the far side of a relation.
    pub fn related(name: &str) -> Self {
        Self(!Self::made(name).0)
    }
}

fn text(expression: &Expr) -> &str {
    match expression {
        Expr::StringLiteral(string) => string.value.to_str(),
        // `backref("books", lazy="dynamic")`
        Expr::Call(call) => match call.arguments.args.first() {
            Some(Expr::StringLiteral(string)) => string.value.to_str(),
            _ => "",
        },
        _ => "",
    }
}

pub(crate) fn add(call: &ExprCall, callee: &str, words: &mut Vec<Word>) {
    let arguments = &call.arguments;
    match callee {
        "raw" | "extra" => words.push(Word::made("")),
        "add_to_class" => words.extend(arguments.args.first().map(|it| Word::made(text(it)))),
        "contribute_to_class" => words.extend(arguments.args.get(1).map(|it| Word::made(text(it)))),
        _ => {}
    }
    for keyword in &arguments.keywords {
        let name = keyword.arg.as_ref().map_or("", |it| it.as_str());
        match (callee, name) {
            ("annotate" | "alias" | "values", _) => words.push(Word::made(name)),
            (_, "to_attr" | "backref") => words.push(Word::made(text(&keyword.value))),
            // Migrations, which name each target with `to`, also keep the names that are gone.
            (_, "related_name" | "related_query_name")
                if arguments.find_keyword("to").is_none() =>
            {
                words.push(Word::related(text(&keyword.value)))
            }
            _ => {}
        }
    }
}
