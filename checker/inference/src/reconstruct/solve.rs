//! From constraints to bounds on the variables of the search, by tallying (Laurent and Vitek §3.3.1).

use super::demands::method;
use super::substitution::{Fit, Substitution};
use super::variables::{Id, Site, Step, Variables, atoms, copy, is_open_question};
use crate::Inference;
use pysem_declarations::KnownClass;
use pysem_types::{
    Kind, Signature, Solution, Sort, Type, Types, World, is_assignable, limits, name, substitute,
    tally_all, unfold, widen,
};

/// Where an arrow of an operation comes from.
#[derive(Clone, Copy, PartialEq, Eq, Default)]
pub(super) enum Source {
    /// The operation has it for operands of these types.
    #[default]
    Declared,
    /// A built-in class's method, for an operand whose class is still open.
    BuiltIn(KnownClass),
    /// The special method, whatever class has it.
    Structural,
    /// The same for the reflected method, where the direct one could be asked for.
    Reflected,
}

/// Constraints under which an operation works.
#[derive(Clone, Default)]
pub(super) struct Alternative {
    pub constraints: Vec<(Type, Type)>,
    /// The copies of declared variables that they mention.
    copies: Types,
    pub source: Source,
}

impl Alternative {
    pub fn of(given: Type, wanted: Type) -> Self {
        Self { constraints: vec![(given, wanted)], ..Self::default() }
    }

    pub fn from(self, source: Source) -> Self {
        Self { source, ..self }
    }

    pub fn new_variable(&mut self) -> Type {
        self.copies.push(copy(self.copies.len()));
        copy(self.copies.len() - 1)
    }

    /// The arrow with new variables in place of its own. `choice` picks among the constraints of
    /// those that have them. Nothing, if there is no such choice.
    pub fn instantiate(
        &mut self,
        checker: &Inference<'_>,
        signature: &Signature<'_>,
        choice: usize,
    ) -> Option<&'static Signature<'static>> {
        let (mut values, mut has_choice) = (Types::new(), false);
        for declared in signature.variables {
            let variable = declared.as_variable()?;
            values.push(match checker.constraints(variable) {
                _ if variable.sort != Sort::Type => checker.unknown_arguments(&[*declared])[0],
                [] => {
                    let (own, bound) = (self.new_variable(), checker.bound(variable));
                    let bound = if checker.asks_for_order(bound) { ordered(own) } else { bound };
                    self.constraints.extend((bound != Type::OBJECT).then_some((own, bound)));
                    own
                }
                choices => {
                    has_choice = true;
                    *choices.get(choice)?
                }
            });
        }
        let general = Signature { variables: &[], ..*signature }.intern();
        let instance = substitute(checker, general, signature.variables, &values).as_arrow();
        instance.filter(|_| has_choice || choice == 0)
    }
}

/// The values that can be compared with those of `own`.
pub(super) fn ordered(own: Type) -> Type {
    method(name!("__lt__"), &[own], Type::BOOL)
}

