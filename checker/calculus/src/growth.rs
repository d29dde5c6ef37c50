//! A new container that has been added to has its wider type under every name (§4).

use crate::environment::Slot;
use crate::identity::{
    Held, Position, Site, containers, is_new_container, map_containers, visit_instances,
};
use crate::term::{Body, Term, Var};
use crate::typing::Typer;
use crate::{Effects, Host};
use pysem_types::{
    ClassId, Instance, Kind, Literal, Type, Types, World, escape, join, limits, truncate, widen,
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
            is_outdated |= self.grow(at, variable, self.shallow(grown));
        }
        for &(variable, container) in &effects.rewrites {
            is_outdated |= self.rewrite(at, variable, container);
        }
        if self.identities.is_spent() && !(effects.growth.is_empty() && effects.rewrites.is_empty())
        {
            self.give_up_identities(None);
        }
        is_outdated
    }

    /// A container that may hold itself would get deeper with each write.
    fn shallow(&self, written: Type) -> Type {
        match limits::WRITTEN_DEPTH.is_passed_by(written.depth()) {
            true => self.bounded(truncate(self.world, written, limits::TYPE_DEPTH.value)),
            false => self.bounded(written),
        }
    }

    /// The term at `at` has given a variable a wider type. Says whether that has changed another of
    /// the term's operands too, which the term was typed without.
    fn grow(&mut self, at: Var, variable: Var, grown: Type) -> bool {
        let old = self.environment.get(variable);
        if old == grown || !self.environment.holds(variable) {
            return false;
        }
        let names = self.replace(variable, old, grown);
        let mut uses = 0;
        self.term(at).for_each_operand(|operand| uses += usize::from(operand == variable));
        self.tell_changes(at, self.environment.slot(variable), old, grown, &names)
            || uses > 1 && old.has_open()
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
            let is_written = held.depth() == container.depth() && class(held) == class(container);
            // An object that is given away takes its containers with it.
            if is_written || !is_new_container(container) && escape(self.world, held) == held {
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
        let has_inner = |it: &Instance| {
            it.arguments.iter().any(|it| it.contents().has_open()) || !it.fields.is_empty()
        };
        let added = match write.after.as_instance().is_none_or(has_inner) {
            true => self.found_in_operands(at, write.after, true, &sites),
            false => Held::new(),
        };
        let mut slots = SmallVec::<[Slot; 8]>::new();
        for site in &sites {
            slots.extend_from_slice(self.identities.holders(*site));
            if !self.identities.written.contains(site) {
                self.identities.written.push(*site);
            }
        }
        self.retain_live(at, &mut slots);
        slots.sort_unstable();
        slots.dedup();
        self.identities.writes += 1;
        self.identities.links += slots.len() + self.identities.written.len() / 16;
        let mut is_shared = false;
        for slot in slots {
            let positions = self.identities.held_among(slot, &sites);
            if !done.contains(&slot) && Some(slot) != self.method_called_by(at) {
                is_shared |= self.widen_alias(at, slot, &positions, write) && slot != own;
            }
            self.link_inside(slot, &positions, &added);
        }
        self.widen_item_places(at, &sites, write);
        is_shared
    }

    /// Leaves out the variables that no later term uses, which most holders are. A proof may type an
    /// earlier term again under a split, so it keeps them all.
    fn retain_live(&mut self, at: Var, slots: &mut SmallVec<[Slot; 8]>) {
        if self.proves || slots.len() <= 2 {
            return;
        }
        if self.identities.last_uses.is_empty() {
            self.identities.last_uses = last_uses(self.body);
        }
        let is_live = |variable: Var| {
            let from = self.loops.iter().copied().find(|it| *it > variable).unwrap_or(at);
            self.identities.last_uses[variable.0 as usize] >= from
        };
        slots.retain(|slot| self.environment.variable_in(*slot).is_none_or(is_live));
    }

    /// Puts `added` below each of `positions`, as far as the slot's type has containers there. One
    /// that holds itself would otherwise have positions without end.
    fn link_inside(&mut self, slot: Slot, positions: &Held, added: &Held) {
        if added.is_empty() {
            return;
        }
        let present = self.environment.fact(slot).ty.map(containers);
        let is_present = |position: Position| match &present {
            Some(all) => all.iter().any(|it| it.0 == position),
            None => position.bits() as usize <= 8 * limits::TYPE_DEPTH.value,
        };
        for &(outer, _) in positions {
            if self.identities.is_spent() {
                return;
            }
            let inner = added.iter().map(|it| (outer.then(it.0), it.1));
            self.identities.links += added.len() / 4;
            self.identities.link(slot, &inner.filter(|it| is_present(it.0)).collect::<Held>());
        }
    }

    /// Says whether the slot is an operand of the term at `at`, and has changed.
    fn widen_alias(&mut self, at: Var, slot: Slot, positions: &Held, write: Write) -> bool {
        let (world, proves) = (self.world, self.proves);
        let Some(old) = self.environment.fact(slot).ty else { return false };
        let change = |alias| write.seen_by(world, alias, proves);
        let new = self.shallow(map_containers(world, old, Position::TOP, positions, &change));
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

/// What a body is given, stores or defines is read once it has been typed.
fn last_uses(body: &Body) -> Vec<Var> {
    let mut last = vec![Var(0); body.terms.len()];
    for (at, term) in (0..).map(Var).zip(&body.terms) {
        let mut until = at;
        match *term {
            Term::Parameter(_)
            | Term::Captured(_)
            | Term::Define { .. }
            | Term::SetAttribute { .. } => last[at.0 as usize] = Var(u32::MAX),
            Term::Exit { target, .. } if let Term::Join { end } = body.terms[target.0 as usize] => {
                until = end
            }
            // A method's call writes to its object.
            Term::Apply { callee, .. }
                if let Term::Attribute { object, .. } = body.terms[callee.0 as usize] =>
            {
                last[object.0 as usize] = last[object.0 as usize].max(at)
            }
            _ => {}
        }
        term.for_each_operand(|it| last[it.0 as usize] = last[it.0 as usize].max(until));
    }
    last
}

fn class(ty: Type) -> Option<ClassId> {
    ty.as_instance().map(|it| it.class)
}
