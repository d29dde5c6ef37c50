//! A new container that has been added to has its wider type under every name (§4).

use crate::environment::Slot;
use crate::identity::{
    Held, Position, Site, containers, is_new_container, map_containers, visit_instances,
};
use crate::term::{Term, Var};
use crate::typing::Typer;
use crate::{Effects, Host};
use pysem_types::{
    ClassId, Instance, Kind, Literal, Type, Types, World, escape, join, limits, widen,
};
use smallvec::SmallVec;

/// A container that had the type `before` has the type `after`.
#[derive(Clone, Copy)]
struct Write {
    before: Type,
    after: Type,
}

impl<H: Host> Typer<'_, H> {
    /// Takes in what the term at `at` has written, and says whether it has to be typed again.
    #[inline]
    pub(crate) fn apply_writes(&mut self, at: Var, effects: &Effects<H::Problem>) -> bool {
        let mut is_outdated = effects.is_provisional;
        for &(variable, grown) in &effects.growth {
            is_outdated |= self.grow(at, variable, self.bounded(grown));
        }
        for &(variable, container) in &effects.rewrites {
            is_outdated |= self.rewrite(at, variable, container);
        }
        is_outdated
    }

    /// The term at `at` has given a variable a wider type. Says whether that has changed another of
    /// the term's operands too, which the term was typed without.
    fn grow(&mut self, at: Var, variable: Var, grown: Type) -> bool {
        let old = self.environment.get(variable);
        if old == grown || !self.environment.holds(variable) {
            return false;
        }
        let names = self.replace(variable, old, grown);
        self.tell_changes(at, self.environment.slot(variable), old, grown, &names)
    }

    pub(crate) fn grow_cell(&mut self, at: Var, slot: Slot, grown: Type) {
        let old = self.environment.fact(slot).ty.unwrap_or(grown);
        self.write(slot, Some(grown));
        self.tell_changes(at, slot, old, grown, &[slot]);
    }

    /// Tells the aliases of each container that differs between two types of one slot.
    fn tell_changes(&mut self, at: Var, own: Slot, old: Type, grown: Type, done: &[Slot]) -> bool {
        let mut is_shared = false;
        let (known, mut later) = (containers(old), SmallVec::<[(Position, Type); 2]>::new());
        visit_instances(grown, Position::TOP, &|ty| ty.depth() > 0, &mut |position, it| {
            later.push((position, it))
        });
        for &(position, before) in known.iter().rev().filter(|it| !later.contains(it)) {
            let after = later.iter().rfind(|it| it.0 == position && class(it.1) == class(before));
            let after = after.map_or_else(|| escape(self.world, before), |it| it.1);
            is_shared |= self.tell_aliases(at, own, position, Write { before, after }, done);
        }
        is_shared
    }

    /// The term at `at` has written to a container in the variable, whose type had room for that
    /// already. An alias may have a narrower one.
    fn rewrite(&mut self, at: Var, variable: Var, container: Type) -> bool {
        let mut is_shared = false;
        for (position, held) in containers(self.environment.get(variable)) {
            // A callee may have been given only an outline of it.
            if held.depth() == container.depth() && class(held) == class(container) {
                let write = Write { before: held, after: held };
                let own = self.environment.slot(variable);
                is_shared |= self.tell_aliases(at, own, position, write, &[]);
            }
        }
        is_shared
    }

    /// Gives the new type to the variable, and to the names that are sure to be the same object.
    fn replace(&mut self, variable: Var, old: Type, grown: Type) -> SmallVec<[Slot; 4]> {
        let bound = |at: &Var| match *self.term(*at) {
            Term::Bound { value, .. } if self.environment.holds(value) => Some(value),
            _ => None,
        };
        let chain: SmallVec<[Var; 2]> = std::iter::successors(Some(variable), bound).collect();
        let mut names: SmallVec<[Slot; 4]> =
            chain.iter().map(|it| self.environment.slot(*it)).collect();
        let source = chain[chain.len() - 1];
        let place = match *self.term(source) {
            Term::Define { place, .. } => place,
            _ => self.place_read_by(source),
        };
        if let Some(cell) = place {
            let fact = self.environment.fact(self.environment.cell(cell));
            let is_unread = fact.ty.is_none()
                && old.has_open()
                && fact.written < self.history(source).bound
                && !matches!(self.term(source), Term::Read(_) | Term::Subscript { .. });
            if fact.ty == Some(old) || is_unread {
                names.push(self.environment.cell(cell));
                self.note_place(cell, source, grown);
            }
        }
        names.iter().for_each(|slot| self.write(*slot, Some(grown)));
        chain.iter().for_each(|it| self.note_growth(*it, grown));
        names
    }

    fn note_growth(&mut self, variable: Var, grown: Type) {
        self.host.note_growth(variable, grown);
        if self.proves && (variable.0 as usize) < self.request.parameters {
            self.grown_parameters.push((variable, grown));
        }
    }

    /// Widens each variable and cell that may hold the container at `position` of `own`, but
    /// for those in `done`.
    fn tell_aliases(
        &mut self,
        at: Var,
        own: Slot,
        position: Position,
        write: Write,
        done: &[Slot],
    ) -> bool {
        let sites: SmallVec<[Site; 2]> = self.identities.sites(own, position).collect();
        let added = self.found_in_operands(at, write.after, true, &sites);
        let mut slots = SmallVec::<[Slot; 8]>::new();
        for site in &sites {
            slots.extend_from_slice(self.identities.holders(*site));
            if !self.identities.written.contains(site) {
                self.identities.written.push(*site);
            }
        }
        slots.sort_unstable();
        slots.dedup();
        self.identities.writes += 1;
        self.identities.links += slots.len() + self.identities.written.len() / 16;
        let mut is_shared = false;
        for slot in slots {
            let mut positions = self.identities.held(slot);
            positions.retain(|it| sites.contains(&it.1));
            for &(outer, _) in &positions {
                let inner: Held = added.iter().map(|it| (outer.then(it.0), it.1)).collect();
                self.identities.link(slot, &inner);
            }
            if !done.contains(&slot) && Some(slot) != self.method_called_by(at) {
                is_shared |= self.widen_alias(at, slot, &positions, write) && slot != own;
            }
        }
        self.widen_item_places(at, &sites, write);
        is_shared
    }

    /// Says whether the slot is an operand of the term at `at`, and has changed.
    fn widen_alias(&mut self, at: Var, slot: Slot, positions: &Held, write: Write) -> bool {
        let (world, proves) = (self.world, self.proves);
        let Some(old) = self.environment.fact(slot).ty else { return false };
        let change = |position, alias| match positions.iter().any(|it| it.0 == position) {
            true => write.seen_by(world, alias, proves),
            false => alias,
        };
        let new = self.bounded(map_containers(world, old, Position::TOP, &change));
        if new == old {
            return false;
        }
        self.write(slot, Some(new));
        let Some(variable) = self.environment.variable_in(slot) else { return false };
        self.note_growth(variable, new);
        let mut is_operand = false;
        self.term(at).for_each_operand(|operand| is_operand |= operand == variable);
        is_operand
    }

    /// What is known of `items[0]` has to allow for what was just put in `items`.
    fn widen_item_places(&mut self, at: Var, sites: &[Site], write: Write) {
        if self.places.is_empty() {
            return;
        }
        let items = |ty: Type| Some(ty.as_instance()?.arguments.last()?.contents());
        let (key, added) = match (self.term(at), items(write.before), items(write.after)) {
            (&Term::SetItem { index, value, .. }, ..) => {
                (self.environment.get(index).as_literal(), self.environment.get(value))
            }
            (_, Some(old), Some(new)) if is_new_container(write.after) => {
                (None, new.filter(|it| !old.has_member(it) && !it.is_dynamic() && !it.has_open()))
            }
            _ => return,
        };
        for index in 0..self.places.len() {
            let (cell, user) = self.places[index];
            let (Term::Subscript { object, index, .. } | Term::SetItem { object, index, .. }) =
                *self.term(user)
            else {
                continue;
            };
            let is_other_key = match (key, self.environment.get(index).as_literal()) {
                (Some(Literal::Int(a)), Some(Literal::Int(b))) => a != b && (a < 0) == (b < 0),
                (Some(a @ Literal::Str(_)), Some(b)) => a != b,
                _ => false,
            };
            let slot = self.environment.cell(cell);
            if let Some(known) = self.environment.fact(slot).ty.filter(|_| !is_other_key)
                && self
                    .held_by(object)
                    .iter()
                    .any(|it| it.0 == Position::TOP && sites.contains(&it.1))
                && let both = self.bounded(join(self.world, known, added))
                && both != known
            {
                self.write(slot, Some(both));
            }
        }
    }

    /// For each parameter, the containers in it that have been written and have kept their types.
    pub(crate) fn rewritten_parameters(&self, after: &[Type]) -> Vec<(u16, Type)> {
        let mut found = Vec::new();
        for &Site(parameter, position) in &self.identities.written {
            if let Some(after) = after.get(parameter.0 as usize) {
                let here = containers(*after).into_iter().filter(|it| it.0 == position);
                let before = containers(self.environment.get(parameter));
                found.extend(
                    here.filter(|it| before.contains(it)).map(|it| (parameter.0 as u16, it.1)),
                );
            }
        }
        found
    }
}

