//! The names in a stub, with the imports and declarations that its annotations need.

use super::protocol::{Part, Shape};
use super::{Annotation, Names, spell, split_nested, standard};
use pysem_inference::{Address, Inquiry};
use pysem_types::{ModuleId, Name};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;
use std::convert::Infallible;

/// `from module import name`, or `from module import name as alias`.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Debug)]
pub struct Import {
    pub module: String,
    pub name: String,
    pub alias: Option<String>,
}

pub struct Namespace<'a> {
    inquiry: &'a Inquiry<'a, 'a>,
    module: ModuleId,
    /// Names that the module has, or that were made up for it, and that the checker does not know of.
    pub reserved: FxHashSet<String>,
    /// The members of the class being written, which hide the module's names inside it.
    pub hidden: FxHashSet<String>,
    spellings: FxHashMap<Address, String>,
    imports: BTreeSet<Import>,
    /// The name of each declaration, by what it declares.
    declared: FxHashMap<String, String>,
    assignments: Vec<String>,
    protocols: Vec<String>,
    used: Vec<Name>,
}

/// The names in `typing` whose home is `collections.abc`.
const ABSTRACT_CLASSES: &str = "AsyncGenerator AsyncIterable AsyncIterator Awaitable Callable \
    Collection Container Coroutine Generator Hashable ItemsView Iterable Iterator KeysView Mapping \
    MappingView MutableMapping MutableSequence MutableSet Reversible Sequence Sized ValuesView";

impl<'a> Namespace<'a> {
    pub fn new(inquiry: &'a Inquiry<'a, 'a>, module: ModuleId) -> Self {
        Self {
            inquiry,
            module,
            reserved: FxHashSet::default(),
            hidden: FxHashSet::default(),
            spellings: FxHashMap::default(),
            imports: BTreeSet::new(),
            declared: FxHashMap::default(),
            assignments: Vec::new(),
            protocols: Vec::new(),
            used: Vec::new(),
        }
    }

    pub fn imports(&self) -> impl Iterator<Item = &Import> {
        self.imports.iter()
    }

    /// The type variables and aliases that were made up, a line for each.
    pub fn assignments(&self) -> &[String] {
        &self.assignments
    }

    pub fn protocols(&self) -> &[String] {
        &self.protocols
    }

    /// The module's own names that were spelt since this was last asked.
    pub fn take_used(&mut self) -> Vec<Name> {
        std::mem::take(&mut self.used)
    }

    fn is_taken(&self, name: &str) -> bool {
        self.reserved.contains(name) || self.inquiry.binds(self.module, Name::new(name))
    }

    /// The name, or else the first free one with a number after it.
    pub fn fresh(&mut self, name: &str) -> String {
        let numbered = (2..).map(|number| format!("{name}{number}"));
        let mut candidates = std::iter::once(name.to_owned()).chain(numbered);
        let found = candidates.find(|it| !self.is_taken(it) && !self.hidden.contains(it));
        let found = found.unwrap_or_default();
        self.reserved.insert(found.clone());
        found
    }

    /// A name that the module has, as it can be written in the current class.
    pub fn own(&mut self, name: &str) -> String {
        self.used.push(Name::new(name));
        self.unhidden(name)
    }

    fn unhidden(&mut self, name: &str) -> String {
        if !self.hidden.contains(name) {
            return name.to_owned();
        }
        // Checkers take no arguments after an assigned alias of `tuple` or `type`.
        let is_builtin = self.inquiry.is_builtin(self.module, Name::new(name));
        if is_builtin && !self.declared.contains_key(name) {
            let alias = self.fresh(&format!("_{name}"));
            self.declared.insert(name.to_owned(), alias.clone());
            self.imports.insert(Import {
                module: "builtins".into(),
                name: name.into(),
                alias: Some(alias),
            });
        }
        self.assign(&format!("_{name}"), name, |alias| format!("{alias} = {name}"))
    }

