//! Records as products with one column for each attribute (Castagna, Lanvin, Laurent and Nguyễn,
//! *Revisiting occurrence typing*, §3.1), and protocols as intersections of records.

use super::Solver;
use super::alternatives::Alternatives;
use super::norm::Clause;
use crate::structural::{is_protocol, required_type};
use crate::widen::widen_top;
use crate::{Kind, Name, Type, Types, World, limits};
use smallvec::SmallVec;

impl Solver<'_, '_> {
    /// Each record names one attribute, so the clause is empty only if one column is.
    pub(super) fn records(&mut self, clause: &Clause) -> Alternatives {
        let world = self.world;
        let mut names = SmallVec::<[Name; 4]>::new();
        for atom in clause.types() {
            if let Kind::Record(name, _) = atom.kind()
                && !names.contains(name)
            {
                names.push(*name);
            }
        }
        self.any(names, |this, name| {
            let field = |atom: &Type| match *atom.kind() {
                Kind::Record(other, field) => (other == name).then_some(field),
                _ => None,
            };
            let negative: Types = clause.negative.iter().filter_map(field).collect();
            let held = |atom: &Type| match atom.kind() {
                Kind::Record(..) => field(atom),
                _ => {
                    let member = world.member(*atom, name, *atom)?;
                    let is_missing = atom.is_class_object() && member.is_instance_variable;
                    (!is_missing).then_some(member.ty)
                }
            };
            let mut positive: Types = clause.positive.iter().filter_map(held).collect();
            if positive.len() > 1 {
                // The methods of two classes are two declarations of one function.
                for ty in positive.iter_mut().filter(|it| matches!(it.kind(), Kind::Function(_))) {
                    *ty = world.callable(*ty).unwrap_or(Type::OBJECT);
                }
            }
            if positive.is_empty() {
                Vec::new()
            } else {
                this.empty(&Clause { positive, negative })
            }
        })
    }

    /// A value is outside a protocol if it is outside one of its members.
    pub(super) fn protocols(&mut self, clause: &Clause) -> Alternatives {
        let world = self.world;
        let is_divisible = |atom: &&Type| {
            is_protocol(world, **atom)
                && (clause.positive.len() > 1 || shares_a_field(world, **atom, &clause.negative))
        };
        let Some(&protocol) = clause.negative.iter().find(is_divisible) else { return Vec::new() };
        // Its members may lead to the same protocol again, with ever larger arguments.
        let class = |ty: &Type| ty.as_instance().map(|it| it.class);
        let has_it =
            |it: &&(Type, Type)| it.1.members().iter().any(|it| class(it) == class(&protocol));
        let mut sources: Types = self.assumed.iter().filter(has_it).map(|it| it.0).collect();
        sources.dedup();
        if limits::PROTOCOL_NESTING.is_passed_by(sources.len()) {
            self.is_complete = false;
            return Vec::new();
        }
        let rest = clause.filter(|atom| atom != protocol);
        let receiver = clause.positive.first().map_or(Type::OBJECT, |it| widen_top(world, *it));
        self.all(required_names(world, protocol), |this, &name| {
            let found = this.any(&clause.positive, |this, &atom| {
                this.by_rule(None, |relation| relation.has_member(atom, protocol, name))
            });
            this.or(found, |this| {
                if !this.may_split() {
                    return Vec::new();
                }
                match world.member(protocol, name, receiver) {
                    Some(wanted) if wanted.accepts.is_none() && !wanted.is_class_variable => {
                        let field = required_type(world, wanted.ty, name);
                        this.take_apart(&rest.outside(Type::new(Kind::Record(name, field))))
                    }
                    _ => this.take_apart(&rest),
                }
            })
        })
    }
}

pub(super) fn required_names(world: &dyn World, atom: Type) -> &[Name] {
    match atom.as_instance() {
        Some(it) if world.facts(it.class).is_protocol => world.protocol_members(it.class),
        _ => &[],
    }
}

/// Whether another of `atoms` asks for an attribute that the protocol only reads, so that the two
/// may share its values out. Methods do not count: a function in a union of arrows is in one of them.
pub(super) fn shares_a_field(world: &dyn World, protocol: Type, atoms: &[Type]) -> bool {
    let is_asked = |name: Name| {
        atoms.iter().filter(|other| **other != protocol).any(|other| match other.kind() {
            Kind::Record(other, _) => *other == name,
            _ => required_names(world, *other).contains(&name),
        })
    };
    let is_read = |name: Name| {
        world.member(protocol, name, protocol).is_some_and(|it| {
            it.accepts.is_none()
                && !matches!(it.ty.kind(), Kind::Function(_) | Kind::Arrow(_) | Kind::Overloads(_))
        })
    };
    required_names(world, protocol)
        .iter()
        .any(|it| !it.is_dunder() && is_asked(*it) && is_read(*it))
}
