//! The signature that a stub gives a function: one that refuses only the calls that cannot work.
//!
//! A proof may ask more than the body needs, such as `int` for `x + 1`. Here a parameter is asked
//! only for what no returning path avoids. The last overload takes every such call, and those
//! before it give sharper results for parts of its domain.

use super::regions::{Choice, Leaf, Region};
use super::search::Search;
use super::variables::{Id, Step, is_inferred_variable};
use crate::Inference;
use pysem_declarations::KnownClass;
use pysem_types::{
    FunctionId, Kind, ParameterKind, Type, are_disjoint, is_assignable, is_subtype, join_all,
    limits,
};

pub struct Interface {
    /// One signature for every call.
    pub single: Overload,
    /// In the order in which they are to be tried. Empty if `single` says as much.
    pub overloads: Vec<Overload>,
}

#[derive(Clone, PartialEq, Eq)]
pub struct Overload {
    /// One for each parameter as written. Only those of unannotated ones mean anything.
    pub parameters: Vec<(Type, Presence)>,
    pub result: Type,
}

/// What becomes of a parameter that a call may leave out.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Presence {
    AsWritten,
    Required,
    Omitted,
}

struct Draft<'a, 'p> {
    search: Search<'a, 'p>,
    keeps_negations: bool,
}

impl Inference<'_> {
    pub fn interface(
        &self,
        function: FunctionId,
        keeps_negations: bool,
        may_overload: bool,
    ) -> Interface {
        let draft = Draft { search: Search::new(self, function, true), keeps_negations };
        let root = draft.search.on_region(Vec::new());
        let mut leaves = draft.search.split(root.clone()).unwrap_or_default();
        leaves.retain(|leaf| !leaf.always_fails && !leaf.result.is_never());
        if leaves.is_empty() {
            leaves.push(root.clone());
        }
        let all: Vec<&Leaf> = leaves.iter().collect();
        let mut single = draft.general(&all);
        if self.function(function).returns.is_some() {
            return Interface {
                single: Overload { result: Type::UNKNOWN, ..single },
                overloads: Vec::new(),
            };
        }
        // What operations on the parameters give is a guess, which must not rule out every return.
        if single.result.is_never() {
            single.result = self.plain(self.general_result(function));
        }
        single.result = draft.predicate(&leaves).unwrap_or(single.result);
        let is_predicate = matches!(single.result.kind(), Kind::Predicate { .. });
        if !may_overload || is_predicate {
            return Interface { single, overloads: Vec::new() };
        }
        let mut overloads = draft.by_type_case(&all, &single).unwrap_or_default();
        if overloads.is_empty() && is_vague(single.result) {
            overloads = draft.by_witness(&root, &mut single);
        }
        Interface { single, overloads }
    }
}

/// Whether a caller could not tell from the type what class the value has.
pub(crate) fn is_vague(ty: Type) -> bool {
    let is_formless = |member: &Type| match member.kind() {
        Kind::Dynamic(_) | Kind::Object | Kind::Record(..) => true,
        Kind::Gradual(upper) => upper.is_union() && *upper != Type::BOOL || is_vague(*upper),
        Kind::Meet { positive, .. } => positive.iter().all(|atom| is_vague(*atom)),
        _ => false,
    };
    ty.members().iter().any(is_formless)
}

impl Draft<'_, '_> {
    fn is_optional(&self, parameter: Id) -> bool {
        let code = self.search.checker.function(self.search.function);
        code.parameters[parameter.0 as usize].default.is_some()
    }

    fn result(&self, leaves: &[&Leaf]) -> Type {
        let checker = self.search.checker;
        checker.plain(join_all(checker, leaves.iter().map(|leaf| checker.plain(leaf.result))))
    }

    /// The arrow of some leaves taken together, with no regard for defaults.
    fn arrow(&self, leaves: &[&Leaf]) -> Overload {
        let (checker, result) = (self.search.checker, self.result(leaves));
        let needs = leaves.iter().flat_map(|leaf| leaf.unavoidable());
        let passed = needs.filter_map(|need| need.least.as_arrow()).flat_map(|it| it.parameters);
        let linked: Vec<Id> = passed
            .map(|it| it.ty)
            .filter(|it| it.as_variable().is_some())
            .chain([result])
            .flat_map(Id::all_in)
            .collect();
        let column = |parameter: Id| {
            if !self.search.is_parameter(parameter) {
                return Type::UNKNOWN;
            }
            let each =
                |leaf: &&Leaf| self.search.demanded(leaf, parameter, &linked, self.keeps_negations);
            let each: Vec<Type> = leaves.iter().map(each).collect();
            let top = [Type::UNKNOWN, Type::OBJECT].into_iter().find(|top| each.contains(top));
            top.unwrap_or_else(|| join_all(checker, each))
        };
        let parameters = self.search.parameters().map(|it| (column(it), Presence::AsWritten));
        Overload { parameters: parameters.collect(), result }
    }

