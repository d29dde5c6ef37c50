//! The annotations that each function of a module could be given.

use super::imports::{Import, Preamble};
use super::names::{Site, SourceNames};
use crate::annotation::{Annotation, Side, Translator, link_variables};
use pysem_calculus::term::Span;
use pysem_inference::{Entity, Inquiry, Intended, Rounds, Routine};
use pysem_lower::module::{BodyShape, Parameter};
use pysem_project::Insertion;
use pysem_rules::Rule;
use pysem_types::{ClassId, DefinitionId, FunctionId, ModuleId, Name, ParameterKind, Type};
use ruff_python_ast::statement_visitor::{StatementVisitor, walk_stmt};
use ruff_python_ast::{Stmt, StmtFunctionDef};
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
    Finding {
        message: String,
        is_new: bool,
    },
}

impl std::fmt::Display for Omission {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self { title, cause, .. } = self;
        match cause {
            Cause::Decorated => {
                write!(out, "`{title}` is skipped: a decorator may act on its annotations")
            }
            Cause::TypeComment => write!(out, "`{title}` is skipped: it has a type comment"),
            Cause::NothingKnown => {
                write!(out, "`{title}` is skipped: nothing shows the types that it lacks")
            }
            Cause::NotSimple(ty) => {
                write!(out, "`{title}` is skipped: `{ty}` is too long, or cannot be named here")
            }
            Cause::NeedsOverloads => write!(
                out,
                "the result of `{title}` is skipped: it depends on the arguments, as only overloads can say"
            ),
            Cause::Finding { message, is_new: true } => {
                write!(out, "`{title}` is skipped: annotating it would add a finding: {message}")
            }
            Cause::Finding { message, .. } => {
                write!(out, "`{title}` is skipped: annotating it would hide a finding: {message}")
            }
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
    pub additions: Vec<Addition>,
}

/// One annotation, with all else that it needs.
pub struct Addition {
    /// Nothing, for the result.
    pub parameter: Option<Name>,
    /// `: T` or ` -> T`.
    pub annotation: Insertion,
    /// The offsets that get a space, since `=` has one on each side after an annotation.
    spaces: Vec<u32>,
    imports: Vec<Import>,
}

impl Proposals {
    /// For the functions and methods whose headers are wanted. The text and statements are the module's.
    pub fn new(
        inquiry: &Inquiry<'_, '_>,
        module: ModuleId,
        (text, statements): (&str, &[Stmt]),
        rounds: Rounds,
        is_wanted: &dyn Fn(Span) -> bool,
    ) -> Self {
        let preamble = Preamble::new(text, statements);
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
        search.visit_body(statements);
        Self { all: search.found, omissions: search.omissions, preamble }
    }

    /// The annotation of a variable of a module or a function, whose name ends at an offset.
    pub fn of_variable(
        &self,
        inquiry: &Inquiry<'_, '_>,
        module: ModuleId,
        offset: u32,
        ty: Type,
    ) -> Option<Addition> {
        let mut translator = Translator::new(inquiry, module);
        translator.is_conventional = true;
        let annotation = translator.translate(inquiry.inference().plain(ty), Side::Result);
        let version = inquiry.inference().sources().python_version();
        let spelt = SourceNames::new(inquiry, module, version, &self.preamble)
            .spell(&annotation, Site { class: None, offset })?;
        let annotation = Insertion { offset, text: format!(": {}", spelt.text) };
        Some(Addition { parameter: None, annotation, spaces: Vec::new(), imports: spelt.imports })
    }