impl Inference<'_> {
    /// `sorted` and its like ask only that each item has some `<`. A proof needs one that takes
    /// the other items.
    pub(super) fn asks_for_order(&self, bound: Type) -> bool {
        let is_order = |it: &Type| {
            it.as_instance().is_some_and(|it| {
                self.facts(it.class).is_protocol
                    && self.protocol_members(it.class)[..] == [name!("__lt__")]
            })
        };
        self.proves() && unfold(self, bound).members().iter().any(is_order)
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Bound {
    pub id: Id,
    pub lower: Type,
    pub upper: Type,
}

/// One solution of an alternative. With no bound, the operation works as it is.
#[derive(Clone)]
pub(super) struct Refinement {
    pub bounds: Vec<Bound>,
    /// What the alternative's copies stand for.
    values: Types,
    pub source: Source,
}

impl Refinement {
    pub fn value_of(&self, checker: &Inference<'_>, ty: Type) -> Type {
        let copies: Types = (0..self.values.len()).map(copy).collect();
        substitute(checker, ty, &copies, &self.values)
    }
}

/// Tallying for one term, under one substitution.
pub(super) struct Solver<'a, 'p> {
    pub checker: &'a Inference<'p>,
    pub variables: &'a Variables,
    pub substitution: &'a Substitution,
    pub site: Site,
    /// The types of the term's operands.
    pub operands: &'a [Type],
}

impl Solver<'_, '_> {
    pub fn solve(&self, alternative: &Alternative) -> Vec<Refinement> {
        let sides = alternative.constraints.iter().flat_map(|it| [it.0, it.1]);
        let mut ids: Vec<Id> = sides.flat_map(Id::all_in).collect();
        ids.sort_unstable();
        ids.dedup();
        let variables: Types =
            alternative.copies.iter().copied().chain(ids.iter().map(|it| it.ty())).collect();
        let solutions = tally_all(self.checker, &variables, &alternative.constraints).all;
        let mut all: Vec<Refinement> =
            solutions.iter().filter_map(|it| self.refinement(alternative, it)).collect();
        // The later solutions of one alternative nearly always ask for the same in a longer way.
        all.sort_by_key(|it| {
            (!it.bounds.is_empty(), it.bounds.iter().any(|it| !it.lower.is_never()))
        });
        all.truncate(1);
        all
    }

    fn refinement(&self, alternative: &Alternative, solution: &Solution) -> Option<Refinement> {
        let (checker, copies) = (self.checker, &alternative.copies);
        let bound_of = |variable: Type| solution.bounds.iter().find(|it| it.variable == variable);
        // A copy is the least that it can be. With nothing below it, it is a part of some argument.
        let least = |own: &Type| {
            let bound = bound_of(*own).filter(|it| !it.lower.is_never())?;
            let wide = widen(checker, bound.lower.contents());
            Some(if is_assignable(checker, wide, checker.erased(bound.upper)) {
                wide
            } else {
                bound.lower
            })
        };
        let mut values: Types = copies.iter().map(|own| least(own).unwrap_or(*own)).collect();
        for _ in 0..copies.len() {
            for bound in &solution.bounds {
                let holder = copies
                    .iter()
                    .position(|it| *it == bound.variable)
                    .map_or(bound.variable, |at| values[at]);
                if let Some(parent) = Id::of(holder) {
                    self.name_parts(parent, bound.upper, &[], copies, &mut values);
                }
            }
            let known = values.clone();
            values.iter_mut().for_each(|it| *it = substitute(checker, *it, copies, &known));
        }
        let unknown = vec![Type::UNKNOWN; copies.len()];
        values.iter_mut().for_each(|it| *it = substitute(checker, *it, copies, &unknown));
        let solved =
            |ty: Type| self.substitution.strip(checker, substitute(checker, ty, copies, &values));

        let mut bounds = Vec::new();
        for bound in &solution.bounds {
            let (id, lower) = match copies.iter().position(|it| *it == bound.variable) {
                Some(_) if !bound.lower.is_never() => continue,
                Some(at) => (Id::of(values[at]), Type::NEVER),
                None => (Id::of(bound.variable), checker.plain(solved(bound.lower))),
            };
            let Some(id) = id else { continue };
            let upper = self.without_own_bound(bound.upper, alternative)?;
            let upper = match solved(upper) {
                own if own.has_member(id.ty())
                    || own.members().iter().any(|it| it.is_dynamic()) =>
                {
                    Type::OBJECT
                }
                upper => upper,
            };
            let lower = lower.filter(|it| it != id.ty() && !it.is_dynamic());
            // A parameter is what the caller passes, and the body cannot add to that.
            (lower.is_never() || !self.variables.is_of_parameter(id)).then_some(())?;
            if upper != Type::OBJECT || !lower.is_never() {
                bounds.push(Bound { id, lower, upper });
            }
        }
        Some(Refinement { bounds, values, source: alternative.source })
    }

    /// Tallying solves `α & U ≤ T` by `α ≤ T | ~U`, and where `U` is the bound of `α` that is
    /// `α ≤ T`. Nothing, if no value would be left.
    fn without_own_bound(&self, upper: Type, alternative: &Alternative) -> Option<Type> {
        let is_given = |atom: &Type| {
            alternative.constraints.iter().any(|it| {
                it.0.mentions(*atom)
                    || unfold(self.checker, it.0).mentions(*atom)
                    || is_open_question(*atom)
            })
        };
        let kept = upper.filter(|member| {
            !atoms(&member).0.is_empty() || !atoms(&member).1.iter().any(is_given)
        });
        let is_left = |member: &Type| {
            !alternative
                .constraints
                .iter()
                .any(|it| it.0.members().iter().any(|own| atoms(own).1.contains(member)))
        };
        kept.members().iter().any(is_left).then_some(kept)
    }

    /// Gives each copy that a value of `bound` supplies the variable for that part of `parent`.
    /// `outer` has the bounds that this one is a part of.
    fn name_parts(
        &self,
        parent: Id,
        bound: Type,
        outer: &[Type],
        copies: &[Type],
        values: &mut Types,
    ) {
        if outer.contains(&bound) || limits::DERIVATION_DEPTH.is_passed_by(outer.len()) {
            return;
        }
        let outer: Types = outer.iter().copied().chain([bound]).collect();
        let mut name = |part: Type, step: Step| {
            let derived = || self.variables.derive(parent, step, self.site);
            match copies.iter().position(|it| *it == part) {
                Some(at) if values[at] == part => values[at] = derived(),
                None if copies.iter().any(|it| part.mentions(*it)) => {
                    if let Some(inner) = Id::of(derived()) {
                        self.name_parts(inner, part, &outer, copies, values);
                    }
                }
                _ => {}
            }
        };
        for member in unfold(self.checker, bound).members() {
            for atom in atoms(member).0 {
                match *atom.kind() {
                    Kind::Instance(it) => (0..it.arguments.len()).for_each(|at| {
                        name(it.arguments[at], self.checker.step_into(it.class, at))
                    }),
                    Kind::Tuple(it) if it.variadic.is_some() => {
                        it.items.iter().for_each(|it| name(*it, Step::Element))
                    }
                    Kind::Tuple(it) => {
                        (0..it.items.len()).for_each(|at| name(it.items[at], Step::Position(at)))
                    }
                    Kind::Arrow(it) => name(it.result, Step::Result),
                    Kind::Record(own, field) => name(field, Step::Attribute(own)),
                    Kind::Class { instance, .. } => name(instance, Step::Result),
                    _ => {}
                }
            }
        }
    }

    /// The members of the term's operands, at any depth, that are parts of the variable.
    pub fn occurrence(&self, id: Id) -> Type {
        fn collect(checker: &Inference<'_>, ty: Type, id: Id, depth: usize, found: &mut Types) {
            let members = if depth == 0 { unfold(checker, ty) } else { ty };
            for member in members.members().iter().filter(|it| it.mentions(id.ty())) {
                match Id::of_member(*member) == Some(id) {
                    true => found.push(*member),
                    false if matches!(member.kind(), Kind::Arrow(_)) => {}
                    false => member
                        .kind()
                        .for_each_child(|it| collect(checker, it, id, depth + 1, found)),
                }
            }
        }
        let mut found = Types::new();
        self.operands.iter().for_each(|it| collect(self.checker, *it, id, 0, &mut found));
        Type::union(found)
    }

    /// The substitution with the refinement's bounds added, if each variable still has a value.
    pub fn refined(&self, refinement: &Refinement) -> Option<(Substitution, Fit)> {
        let (checker, mut refined, mut worst) =
            (self.checker, self.substitution.clone(), Fit::Joined);
        for &Bound { id, lower, upper } in &refinement.bounds {
            if !lower.is_never() {
                refined.raise(checker, id, lower);
            }
            if upper != Type::OBJECT {
                let occurrence = self.occurrence(id);
                let spared = self
                    .substitution
                    .spared(checker, id, occurrence)
                    .only_if(!occurrence.is_never());
                worst = worst.max(refined.narrow(checker, id, upper.or(spared))?);
            }
        }
        Some((refined, worst))
    }
}
