//! The type variables of one reconstruction, and the substitutions under which a body is typed.

use crate::Inference;
use pysem_types::{
    ClassId, Kind, Name, Origin, Sort, Tuple, Type, Variable, intersect, limits, substitute_with,
    subtract,
};
use std::cell::RefCell;

/// A variable of the search. Those of the parameters come first, in order.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(super) struct Id(pub u32);

/// Variables from here up stand for a recursive type inside itself.
const FIRST_BINDER: u32 = 1 << 20;

impl Id {
    pub fn of(ty: Type) -> Option<Self> {
        match ty.as_variable()? {
            Variable { origin: Origin::Inferred(index @ ..FIRST_BINDER), sort: Sort::Type } => {
                Some(Self(index))
            }
            _ => None,
        }
    }

    /// The variables of the search that occur in a type, in order of appearance.
    pub fn all_in(ty: Type) -> Vec<Self> {
        let mut found = Vec::new();
        ty.collect_variables(&mut found);
        found.into_iter().filter_map(Self::of).collect()
    }

    pub fn ty(self) -> Type {
        Type::variable(Variable { origin: Origin::Inferred(self.0), sort: Sort::Type })
    }

    /// What stands for this variable's whole type, inside that type.
    pub fn binder(self) -> Type {
        Self(FIRST_BINDER + 1 + self.0).ty()
    }
}

/// What stands for a recursive function's result, inside that result.
pub(super) fn result_binder() -> Type {
    Id(FIRST_BINDER).ty()
}

pub(super) fn is_inferred_variable(ty: Type) -> bool {
    matches!(ty.as_variable(), Some(Variable { origin: Origin::Inferred(_), .. }))
}

/// The positive and the negative atoms of a member of a union.
pub(crate) fn atoms(member: &Type) -> (&[Type], &[Type]) {
    match member.kind() {
        Kind::Meet { positive, negative } => (positive, negative),
        _ => (std::slice::from_ref(member), &[]),
    }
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
}

/// A term, told apart by the calls that lead to it.
pub(super) type Site = u64;

#[derive(Clone, Copy)]
struct Derivation {
    parent: Id,
    step: Step,
    site: Site,
}

/// One step of a substitution.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Choice {
    /// The part that passes a type-case.
    Inside(Type),
    Outside(Type),
    /// One class among those on which an overloaded operation works.
    Witness(Type),
}

/// A part of the function's domain.
pub(super) type Region = Vec<(Id, Choice)>;

/// A variable is named by how its value is reached, so it is the same in every pass.
pub(super) struct Variables<'a, 'p> {
    checker: &'a Inference<'p>,
    derivations: RefCell<Vec<Option<Derivation>>>,
}

impl<'a, 'p> Variables<'a, 'p> {
    pub fn new(checker: &'a Inference<'p>, parameters: usize) -> Self {
        Self { checker, derivations: RefCell::new(vec![None; parameters]) }
    }

    /// The variable and those that it comes from, each with its derivation, nearest first.
    fn lineage(&self, id: Id) -> Vec<(Id, Derivation)> {
        let all = self.derivations.borrow();
        let entry = |id: Id| Some((id, (*all.get(id.0 as usize)?)?));
        std::iter::successors(entry(id), |(_, derivation)| entry(derivation.parent)).collect()
    }

    pub fn steps_to(&self, id: Id) -> Vec<Step> {
        self.lineage(id).iter().rev().map(|it| it.1.step).collect()
    }

    pub fn descends_from(&self, id: Id, ancestor: Id) -> bool {
        id == ancestor || self.lineage(id).iter().any(|it| it.1.parent == ancestor)
    }

    /// The variable for what `step` gives. A term that meets its own result, as `node.next` does
    /// in a loop, gives that variable again, which makes its type recursive.
    pub fn derive(&self, parent: Id, step: Step, site: Site) -> Type {
        let lineage = self.lineage(parent);
        let mut all = self.derivations.borrow_mut();
        let is_same =
            |it: &Option<Derivation>| it.is_some_and(|it| it.parent == parent && it.step == step);
        if let Some(at) = all.iter().position(is_same) {
            return Id(at as u32).ty();
        }
        if let Some((id, _)) = lineage.iter().find(|it| it.1.site == site && it.1.step == step) {
            return id.ty();
        }
        if limits::DERIVATION_DEPTH.is_passed_by(lineage.len() + 1)
            || limits::RECONSTRUCTION_VARIABLES.is_passed_by(all.len() + 1)
        {
            return Type::UNKNOWN;
        }
        all.push(Some(Derivation { parent, step, site }));
        Id(all.len() as u32 - 1).ty()
    }

    /// What the region makes of the variable, with bare variables for its elements.
    pub fn shape(&self, region: &Region, id: Id) -> Type {
        let checker = self.checker;
        region.iter().filter(|it| it.0 == id).fold(id.ty(), |ty, (_, choice)| match *choice {
            Choice::Inside(test) if test.as_literal().is_some() => test,
            Choice::Inside(test) => intersect(checker, ty, test),
            Choice::Outside(test) => subtract(checker, ty, test),
            Choice::Witness(witness) => witness,
        })
    }

    /// The type with the region applied to each of its variables.
    pub fn apply(&self, region: &Region, ty: Type) -> Type {
        if region.is_empty() {
            return ty;
        }
        substitute_with(self.checker, ty, &|leaf| {
            let id = Id::of(leaf).filter(|id| region.iter().any(|it| it.0 == *id))?;
            let inner: Region = region.iter().copied().filter(|it| it.0 != id).collect();
            Some(self.apply(&inner, self.shape(region, id)))
        })
    }

    /// A container that was named with no arguments, with a variable for its elements.
    pub fn with_elements(&self, id: Id, containers: Type) -> Type {
        let element = || self.derive(id, Step::Element, Site::from(id.0));
        containers.map_members(|member| match member.as_instance() {
            Some(it) if it.arguments.len() == 1 && it.arguments[0].is_dynamic() => {
                Type::instance(it.class, &[element()])
            }
            _ if member == Tuple::repeated(Type::UNKNOWN) => Tuple::repeated(element()),
            _ => member,
        })
    }
}

impl Inference<'_> {
    /// The type with each variable of reconstruction unknown.
    pub(super) fn erased(&self, ty: Type) -> Type {
        substitute_with(self, ty, &|leaf| is_inferred_variable(leaf).then_some(Type::UNKNOWN))
    }
}
