//! Prints bodies as text, one line for each step or term, with blocks indented.

use crate::Stage;
use crate::imperative::code::{Code, Entry, Local, LocalInfo, Step};
use crate::imperative::places::Role;
use crate::ssa::Shadowed;
use pysem_calculus::term::{Argument, Body, Catches, Cell, Primitive, Span, Spread, Term, Var};
use pysem_types::{Literal, Name};

pub struct Listing {
    stage: Stage,
    wanted: Option<String>,
    pages: Vec<Page>,
    /// The first dotted name that ends in the wanted one, as a method's does.
    near_miss: Option<String>,
}

/// The text of one body. It is shown the body after each pass, and prints it after one.
pub struct Page {
    stage: Stage,
    span: Span,
    text: String,
    /// For each open block, the position at which it ends and the line that goes there.
    open: Vec<(Var, Option<&'static str>)>,
}

impl Listing {
    pub fn new(stage: Stage, wanted: Option<&str>) -> Self {
        Self { stage, wanted: wanted.map(str::to_owned), pages: Vec::new(), near_miss: None }
    }

    /// Starts a page if it is wanted. `path` names the module and each body from there inwards.
    pub fn page(&mut self, path: impl Iterator<Item = Name>, span: Span) -> Option<&mut Page> {
        let path: Vec<_> = path.map(Name::as_str).collect();
        let name = path[usize::from(path.len() > 1)..].join(".");
        if let Some(wanted) = self.wanted.as_ref().filter(|wanted| **wanted != name) {
            if name.ends_with(&format!(".{wanted}")) {
                self.near_miss.get_or_insert(name);
            }
            return None;
        }
        let text = format!("{name}:\n");
        self.pages.push(Page { stage: self.stage, span, text, open: Vec::new() });
        self.pages.last_mut()
    }

    pub fn finish(mut self) -> Result<String, String> {
        if let Some(wanted) = self.wanted.filter(|_| self.pages.is_empty()) {
            let hint = self.near_miss.map(|name| format!("; did you mean `{name}`?"));
            let hint = hint.unwrap_or_default();
            return Err(format!("there is no function `{wanted}` with a body{hint}"));
        }
        self.pages.sort_by_key(|page| page.span);
        Ok(self.pages.into_iter().map(|page| page.text).collect::<Vec<_>>().join("\n"))
    }
}

impl Page {
    pub fn imperative(&mut self, code: &Code, locals: &[LocalInfo]) {
        if self.stage != Stage::Imperative {
            return;
        }
        let name = |local: &Local| match locals[local.0 as usize] {
            LocalInfo { name, entry: Entry::Temporary, .. } => format!("{name}'{}", local.0),
            LocalInfo { name, .. } => name.to_string(),
        };
        for info in locals {
            match info.entry {
                Entry::Parameter(index) => {
                    self.line(&format!("{} := parameter {index}", info.name))
                }
                Entry::Captured(index) => self.line(&format!("{} := captured {index}", info.name)),
                Entry::Unbound | Entry::Temporary => {}
            }
        }
        for (position, step) in (0..).zip(&code.steps) {
            self.start_block(position);
            match step {
                Step::Term(term) => self.term(position, term, &|_| String::new()),
                Step::Load(local) => self.line(&format!("v{position} = load {}", name(local))),
                Step::Peek(local) => self.line(&format!("v{position} = peek {}", name(local))),
                Step::Store(local, value) => self.line(&format!("{} := v{}", name(local), value.0)),
                Step::Unbind(local) => self.line(&format!("unbind {}", name(local))),
                Step::Loop { .. } => {}
            }
        }
    }

    pub fn ssa(&mut self, shadowed: &Shadowed) {
        if self.stage == Stage::Ssa {
            self.terms(&shadowed.terms, &|cell| match shadowed.roles[cell.0 as usize] {
                Role::Named(name)
                | Role::Root { name, .. }
                | Role::Carried(name)
                | Role::Shared(name) => format!("c{}:{name}", cell.0),
                Role::Chain(_) => format!("c{}", cell.0),
            });
        }
    }

