//! The third pass: drops the merges, cells and places that nothing needs, and numbers the rest.

use crate::imperative::code::CodeRange;
use crate::imperative::places::{Link, Role};
use crate::ssa::Shadowed;
use pysem_calculus::term::{Body, Cell, CellInfo, Term, Var};

pub fn prune(shadowed: Shadowed) -> (Body, Vec<CodeRange>) {
    let Shadowed { terms, spans, roles, mut ranges } = shadowed;
    let dependencies = dependencies(&roles);
    let is_kept = needed_terms(&terms, &roles, &dependencies);

    // A term that is dropped gets the number of the next one that is kept, as a block's start must.
    let mut numbers = Vec::with_capacity(terms.len() + 1);
    let mut count = 0;
    for is_kept in &is_kept {
        numbers.push(count);
        count += u32::from(*is_kept);
    }
    numbers.push(count);
    let renumber = |var: &mut Var| var.0 = numbers[var.0 as usize];

    let mut cells = CellNumbers { roles: &roles, numbers: vec![None; roles.len()], kept: vec![] };
    let mut kept_terms = Vec::with_capacity(count as usize);
    let mut kept_spans = Vec::with_capacity(count as usize);
    // For each join, where its merges were before this pass.
    let mut ends = vec![0; terms.len()];
    for (position, (mut term, span)) in terms.into_iter().zip(spans).enumerate() {
        if !is_kept[position] {
            continue;
        }
        match &mut term {
            Term::Join { end } => {
                ends[position] = end.0 as usize;
                renumber(end);
            }
            Term::Case { otherwise: next, .. } | Term::Guard { handler: next, .. } => {
                renumber(next)
            }
            Term::Merged { join, index, .. } => {
                *index = numbers[position] - numbers[ends[join.0 as usize]];
                renumber(join);
            }
            Term::Exit { target, values, .. } => {
                let is_merged = &is_kept[ends[target.0 as usize]..][..values.len()];
                if is_merged.contains(&false) {
                    let pairs = values.iter().zip(is_merged);
                    *values = pairs.filter_map(|(value, it)| it.then_some(*value)).collect();
                }
                renumber(target);
            }
            other => cells.renumber_in(other),
        }
        for_each_operand_mut(&mut term, renumber);
        kept_terms.push(term);
        kept_spans.push(span);
    }
    for range in &mut ranges {
        renumber(&mut range.start);
        renumber(&mut range.end);
    }
    let cells = cells.finish(&dependencies);
    (Body { terms: kept_terms.into(), spans: kept_spans.into(), cells }, ranges)
}

/// Each cell paired with each wanted place that is reached through it, in order.
fn dependencies(roles: &[Role]) -> Vec<(Cell, Cell)> {
    let mut pairs = Vec::new();
    for (place, mut role) in (0..).map(Cell).zip(roles) {
        if !matches!(role, Role::Chain(chain) if chain.is_wanted) {
            continue;
        }
        while let Role::Chain(chain) = role {
            pairs.push((chain.parent, place));
            if let Link::Index(root) = chain.link {
                pairs.push((root, place));
            }
            role = &roles[chain.parent.0 as usize];
        }
    }
    pairs.sort_unstable();
    pairs.dedup();
    pairs
}

/// The pairs of a sorted list that start with `key`, without it.
fn paired_with<K: Ord + Copy, V: Copy>(pairs: &[(K, V)], key: K) -> impl Iterator<Item = V> {
    let first = pairs.partition_point(|pair| pair.0 < key);
    pairs[first..].iter().take_while(move |pair| pair.0 == key).map(|pair| pair.1)
}

