//! What each identifier in some parts of a file refers to, and its type.

use super::File;
use crate::syntax::{Expectation, Identifier, Operand, Role, Slot};
use pysem_calculus::term::Span;
use pysem_inference::editor::{Guessing, ParameterShape, Target, Typed};
use pysem_types::{Cause, ParameterKind, Type};
use std::cell::OnceCell;

/// The types are worked out when first needed.
pub struct Focus<'a> {
    file: &'a File<'a>,
    parts: Vec<Span>,
    guessing: Guessing,
    /// As a check has them.
    checked: OnceCell<Typed>,
    guessed: OnceCell<Typed>,
}

impl File<'_> {
    /// Where a check knows no type, the intended one is used.
    pub(super) fn focus(&self, parts: impl IntoIterator<Item = Span>) -> Focus<'_> {
        let (checked, guessed) = Default::default();
        Focus {
            file: self,
            parts: parts.into_iter().collect(),
            guessing: Guessing::Quick,
            checked,
            guessed,
        }
    }
}

/// Whether nothing can be looked up in it.
pub fn is_unknown(ty: Type) -> bool {
    ty.dynamic_member().is_some() || ty.has_inferred_variables()
}

impl Focus<'_> {
    pub fn guessing(self, guessing: Guessing) -> Self {
        Self { guessing, ..self }
    }

    fn typed(&self, guessing: Guessing) -> &Typed {
        let File { inspector, module, .. } = *self.file;
        let cell = if guessing == Guessing::Nothing { &self.checked } else { &self.guessed };
        cell.get_or_init(|| inspector.typed(module, self.file.probed(), &self.parts, guessing))
    }

    fn best(&self, find: impl Fn(&Typed) -> Option<Type>) -> Option<Type> {
        let checked = find(self.typed(Guessing::Nothing));
        let is_vague = |ty: Type| ty.has_dynamic() || ty.has_inferred_variables();
        if checked.is_none_or(|it| !is_vague(it)) || self.guessing == Guessing::Nothing {
            return checked;
        }
        find(self.typed(self.guessing)).filter(|it| !is_unknown(*it)).or(checked)
    }

    /// Whether a check knows less of the name than [`Self::type_of`] tells.
    pub fn is_guess(&self, identifier: &Identifier) -> bool {
        let find = |typed: &Typed| typed.names.get(&identifier.span).copied();
        self.checked.get().is_some_and(|checked| find(checked) != self.best(find))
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
            Role::Key(holder) => inspector.key_targets(self.expected(*holder), name),
        }
    }

    /// The type there, or else the one that it has wherever it is, as in an annotation.
    pub fn type_of(&self, identifier: &Identifier) -> Type {
        let inspector = self.file.inspector;
        let anywhere = || match identifier.role {
            Role::Attribute(object) => {
                inspector.attribute(self.operand_type(object), identifier.name)
            }
            Role::Key(holder) => {
                Some(inspector.item_type(self.expected(holder), Some(identifier.name)))
            }
            _ => Some(inspector.value(*self.targets(identifier).first()?)),
        };
        let typed = match identifier.role {
            Role::Module(..) | Role::Member(..) | Role::Keyword(_) | Role::Key(_) => None,
            Role::Name if self.is_fixed(identifier) => None,
            _ => self.best(|typed| typed.names.get(&identifier.span).copied()),
        };
        typed.filter(|ty| *ty != Type::UNKNOWN).or_else(anywhere).unwrap_or(Type::UNKNOWN)
    }

    /// Why the type is not known, if causes are kept.
    pub fn cause_of(&self, identifier: &Identifier) -> Option<Cause> {
        let own = self.best(|typed| typed.names.get(&identifier.span).copied());
        let object = || {
            if let Role::Attribute(it) = identifier.role {
                self.operand_type(it).cause()
            } else {
                None
            }
        };
        own.and_then(Type::cause).or_else(|| self.type_of(identifier).cause()).or_else(object)
    }

    /// Whether the name means the same everywhere, so that no body has to be typed to tell what.
    fn is_fixed(&self, name: &Identifier) -> bool {
        self.targets(name).first().is_some_and(|it| self.file.inspector.is_fixed(*it))
    }

    pub fn operand_type(&self, operand: Operand) -> Type {
        match operand.last {
            Some(last) => self.type_of(&self.file.syntax.index.identifiers[last]),
            None => self.type_at(operand.span),
        }
    }

    /// That of an expression.
    pub fn type_at(&self, span: Span) -> Type {
        let find = |typed: &Typed| typed.names.get(&span).or(typed.operands.get(&span)).copied();
        self.best(find).unwrap_or(Type::UNKNOWN)
    }

    pub fn operand_targets(&self, operand: Operand) -> Vec<Target> {
        operand
            .last
            .map_or(Vec::new(), |last| self.targets(&self.file.syntax.index.identifiers[last]))
    }

    /// The type that the expectation with an index stands for.
    pub fn expected(&self, index: usize) -> Type {
        let File { inspector, syntax, .. } = *self.file;
        match syntax.index.expectations[index] {
            Expectation::Like(operand) => self.operand_type(operand),
            Expectation::Stored(target) => {
                match target.last.map(|it| &syntax.index.identifiers[it]) {
                    Some(&Identifier { role: Role::Attribute(object), name, .. }) => {
                        inspector.attribute(self.operand_type(object), name)
                    }
                    name => name
                        .and_then(|it| Some(inspector.declared_type(*self.targets(it).first()?))),
                }
                .unwrap_or(Type::UNKNOWN)
            }
            Expectation::Argument(callee, slot) => {
                let shapes = inspector.call_shapes(self.operand_type(callee));
                Type::union(
                    shapes
                        .iter()
                        .filter_map(|it| taker(&it.parameters, slot))
                        .filter(|it| !it.is_dynamic()),
                )
            }
            Expectation::Result(function) => inspector.declared_result(self.file.module, function),
            Expectation::Item(whole, key) => inspector.item_type(self.expected(whole), key),
        }
    }
}

/// The type of the parameter that takes an argument.
fn taker(parameters: &[ParameterShape], slot: Slot) -> Option<Type> {
    let (own, rest) = match slot {
        Slot::Position(at) => (
            parameters.get(at).filter(|it| it.kind <= ParameterKind::Ordinary),
            ParameterKind::Variadic,
        ),
        Slot::Keyword(name) => {
            (parameters.iter().find(|it| it.name == Some(name)), ParameterKind::Keywords)
        }
    };
    Some(own.or_else(|| parameters.iter().find(|it| it.kind == rest))?.ty)
}
