//! How each term hands on the new containers of its operands.

use crate::Host;
use crate::environment::Slot;
use crate::identity::{Held, Position, Site, containers};
use crate::term::{Argument, Cell, Collection, Primitive, Spread, Term, Var};
use crate::typing::Typer;
use pysem_types::{Literal, Type, World, escape, is_assignable, limits};
use smallvec::SmallVec;

impl<H: Host> Typer<'_, H> {
    /// Notes where the containers in a term's value were made. `is_fresh` says that the outermost
    /// one is made by the term itself.
    pub(crate) fn identify(&mut self, at: Var, is_fresh: bool) {
        let (slot, ty) = (self.environment.slot(at), self.environment.get(at));
        if self.identities.is_spent() {
            return self.give_up_identities(Some(slot));
        }
        let mut held =
            self.handed_on(at).unwrap_or_else(|| self.found_in_operands(at, ty, is_fresh, &[]));
        let place = self.place_read_by(at).map(|place| self.environment.cell(place));
        held.extend(place.into_iter().flat_map(|place| self.identities.held(place)));
        for (position, _) in containers(ty) {
            if held.iter().all(|it| it.0 != position) {
                held.push((position, Site(at, position)));
            }
        }
        self.identities.link(slot, &held);
        place.into_iter().for_each(|place| self.identities.link(place, &held));
        if self.identities.is_spent() {
            self.give_up_identities(Some(slot));
        }
    }

    /// A cell that every later path reads with this value holds no earlier one.
    pub(crate) fn identify_stored(&mut self, cell: Cell, value: Var) {
        let slot = self.environment.cell(cell);
        if self.branches == 0 {
            self.identities.release(slot);
        }
        let held = self.held_by(value);
        self.identities.link(slot, &held);
        if self.identities.is_spent() {
            self.give_up_identities(Some(slot));
        }
    }

    /// With no budget left to follow aliases, any container may be written through another.
    pub(crate) fn give_up_identities(&mut self, newest: Option<Slot>) {
        limits::CONTAINER_LINKS.count();
        let identities = std::mem::take(&mut self.identities);
        self.identities.links = identities.links;
        // The default has no allowance, so it stays spent.
        for slot in identities.all_holders().into_iter().chain(newest) {
            let escaped = self.environment.fact(slot).ty.map(|ty| escape(self.world, ty));
            self.write(slot, escaped);
        }
    }

    /// The method of `items.append(1)`, which no other term can use.
    pub(crate) fn method_called_by(&self, at: Var) -> Option<Slot> {
        let Term::Apply { callee, .. } = *self.term(at) else { return None };
        let start = |it: Var| self.body.spans[it.0 as usize].start;
        let is_method = matches!(self.term(callee), Term::Attribute { .. })
            && self.environment.get(callee).has_open();
        (is_method && start(at) <= start(callee)).then(|| self.environment.slot(callee))
    }

    #[inline]
    pub(crate) fn release_method(&mut self, at: Var) {
        self.method_called_by(at).into_iter().for_each(|slot| self.identities.release(slot));
    }

    pub(crate) fn place_read_by(&self, at: Var) -> Option<Cell> {
        match *self.term(at) {
            Term::Read(place) | Term::Named { place, .. } => Some(place),
            Term::Attribute { place, .. } | Term::Subscript { place, .. } => place,
            _ => None,
        }
    }

    pub(crate) fn held_by(&self, variable: Var) -> Held {
        match self.environment.holds(variable) {
            true => self.identities.held(self.environment.slot(variable)),
            false => Held::new(),
        }
    }

    /// What a term holds, if its own form says which of its operands' containers go where.
    fn handed_on(&self, at: Var) -> Option<Held> {
        let inside = |step: Position, item: Var| {
            self.held_by(item).into_iter().map(move |(position, site)| (step.then(position), site))
        };
        let part = |whole: Var, step: Position| -> Held {
            let held = self.held_by(whole).into_iter();
            held.filter_map(|(position, site)| Some((position.below(step)?, site))).collect()
        };
        let all_are = |variable: Var, is: &dyn Fn(Type) -> bool| {
            self.environment.get(variable).members().iter().all(|it| is(*it))
        };
        let is_product = |variable| all_are(variable, &|it| it.as_fixed_tuple().is_some());
        Some(match *self.term(at) {
            Term::Bound { value, .. }
            | Term::Define { value, .. }
            | Term::Share { value, .. }
            | Term::SetAttribute { value, .. }
            | Term::SetItem { value, .. } => self.held_by(value),
            Term::Merged { join, index, .. } => {
                let arms = self.closed.get(&join)?.iter();
                arms.flat_map(|arm| self.held_by(self.carried(arm.exit)[index as usize])).collect()
            }
            Term::Tuple(ref items) => {
                let numbered = items.iter().enumerate();
                numbered.flat_map(|(index, item)| inside(Position::item(index), *item)).collect()
            }
            Term::Item { tuple, index } => part(tuple, Position::item(index as usize)),
            Term::Primitive { primitive: Primitive::Unpack { star: None, .. }, ref operands }
                if is_product(operands[0]) =>
            {
                self.held_by(operands[0])
            }
            Term::Subscript { object, index, .. } => {
                match self.environment.get(index).as_literal()? {
                    Literal::Int(index @ 0..) if is_product(object) => {
                        part(object, Position::item(index as usize))
                    }
                    Literal::Str(key) => {
                        let has_key =
                            |it: Type| it.as_instance().is_some_and(|it| it.field(key).is_some());
                        Some(part(object, Position::field(key)))
                            .filter(|it| !it.is_empty() && all_are(object, &has_key))?
                    }
                    _ => return None,
                }
            }
            Term::Display { kind: Collection::Dict, ref items }
                if items.iter().all(|item| item.spread == Spread::No) =>
            {
                let entry = |pair: &[Argument]| {
                    let field = match self.environment.get(pair[0].value).as_literal() {
                        Some(Literal::Str(key)) => Some(Position::field(key)),
                        _ => None,
                    };
                    let value = pair[1].value;
                    field
                        .into_iter()
                        .chain([Position::INSIDE])
                        .flat_map(move |it| inside(it, value))
                };
                items.chunks_exact(2).flat_map(entry).collect()
            }
            _ => return None,
        })
    }

    /// Otherwise a container in the value may be any of its operands' that its type has room for. An operand that is one of `except` is left out.
    pub(crate) fn found_in_operands(
        &self,
        at: Var,
        value: Type,
        is_fresh: bool,
        except: &[Site],
    ) -> Held {
        let term = self.term(at);
        let is_projection = matches!(
            term,
            Term::Subscript { .. }
                | Term::Primitive { primitive: Primitive::Element | Primitive::Unpack { .. }, .. }
        );
        let is_fresh = is_fresh
            || match *term {
                Term::Display { .. } | Term::Primitive { primitive: Primitive::Collect(_), .. } => {
                    true
                }
                Term::Subscript { index, .. } => {
                    matches!(self.term(index), Term::Primitive { primitive: Primitive::Slice, .. })
                }
                _ => false,
            };
        let (mut wanted, mut held) = (containers(value), Held::new());
        wanted.retain(|it| !is_fresh || it.0 != Position::TOP);
        if wanted.is_empty() {
            return held;
        }
        term.for_each_operand(|operand| {
            let ty = self.environment.get(operand);
            if !ty.has_open() {
                return;
            }
            let own = self.held_by(operand);
            if own.iter().any(|it| it.0 == Position::TOP && except.contains(&it.1)) {
                return;
            }
            let mut placed = SmallVec::<[Position; 2]>::new();
            for (from, given) in
                containers(ty).into_iter().filter(|it| !is_projection || it.0 != Position::TOP)
            {
                let mut fitting = wanted.clone();
                fitting.retain(|it| has_room(self.world, it.1, given));
                // An empty container fits anywhere. It goes where its holder does, or else to the outside.
                let is_carried =
                    placed.iter().any(|outer| *outer != from && from.below(*outer).is_some());
                let outermost = fitting.iter().map(|it| it.0.bits()).min().filter(|_| !is_carried);
                fitting.retain(|it| it.1 == given || Some(it.0.bits()) == outermost);
                placed.extend((!fitting.is_empty()).then_some(from));
                for (position, _) in fitting {
                    held.extend(
                        own.iter().filter_map(|it| Some((position.then(it.0.below(from)?), it.1))),
                    );
                }
            }
        });
        held
    }

    /// Whether the value holds one container at two positions, which its type cannot tell a caller.
    pub(crate) fn repeats_a_container(&self, value: Var) -> bool {
        let held = self.held_by(value);
        let made = |it: &&(Position, Site)| !matches!(self.term(it.1.0), Term::Parameter(_));
        let apart = |a: Position, b: Position| a != b && a.is_in_product() && b.is_in_product();
        held.iter().filter(made).any(|a| held.iter().any(|b| a.1 == b.1 && apart(a.0, b.0)))
    }
}

/// Whether a container of the type `given` can turn up with the type `wanted`.
fn has_room(world: &dyn World, wanted: Type, given: Type) -> bool {
    let (Some(outer), Some(inner)) = (wanted.as_instance(), given.as_instance()) else {
        return false;
    };
    let fits =
        |(room, held): (&Type, &Type)| is_assignable(world, held.contents(), room.contents());
    wanted == given
        || outer.class == inner.class
            && given.depth() <= wanted.depth()
            && outer.arguments.iter().zip(inner.arguments).all(fits)
}