    pub fn core(&mut self, body: &Body) {
        if self.stage != Stage::Core {
            return;
        }
        let cell = |cell: Cell| format!("c{}", cell.0);
        self.terms(&body.terms, &cell);
        for (index, info) in body.cells.iter().enumerate() {
            if let Some(name) = info.shared {
                self.line(&format!("where c{index} is the shared variable {name}"));
            }
            if !info.dependents.is_empty() {
                let dependents = list(info.dependents.iter().copied().map(cell));
                self.line(&format!("where c{index} outdates {dependents}"));
            }
        }
    }

    fn terms(&mut self, terms: &[Term], cell: &dyn Fn(Cell) -> String) {
        for (position, term) in (0..).zip(terms) {
            self.start_block(position);
            self.term(position, term, cell);
        }
    }

    fn line(&mut self, line: &str) {
        self.text.extend(std::iter::repeat_n("  ", self.open.len() + 1));
        self.text.extend([line, "\n"]);
    }

    /// A second block is not indented, so that a chain of tests stays flat.
    fn start_block(&mut self, position: u32) {
        if let Some((_, Some(heading))) = self.open.pop_if(|(end, _)| end.0 == position) {
            self.line(heading);
        }
    }

    fn term(&mut self, position: u32, term: &Term, cell: &dyn Fn(Cell) -> String) {
        self.line(&describe(position, term, cell));
        match *term {
            Term::Join { end } => self.open.push((end, None)),
            Term::Case { otherwise, .. } => self.open.push((otherwise, Some("otherwise"))),
            Term::Guard { handler, .. } => self.open.push((handler, Some("handler"))),
            _ => {}
        }
    }
}

fn list(items: impl Iterator<Item = String>) -> String {
    items.collect::<Vec<_>>().join(", ")
}

fn v(var: &Var) -> String {
    format!("v{}", var.0)
}

fn vars(vars: &[Var]) -> String {
    list(vars.iter().map(v))
}

fn arguments(arguments: &[Argument]) -> String {
    list(arguments.iter().map(|argument| match (argument.keyword, argument.spread) {
        (Some(keyword), _) => format!("{keyword}={}", v(&argument.value)),
        (None, Spread::No) => v(&argument.value),
        (None, Spread::Iterable) => format!("*{}", v(&argument.value)),
        (None, Spread::Mapping) => format!("**{}", v(&argument.value)),
    }))
}

fn literal(literal: Literal) -> String {
    match literal {
        Literal::None => "None".to_owned(),
        Literal::Bool(value) => if value { "True" } else { "False" }.to_owned(),
        Literal::Int(value) => value.to_string(),
        Literal::Str(text) => format!("{:?}", text.as_str()),
        Literal::Bytes(text) => format!("b{:?}", text.as_str()),
        Literal::Enum(_, member) => member.to_string(),
        Literal::Sentinel(_) => "sentinel".to_owned(),
    }
}

fn primitive(primitive: Primitive) -> String {
    match primitive {
        Primitive::Binary(operator) => format!("{operator:?}"),
        Primitive::Compare(comparison) => format!("{comparison:?}"),
        Primitive::InPlace(operator) => format!("InPlace{operator:?}"),
        Primitive::Collect(kind) => format!("Collect{kind:?}"),
        Primitive::Unpack { length, star: None } => format!("Unpack[{length}]"),
        Primitive::Unpack { length, star: Some(star) } => format!("Unpack[{length}, *{star}]"),
        Primitive::IsSequence { length, star: false } => format!("IsSequence[{length}]"),
        Primitive::IsSequence { length, star: true } => format!("IsSequence[{length}, *]"),
        Primitive::MatchArgument(position) => format!("MatchArgument[{position}]"),
        _ => format!("{primitive:?}"),
    }
}

fn guard(catches: Catches) -> String {
    let classes = [
        (Catches::TYPE_ERROR, "TypeError"),
        (Catches::ATTRIBUTE_ERROR, "AttributeError"),
        (Catches::NAME_ERROR, "NameError"),
        (Catches::IMPORT_ERROR, "ImportError"),
        (Catches::LOOKUP_ERROR, "LookupError"),
        (Catches::VALUE_ERROR, "ValueError"),
    ];
    let caught = classes.iter().filter(|(class, _)| catches.overlaps(*class));
    match catches {
        Catches::NOTHING => "guard".to_owned(),
        Catches::EVERYTHING => "guard Exception".to_owned(),
        _ => format!("guard {}", list(caught.map(|(_, name)| (*name).to_owned()))),
    }
}

/// `cell` names a cell, or gives nothing if places are not to be shown.
fn describe(position: u32, term: &Term, cell: &dyn Fn(Cell) -> String) -> String {
    use Term::*;
    let at = |place: &Option<Cell>| match place.map(cell) {
        Some(name) if !name.is_empty() => format!(" @{name}"),
        _ => String::new(),
    };
    let value = match term {
        Constant(value) => value.as_literal().map(literal).unwrap_or_default(),
        Opaque(kind) => format!("opaque {kind:?}"),
        Parameter(index) => format!("parameter {index}"),
        Captured(index) => format!("captured {index}"),
        Unbound => "unbound".to_owned(),
        Bound { value, name } => format!("bound {name} {}", v(value)),
        Share { name, value } => format!("share {name} {}", v(value)),
        Nothing => "nothing".to_owned(),
        Tuple(items) => format!("tuple({})", vars(items)),
        Item { tuple, index } => format!("item {index} of {}", v(tuple)),
        Display { kind, items } => format!("{kind:?}[{}]", arguments(items)),
        Apply { callee, arguments: all } => format!("{}({})", v(callee), arguments(all)),
        Primitive { primitive: it, operands } => format!("{}({})", primitive(*it), vars(operands)),
        Closure { function, captures } => format!("closure #{function} [{}]", vars(captures)),
        Class { class, captures } => format!("class #{class} [{}]", vars(captures)),
        Attribute { object, name, place } => format!("{}.{name}{}", v(object), at(place)),
        Subscript { object, index, place, .. } => {
            format!("{}[{}]{}", v(object), v(index), at(place))
        }
        Named { name, place, .. } => format!("named {name}{}", at(&Some(*place))),
        Define { definition, value, place } => {
            format!("define #{definition} {}{}", v(value), at(place))
        }
        Import { definition } => format!("import #{definition}"),
        Alias { definition } => format!("alias #{definition}"),
        TypeForm { form } => format!("type #{form}"),
        Read(source) => format!("read {}", cell(*source)),
        Merged { join, index, .. } => format!("merged {index} of L{}", join.0),

        SetAttribute { object, name, value, place } => {
            return format!("set {}.{name} {}{}", v(object), v(value), at(place));
        }
        SetItem { object, index, value, place } => {
            return format!("set {}[{}] {}{}", v(object), v(index), v(value), at(place));
        }
        DeleteAttribute { object, name, place } => {
            return format!("delete {}.{name}{}", v(object), at(place));
        }
        DeleteItem { object, index, place } => {
            return format!("delete {}[{}]{}", v(object), v(index), at(place));
        }
        Default { function, parameter, value } => {
            return format!("default {parameter} of #{function} {}", v(value));
        }
        Write { cell: target, value } => return format!("write {} {}", cell(*target), v(value)),
        Forget(place) => return format!("forget{}", at(&Some(*place))),
        Join { .. } => return format!("join L{position}"),
        Fixpoint => return format!("fixpoint L{position}"),
        Case { test, .. } => return format!("case {}", v(test)),
        Guard { catches, .. } => return guard(*catches),
        Exit { target, values, exhausted } => {
            let values =
                if values.is_empty() { String::new() } else { format!(" [{}]", vars(values)) };
            return format!(
                "exit L{}{values}{}",
                target.0,
                if *exhausted { " exhausted" } else { "" }
            );
        }
        Result { value, implicit } => {
            return format!("result {}{}", v(value), if *implicit { " implicit" } else { "" });
        }
        Diverge => return "diverge".to_owned(),
    };
    format!("v{position} = {value}")
}
