//! The annotations that each function of a module could be given.

use super::imports::{Import, Preamble};
use super::names::{Site, SourceNames};
use crate::annotation::{Annotation, Side, Translator, link_variables};
use pysem_calculus::term::Span;
use pysem_inference::{Entity, Inquiry, Routine};
use pysem_lower::module::BodyShape;
use pysem_project::Insertion;
use pysem_types::{ClassId, DefinitionId, FunctionId, Kind, ModuleId, Name, ParameterKind, Type};
use ruff_python_ast::statement_visitor::{StatementVisitor, walk_stmt};
use ruff_python_ast::{PySourceType, Stmt, StmtFunctionDef};
use ruff_text_size::Ranged;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;

pub struct Proposals {
    pub all: Vec<Proposal>,
    preamble: Preamble,
}

/// What one function would get.
pub struct Proposal {
    pub name: Name,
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
        version: (u8, u8),
        is_wanted: &dyn Fn(Span) -> bool,
    ) -> Self {
        let parsed = ruff_python_parser::parse_unchecked_source(text, PySourceType::Python);
        let preamble = Preamble::new(text, parsed.suite());
        let mut search = Search {
            names: SourceNames::new(inquiry, module, version, &preamble),
            inquiry,
            text,
            line_ends: text.match_indices('\n').map(|it| it.0 as u32).collect(),
            definitions: inquiry.definitions_by_offset(module),
            is_wanted,
            found: Vec::new(),
        };
        search.visit_body(parsed.suite());
        Self { all: search.found, preamble }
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
        all.extend(self.preamble.insertion(&imports));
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
    found: Vec<Proposal>,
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
            let proposal = self.propose(function, written);
            self.found.extend(proposal.filter(|it| !it.annotations.is_empty()));
        }
    }
}

/// `header` is the text between the function's name and its body.
fn is_open_to_annotations(routine: &Routine<'_>, header: &str) -> bool {
    let has_type_comment =
        header.split("# type:").skip(1).any(|it| !it.trim_start().starts_with("ignore"));
    let mut parameters = routine.code.parameters.iter().skip(routine.has_receiver.into());
    let lacks_any = routine.code.returns.is_none() || parameters.any(|it| it.annotation.is_none());
    // A decorator may act on annotations, as `singledispatch` and web frameworks do.
    lacks_any && !routine.is_wrapped && routine.overloads.is_empty() && !has_type_comment
}

impl Search<'_> {
    fn propose(&mut self, function: FunctionId, written: &StmtFunctionDef) -> Option<Proposal> {
        let routine = self.inquiry.routine(function);
        let code = routine.code;
        let before_body = written.name.end().to_usize()..written.body.first()?.start().to_usize();
        if !is_open_to_annotations(&routine, self.text.get(before_body)?) {
            return None;
        }
        let class = code.class.map(|index| ClassId { module: function.module, index });
        let (parameters, result) = self.annotations(function, class);
        let line = |offset: u32| self.line_ends.partition_point(|end| *end < offset) as u32 + 1;
        let lines = line(written.start().to_u32())..=line(written.end().to_u32());
        let mut proposal = Proposal {
            name: code.name,
            lines,
            annotations: Vec::new(),
            spaces: Vec::new(),
            imports: BTreeSet::new(),
        };
        let site = Site { class, offset: written.start().to_u32() };
        let mut add = |offset: u32, mark: &str, annotation: &Annotation| {
            let spelt = self.names.spell(annotation, site)?;
            proposal.annotations.push(Insertion { offset, text: format!("{mark}{}", spelt.text) });
            proposal.imports.extend(spelt.imports);
            Some(())
        };
        let mut spaces = Vec::new();
        for (parameter, annotation) in
            code.parameters.iter().zip(parameters).skip(routine.has_receiver.into())
        {
            let is_single =
                !matches!(parameter.kind, ParameterKind::Variadic | ParameterKind::Keywords);
            let end = parameter.span.end;
            if is_single
                && parameter.annotation.is_none()
                && annotation != Annotation::none()
                && add(end, ": ", &annotation).is_some()
            {
                let after_sign = self.text[end as usize..].strip_prefix('=');
                spaces.extend(after_sign.map(|_| end));
                spaces
                    .extend(after_sign.filter(|it| !it.starts_with([' ', '\n'])).map(|_| end + 1));
            }
        }
        if code.returns.is_none() {
            add(written.parameters.end().to_u32(), " -> ", &result);
        }
        Some(Proposal { spaces, ..proposal })
    }

    /// Those of the parameters and the result. They refuse no call that can work, and hold for
    /// the methods that override this one.
    fn annotations(
        &self,
        function: FunctionId,
        class: Option<ClassId>,
    ) -> (Vec<Annotation>, Annotation) {
        let (inquiry, routine) = (self.inquiry, self.inquiry.routine(function));
        let name = routine.code.name;
        // Python calls a special method with anything.
        let is_open =
            name.is_dunder() && !matches!(name.as_str(), "__init__" | "__new__" | "__call__");
        let is_placeholder = routine.is_abstract || routine.code.shape != BodyShape::Code;
        let (domain, mut result) =
            match class.map(|it| inquiry.family(it)).filter(|it| is_open || it.shares(name)) {
                Some(family) => (Vec::new(), family.agreed_type(name)),
                None => {
                    let signature = inquiry.interface(function, false, false).single;
                    (signature.parameters.iter().map(|it| it.0).collect(), signature.result)
                }
            };
        if routine.code.is_async && !routine.code.is_generator {
            result = result
                .as_instance()
                .and_then(|it| it.arguments.last().copied())
                .unwrap_or(Type::UNKNOWN);
        }
        let result = match result.kind() {
            _ if class.is_some() && name.as_str() == "__init__" => Type::NONE,
            _ if is_placeholder => Type::UNKNOWN,
            Kind::Predicate { .. } => Type::BOOL,
            _ => result,
        };
        let mut translator = Translator::new(inquiry, function.module);
        translator.self_class = class;
        let alone = |ty: Type, side| {
            let mut annotation = translator.translate(ty, side);
            link_variables(&mut [&mut annotation], &mut Annotation::Incomplete);
            annotation
        };
        (
            domain.into_iter().map(|it| alone(it, Side::Parameter)).collect(),
            alone(result, Side::Result),
        )
    }
}