impl Write {
    /// The type of a container that may be the one that was written.
    fn seen_by(self, world: &dyn World, alias: Type, proves: bool) -> Type {
        let (Some(own), Some(written)) = (alias.as_instance(), self.after.as_instance()) else {
            return alias;
        };
        if own.class != written.class || alias == self.after {
            return alias;
        }
        if !is_new_container(self.after) {
            return match () {
                () if alias == self.before => self.after,
                () if proves => alias.or(self.after),
                () => alias,
            };
        }
        let argument = |(own, written): (&Type, &Type)| match own.is_open() {
            true if own.open_default().is_some() => *written,
            true => {
                let both = join(world, own.contents(), written.contents());
                let is_large = limits::CONTAINER_LITERALS.is_passed_by(both.members().len());
                Type::open(if is_large { widen(world, both) } else { both })
            }
            false => *own,
        };
        let arguments: Types = own.arguments.iter().zip(written.arguments).map(argument).collect();
        // A display of the very same type is taken to be the same object, and so to gain its keys.
        let has_its_keys = alias == self.before && !proves
            || own.fields.len() == written.fields.len()
                && own.fields.iter().all(|it| written.field(it.0).is_some());
        let field = |&(name, ty): &(_, Type)| {
            (name, join(world, own.field(name).unwrap_or(Type::NEVER), ty))
        };
        let fields: Vec<_> = written.fields.iter().filter(|_| has_its_keys).map(field).collect();
        Type::new(Kind::Instance(Instance { arguments: &arguments, fields: &fields, ..*own }))
    }
}

fn class(ty: Type) -> Option<ClassId> {
    ty.as_instance().map(|it| it.class)
}
