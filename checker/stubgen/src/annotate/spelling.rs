//! Spells a simple type with the names that a module has or can import, so that the `def` still runs.

use super::imports::{Import, Preamble};
use crate::annotation::{Annotation, home};
use pysem_inference::{Address, Entity, Holder, Inquiry};
use pysem_types::{ClassId, ModuleId, Name};
use std::collections::BTreeMap;

/// What is longer or has more members is not simple.
const MAX_LENGTH: usize = 56;
const MAX_MEMBERS: usize = 3;

/// Other classes may take arguments only in the eyes of a checker.
const SUBSCRIPTABLE: [&str; 11] = [
    "tuple",
    "type",
    "list",
    "dict",
    "set",
    "frozenset",
    "deque",
    "defaultdict",
    "OrderedDict",
    "Counter",
    "Pattern",
];

/// Where an annotation stands.
#[derive(Clone, Copy)]
pub struct Site {
    pub class: Option<ClassId>,
    pub offset: u32,
}

pub struct Spelt {
    pub text: String,
    pub imports: Vec<Import>,
}

pub struct Speller<'a> {
    inquiry: &'a Inquiry<'a, 'a>,
    module: ModuleId,
    version: (u8, u8),
    preamble: &'a Preamble,
    /// The module that each new name comes from.
    claimed: BTreeMap<Name, Name>,
}

/// The spelling of one annotation.
struct Attempt<'s, 'a> {
    speller: &'s Speller<'a>,
    site: Site,
    imports: Vec<Import>,
    /// Whether evaluating it could fail.
    needs_quotes: bool,
}

impl<'a> Speller<'a> {
    pub fn new(
        inquiry: &'a Inquiry<'a, 'a>,
        module: ModuleId,
        version: (u8, u8),
        preamble: &'a Preamble,
    ) -> Self {
        Self { inquiry, module, version, preamble, claimed: BTreeMap::new() }
    }

    /// Nothing, if the annotation is not simple or says nothing.
    pub fn spell(&mut self, annotation: &Annotation, site: Site) -> Option<Spelt> {
        if annotation.members().iter().any(Annotation::takes_anything) {
            return None;
        }
        let mut attempt = Attempt { speller: self, site, imports: Vec::new(), needs_quotes: false };
        let is_simple = |text: &String| text.len() <= MAX_LENGTH && text.is_ascii();
        let text = attempt.text(annotation).filter(is_simple)?;
        let Attempt { imports, needs_quotes, .. } = attempt;
        self.claimed.extend(imports.iter().map(|it| (it.name, it.module)));
        let is_evaluated = !self.preamble.defers_annotations;
        Some(Spelt {
            text: if needs_quotes && is_evaluated { format!("\"{text}\"") } else { text },
            imports,
        })
    }
}

impl Attempt<'_, '_> {
    fn text(&mut self, annotation: &Annotation) -> Option<String> {
        match annotation {
            Annotation::Incomplete => self.text(&Annotation::any()),
            Annotation::Named(address, arguments) => self.named(*address, arguments),
            Annotation::Union(members) if members.len() <= MAX_MEMBERS => {
                let mut parts = self.texts(members)?;
                parts.sort_by_key(|part| (part == "None", part.to_ascii_lowercase()));
                parts.dedup();
                self.needs_quotes |= self.speller.version < (3, 10);
                Some(parts.join(" | "))
            }
            Annotation::Verbatim(text) => Some(text.clone()),
            Annotation::List(items) => Some(format!("[{}]", self.texts(items)?.join(", "))),
            _ => None,
        }
    }

    fn texts(&mut self, all: &[Annotation]) -> Option<Vec<String>> {
        all.iter().map(|it| self.text(it)).collect()
    }

    fn named(&mut self, address: Address, arguments: &[Annotation]) -> Option<String> {
        let inquiry = self.speller.inquiry;
        let (top, inner) =
            address.name.split_at(address.name.find('.').unwrap_or(address.name.len()));
        let (module, origin) = match (address.module.as_str(), top, arguments) {
            _ if !address.is_standard => {
                (address.module.to_string(), Address { name: Name::new(top), ..address })
            }
            ("typing", "Literal" | "NoReturn", _) | (_, "Buffer", _) => return None,
            // Which class of iterator a function returns is its own business.
            ("typing", "Generator", [item, _, Annotation::Verbatim(_)])
            | ("builtins", "map" | "filter" | "zip" | "reversed", [item])
            | ("itertools", _, [item]) => {
                return self.text(&Annotation::of("typing", "Iterator", [item.clone()]));
            }
            // This finds nothing if the project's Python has no such name.
            ("typing_extensions", ..) => {
                ("typing".to_owned(), inquiry.standard_origin("typing", top)?)
            }
            (module, ..) => (
                home(inquiry, Address { name: Name::new(top), ..address }),
                inquiry.standard_origin(module, top)?,
            ),
        };
        let name = self.name(&module, origin)? + inner;
        if arguments.is_empty() {
            return Some(name);
        }
        self.needs_quotes |=
            module != "collections.abc" && !(address.is_standard && SUBSCRIPTABLE.contains(&top));
        Some(format!("{name}[{}]", self.texts(arguments)?.join(", ")))
    }

    /// The name of what is defined at `origin`, and can be imported from `module`.
    fn name(&mut self, module: &str, origin: Address) -> Option<String> {
        let (Speller { inquiry, module: own, preamble, claimed, .. }, name) =
            (self.speller, origin.name);
        let in_class = |class| inquiry.item(Holder::Class(class), name).is_some();
        if self.site.class.is_some_and(in_class) {
            return None;
        }
        if inquiry.binds(*own, name) {
            self.needs_quotes |= !preamble.has_bound(&name, self.site.offset);
            return (inquiry.origin(*own, name) == Some(origin)).then(|| name.to_string());
        }
        if module != "builtins" {
            let module = Name::new(module);
            let is_public = |part: &str| {
                part.starts_with(char::is_alphabetic)
                    && !part.contains(|c: char| !c.is_alphanumeric() && c != '_')
            };
            let mut rivals = claimed
                .get(&name)
                .into_iter()
                .chain(self.imports.iter().filter(|it| it.name == name).map(|it| &it.module));
            let is_free = inquiry.entity_named(*own, &name).is_none_or(|it| it == Entity::Unknown)
                && rivals.all(|it| *it == module);
            (is_free && is_public(&name) && module.split('.').all(is_public)).then_some(())?;
            let is_guarded = !["typing", "collections.abc"].contains(&module.as_str());
            if is_guarded {
                self.guard()?;
            }
            self.imports.push(Import { is_guarded, module, name });
        }
        Some(name.to_string())
    }

    /// Makes sure of `TYPE_CHECKING` where the new imports go.
    fn guard(&mut self) -> Option<()> {
        let (Speller { inquiry, module, preamble, .. }, name) =
            (self.speller, Name::new("TYPE_CHECKING"));
        self.needs_quotes = true;
        if inquiry.binds(*module, name) {
            return preamble.has_bound(&name, preamble.offset).then_some(());
        }
        self.imports.push(Import { is_guarded: false, module: Name::new("typing"), name });
        Some(())
    }
}
