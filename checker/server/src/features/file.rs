//! One file's syntax joined with its meaning: what each identifier refers to, and its type.

use super::Context;
use crate::Unit;
use crate::protocol::Lines;
use crate::syntax::{Identifier, Operand, Role, Syntax};
use pysem_calculus::term::Span;
use pysem_declarations::Sources;
use pysem_inference::editor::{Inspector, Target, Typed};
use pysem_inference::Rounds;
use pysem_stubgen::Proposals;
use pysem_types::{ModuleId, Type};
use std::cell::OnceCell;

pub struct File<'a> {
    pub(super) context: &'a Context<'a>,
    pub(super) inspector: Inspector<'a>,
    pub(super) module: ModuleId,
    pub(super) lines: Lines,
    pub(super) syntax: Syntax,
}

/// A file with the types of some of its parts, which are worked out when first needed.
pub struct Focus<'a> {
    file: &'a File<'a>,
    parts: Vec<Span>,
    typed: OnceCell<Typed>,
}

impl<'a> File<'a> {
    pub(super) fn new(
        context: &'a Context<'a>,
        inspector: Inspector<'a>,
        module: ModuleId,
        lines: Lines,
    ) -> Self {
        Self { context, inspector, module, syntax: Syntax::new(&lines.text), lines }
    }

    /// What `pysem annotate` would try on the functions whose headers touch a part of the file.
    pub(super) fn proposals(&self, part: Span) -> Option<Proposals> {
        let Unit { project, program, .. } = self.context.unit;
        (!project.modules.load(self.module).is_stub).then_some(())?;
        let is_wanted = |header: Span| header.start <= part.end && part.start <= header.end;
        Some(program.inquire(|it| Proposals::new(it, self.module, &self.lines.text, Rounds::Few, &is_wanted)))
    }

    pub(super) fn focus(&self, parts: impl IntoIterator<Item = Span>) -> Focus<'_> {
        Focus { file: self, parts: parts.into_iter().collect(), typed: OnceCell::new() }
    }
}

impl Focus<'_> {
    pub fn typed(&self) -> &Typed {
        self.typed.get_or_init(|| {
            let File { context, inspector, module, lines, .. } = self.file;
            let options = context.unit.project.modules.lowering_options(*module);
            let probed = pysem_lower::lower_with_probes(&lines.text, &options);
            let overlaps =
                |body: Span, part: &Span| body.start <= part.end && part.start <= body.end;
            inspector.typed(*module, &probed, |body| self.parts.iter().any(|it| overlaps(body, it)))
        })
    }

    /// An attribute of a union has several.
    pub fn targets(&self, identifier: &Identifier) -> Vec<Target> {
        let File { inspector, module, .. } = *self.file;
        let Identifier { name, span, within, .. } = *identifier;
        let imported =
            |level, dotted| inspector.imported_module(module, level, dotted).map(Target::Module);
        match &identifier.role {
            Role::Name => Vec::from_iter(inspector.resolve(module, within, name, span.start)),
            Role::Temporary(_) => Vec::new(),
            Role::Attribute(object) => inspector.members(self.operand_type(*object), name),
            Role::Keyword(callee) => {
                inspector.keyword(self.operand_type(*callee), &self.operand_targets(*callee), name)
            }
            Role::Module(level, dotted) => Vec::from_iter(imported(*level, dotted)),
            Role::Member(level, dotted) => imported(*level, dotted)
                .map_or(Vec::new(), |source| inspector.members(inspector.value(source), name)),
        }
    }

    /// The type there, or else the one that it has wherever it is, as in an annotation.
    pub fn type_of(&self, identifier: &Identifier) -> Type {
        let inspector = self.file.inspector;
        let typed = match identifier.role {
            Role::Module(..) | Role::Member(..) | Role::Keyword(_) => None,
            _ => self.typed().names.get(&identifier.span).copied(),
        };
        let anywhere = || match identifier.role {
            Role::Attribute(object) => {
                inspector.attribute(self.operand_type(object), identifier.name)
            }
            _ => Some(inspector.value(*self.targets(identifier).first()?)),
        };
        typed.filter(|ty| *ty != Type::UNKNOWN).or_else(anywhere).unwrap_or(Type::UNKNOWN)
    }

    pub fn operand_type(&self, operand: Operand) -> Type {
        match operand.last {
            Some(last) => self.type_of(&self.file.syntax.index.identifiers[last]),
            None => self.typed().operands.get(&operand.span).copied().unwrap_or(Type::UNKNOWN),
        }
    }

    pub fn operand_targets(&self, operand: Operand) -> Vec<Target> {
        operand
            .last
            .map_or(Vec::new(), |last| self.targets(&self.file.syntax.index.identifiers[last]))
    }
}
