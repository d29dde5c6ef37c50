//! The type variables of one reconstruction. Each is named by how its value is reached, so it is
//! the same in every pass.

use crate::Inference;
use pysem_types::{
    ClassId, Kind, Name, Origin, Part, Sort, Tuple, Type, Variable, World, limits, map_children,
    substitute_with,
};
use std::cell::RefCell;

/// A variable of the search. Those of the parameters come first, in order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug)]
pub(super) struct Id(pub u32);

/// Variables from here up are copies of a declared function's, for the length of one tallying.
const FIRST_COPY: u32 = 1 << 19;
/// Variables from here up stand for a recursive type inside itself.
const FIRST_BINDER: u32 = 1 << 20;

fn inferred(index: u32, sort: Sort) -> Type {
    Type::variable(Variable { origin: Origin::Inferred(index), sort })
}

impl Id {
    pub fn of(ty: Type) -> Option<Self> {
        match ty.as_variable()? {
            Variable { origin: Origin::Inferred(index @ ..FIRST_COPY), sort: Sort::Type } => {
                Some(Self(index))
            }
            _ => None,
        }
    }

    /// The variable that a member of a union is, or is a part of.
    pub fn of_member(member: Type) -> Option<Self> {
        atoms(&member).0.iter().copied().filter_map(Self::of).min()
    }

    /// The variables of the search that occur in a type, in order of appearance.
    pub fn all_in(ty: Type) -> Vec<Self> {
        let mut found = Vec::new();
        ty.collect_variables(&mut found);
        found.into_iter().filter_map(Self::of).collect()
    }

    pub fn ty(self) -> Type {
        inferred(self.0, Sort::Type)
    }

    /// The variable as a `ParamSpec`, or as one of its components.
    pub fn parameters(self, part: Part) -> Type {
        inferred(self.0, Sort::Parameters(part))
    }

    /// What stands for this variable's whole type, inside that type.
    pub fn binder(self) -> Type {
        inferred(FIRST_BINDER + 1 + self.0, Sort::Type)
    }

    pub fn of_binder(binder: Type) -> Option<Self> {
        let Origin::Inferred(index) = binder.as_variable()?.origin else { return None };
        index.checked_sub(FIRST_BINDER + 1).filter(|it| *it < FIRST_COPY).map(Self)
    }
}

pub(super) fn copy(number: usize) -> Type {
    inferred(FIRST_COPY + number as u32, Sort::Type)
}

/// What stands for a recursive function's result, inside that result.
pub(super) fn result_binder() -> Type {
    inferred(FIRST_BINDER, Sort::Type)
}

pub(super) fn is_inferred_variable(ty: Type) -> bool {
    matches!(ty.as_variable(), Some(Variable { origin: Origin::Inferred(_), .. }))
}

/// Whether a variable of reconstruction occurs anywhere in the type.
pub(super) fn is_open_question(ty: Type) -> bool {
    ty.has_inferred_variables()
}

/// The positive and the negative atoms of a member of a union.
pub(crate) fn atoms(member: &Type) -> (&[Type], &[Type]) {
    match member.kind() {
        Kind::Meet { positive, negative } => (positive, negative),
        Kind::Object => (&[], &[]),
        _ => (std::slice::from_ref(member), &[]),
    }
}

/// The conjunction as it is written. Simplifying it could unfold a recursive type, or drop a
/// protocol that `object` seems to meet.
pub(super) fn conjunction(positive: impl IntoIterator<Item = Type>, negative: &[Type]) -> Type {
    let rest = match negative {
        [] => Type::OBJECT,
        _ => Type::new(Kind::Meet { positive: &[], negative }),
    };
    positive.into_iter().fold(rest, pysem_types::with_atom)
}

/// How a value is got from another.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Step {
    Attribute(Name),
    Result,
    Element,
    Item(Type),
    Position(usize),
    /// An argument of a generic class, other than the type of its elements.
    Argument(ClassId, usize),
    /// The result of a special method.
    Operator(Name),
}

/// A term, told apart by the calls that lead to it.
pub(super) type Site = u64;

