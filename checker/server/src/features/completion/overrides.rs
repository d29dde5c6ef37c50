//! After `def` in a class: the inherited methods, each with its signature.

use super::offer::{Meaning, Offer};
use crate::features::File;
use crate::syntax::{is_word_character, span_of};
use pysem_calculus::term::Span;
use pysem_inference::editor::{Category, Within};
use pysem_stubgen::readable::as_written;
use pysem_types::{FunctionId, Name};
use ruff_python_ast::token::Token;

pub fn offers(file: &File<'_>, statement: &[&Token], word: Span) -> Vec<Offer> {
    let (inspector, start) = (file.inspector, span_of(statement[0]).start);
    let within @ Within::Body(name) = file.syntax.within(&file.lines.text, start) else {
        return Vec::new();
    };
    let class = file
        .syntax
        .identifier_at(name)
        .and_then(|it| inspector.class_at(*file.focus([]).targets(it).first()?));
    let Some(class) = class else { return Vec::new() };
    let is_defined = |name: Name| {
        let own =
            inspector.own_member(class, name).into_iter().flat_map(|it| inspector.definitions(it));
        own.into_iter().any(|it| it.span.start != word.start)
    };
    let has_parameters =
        file.lines.text[word.end as usize..].trim_start_matches(is_word_character).starts_with('(');
    // What names something that this module lacks is left out.
    let is_writable = |text: &String| {
        let names = text
            .split(|it| !is_word_character(it) && it != '.')
            .filter_map(|it| it.split('.').next());
        let mut names = names.filter(|it| {
            it.starts_with(|it: char| it.is_alphabetic() || it == '_')
                && !["None", "True", "False"].contains(it)
        });
        text.starts_with(['"', '\''])
            || names
                .all(|it| inspector.resolve(file.module, within, Name::new(it), start).is_some())
    };
    let offer = |id: FunctionId| {
        let (name, mut signature) =
            (inspector.inference().function(id).name, as_written(&inspector.inquiry(), id));
        let detail = format!("{name}{}", signature.text(usize::MAX));
        for parameter in &mut signature.parameters {
            parameter.annotation.take_if(|it| !is_writable(it));
            parameter
                .default
                .iter_mut()
                .filter(|it| !is_writable(it))
                .for_each(|it| *it = "...".into());
        }
        signature.result.take_if(|it| !is_writable(it));
        let mut offer = Offer::of(name.to_string(), Category::Method, Meaning::Told(detail));
        offer.edit =
            (!has_parameters).then(|| (word, format!("{name}{}:", signature.text(usize::MAX))));
        (!is_defined(name)).then_some(offer)
    };
    inspector.inherited_methods(class).into_iter().filter_map(offer).collect()
}