    /// The arrow of some leaves, widened to take the defaults.
    fn general(&self, leaves: &[&Leaf]) -> Overload {
        let (checker, mut arrow) = (self.search.checker, self.arrow(leaves));
        for parameter in self.search.parameters().filter(|it| self.is_optional(*it)) {
            let default = self.search.default(parameter).unwrap_or(Type::UNKNOWN);
            let own = &mut arrow.parameters[parameter.0 as usize].0;
            if default == Type::NONE && own.has_member(default) {
                continue;
            }
            // A call that leaves the argument out would leave its variables unsolved.
            for id in Id::all_in(*own) {
                *own = checker.without(*own, id.ty(), Type::UNKNOWN);
            }
            let is_constant = default.as_literal().is_some() || checker.scalar(default).is_some();
            // Checkers differ in the finer points of matching a method, but not in a plain class.
            let is_certain = |member: &Type| {
                matches!(member.kind(), Kind::Instance(_) | Kind::Object | Kind::Dynamic(_))
                    && is_assignable(checker, default, *member)
            };
            if is_constant && !own.members().iter().any(is_certain) {
                *own = own.or(checker.plain(default));
            }
        }
        self.closed(arrow)
    }

    /// The arrow of some leaves, which requires each argument whose default it does not take.
    fn case(&self, leaves: &[&Leaf], general: &Overload) -> Overload {
        let (checker, mut arrow) = (self.search.checker, self.arrow(leaves));
        let widened = self.general(leaves);
        for parameter in self.search.parameters().filter(|it| self.is_optional(*it)) {
            let at = parameter.0 as usize;
            let default = self.search.default(parameter).unwrap_or(Type::UNKNOWN);
            let takes_default = |leaf: &&Leaf| {
                let shape = self.search.shape(&leaf.region, parameter);
                let shape = checker.without(shape, parameter.ty(), Type::OBJECT);
                shape == Type::OBJECT
                    || !default.is_dynamic()
                        && is_assignable(checker, default, checker.erased(shape))
            };
            match leaves.iter().any(takes_default) {
                true => arrow.parameters[at] = widened.parameters[at],
                false => arrow.parameters[at].1 = Presence::Required,
            }
        }
        // So that a reader sees at once where the overloads differ.
        for (own, common) in arrow.parameters.iter_mut().zip(&general.parameters) {
            if own.0 == Type::OBJECT && common.0.is_dynamic() {
                own.0 = common.0;
            }
        }
        self.closed(arrow)
    }

    /// Makes unknown each variable that no argument gives a value.
    fn closed(&self, mut arrow: Overload) -> Overload {
        let checker = self.search.checker;
        let mut variables = Vec::new();
        arrow.result.collect_variables(&mut variables);
        for variable in variables.into_iter().filter(|it| is_inferred_variable(*it)) {
            if !arrow.parameters.iter().any(|it| checker.supplies(it.0, variable)) {
                arrow.result = checker.without(arrow.result, variable, Type::UNKNOWN);
            }
        }
        arrow
    }

    /// `TypeIs`, for a function that says whether its one argument is of some classes.
    fn predicate(&self, leaves: &[Leaf]) -> Option<Type> {
        let (checker, function) = (self.search.checker, self.search.function);
        let subject = Id(u32::from(checker.header(function).has_receiver()));
        let (last, passing) = leaves.split_last()?;
        let tested = |leaf: &Leaf| match leaf.region.last()? {
            (id, Choice::Inside(test)) if *id == subject && leaf.result == Type::TRUE => {
                Some(*test)
            }
            _ => None,
        };
        let narrowed = Type::union(passing.iter().map(tested).collect::<Option<Vec<_>>>()?);
        let fails_otherwise = last.result == Type::FALSE
            && last.needs.is_empty()
            && last.region.len() == passing.len()
            && last.region.iter().all(|it| matches!(it.1, Choice::Outside(_)));
        (fails_otherwise
            && !passing.is_empty()
            && self.search.kind(subject) <= ParameterKind::Ordinary)
            .then(|| Type::new(Kind::Predicate { narrowed, both_ways: true }))
    }