    /// For some of the additions and the imports that they need, in order.
    pub fn insertions<'a>(
        &self,
        additions: impl IntoIterator<Item = &'a Addition>,
    ) -> Vec<Insertion> {
        let (mut all, mut imports) = (Vec::new(), BTreeSet::new());
        for addition in additions {
            all.push(addition.annotation.clone());
            all.extend(
                addition.spaces.iter().map(|&offset| Insertion { offset, text: " ".to_owned() }),
            );
            imports.extend(&addition.imports);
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
    parameter: Option<Name>,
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
        let lacks_any = code.returns.is_none()
            || code.parameters.iter().skip(routine.has_receiver.into()).any(is_open);
        if !lacks_any || !routine.overloads.is_empty() {
            return;
        }
        let mut proposal = Proposal {
            name: code.name,
            title: self.inquiry.full_name(function),
            line: self.line(code.name_span.start),
            lines: self.line(written.start().to_u32())..=self.line(written.end().to_u32()),
            additions: Vec::new(),
        };
        let header = self.text.get(code.name_span.end as usize..code.docstring.start as usize);
        if let Some(cause) = obstacle(&routine, header.unwrap_or_default()) {
            return self.omissions.push(proposal.omission(cause));
        }
        let class = code.class.map(|index| ClassId { module: function.module, index });
        let site = Site { class, offset: written.start().to_u32() };
        let (slots, needs_overloads) = self.slots(function, written, class);
        let mut cause = Cause::NothingKnown;
        for Slot { offset, parameter, annotation } in slots {
            let Some(spelt) = self.names.spell(&annotation, site) else {
                cause = Cause::NotSimple(crate::readable::plain_text(&annotation));
                continue;
            };
            let mark = if parameter.is_some() { ": " } else { " -> " };
            let annotation = Insertion { offset, text: format!("{mark}{}", spelt.text) };
            let after_sign = self.text[offset as usize..].strip_prefix('=');
            let is_tight = after_sign.filter(|it| !it.starts_with([' ', '\n']));
            let spaces = after_sign
                .map(|_| offset)
                .into_iter()
                .chain(is_tight.map(|_| offset + 1))
                .collect();
            proposal.additions.push(Addition {
                parameter,
                annotation,
                spaces,
                imports: spelt.imports,
            });
        }
        match (needs_overloads, proposal.additions.is_empty()) {
            (true, _) => self.omissions.push(proposal.omission(Cause::NeedsOverloads)),
            (false, true) => self.omissions.push(proposal.omission(cause)),
            (false, false) => {}
        }
        self.found.extend(Some(proposal).filter(|it| !it.additions.is_empty()));
    }

    /// The missing annotations for which something is known, and whether the result is left alone
    /// since one type for all calls would mislead each caller.
    fn slots(
        &self,
        function: FunctionId,
        written: &StmtFunctionDef,
        class: Option<ClassId>,
    ) -> (Vec<Slot>, bool) {
        let (inquiry, routine) = (self.inquiry, self.inquiry.routine(function));
        let Intended { single, overloads, depends_on_argument } =
            inquiry.inference().intended(function, self.rounds);
        let mut translator = Translator::new(inquiry, function.module);
        let has_self = inquiry.standard_origin("typing", "Self").is_some();
        (translator.self_class, translator.is_conventional) = (class.filter(|_| has_self), true);
        let slot = |offset: u32, ty: Type, parameter: Option<Name>| {
            let side = if parameter.is_some() { Side::Parameter } else { Side::Result };
            let mut annotation = translator.translate(ty, side);
            link_variables(&mut [&mut annotation], &mut Annotation::Incomplete);
            let says_something = !annotation.members().iter().any(Annotation::takes_anything);
            says_something.then_some(Slot { offset, parameter, annotation })
        };
        let parameters = routine
            .code
            .parameters
            .iter()
            .zip(&single.parameters)
            .skip(routine.has_receiver.into());
        let open = parameters.filter(|it| it.0.annotation.is_none() && !is_rest(it.0));
        let mut slots: Vec<Slot> =
            open.filter_map(|(it, (ty, _))| slot(it.span.end, *ty, Some(it.name))).collect();
        let needs_overloads = !overloads.is_empty() || depends_on_argument;
        let is_placeholder = routine.is_abstract || routine.code.shape != BodyShape::Code;
        let result = match single.result {
            _ if class.is_some() && routine.code.name.as_str() == "__init__" => Type::NONE,
            // A body that is only `pass` returns `None`, whatever is meant.
            result
                if is_placeholder
                    && result != Type::NONE
                    && routine.code.shape == BodyShape::Empty =>
            {
                Type::UNKNOWN
            }
            result if needs_overloads || result.is_never() => Type::UNKNOWN,
            result => result,
        };
        let end = written.parameters.end().to_u32();
        slots.extend(slot(end, result, None).filter(|_| routine.code.returns.is_none()));
        (slots, needs_overloads)
    }
}

fn is_rest(parameter: &Parameter) -> bool {
    matches!(parameter.kind, ParameterKind::Variadic | ParameterKind::Keywords)
}

impl Proposal {
    /// Gives up the annotations that a finding is about, and says if that leaves any and is a change.
    pub(super) fn retreat(&mut self, rule: Rule, message: &str) -> bool {
        let is_named = |it: &Addition| match it.parameter {
            Some(name) => message.contains(&format!("`{name}`")),
            None => rule == Rule::WrongReturn,
        };
        let named = self.additions.iter().filter(|it| is_named(it)).count();
        let is_possible = (1..self.additions.len()).contains(&named);
        self.additions.retain(|it| !is_possible || !is_named(it));
        is_possible
    }

    pub(super) fn omission(&self, cause: Cause) -> Omission {
        Omission { title: self.title.clone(), line: self.line, cause }
    }
}
