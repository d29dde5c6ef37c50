//! Checks the invariants of a lowered module that the typing relies on, for use in tests.

use crate::module::{DefinitionKind, Module, ScopeKind};
use pysem_calculus::term::{Body, Term, Var};

type Outcome = Result<(), String>;

fn require(holds: bool, position: usize, fault: &str) -> Outcome {
    if holds { Ok(()) } else { Err(format!("at {position}: {fault}")) }
}

/// Describes the first fault, if there is one. This lowers every body.
pub fn check(module: &Module) -> Outcome {
    check_body(module, &module.body, 0, 0).map_err(|fault| format!("the module, {fault}"))?;
    for class in &module.classes {
        check_body(module, &class.body, 0, class.captures.len())
            .map_err(|fault| format!("class {}, {fault}", class.name))?;
    }
    for function in &module.functions {
        let Some(body) = function.body() else { continue };
        check_body(module, body, function.parameters.len(), function.captures.len())
            .map_err(|fault| format!("function {}, {fault}", function.name))?;
    }
    for (index, definition) in module.definitions.indexed() {
        let named = |fault| format!("definition of {}, {fault}", definition.name);
        let owner = match definition.kind {
            DefinitionKind::Function(it) => module.functions[it].definition,
            DefinitionKind::Class(it) => module.classes[it].definition,
            _ => Some(index),
        };
        require(owner == Some(index), 0, "it names another's function or class").map_err(named)?;
        let Some((start, end)) = definition.code else { continue };
        let body = match module.scopes[definition.scope].kind {
            ScopeKind::Module => &module.body,
            ScopeKind::Class(class) => &module.classes[class].body,
            _ => return Err(named("it has code but is local".to_owned())),
        };
        check_range(body, index, start, end).map_err(named)?;
    }
    Ok(())
}

fn check_range(body: &Body, index: u32, start: Var, end: Var) -> Outcome {
    let terms = body.terms.get(start.0 as usize..end.0 as usize).unwrap_or_default();
    let defines =
        matches!(terms.last(), Some(Term::Define { definition, .. }) if *definition == index);
    require(defines, end.0 as usize, "its code does not end in its `Define`")?;
    for (position, term) in (start.0 as usize..).zip(terms) {
        let mut is_inside = match term {
            Term::Exit { target: it, .. } | Term::Merged { join: it, .. } => *it >= start,
            Term::Join { end: it }
            | Term::Case { otherwise: it, .. }
            | Term::Guard { handler: it, .. } => *it < end,
            _ => true,
        };
        term.for_each_operand(|operand| is_inside &= operand >= start);
        require(is_inside, position, "its code refers to a term outside it")?;
    }
    Ok(())
}

/// The number of `Merged` terms at the end of a join.
fn merges(terms: &[Term], join: Var) -> usize {
    let Term::Join { end } = terms[join.0 as usize] else { return 0 };
    let after = terms.iter().skip(end.0 as usize);
    after.take_while(|term| matches!(term, Term::Merged { join: it, .. } if *it == join)).count()
}

fn check_body(module: &Module, body: &Body, parameters: usize, captures: usize) -> Outcome {
    let terms = &body.terms;
    require(terms.len() == body.spans.len(), 0, "terms and spans differ in number")?;
    // What is in scope: the terms before this one in its block and in those around it.
    let (mut scope, mut is_visible) = (Vec::new(), vec![false; terms.len()]);
    // For each open first block, its end and the length of the scope there.
    let mut open: Vec<(Var, usize)> = Vec::new();
    let mut has_ended = false;
    for (position, term) in terms.iter().enumerate() {
        let here = Var(position as u32);
        let resumed = open.pop_if(|(end, _)| *end == here);
        require(resumed.is_some() == has_ended, position, "a block does not end where it should")?;
        if let Some((_, length)) = resumed {
            scope.drain(length..).for_each(|hidden: usize| is_visible[hidden] = false);
        }
        let sees = |var: Var| is_visible.get(var.0 as usize) == Some(&true);
        let mut is_bound = true;
        term.for_each_operand(|operand| is_bound &= sees(operand));
        require(is_bound, position, "an operand is not bound on every path")?;

        let is_in_place = match term {
            Term::Parameter(index) => position < parameters && *index as usize == position,
            _ if position < parameters => false,
            Term::Captured(index) if position >= parameters + captures => {
                (*index as usize) < captures
            }
            Term::Captured(index) => *index as usize == position - parameters,
            _ if position < parameters + captures => false,
            Term::Exit { target, .. } if !sees(*target) => false,
            _ => agrees_with_what_it_names(module, body, here),
        };
        require(is_in_place, position, "the term does not fit its surroundings")?;

        scope.push(position);
        is_visible[position] = true;
        if let Term::Join { end }
        | Term::Case { otherwise: end, .. }
        | Term::Guard { handler: end, .. } = term
        {
            open.push((*end, scope.len()));
        }
        has_ended = matches!(term, Term::Exit { .. } | Term::Result { .. } | Term::Diverge);
    }
    require(has_ended && open.is_empty(), terms.len(), "the last block does not end")
}

/// Whether the join, function, class or cell that a term refers to is as the term expects.
fn agrees_with_what_it_names(module: &Module, body: &Body, here: Var) -> bool {
    let terms = &body.terms;
    match &terms[here.0 as usize] {
        Term::Exit { target, values, .. } => match terms[target.0 as usize] {
            Term::Join { end } => end > here && values.len() == merges(terms, *target),
            Term::Fixpoint => values.is_empty(),
            _ => false,
        },
        Term::Merged { join, index, .. } => {
            matches!(terms[join.0 as usize], Term::Join { end } if end.0 + index == here.0)
        }
        Term::Closure { function, captures } => {
            captures.len() == module.functions[*function].captures.len()
        }
        Term::Class { class, captures } => captures.len() == module.classes[*class].captures.len(),
        Term::Named { place: cell, .. }
        | Term::Read(cell)
        | Term::Write { cell, .. }
        | Term::Forget(cell) => (cell.0 as usize) < body.cells.len(),
        _ => true,
    }
}