    /// An overload for each run of regions with one result, if those are few and Python can write them.
    fn by_type_case(&self, leaves: &[&Leaf], general: &Overload) -> Option<Vec<Overload>> {
        // Only regions that differ in one parameter have a union that a signature can say.
        let are_alike = |a: &&Leaf, b: &&Leaf| {
            let shape = |leaf: &Leaf, id| self.search.shape(&leaf.region, id);
            self.result(&[a]) == self.result(&[b])
                && self.search.parameters().filter(|it| shape(a, *it) != shape(b, *it)).count() < 2
        };
        let runs: Vec<&[&Leaf]> = leaves.chunk_by(are_alike).collect();
        let (last, earlier) = runs.split_last()?;
        if earlier.is_empty() || limits::STUB_OVERLOADS.is_passed_by(runs.len()) {
            return None;
        }
        let mut overloads: Vec<Overload> =
            earlier.iter().map(|it| self.case(it, general)).collect();
        overloads.push(match self.keeps_negations {
            true => self.case(last, general),
            false => self.closed(Overload { result: self.result(last), ..general.clone() }),
        });
        let says_more = |it: &Overload| !is_vague(it.result) && it.result != general.result;
        let is_worth_it = overloads.iter().any(says_more)
            && overloads.iter().any(|it| it.result != overloads[0].result);
        let all_work = || !leaves.iter().any(|leaf| self.search.is_refused(leaf));
        (is_worth_it && overloads.iter().all(|it| self.is_writable(it)) && all_work())
            .then(|| self.ordered(overloads))
    }

    /// Whether no required positional parameter follows one that has a default.
    fn is_writable(&self, overload: &Overload) -> bool {
        let positional =
            self.search.parameters().filter(|it| self.search.kind(*it) <= ParameterKind::Ordinary);
        let has_default = |parameter: Id| {
            self.is_optional(parameter)
                && overload.parameters[parameter.0 as usize].1 != Presence::Required
        };
        positional.map(has_default).is_sorted()
    }

    /// An argument that a later overload takes may at run time be one that an earlier one takes.
    /// The later result then admits `Any`, which makes the order sound.
    fn ordered(&self, mut overloads: Vec<Overload>) -> Vec<Overload> {
        let checker = self.search.checker;
        let overlap = |a: &Overload, b: &Overload| {
            let mut pairs = a.parameters.iter().zip(&b.parameters);
            pairs.all(|(a, b)| !are_disjoint(checker, a.0, b.0))
        };
        for at in 1..overloads.len() {
            let own = &overloads[at];
            let escapes = |earlier: &Overload| {
                overlap(earlier, own)
                    && (earlier.result.has_variables()
                        || !is_subtype(checker, earlier.result, own.result))
            };
            if !own.result.has_member(Type::UNKNOWN) && overloads[..at].iter().any(escapes) {
                overloads[at].result = own.result.or(Type::ANY);
            }
        }
        overloads
    }

    /// Where the general result is unknown, overloads for the common classes on which it is known.
    fn by_witness(&self, root: &Leaf, general: &mut Overload) -> Vec<Overload> {
        let (mut found, mut tried) = (Vec::<Overload>::new(), Vec::new());
        use KnownClass::{Bytes, Float, Int, Iterable, List, Sequence, Str};
        if let Some(overloads) = self.by_defaults(general) {
            return overloads;
        }
        // A list's overload is left out where that of a wider class says as much.
        let mut has_wider = false;
        for class in [Int, Str, Float, Bytes, Iterable, Sequence, List] {
            let gives_text = |it: &Overload| it.result == self.search.checker.text();
            if class == Bytes && !found.iter().any(gives_text)
                || has_wider && matches!(class, Sequence | List)
            {
                continue;
            }
            let Some(region) = self.witnesses(root, class).filter(|it| !tried.contains(it)) else {
                continue;
            };
            if self.search.is_spent() || limits::STUB_OVERLOADS.is_passed_by(found.len() + 2) {
                break;
            }
            tried.push(region.clone());
            let whole =
                (!region.is_empty()).then(|| self.instance(&region, class, general)).flatten();
            match whole.or_else(|| self.instance_with_defaults(region, class, general)) {
                Some(it) if it.parameters == general.parameters => {
                    *general = it;
                    return Vec::new();
                }
                // Bytes are worth an overload where they come back as a text does.
                Some(it)
                    if class == Bytes
                        && !self.search.checker.is_known_instance(it.result, Bytes) => {}
                Some(it)
                    if matches!(class, Iterable | Sequence)
                        && self.hides_something(&it, general) => {}
                Some(it) if !found.contains(&it) => {
                    has_wider |= matches!(class, Iterable | Sequence)
                        && it
                            .parameters
                            .iter()
                            .any(|it| self.search.checker.is_known_instance(it.0, class));
                    found.push(it)
                }
                _ => {}
            }
        }
        if !found.is_empty() {
            found.push(Overload { result: Type::UNKNOWN, ..general.clone() });
        }
        self.ordered(found)
    }

