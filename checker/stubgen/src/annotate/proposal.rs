//! The annotations that each function of a module could be given.

use super::imports::{Import, Preamble};
use super::names::{Site, SourceNames};
use crate::annotation::{Annotation, Side, Translator, link_variables};
use pysem_calculus::term::Span;
use pysem_inference::{Entity, Inquiry, Intended, Rounds, Routine};
use pysem_lower::module::{BodyShape, Parameter};
use pysem_project::Insertion;
use pysem_types::{ClassId, DefinitionId, FunctionId, ModuleId, Name, ParameterKind, Type};
use ruff_python_ast::statement_visitor::{StatementVisitor, walk_stmt};
use ruff_python_ast::{PySourceType, Stmt, StmtFunctionDef};
use ruff_text_size::Ranged;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;

pub struct Proposals {
    pub all: Vec<Proposal>,
    pub omissions: Vec<Omission>,
    preamble: Preamble,
}

/// A function that lacks annotations and gets none, or none for its result.
#[derive(Clone)]
pub struct Omission {
    /// With its class, as in `Cart.total`.
    pub title: String,
    pub line: u32,
    pub cause: Cause,
}

#[derive(Clone)]
pub enum Cause {
    Decorated,
    TypeComment,
    /// There is no evidence for any of the missing types.
    NothingKnown,
    /// With one of the types, which is too long or has a name that the module cannot have.
    NotSimple(String),
    /// Only the result is left alone.
    NeedsOverloads,
    /// With a finding that would come, or else go.
    Finding { message: String, is_new: bool },
}

impl std::fmt::Display for Omission {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self { title, cause, .. } = self;
        match cause {
            Cause::Decorated => write!(out, "`{title}` is skipped: a decorator may act on its annotations"),
            Cause::TypeComment => write!(out, "`{title}` is skipped: it has a type comment"),
            Cause::NothingKnown => write!(out, "`{title}` is skipped: nothing shows the types that it lacks"),
            Cause::NotSimple(ty) => write!(out, "`{title}` is skipped: `{ty}` is too long, or cannot be named here"),
            Cause::NeedsOverloads => write!(out, "the result of `{title}` is skipped: it depends on the arguments, as only overloads can say"),
            Cause::Finding { message, is_new: true } => write!(out, "`{title}` is skipped: annotating it would add a finding: {message}"),
            Cause::Finding { message, .. } => write!(out, "`{title}` is skipped: annotating it would hide a finding: {message}"),
        }
    }
}

/// What one function would get.
pub struct Proposal {
    pub name: Name,
    pub title: String,
    /// That of its `def`.
    pub line: u32,
    /// From its first decorator to its end, counted from 1.
    pub lines: RangeInclusive<u32>,
    /// Each is `: T` or ` -> T`.
    pub annotations: Vec<Insertion>,
    /// The offsets that get a space, since `=` has one on each side after an annotation.
    spaces: Vec<u32>,
    imports: BTreeSet<Import>,
}

impl Proposals {
    /// For the functions and methods whose headers are wanted. `text` is the module's, and must be
    /// within the lowering's limits on nesting.
    pub fn new(
        inquiry: &Inquiry<'_, '_>,
        module: ModuleId,
        text: &str,
        rounds: Rounds,
        is_wanted: &dyn Fn(Span) -> bool,
    ) -> Self {
        let parsed = ruff_python_parser::parse_unchecked_source(text, PySourceType::Python);
        let preamble = Preamble::new(text, parsed.suite());
        let version = inquiry.inference().sources().python_version();
        let mut search = Search {
            names: SourceNames::new(inquiry, module, version, &preamble),
            inquiry,
            text,
            line_ends: text.match_indices('\n').map(|it| it.0 as u32).collect(),
            definitions: inquiry.definitions_by_offset(module),
            is_wanted,
 rounds,
            found: Vec::new(),
 omissions: Vec::new(),
        };
        search.visit_body(parsed.suite());
        Self { all: search.found, omissions: search.omissions, preamble }
    }

    /// For the proposals at the chosen positions and the imports that they need, in order.
    pub fn insertions(&self, is_chosen: impl Fn(usize) -> bool) -> Vec<Insertion> {
        let (mut all, mut imports) = (Vec::new(), BTreeSet::new());
        for (_, proposal) in self.all.iter().enumerate().filter(|it| is_chosen(it.0)) {
            all.extend(proposal.annotations.iter().cloned());
            all.extend(
                proposal.spaces.iter().map(|&offset| Insertion { offset, text: " ".to_owned() }),
            );
            imports.extend(&proposal.imports);
        }
        all.extend(self.preamble.insertions(&imports));
        all.sort_by_key(|it| it.offset);
        all
    }
}

struct Search<'a> {
    inquiry: &'a Inquiry<'a, 'a>,
    names: SourceNames<'a>,
    text: &'a str,
    line_ends: Vec<u32>,
    definitions: BTreeMap<u32, DefinitionId>,
    is_wanted: &'a dyn Fn(Span) -> bool,
    rounds: Rounds,
    found: Vec<Proposal>,
    omissions: Vec<Omission>,
}

impl<'s> StatementVisitor<'s> for Search<'_> {
    fn visit_stmt(&mut self, statement: &'s Stmt) {
        let Stmt::FunctionDef(written) = statement else { return walk_stmt(self, statement) };
        let definition = self.definitions.get(&written.name.start().to_u32());
        if let Some(Entity::Function(function)) = definition.map(|it| self.inquiry.entity(*it))
            && (self.is_wanted)(Span {
                start: written.start().to_u32(),
                end: written.parameters.end().to_u32(),
            })
        {
            self.propose(function, written);
        }
    }
}

