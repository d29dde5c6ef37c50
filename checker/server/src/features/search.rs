//! Workspace symbols, and how well a name suits what has been typed.

use super::Context;
use super::symbols::Kind;
use serde_json::{Value, json};

const MOST_SYMBOLS: usize = 500;

/// Better ones are less. Only the first two tell capitals from small letters.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Closeness {
    Same,
    Start,
    StartInOtherCase,
    Part,
    /// It has the letters in that order.
    Scattered,
}

impl Closeness {
    pub fn is_prefix(self) -> bool {
        self <= Self::StartInOtherCase
    }
}

pub fn closeness(typed: &str, name: &str) -> Option<Closeness> {
    let mut rest = name.bytes();
    typed.bytes().all(|wanted| rest.any(|it| it.eq_ignore_ascii_case(&wanted))).then_some(())?;
    let part = || {
        name.as_bytes()
            .windows(typed.len())
            .position(|it| it.eq_ignore_ascii_case(typed.as_bytes()))
    };
    Some(match name.strip_prefix(typed) {
        Some("") => Closeness::Same,
        Some(_) => Closeness::Start,
        None => part().map_or(Closeness::Scattered, |at| {
            if at == 0 { Closeness::StartInOtherCase } else { Closeness::Part }
        }),
    })
}

/// The best matches among the definitions at the top level of the projects' modules, and in classes.
pub fn workspace_symbols(contexts: &[Context<'_>], query: &str) -> Value {
    let mut found = Vec::new();
    for (at, context) in contexts.iter().enumerate() {
        context.unit.program.inspect(|inspector| {
            for module in context.modules() {
                let own = inspector.declared(module, &|name| closeness(query, name).is_some());
                found.extend(own.into_iter().map(|it| (at, module, it)));
            }
        });
    }
    found.sort_by_cached_key(|(_, _, it)| {
        (closeness(query, &it.name), it.class.is_some(), it.name.len())
    });
    found.truncate(MOST_SYMBOLS);
    let mut texts = rustc_hash::FxHashMap::default();
    let symbol = |(at, module, it): (usize, _, pysem_inference::editor::Declared)| {
        let lines =
            texts.entry((at, module)).or_insert_with(|| contexts[at].text(module)).as_ref()?;
        Some(json!({
            "name": it.name.as_str(),
            "kind": Kind::of(it.category) as u8,
            "location": contexts[at].location(module, lines, it.span)?,
            "containerName": it.class.unwrap_or(module.name()).as_str(),
        }))
    };
    found.into_iter().filter_map(symbol).collect()
}