/// Liveness: a merge or a read is needed if a needed term uses it, and a write if a read is.
fn needed_terms(terms: &[Term], roles: &[Role], dependencies: &[(Cell, Cell)]) -> Vec<bool> {
    let mut is_kept = vec![false; terms.len()];
    let (mut exits, mut writes, mut pending) = (Vec::new(), Vec::new(), Vec::new());
    for (position, term) in terms.iter().enumerate() {
        match term {
            Term::Merged { .. } | Term::Read(_) | Term::Unbound => continue,
            Term::Write { cell, .. } if matches!(roles[cell.0 as usize], Role::Carried(_)) => {
                writes.push((*cell, Var(position as u32)));
                continue;
            }
            Term::Forget(cell)
                if matches!(roles[cell.0 as usize], Role::Root { .. })
                    && paired_with(dependencies, *cell).next().is_none() =>
            {
                continue;
            }
            Term::Exit { values, .. } if values.is_empty() => {}
            Term::Exit { target, values, .. } => exits.push((*target, &**values)),
            _ => term.for_each_operand(|operand| {
                if !is_kept[operand.0 as usize] {
                    pending.push(operand);
                }
            }),
        }
        is_kept[position] = true;
    }
    exits.sort_unstable_by_key(|(target, _)| *target);
    writes.sort_unstable();
    while let Some(Var(position)) = pending.pop() {
        if std::mem::replace(&mut is_kept[position as usize], true) {
            continue;
        }
        match terms[position as usize] {
            Term::Merged { join, index, .. } => {
                pending.extend(paired_with(&exits, join).map(|values| values[index as usize]));
            }
            Term::Read(cell) => pending.extend(paired_with(&writes, cell)),
            Term::Write { value, .. } => pending.push(value),
            _ => {}
        }
    }
    is_kept
}

/// Numbers cells in the order of their first use.
struct CellNumbers<'a> {
    roles: &'a [Role],
    numbers: Vec<Option<Cell>>,
    kept: Vec<Cell>,
}

impl CellNumbers<'_> {
    fn number(&mut self, cell: Cell) -> Cell {
        *self.numbers[cell.0 as usize].get_or_insert_with(|| {
            self.kept.push(cell);
            Cell(self.kept.len() as u32 - 1)
        })
    }

    fn renumber_in(&mut self, term: &mut Term) {
        use Term::*;
        match term {
            Named { place: cell, .. } | Read(cell) | Write { cell, .. } | Forget(cell) => {
                *cell = self.number(*cell);
            }
            Attribute { place, .. }
            | SetAttribute { place, .. }
            | DeleteAttribute { place, .. }
            | Subscript { place, .. }
            | SetItem { place, .. }
            | DeleteItem { place, .. }
            | Define { place, .. } => {
                let is_wanted = |cell: &Cell| match self.roles[cell.0 as usize] {
                    Role::Chain(chain) => chain.is_wanted,
                    _ => true,
                };
                *place = place.filter(is_wanted).map(|cell| self.number(cell));
            }
            _ => {}
        }
    }

    fn finish(self, dependencies: &[(Cell, Cell)]) -> Box<[CellInfo]> {
        let info = |cell: &Cell| CellInfo {
            dependents: paired_with(dependencies, *cell)
                .filter_map(|place| self.numbers[place.0 as usize])
                .collect(),
            shared: match self.roles[cell.0 as usize] {
                Role::Shared(name) => Some(name),
                _ => None,
            },
        };
        self.kept.iter().map(info).collect()
    }
}

/// As [`Term::for_each_operand`], for renaming them.
pub fn for_each_operand_mut(term: &mut Term, mut visit: impl FnMut(&mut Var)) {
    use Term::*;
    match term {
        Bound { value, .. } | Define { value, .. } | Default { value, .. } => visit(value),
        Write { value, .. } | Result { value, .. } | Share { value, .. } => visit(value),
        Item { tuple: one, .. } | Case { test: one, .. } => visit(one),
        Attribute { object, .. } | DeleteAttribute { object, .. } => visit(object),
        Tuple(all) | Exit { values: all, .. } => all.iter_mut().for_each(visit),
        Closure { captures, .. } | Class { captures, .. } => captures.iter_mut().for_each(visit),
        Display { items, .. } => items.iter_mut().for_each(|item| visit(&mut item.value)),
        Apply { callee, arguments } => {
            visit(callee);
            arguments.iter_mut().for_each(|argument| visit(&mut argument.value));
        }
        Primitive { operands, .. } => operands.iter_mut().for_each(visit),
        SetAttribute { object, value: other, .. }
        | Subscript { object, index: other, .. }
        | DeleteItem { object, index: other, .. } => [object, other].into_iter().for_each(visit),
        SetItem { object, index, value, .. } => [object, index, value].into_iter().for_each(visit),
        Constant(_) | Opaque(_) | Parameter(_) | Captured(_) | Unbound | Nothing => {}
        Named { .. } | Import { .. } | Alias { .. } | TypeForm { .. } | Read(_) | Forget(_) => {}
        Join { .. } | Merged { .. } | Fixpoint | Guard { .. } | Diverge => {}
    }
}
