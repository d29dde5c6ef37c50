//! `redefinition`

use super::{DefaultLevel, Definition, Example};
use crate::audit::Audit;
use crate::inspection::Inspection;
use crate::wording::Message;
use pysem_calculus::term::{Span, Term, Var};
use pysem_declarations::{Place, Role};
use pysem_inference::Code;
use pysem_lower::module::{DefinitionKind, ScopeKind};
use pysem_types::{Name, Type, is_equivalent};

pub(super) static RULE: Definition = Definition {
    name: "redefinition",
    level: DefaultLevel::Warning,
    summary: "A function or class replaces a definition that nothing has used, or a variable is \
              declared again with another type.",
    example: Example::Code {
        wrong: "\
class TestCart:
    def test_add(self):
        assert 1 + 1 == 2

    def test_add(self):
        assert 1 - 1 == 0",
        advice: "Rename one of the two, or remove the one that is not wanted.",
        change: (
            "test_add(self):\n        assert 1 - 1",
            "test_remove(self):\n        assert 1 - 1",
        ),
    },
    inspect,
    audit,
    ..Definition::BLANK
};

wordings! {
    Redefinition:
    REPLACED = "`{}` replaces an earlier definition that nothing has used";
    REDECLARED = "`{}` is declared as `{}` here, but as `{}` before";
}

/// In a notebook, a later cell replaces an earlier one's definitions on purpose.
fn inspect(checked: &Inspection<'_>) -> Vec<(Span, Message)> {
    let place = checked.checker.place_of_code(checked.setup.code);
    if checked.module().is_stub
        || checked.module().is_notebook && matches!(checked.setup.code, Code::Module(_))
    {
        return Vec::new();
    }
    checked.find_in_terms(|at, term| {
        let later =
            made_by(checked, term).or_else(|| constant_over_function(checked, place, term))?;
        let name = place.module.definition_at(later).name;
        let namesakes = place.definitions(name);
        let earlier = *namesakes[..namesakes.iter().position(|it| *it == later)?].last()?;
        let is_lost = name.as_str() != "_"
            && !is_extended(checked, place, later)
            && is_wasted(checked, place, earlier)
            && is_unused_before(checked, place, [earlier, later], at);
        is_lost.then(|| say!(REPLACED, name))
    })
}

/// The `def` or `class` statement whose value the term makes.
fn made_by(checked: &Inspection<'_>, term: &Term) -> Option<u32> {
    match *term {
        Term::Closure { function, .. } => checked.module().functions[function].definition,
        Term::Class { class, .. } => checked.module().classes[class].definition,
        _ => None,
    }
}

/// The assignment of a constant other than `None` to a name that a `def` has just bound.
fn constant_over_function(checked: &Inspection<'_>, place: Place<'_>, term: &Term) -> Option<u32> {
    let Term::Define { definition, value, .. } = *term else { return None };
    let namesakes = place.definitions(place.module.definition_at(definition).name);
    let earlier = *namesakes[..namesakes.iter().position(|it| *it == definition)?].last()?;
    let is_constant = matches!(checked.term(value), Term::Constant(it) if *it != Type::NONE);
    (is_constant && place.module.function_at(earlier).is_some()).then_some(definition)
}

/// Whether the definition adds to the one before it, or derives from it.
fn is_extended(checked: &Inspection<'_>, place: Place<'_>, index: u32) -> bool {
    let definition = place.module.definition_at(index);
    match definition.kind {
        DefinitionKind::Class(class) => {
            let bases = &checked.module().classes[class].bases;
            bases.iter().any(|it| it.last_name() == Some(definition.name))
        }
        DefinitionKind::Function(function) => {
            let header = checked.checker.header(place.module.function(function));
            // A decorator may look the name up, as those for multiple dispatch do.
            let is_imported = |it: &u32| {
                matches!(place.module.definition_at(*it).kind, DefinitionKind::Import(_))
            };
            matches!(header.role, Role::Setter | Role::Deleter)
                || header.is_wrapped && place.definitions(definition.name).iter().any(is_imported)
        }
        _ => false,
    }
}

/// A decorator may have registered what it was given. Those of a test only mark it.
fn is_wasted(checked: &Inspection<'_>, place: Place<'_>, index: u32) -> bool {
    let definition = place.module.definition_at(index);
    match definition.kind {
        DefinitionKind::Function(function) => {
            let header = checked.checker.header(place.module.function(function));
            !header.is_overload && (!header.is_wrapped || definition.name.starts_with("test"))
        }
        // So may a base or a metaclass, and a test defines classes to see what that does.
        DefinitionKind::Class(class) => {
            checked.module().classes[class]
                .decorators
                .iter()
                .all(|it| it.last_name().is_some_and(|it| it.as_str() == "dataclass"))
                && !matches!(place.kind(), ScopeKind::Function(_))
        }
        DefinitionKind::Import(_) => {
            !definition.is_conditional && !matches!(place.kind(), ScopeKind::Function(_))
        }
        _ => false,
    }
}

/// Whether every path from the first definition leads to the second, at `end`, with no read between.
fn is_unused_before(
    checked: &Inspection<'_>,
    place: Place<'_>,
    definitions: [u32; 2],
    end: Var,
) -> bool {
    let [earlier, later] = definitions.map(|it| place.module.definition_at(it));
    let makes_earlier = |at: &Var| match *checked.term(*at) {
        Term::Import { definition } => definition == definitions[0],
        ref term => made_by(checked, term) == Some(definitions[0]),
    };
    let Some(start) = (0..end.0).rev().map(Var).find(makes_earlier) else { return false };
    let between = || (start.0..=end.0).map(|at| checked.term(Var(at)));
    let is_on_one_path =
        !earlier.is_conditional && !later.is_conditional || !between().any(Term::ends_block);
    let is_read = match place.kind() {
        ScopeKind::Function(_) => !checked.flow().users(start).is_empty(),
        _ => between().any(|term| reads(checked, term, later.name)),
    };
    is_on_one_path && !is_read
}

/// A class between the two may use the name as a base, or in its body.
fn reads(checked: &Inspection<'_>, term: &Term, name: Name) -> bool {
    let is_read = |term: &Term| matches!(term, Term::Named { name: read, .. } if *read == name);
    let Term::Class { class, .. } = *term else { return is_read(term) };
    let class = &checked.module().classes[class];
    class.body.terms.iter().any(is_read)
        || class.bases.iter().any(|it| it.last_name() == Some(name))
}

fn audit(audit: &Audit<'_>) {
    let module = audit.module;
    for id in module.code.definitions.indices().map(|at| module.definition(at)) {
        if module.code.is_notebook || audit.variable_of(id).is_none_or(|it| it.annotation.is_none())
        {
            continue;
        }
        let (definition, place) = (audit.definition(id), audit.place_of(id));
        let first = match place.kind() {
            ScopeKind::Function(_) => audit.local_declaration(place, definition.name),
            _ => audit.declaration(place, definition.name).and_then(|it| it.1.ty),
        };
        let is_plain = |ty: &Type| !ty.has_dynamic();
        // Each branch of a module or class may declare the name in its own way.
        let is_alternative =
            definition.is_conditional && !matches!(place.kind(), ScopeKind::Function(_));
        if let Some(first) = first.filter(is_plain)
            && let Some(own) = audit.declared(id).and_then(|it| it.ty).filter(is_plain)
            && !is_alternative
            && place.definitions(definition.name).contains(&id.index)
            && !is_equivalent(audit, own, first)
        {
            audit.report(definition.span, say!(REDECLARED, definition.name, own, first));
        }
    }
}