pub(super) fn site_within(outer: Site, index: u32) -> Site {
    (outer ^ u64::from(index)).wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

#[derive(Clone, Copy, PartialEq)]
enum Source {
    Parameter,
    /// A parameter of a nested function, or an attribute in which the class is generic.
    Other(Site),
    Derived {
        parent: Id,
        step: Step,
        site: Site,
    },
}

pub(super) struct Variables(RefCell<Vec<Source>>);

impl Variables {
    pub fn new(parameters: usize) -> Self {
        Self(RefCell::new(vec![Source::Parameter; parameters]))
    }

    /// The variable and those that it comes from, nearest first.
    fn lineage(&self, id: Id) -> Vec<Id> {
        let all = self.0.borrow();
        let parent = |id: &Id| match all.get(id.0 as usize)? {
            Source::Derived { parent, .. } => Some(*parent),
            _ => None,
        };
        std::iter::successors(Some(id), parent).collect()
    }

    pub fn is_of_parameter(&self, id: Id) -> bool {
        self.0.borrow().get(id.0 as usize) == Some(&Source::Parameter)
    }

    pub fn root_of(&self, id: Id) -> Id {
        self.lineage(id).pop().unwrap_or(id)
    }

    pub fn steps_to(&self, id: Id) -> Vec<Step> {
        let (lineage, all) = (self.lineage(id), self.0.borrow());
        let step = |id: &Id| match all.get(id.0 as usize)? {
            Source::Derived { step, .. } => Some(*step),
            _ => None,
        };
        lineage.iter().rev().filter_map(step).collect()
    }

    pub fn descends_from(&self, id: Id, ancestor: Id) -> bool {
        self.lineage(id).contains(&ancestor)
    }

    fn add(&self, source: Source) -> Option<Id> {
        let mut all = self.0.borrow_mut();
        let at = all.iter().position(|it| *it == source).unwrap_or(all.len());
        if at == all.len() {
            (!limits::RECONSTRUCTION_VARIABLES.is_passed_by(at + 1)).then(|| all.push(source))?;
        }
        Some(Id(at as u32))
    }

    /// A variable that comes from no other.
    pub fn root(&self, site: Site) -> Option<Id> {
        self.add(Source::Other(site))
    }

    /// The variable for what `step` gives. A term that meets a part of a value that it has taken
    /// apart before, as `node.next` does in a loop, gives the same variable again, which makes
    /// the type recursive.
    pub fn derive(&self, parent: Id, step: Step, site: Site) -> Type {
        let lineage = self.lineage(parent);
        let find = |is_wanted: &dyn Fn(Id, Site) -> bool| {
            self.0.borrow().iter().position(|it| {
                matches!(*it, Source::Derived { parent, step: own, site } if own == step && is_wanted(parent, site))
            })
        };
        let known = find(&|own, _| own == parent)
            .or_else(|| find(&|own, at| at == site && lineage.contains(&own)));
        match known {
            Some(at) => Id(at as u32).ty(),
            None if limits::DERIVATION_DEPTH.is_passed_by(lineage.len()) => Type::UNKNOWN,
            None => self.add(Source::Derived { parent, step, site }).map_or(Type::UNKNOWN, Id::ty),
        }
    }

    /// What a test has named with no arguments, with variables for what its values hold.
    pub fn with_parts(&self, checker: &Inference<'_>, id: Id, tested: Type, site: Site) -> Type {
        let part = |step| self.derive(id, step, site);
        tested.map_members(|member| match *member.kind() {
            Kind::Instance(it)
                if !it.arguments.is_empty() && it.arguments.iter().all(|it| it.is_dynamic()) =>
            {
                let own = checker.parameters(it.class);
                let argument = |(at, own): (usize, &Type)| match own.sort() {
                    Sort::Type => part(checker.step_into(it.class, at)),
                    _ => it.arguments[at],
                };
                Type::instance(it.class, &own.iter().enumerate().map(argument).collect::<Vec<_>>())
            }
            Kind::Instance(it) if it.arguments.is_empty() && it.fields.is_empty() => {
                let field = |name: Name| (name, part(Step::Attribute(name)));
                let fields: Vec<_> =
                    checker.generic_attributes(it.class).into_iter().map(field).collect();
                Type::new(Kind::Instance(pysem_types::Instance { fields: &fields, ..it }))
            }
            Kind::Record(name, field) if field.is_dynamic() || field == Type::OBJECT => {
                Type::new(Kind::Record(name, part(Step::Attribute(name))))
            }
            Kind::Tuple(Tuple { items: [item], variadic: Some(_) }) if item.is_dynamic() => {
                Tuple::repeated(part(Step::Element))
            }
            _ => member,
        })
    }
}

impl Inference<'_> {
    /// The type with each variable of reconstruction unknown.
    pub(super) fn erased(&self, ty: Type) -> Type {
        match *ty.kind() {
            _ if !is_open_question(ty) => ty,
            Kind::Meet { positive, negative } if positive.iter().any(|it| self.is_class(*it)) => {
                let known = positive.iter().filter(|it| !is_inferred_variable(**it));
                conjunction(known.map(|it| self.erased(*it)), negative)
            }
            Kind::Meet { positive, .. } if positive.iter().any(|it| is_inferred_variable(*it)) => {
                Type::UNKNOWN
            }
            Kind::Alias(alias, _) if Some(alias) == self.recursion_alias() => Type::UNKNOWN,
            Kind::Variable(_) | Kind::Arrow(_) => substitute_with(self, ty, &|leaf| {
                is_inferred_variable(leaf).then(|| self.unknown_arguments(&[leaf])[0])
            }),
            _ => map_children(self, ty, &mut |child| self.erased(child)),
        }
    }

    /// Whether the atom says what class its values have, and not only what they can do.
    pub(super) fn is_class(&self, atom: Type) -> bool {
        match atom.kind() {
            Kind::Instance(it) => !self.facts(it.class).is_protocol,
            Kind::Record(..) | Kind::Arrow(_) | Kind::Overloads(_) | Kind::Variable(_) => false,
            Kind::Alias(..) | Kind::Dynamic(_) | Kind::Gradual(_) => false,
            _ => true,
        }
    }

    /// The step that gives one of a generic class's arguments.
    pub(super) fn step_into(&self, class: ClassId, at: usize) -> Step {
        let iterable = self.known(pysem_declarations::KnownClass::Iterable);
        let own = Type::instance(class, self.parameters(class));
        match self.upcast(own, iterable).and_then(Type::as_instance) {
            Some(seen) if seen.arguments.first() == self.parameters(class).get(at) => Step::Element,
            _ => Step::Argument(class, at),
        }
    }
}
