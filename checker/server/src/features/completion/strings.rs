//! The keys of a `TypedDict` and the choices of a `Literal`, in a string or where one could start.

use super::offer::{Meaning, Offer, Offers};
use crate::features::File;
use crate::syntax::{StringUse, span_of};
use pysem_calculus::term::Span;
use pysem_inference::editor::Category;
use pysem_types::{Literal, Type};
use ruff_python_ast::StringFlags;
use ruff_python_ast::token::TokenKind;

/// Nothing, if the cursor is not in a string.
pub fn offers(file: &File<'_>, cursor: u32) -> Option<Offers> {
    let token =
        file.syntax.tokens_before(cursor).last().filter(|it| it.kind() == TokenKind::String)?;
    let (whole, flags) = (span_of(token), token.unwrap_string_flags());
    let (start, end) =
        (whole.start + flags.opener_len().to_u32(), whole.end - flags.closer_len().to_u32());
    (start <= cursor && cursor <= end).then_some(())?;
    // Without its closing quote, the string takes in the rest of the line.
    let text = Span { start, end: if flags.is_unclosed() { cursor } else { end } };
    let (focus, mut offers) =
        (file.focus([whole]), Offers::new(file.lines.slice(Span { start, end: cursor })));
    for (_, usage) in file.syntax.index.strings.iter().filter(|it| it.0.start == whole.start) {
        let mut found = match *usage {
            StringUse::Key(holder) => keys(file, focus.expected(holder)),
            StringUse::Value(expected) => {
                texts(file, focus.expected(expected)).map(Offer::value).collect()
            }
        };
        found.iter_mut().for_each(|it| it.edit = Some((text, it.label.clone())));
        offers.add(found);
    }
    Some(offers)
}

fn keys(file: &File<'_>, dictionary: Type) -> Vec<Offer> {
    let key = |(name, ty): (pysem_types::Name, Type)| {
        Offer::of(name.to_string(), Category::Field, Meaning::Told(file.inspector.show(ty)))
    };
    file.inspector.keys(dictionary).into_iter().map(key).collect()
}

/// Those that can be written without an escape.
fn texts(file: &File<'_>, ty: Type) -> impl Iterator<Item = String> {
    let texts = file.inspector.choices(ty).into_iter().filter_map(|choice| match choice {
        Literal::Str(text)
            if !text.contains(|it: char| it.is_control() || "\"'\\".contains(it)) =>
        {
            Some(text.to_string())
        }
        _ => None,
    });
    texts.collect::<std::collections::BTreeSet<_>>().into_iter()
}

/// The choices of a type, as whole expressions.
pub fn quoted(file: &File<'_>, ty: Type) -> Vec<Offer> {
    let numbers = file
        .inspector
        .choices(ty)
        .into_iter()
        .filter_map(|it| if let Literal::Int(it) = it { Some(it.to_string()) } else { None });
    texts(file, ty).map(|it| format!("\"{it}\"")).chain(numbers).map(Offer::value).collect()
}