    fn assign(&mut self, hint: &str, key: &str, line: impl FnOnce(&str) -> String) -> String {
        if let Some(known) = self.declared.get(key) {
            return known.clone();
        }
        let name = self.fresh(hint);
        self.assignments.push(line(&name));
        self.declared.insert(key.to_owned(), name.clone());
        name
    }

    pub fn standard(&mut self, module: &str, name: &str) -> String {
        self.refer(standard(module, name))
    }

    pub fn refer(&mut self, address: Address) -> String {
        let (address, rest) = split_nested(address);
        let root = address.name.as_str();
        let bound = self.inquiry.origin(self.module, address.name);
        let is_same = |it: Address| {
            let origin = || self.inquiry.standard_origin(&address.module, root);
            it == address || address.is_standard && Some(it) == origin()
        };
        let name = match bound.is_some_and(is_same) {
            true => self.own(root),
            false => {
                let name = self.import(address);
                self.unhidden(&name)
            }
        };
        name + rest
    }

    fn import(&mut self, address: Address) -> String {
        if let Some(known) = self.spellings.get(&address) {
            return known.clone();
        }
        let (module, name) = (home(self.inquiry, address), address.name.to_string());
        let alias =
            self.is_taken(&name).then(|| self.fresh(&format!("_{}", name.trim_start_matches('_'))));
        let spelling = alias.clone().unwrap_or_else(|| name.clone());
        self.reserved.insert(spelling.clone());
        self.spellings.insert(address, spelling.clone());
        if module != "builtins" || alias.is_some() {
            self.imports.insert(Import { module, name, alias });
        }
        spelling
    }

    pub fn spell(&mut self, annotation: &Annotation) -> String {
        let Ok(text) = spell(annotation, self);
        text
    }

    pub fn at_top_level<T>(&mut self, write: impl FnOnce(&mut Self) -> T) -> T {
        let hidden = std::mem::take(&mut self.hidden);
        let written = write(self);
        self.hidden = hidden;
        written
    }

    fn declare_variable(&mut self, index: u32, bound: Option<&Annotation>) -> String {
        let bound = bound.map(|it| self.at_top_level(|this| this.spell(it)));
        let Some(bound) = bound else { return self.type_variable(index, "", "") };
        let is_named = |it: &&str| !it.is_empty();
        let stem = bound.split(|it: char| !it.is_alphanumeric()).find(is_named).unwrap_or_default();
        let key = format!("{index} {bound}");
        let maker = self.at_top_level(|this| this.standard("typing", "TypeVar"));
        let hint = format!("_{}T", capitalised(stem.trim_start_matches("Supports")));
        self.assign(&hint, &key, |name| format!("{name} = {maker}(\"{name}\", bound={bound})"))
    }

    fn type_variable(&mut self, index: u32, suffix: &str, options: &str) -> String {
        let letter = ["T", "S", "U", "V", "W"].get(index as usize).copied();
        let hint = format!("_{}{suffix}", letter.map_or(format!("T{index}"), str::to_owned));
        let maker = self.at_top_level(|this| this.standard("typing", "TypeVar"));
        self.assign(&hint, &format!("{index} {suffix}"), |name| {
            format!("{name} = {maker}(\"{name}\"{options})")
        })
    }