/// `header` is the text between the function's name and its body.
fn obstacle(routine: &Routine<'_>, header: &str) -> Option<Cause> {
    let mut comments = header.split("# type:").skip(1);
    match comments.any(|it| !it.trim_start().starts_with("ignore")) {
        true => Some(Cause::TypeComment),
        // A decorator may act on annotations, as `singledispatch` and web frameworks do.
        false => routine.is_wrapped.then_some(Cause::Decorated),
    }
}

/// A place for an annotation.
struct Slot {
    offset: u32,
    is_result: bool,
    annotation: Annotation,
}

impl Search<'_> {
    fn line(&self, offset: u32) -> u32 {
        self.line_ends.partition_point(|end| *end < offset) as u32 + 1
    }

    fn propose(&mut self, function: FunctionId, written: &StmtFunctionDef) {
        let routine = self.inquiry.routine(function);
        let code = routine.code;
        let is_open = |it: &Parameter| it.annotation.is_none() && !is_rest(it);
        let lacks_any = code.returns.is_none() || code.parameters.iter().skip(routine.has_receiver.into()).any(is_open);
        if !lacks_any || !routine.overloads.is_empty() {
            return;
        }
        let mut proposal = Proposal {
            name: code.name,
            title: self.inquiry.full_name(function),
            line: self.line(code.name_span.start),
            lines: self.line(written.start().to_u32())..=self.line(written.end().to_u32()),
            annotations: Vec::new(),
            spaces: Vec::new(),
            imports: BTreeSet::new(),
        };
        let header = self.text.get(code.name_span.end as usize..code.docstring.start as usize);
        if let Some(cause) = obstacle(&routine, header.unwrap_or_default()) {
            return self.omissions.push(proposal.omission(cause));
        }
        let class = code.class.map(|index| ClassId { module: function.module, index });
        let site = Site { class, offset: written.start().to_u32() };
        let (slots, needs_overloads) = self.slots(function, written, class);
        let mut cause = Cause::NothingKnown;
        for Slot { offset, is_result, annotation } in slots {
            let Some(spelt) = self.names.spell(&annotation, site) else {
                cause = Cause::NotSimple(crate::readable::plain_text(&annotation));
                continue;
            };
            let mark = if is_result { " -> " } else { ": " };
            proposal.annotations.push(Insertion { offset, text: format!("{mark}{}", spelt.text) });
            proposal.imports.extend(spelt.imports);
            let after_sign = self.text[offset as usize..].strip_prefix('=');
            proposal.spaces.extend(after_sign.map(|_| offset));
            proposal.spaces.extend(after_sign.filter(|it| !it.starts_with([' ', '\n'])).map(|_| offset + 1));
        }
        match (needs_overloads, proposal.annotations.is_empty()) {
            (true, _) => self.omissions.push(proposal.omission(Cause::NeedsOverloads)),
            (false, true) => self.omissions.push(proposal.omission(cause)),
            (false, false) => {}
        }
        self.found.extend(Some(proposal).filter(|it| !it.annotations.is_empty()));
    }

    /// The missing annotations for which something is known, and whether the result is left alone
    /// since one type for all calls would mislead each caller.
    fn slots(&self, function: FunctionId, written: &StmtFunctionDef, class: Option<ClassId>) -> (Vec<Slot>, bool) {
        let (inquiry, routine) = (self.inquiry, self.inquiry.routine(function));
        let Intended { single, overloads, depends_on_flag } = inquiry.inference().intended(function, self.rounds);
        let mut translator = Translator::new(inquiry, function.module);
        (translator.self_class, translator.is_conventional) = (class, true);
        let slot = |offset: u32, ty: Type, side| {
            let mut annotation = translator.translate(ty, side);
            link_variables(&mut [&mut annotation], &mut Annotation::Incomplete);
            let says_something = !annotation.members().iter().any(Annotation::takes_anything);
            says_something.then_some(Slot { offset, is_result: side == Side::Result, annotation })
        };
        let parameters = routine.code.parameters.iter().zip(&single.parameters).skip(routine.has_receiver.into());
        let open = parameters.filter(|it| it.0.annotation.is_none() && !is_rest(it.0));
        let mut slots: Vec<Slot> = open.filter_map(|(it, (ty, _))| slot(it.span.end, *ty, Side::Parameter)).collect();
        let needs_overloads = !overloads.is_empty() || depends_on_flag;
        let is_placeholder = routine.is_abstract || routine.code.shape != BodyShape::Code;
        let result = match single.result {
            _ if class.is_some() && routine.code.name.as_str() == "__init__" => Type::NONE,
            // A body that is only `pass` returns `None`, whatever is meant.
            result if is_placeholder && result != Type::NONE && routine.code.shape == BodyShape::Empty => Type::UNKNOWN,
            _ if needs_overloads => Type::UNKNOWN,
            result => result,
        };
        let end = written.parameters.end().to_u32();
        slots.extend(slot(end, result, Side::Result).filter(|_| routine.code.returns.is_none()));
        (slots, needs_overloads)
    }
}

fn is_rest(parameter: &Parameter) -> bool {
    matches!(parameter.kind, ParameterKind::Variadic | ParameterKind::Keywords)
}

impl Proposal {
    pub(super) fn omission(&self, cause: Cause) -> Omission {
        Omission { title: self.title.clone(), line: self.line, cause }
    }
}
