//! The names that a source has or can import for an annotation, so that the `def` still runs.

use super::imports::{Import, Preamble};
use super::simple::{is_short, simplified};
use crate::annotation::{Annotation, Names, Part, home, spell};
use pysem_inference::{Address, Entity, Holder, Inquiry};
use pysem_types::{ClassId, ModuleId, Name};
use std::collections::BTreeMap;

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

pub struct SourceNames<'a> {
    inquiry: &'a Inquiry<'a, 'a>,
    module: ModuleId,
    version: (u8, u8),
    preamble: &'a Preamble,
    /// The module that each new name comes from.
    claimed: BTreeMap<Name, Name>,
}

/// The name is taken, private or too new, or would have to be declared.
struct Unavailable;

/// The names of one annotation.
struct Attempt<'s, 'a> {
    source: &'s SourceNames<'a>,
    site: Site,
    imports: Vec<Import>,
    /// Whether evaluating it could fail.
    needs_quotes: bool,
}

impl<'a> SourceNames<'a> {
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
        let mut attempt = Attempt { source: self, site, imports: Vec::new(), needs_quotes: false };
        let text = spell(&simplified(annotation)?, &mut attempt).ok().filter(|it| is_short(it))?;
        let Attempt { imports, mut needs_quotes, .. } = attempt;
        needs_quotes |= self.version < (3, 10) && text.contains('|');
        self.claimed.extend(imports.iter().map(|it| (it.name, it.module)));
        let is_evaluated = !self.preamble.defers_annotations;
        Some(Spelt {
            text: if needs_quotes && is_evaluated { format!("\"{text}\"") } else { text },
            imports,
        })
    }
}

impl Names for Attempt<'_, '_> {
    type Refusal = Unavailable;

    fn definition(&mut self, address: Address, has_arguments: bool) -> Result<String, Unavailable> {
        let (inquiry, name) = (self.source.inquiry, address.name.as_str());
        let (module, origin) = match address.module.as_str() {
            module if !address.is_standard => (module.to_owned(), Some(address)),
            // This finds nothing if the project's Python has no such name.
            "typing_extensions" => ("typing".to_owned(), inquiry.standard_origin("typing", name)),
            module => (home(inquiry, address), inquiry.standard_origin(module, name)),
        };
        let is_subscriptable =
            module == "collections.abc" || address.is_standard && SUBSCRIPTABLE.contains(&name);
        self.needs_quotes |= has_arguments && !is_subscriptable;
        origin.and_then(|origin| self.name(&module, origin)).ok_or(Unavailable)
    }

    fn variable(&mut self, _: u32, _: Option<&Annotation>) -> Result<String, Unavailable> {
        Err(Unavailable)
    }

    fn protocol(&mut self, _: &[Part]) -> Result<String, Unavailable> {
        Err(Unavailable)
    }
}

impl Attempt<'_, '_> {
    /// The name of what is defined at `origin`, and can be imported from `module`.
    fn name(&mut self, module: &str, origin: Address) -> Option<String> {
        let (SourceNames { inquiry, module: own, preamble, claimed, .. }, name) =
            (self.source, origin.name);
        let in_class = |class| inquiry.item(Holder::Class(class), name).is_some();
        if self.site.class.is_some_and(in_class) {
            return None;
        }
        if inquiry.origin(*own, name) == Some(origin) {
            self.needs_quotes |= !preamble.has_bound(&name, self.site.offset);
            return Some(name.to_string());
        }
        if let Some(dotted) =
            preamble.module_name(module).filter(|_| module != "builtins" && !name.starts_with('_'))
        {
            let root = dotted.split('.').next()?;
            let is_hidden = self
                .site
                .class
                .is_some_and(|it| inquiry.item(Holder::Class(it), Name::new(root)).is_some());
            // A module of the project may be only half run, in a cycle of imports.
            self.needs_quotes |= !origin.is_standard;
            return (!is_hidden && inquiry.entity_named(*own, root) == Some(Entity::Module))
                .then(|| format!("{dotted}.{name}"));
        }
        if inquiry.binds(*own, name) {
            return None;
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
            let is_guarded = !(["typing", "collections.abc"].contains(&module.as_str())
                || origin.is_standard && preamble.imports_from(&module));
            if is_guarded {
                self.guard()?;
            }
            self.imports.push(Import { is_guarded, module, name });
        }
        Some(name.to_string())
    }

    /// Makes sure of `TYPE_CHECKING` where the new imports go.
    fn guard(&mut self) -> Option<()> {
        let (SourceNames { inquiry, module, preamble, .. }, name) =
            (self.source, Name::new("TYPE_CHECKING"));
        self.needs_quotes = true;
        if preamble.has_guard() {
            return Some(());
        }
        if inquiry.binds(*module, name) {
            return preamble.has_bound(&name, preamble.offset).then_some(());
        }
        self.imports.push(Import { is_guarded: false, module: Name::new("typing"), name });
        Some(())
    }
}
