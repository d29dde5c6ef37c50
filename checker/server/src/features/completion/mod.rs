//! Completion: finds what kind of thing is being typed, and lists the offers for it.

mod imports;
mod offer;
mod overrides;
mod strings;

use super::File;
use super::callable::signatures_of;
use super::search::closeness;
use super::signature::open_call;
use crate::protocol::{Answer, field};
use crate::syntax::{Operand, is_word_character, span_of, touches};
use offer::{Meaning, Offer, Offers};
use pysem_calculus::term::Span;
use pysem_inference::editor::{Category, Guessing};
use pysem_types::{Name, ParameterKind};
use ruff_python_ast::token::{Token, TokenKind};
use serde_json::{Value, json};

pub const KEYWORDS: [&str; 35] = [
    "False", "None", "True", "and", "as", "assert", "async", "await", "break", "class", "continue",
    "def", "del", "elif", "else", "except", "finally", "for", "from", "global", "if", "import",
    "in", "is", "lambda", "nonlocal", "not", "or", "pass", "raise", "return", "try", "while",
    "with", "yield",
];

/// This many of the best offers come described. A client asks about the others when it shows them.
const DESCRIBED: usize = 10;
const MOST_IMPORTS: usize = 40;
/// With fewer letters than this, nearly any name of any module would do.
const LETTERS_BEFORE_IMPORTS: usize = 2;

pub fn completion(file: &File<'_>, parameters: &Value) -> Answer {
    let cursor = file.cursor(parameters)?;
    let offers = offers_at(file, cursor, None);
    let (preamble, is_incomplete) = (file.preamble(), offers.is_incomplete);
    let item = |(rank, offer): (usize, Offer)| {
        let mut item = offer.item(file, &preamble);
        item["sortText"] = format!("{rank:05}").into();
        if rank < DESCRIBED && offer.is_quick_to_describe(file) {
            offer.describe(file, &mut item);
        } else if offer.can_be_described() {
            item["data"] = json!({ "uri": parameters["textDocument"]["uri"], "position": parameters["position"], "from": offer.source() });
        }
        item
    };
    Ok(
        json!({ "isIncomplete": is_incomplete, "items": offers.sorted().into_iter().enumerate().map(item).collect::<Value>() }),
    )
}

/// The offer is looked for again, so that nothing has to be kept between two requests.
pub fn resolve(file: &File<'_>, item: &Value) -> Answer {
    let (cursor, label) =
        (file.offset(field(item, "/data/position")?), field::<String>(item, "/label")?);
    let mut offers = offers_at(file, cursor, Some(&label)).sorted().into_iter();
    let (found, mut item) = (
        offers.find(|it| it.label == label && it.source() == item["data"]["from"].as_str()),
        item.clone(),
    );
    found.inspect(|offer| offer.describe(file, &mut item));
    Ok(item)
}

/// Those that suit the word before the cursor, or else a label that is `sought`.
fn offers_at(file: &File<'_>, cursor: u32, sought: Option<&str>) -> Offers {
    if let Some(offers) = strings::offers(file, cursor) {
        return offers;
    }
    let (inspector, typed) = (file.inspector, &file.lines.text[..cursor as usize]);
    let (before, word) = typed.split_at(typed.trim_end_matches(is_word_character).len());
    let start = before.len() as u32;
    let statement = statement_before(file, start);
    let kinds: Vec<_> = statement.iter().map(|token| token.kind()).collect();
    let mut offers = Offers::new(sought.unwrap_or(word));
    match kinds[..] {
        _ if file.syntax.is_in_prose(cursor) || word.starts_with(char::is_numeric) => {}
        [.., TokenKind::Def] => {
            offers.add(overrides::offers(file, &statement, Span { start, end: cursor }))
        }
        [.., TokenKind::Class | TokenKind::As | TokenKind::Float] => {}
        // A closing quote asks for completion, as an opening one does.
        _ if typed.ends_with(['"', '\'']) => {}
        [TokenKind::From | TokenKind::Import, ..] => {
            imports::add(file, &statement, start, &mut offers)
        }
        [.., TokenKind::Dot] => {
            if let Some(object) = object_before(file, &statement) {
                let attribute =
                    file.syntax.identifier_at(start).map_or(Name::new(""), |it| it.name);
                let ty = file
                    .focus([object.span])
                    .guessing(Guessing::Unfinished(attribute))
                    .operand_type(object);
                offers.add_names(file, inspector.attribute_names(ty), Some(ty));
            }
        }
        _ => {
            if matches!(kinds.last(), Some(TokenKind::Lpar | TokenKind::Comma | TokenKind::Equal)) {
                offers.add(arguments(file, start));
            }
            add_names(file, start, &mut offers);
        }
    }
    offers
}

fn add_names(file: &File<'_>, start: u32, offers: &mut Offers) {
    let inspector = file.inspector;
    let temporaries = file.syntax.index.temporaries.iter().filter(|it| touches(it.1, start));
    offers.add_names(file, temporaries.map(|it| (it.0, None)).collect(), None);
    offers.add_names(
        file,
        inspector.names_in_scope(file.module, file.syntax.within(&file.lines.text, start)),
        None,
    );
    offers.add_names(file, inspector.builtin_names(), None);
    offers.add(KEYWORDS.map(Offer::keyword));
    offers.is_incomplete = offers.word.chars().count() < LETTERS_BEFORE_IMPORTS;
    if !offers.is_incomplete {
        let first = offers.word.as_bytes()[0];
        let starts_alike =
            |name: &str| name.as_bytes().first().is_some_and(|it| it.eq_ignore_ascii_case(&first));
        let rank = |name: &str| {
            starts_alike(name)
                .then(|| closeness(&offers.word, name))
                .flatten()
                .filter(|it| it.is_prefix() && !offers.has(name))
                .map(|it| it as u8)
        };
        let (found, is_cut) = file.importables(&rank, MOST_IMPORTS);
        offers.is_incomplete = is_cut;
        offers.add(found.into_iter().map(|it| {
            Offer::of(it.name.to_string(), inspector.category(it.target), Meaning::Import(it))
        }));
    }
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

/// The choices that the current argument has, and the keywords that it could start with.
fn arguments(file: &File<'_>, start: u32) -> Vec<Offer> {
    let Some(call) = open_call(file, start) else { return Vec::new() };
    let focus = file.focus([call.callee.span]);
    let signatures = signatures_of(
        file.inspector,
        focus.operand_type(call.callee),
        &focus.operand_targets(call.callee),
    );
    let offer = |it: pysem_stubgen::readable::Parameter| {
        let name = it.name.filter(|name| !call.keywords.contains(&name.as_str()))?;
        let takes_keyword = matches!(it.kind, ParameterKind::Ordinary | ParameterKind::KeywordOnly);
        takes_keyword
            .then(|| Offer::of(format!("{name}="), Category::Parameter, Meaning::Told(it.label())))
    };
    let current = signatures.iter().filter_map(|it| Some(it.parameters[call.parameter(it)?].ty));
    let mut offers: Vec<_> = current.flat_map(|ty| strings::quoted(file, ty)).collect();
    offers.extend(
        signatures
            .into_iter()
            .filter(|_| call.keyword.is_none())
            .flat_map(|it| it.parameters)
            .filter_map(offer),
    );
    offers
}
