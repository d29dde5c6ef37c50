//! A new container that is handed on takes the element type that its new holder may write.

use crate::Operations;
use crate::outcome::{Change, Outcome};
use pysem_types::{
    Instance, Kind, Type, Types, Variance, World, escape, is_assignable, join, limits,
    map_children, unfold,
};

impl Operations<'_> {
    pub(crate) fn note_settled(
        &self,
        outcome: &mut Outcome,
        argument: u16,
        value: Type,
        declared: Type,
    ) {
        if !value.has_open() {
            return;
        }
        for member in value.members().iter().filter(|member| member.has_open()) {
            if let Some(settled) = self.settled(*member, declared, 0) {
                outcome.changes.push((argument, Change::Grown(*member, settled)));
            }
        }
    }

    /// The value's type once a holder of the type `declared` has it, if that can write to any of it.
    fn settled(&self, value: Type, declared: Type, depth: usize) -> Option<Type> {
        if !value.has_open() || limits::CONNECTIVE_DEPTH.is_passed_by(depth) {
            return None;
        }
        let holders = unfold(self, declared);
        let holders = holders.members().iter().copied();
        let mut holders = holders.filter(|it| it.is_dynamic() || is_assignable(self, value, *it));
        match *value.kind() {
            // A method that is given as a callback may be called with anything.
            Kind::Function(method) => {
                let writes =
                    method.receiver.is_some() && !self.written_variables(method.id).is_empty();
                writes.then(|| escape(self, value))
            }
            Kind::Instance(own) if own.arguments.iter().any(|it| it.is_open()) => {
                let mut positions = 0..self.parameters(own.class).len();
                let is_view =
                    positions.all(|at| self.variance(own.class, at) == Variance::Covariant);
                let writer = holders.clone().filter(|_| !is_view);
                let written = writer.filter_map(|it| self.written_through(value, &own, it)).next();
                written.or_else(|| self.settled_inside(value, holders.next()?, depth))
            }
            _ => self.settled_inside(value, holders.next()?, depth),
        }
    }

    /// The container once `holder` may have written to it, if that can.
    fn written_through(&self, value: Type, own: &Instance<'_>, holder: Type) -> Option<Type> {
        if holder.is_dynamic() {
            return Some(escape(self, value));
        }
        let seen = holder.as_instance()?;
        let facts = self.facts(seen.class);
        if seen.class == own.class || facts.is_typed_dict {
            return Some(if holder.has_dynamic() {
                self.with_items(own, seen.arguments)
            } else {
                holder
            });
        }
        if facts.is_protocol && !self.module(seen.class.module).is_standard() {
            let writes = |name: &_| match self.find(own.class, *name).map(|it| it.source) {
                Some(pysem_declarations::Source::Method(id)) => {
                    !self.written_variables(id).is_empty()
                }
                _ => false,
            };
            return self
                .protocol_members(seen.class)
                .iter()
                .any(writes)
                .then(|| escape(self, value));
        }
        self.is_writable(seen.class).then(|| self.with_items(own, seen.arguments))
    }

    /// The container, with the arguments of a class that it derives from added to its own.
    fn with_items(&self, own: &Instance<'_>, added: &[Type]) -> Type {
        let argument = |(at, old): (usize, &Type)| match added.get(at) {
            Some(new) if old.is_open() && added.len() == own.arguments.len() => {
                self.open_contents(join(self, old.contents(), new.contents()))
            }
            _ => escape(self, *old),
        };
        let arguments: Types = own.arguments.iter().enumerate().map(argument).collect();
        Type::new(Kind::Instance(Instance { arguments: &arguments, fields: &[], ..*own }))
    }

    /// Nothing is written to a tuple or through a view, but the containers in one can be.
    fn settled_inside(&self, value: Type, holder: Type, depth: usize) -> Option<Type> {
        let parts = match holder.kind() {
            Kind::Dynamic(_) => return Some(escape(self, value)),
            Kind::Tuple(tuple) => tuple.items,
            Kind::Instance(instance) => instance.arguments,
            _ => return None,
        };
        // What is declared to read anything is not taken to write.
        let inner = Type::union(parts.iter().map(|it| it.contents()).filter(|it| !it.is_dynamic()));
        let inner = inner.or(Type::union(
            inner.members().iter().filter_map(|it| it.as_tuple()).map(|it| it.element()),
        ));
        if inner.depth() == 0 && !inner.has_aliases() {
            return None;
        }
        let item = |child: Type| {
            let settled =
                child.contents().map_members(|it| self.settled(it, inner, depth + 1).unwrap_or(it));
            if child.is_open() && settled != child.contents() {
                Type::open(settled)
            } else if child.is_open() {
                child
            } else {
                settled
            }
        };
        Some(map_children(self, value, &mut { item })).filter(|it| *it != value)
    }
}