    /// Declares the protocol, with a variable for each part that gives something known.
    fn declare_protocol(&mut self, parts: &[Part]) -> String {
        let (mut bases, mut members, mut variables) = (Vec::new(), Vec::new(), Vec::new());
        for Part { shape, gives } in parts {
            let mut given = || match gives {
                Some(_) => {
                    variables.push(self.type_variable(
                        variables.len() as u32,
                        "_co",
                        ", covariant=True",
                    ));
                    variables[variables.len() - 1].clone()
                }
                None => self.standard("typing", "Any"),
            };
            match shape {
                Shape::Base(address, false) => bases.push(self.refer(*address)),
                Shape::Base(address, true) => {
                    let argument = given();
                    bases.push(format!("{}[{argument}]", self.refer(*address)));
                }
                Shape::Attribute(name) => {
                    let ty = given();
                    let property = self.standard("builtins", "property");
                    members.push(format!("\n    @{property}\n    def {name}(self) -> {ty}: ..."));
                }
                Shape::Method(name, parameters) => {
                    let result = given();
                    let parameters = self.parameters(parameters.as_deref());
                    members.push(format!("\n    def {name}({parameters}) -> {result}: ..."));
                }
            }
        }
        let marker = self.standard("typing", "Protocol");
        bases.push(if variables.is_empty() {
            marker
        } else {
            format!("{marker}[{}]", variables.join(", "))
        });
        let body = if members.is_empty() { " ...".to_owned() } else { members.concat() };
        let declaration = format!("({}):{body}", bases.join(", "));
        if let Some(known) = self.declared.get(&declaration) {
            return known.clone();
        }
        let name = self.fresh(&protocol_name(parts));
        let mark = self.standard("typing", "type_check_only");
        self.protocols.push(format!("@{mark}\nclass {name}{declaration}"));
        self.declared.insert(declaration, name.clone());
        name
    }

    fn parameters(&mut self, parameters: Option<&[(Option<Name>, Annotation)]>) -> String {
        let Some(parameters) = parameters else {
            let any = self.standard("typing", "Any");
            return format!("self, *args: {any}, **kwargs: {any}");
        };
        let mut texts = vec!["self".to_owned()];
        let positional = parameters.iter().filter(|it| it.0.is_none());
        for (at, (_, ty)) in positional.enumerate() {
            texts.push(format!("arg{}: {}", at + 1, self.spell(ty)));
        }
        texts.extend((texts.len() > 1).then(|| "/".to_owned()));
        let keywords: Vec<_> = parameters.iter().filter_map(|it| Some((it.0?, &it.1))).collect();
        texts.extend(keywords.first().map(|_| "*".to_owned()));
        texts.extend(keywords.iter().map(|(name, ty)| format!("{name}: {}", self.spell(ty))));
        texts.join(", ")
    }
}

impl Names for Namespace<'_> {
    type Refusal = Infallible;

    fn definition(&mut self, address: Address, _: bool) -> Result<String, Infallible> {
        Ok(self.refer(address))
    }

    fn variable(&mut self, index: u32, bound: Option<&Annotation>) -> Result<String, Infallible> {
        Ok(self.declare_variable(index, bound))
    }

    fn protocol(&mut self, parts: &[Part]) -> Result<String, Infallible> {
        Ok(self.at_top_level(|this| this.declare_protocol(parts)))
    }
}

/// `_SupportsLowerStrip`, `_HasName` or `_SizedIterable`.
fn protocol_name(parts: &[Part]) -> String {
    let word = |part: &Part| {
        let name = part.shape.name();
        name.trim_start_matches("Supports").split('_').map(capitalised).collect::<String>()
    };
    let prefix = match parts.first().map(|part| &part.shape) {
        Some(Shape::Attribute(_)) => "Has",
        Some(Shape::Base(address, _)) if !address.name.starts_with("Supports") => "",
        _ => "Supports",
    };
    format!("_{prefix}{}", parts.iter().take(3).map(word).collect::<String>())
}

fn capitalised(word: &str) -> String {
    let mut letters = word.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}

/// The module from which people import a name.
pub fn home(inquiry: &Inquiry, Address { module, name, is_standard }: Address) -> String {
    let origin = |module: &str| inquiry.standard_origin(module, &name);
    let public = module.trim_start_matches('_').split("._").next().unwrap_or_default();
    match module.as_str() {
        _ if !is_standard => module.to_string(),
        "typing" if ABSTRACT_CLASSES.split(' ').any(|it| it == name.as_str()) => {
            "collections.abc".into()
        }
        _ if name.as_str() == "Buffer" => "typing_extensions".into(),
        "_typeshed" => module.to_string(),
        _ if origin(public).is_some() && origin(public) == origin(&module) => public.to_owned(),
        _ => module.to_string(),
    }
}