    /// Where only the optional arguments keep the result from being known, an overload without them.
    fn by_defaults(&self, general: &Overload) -> Option<Vec<Overload>> {
        let mut plain = self.instance_with_defaults(Vec::new(), KnownClass::Int, general)?;
        let mut rest = Overload { result: Type::UNKNOWN, ..general.clone() };
        for (own, wide) in plain.parameters.iter_mut().zip(&general.parameters) {
            own.0 = if own.1 == Presence::Omitted { own.0 } else { wide.0 };
        }
        // Checkers give up on a call with an unknown argument that both overloads take.
        let mut optional = self.search.parameters().filter(|it| self.is_optional(*it));
        if let (Some(only), None) = (optional.next(), optional.next())
            && self.search.parameters().all(|it| self.search.kind(it) != ParameterKind::Variadic)
        {
            rest.parameters[only.0 as usize].1 = Presence::Required;
        }
        Some(vec![self.closed(plain), rest])
    }

    /// Whether an overload for an abstract class gives less than a list's own class back, repeats that
    /// for a text, or takes what checkers hold to be every call of the general one.
    fn hides_something(&self, overload: &Overload, general: &Overload) -> bool {
        let checker = self.search.checker;
        let is_iterable = |ty: Type| checker.is_known_instance(ty, KnownClass::Iterable);
        let mut pairs = overload.parameters.iter().zip(&general.parameters);
        checker.is_known_instance(overload.result, KnownClass::Sequence)
            || overload.parameters.iter().any(|it| it.0 == checker.text())
            || is_iterable(overload.result)
            || pairs.any(|(own, wide)| {
                is_iterable(own.0)
                    && wide.0.members().iter().any(|it| !it.is_dynamic())
                    && (!wide.0.is_union() || overload.result.has_variables())
            })
    }

    /// A class for each required parameter that the body asks something of.
    fn witnesses(&self, root: &Leaf, preferred: KnownClass) -> Option<Region> {
        let is_used = |id: &Id| {
            root.overloaded.contains(id) || root.needs.iter().any(|it| it.variable == *id)
        };
        let is_called = |id: &Id| {
            root.needs.iter().any(|it| it.variable == *id && it.least.as_arrow().is_some())
        };
        let required = self
            .search
            .parameters()
            .filter(|it| self.search.is_parameter(*it) && !self.is_optional(*it));
        let chosen = |id| Some((id, Choice::Witness(self.search.witness(root, id, preferred)?)));
        required.filter(|id| is_used(id) && !is_called(id)).map(chosen).collect()
    }

    /// The arrow on a region of witnesses, if its result is of one class.
    fn instance(&self, region: &Region, class: KnownClass, general: &Overload) -> Option<Overload> {
        let mut leaf = self.search.on_region(region.clone());
        if is_vague(self.case(&[&leaf], general).result) {
            let is_element = |id: &&Id| {
                self.search.variables.steps_to(**id) == [Step::Element]
                    && region.iter().any(|it| self.search.variables.descends_from(**id, it.0))
            };
            let elements = leaf.overloaded.iter().filter(is_element).filter_map(|id| {
                Some((*id, Choice::Witness(self.search.witness(&leaf, *id, class)?)))
            });
            let finer: Region = region.iter().copied().chain(elements).collect();
            (finer.len() > region.len()).then_some(())?;
            leaf = self.search.on_region(finer);
        }
        let arrow = self.case(&[&leaf], general);
        let is_one_class = arrow.result.grouped_members().len() == 1
            && !is_vague(arrow.result)
            && arrow.result != Type::NONE;
        (is_one_class && !leaf.always_fails && !self.search.is_refused(&leaf)).then_some(arrow)
    }

    /// The same, for the calls that leave out every argument that they may.
    fn instance_with_defaults(
        &self,
        mut region: Region,
        class: KnownClass,
        general: &Overload,
    ) -> Option<Overload> {
        let optional: Vec<Id> =
            self.search.parameters().filter(|it| self.is_optional(*it)).collect();
        optional.first()?;
        for parameter in &optional {
            let default =
                self.search.default(*parameter).filter(|_| self.search.is_parameter(*parameter))?;
            region.push((*parameter, Choice::Witness(default)));
        }
        let mut arrow = self.instance(&region, class, general)?;
        let is_omitted =
            |it: &Id| optional.contains(it) || self.search.kind(*it) == ParameterKind::Variadic;
        for parameter in self.search.parameters().filter(is_omitted) {
            arrow.parameters[parameter.0 as usize] = (Type::UNKNOWN, Presence::Omitted);
        }
        Some(arrow)
    }
}
