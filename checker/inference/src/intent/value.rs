//! The intended types of attributes and results, which a body is typed with where it knows no better.

use super::Guess;
use super::usage::Usage;
use crate::reconstruct::is_vague;
use crate::witness::is_of_text;
use crate::{Inference, TypedBody};
use pysem_calculus::term::{Body, Operator, Primitive, Term, Var};
use pysem_declarations::memo::Question;
use pysem_declarations::{KnownClass, Provenance, Source};
use pysem_types::{
    ClassId, FunctionId, Kind, ModuleId, Name, Origin, Type, limits, name, substitute_with,
};

impl Inference<'_> {
    /// The type of a term, with guesses in the place of what is unknown in its own type `given`.
    pub(crate) fn intended_value(
        &self,
        (module, body): (ModuleId, &Body),
        at: Var,
        given: Type,
        type_of: &dyn Fn(Var) -> Type,
        round: u8,
    ) -> Type {
        if !given.has_dynamic() || given.has_functions() {
            return given;
        }
        let value = |it: Var| type_of(it).upper().filter(|it| it != Type::NONE && !it.is_dynamic());
        let by_method = |object: Var, method: Name| {
            let id = self.routine_of(self.class_of(value(object))?, method)?;
            Some(self.result_for(id, Some(value(object)), round))
        };
        let guessed = match body.terms[at.0 as usize] {
            Term::Attribute { object, name, .. } => {
                let each =
                    |it: &Type| self.attribute_for(*it, name, round).unwrap_or(Type::UNKNOWN);
                Some(Type::union(value(object).members().iter().map(each)))
            }
            Term::Apply { callee, .. } => match body.terms[callee.0 as usize] {
                Term::Attribute { object, name, .. }
                    if value(callee).is_never() && !self.is_own_object(value(object)) =>
                {
                    self.result_by_name(name)
                }
                ref read => {
                    let receiver = if let Term::Attribute { object, .. } = *read {
                        Some(value(object))
                    } else {
                        None
                    };
                    let each = |member: &Type| match member.kind() {
                        Kind::Function(it) => self.result_for(it.id, receiver, round),
                        Kind::Class { instance, .. } => self.instances(*instance),
                        _ => Type::UNKNOWN,
                    };
                    match self
                        .target(module, body, callee, type_of)
                        .filter(|_| !value(callee).is_class_object())
                    {
                        Some(target) => Some(self.result_for(target.id, receiver, round)),
                        None => Some(Type::union(value(callee).members().iter().map(each))),
                    }
                }
            },
            Term::Subscript { object, .. } => by_method(object, name!("__getitem__")),
            Term::Primitive { primitive: Primitive::Element, ref operands } => {
                by_method(operands[0], name!("__iter__")).map(|it| self.element(it).ty)
            }
            Term::Primitive { primitive: Primitive::Compare(_), .. } => Some(Type::BOOL),
            Term::Primitive {
                primitive: Primitive::Binary(operator) | Primitive::InPlace(operator),
                ref operands,
            } => self.usual_outcome(operator, [value(operands[0]), value(operands[1])]),
            _ => None,
        };
        match guessed.filter(|it| !it.is_never() && it.dynamic_member().is_none()) {
            // An argument's type may already have shown more than the callee's signature does.
            Some(guessed) if given.dynamic_member().is_none() && !is_vague(given) => match given
                .has_open()
                && !matches!(body.terms[at.0 as usize], Term::Attribute { .. })
            {
                true if !guessed.has_dynamic() => guessed,
                true => given,
                false => self.filled_from(given.map_members(Type::upper), guessed),
            },
            Some(guessed) => guessed,
            None => given,
        }
    }

    /// What an operator gives, by the one operand that is known.
    fn usual_outcome(&self, operator: Operator, operands: [Type; 2]) -> Option<Type> {
        use Operator::*;
        let known = operands.map(|it| self.tidied(it));
        let has = |class| known.contains(&self.simple(class));
        let are_numbers =
            known.iter().all(|it| it.is_never() || *it == self.simple(KnownClass::Int));
        let class = match operator {
            Add | Modulo if has(KnownClass::Str) => KnownClass::Str,
            Add if has(KnownClass::Bytes) => KnownClass::Bytes,
            Add | Subtract | Multiply | Divide | Power if has(KnownClass::Float) => {
                KnownClass::Float
            }
            Divide if has(KnownClass::Int) && are_numbers => KnownClass::Float,
            Multiply if known.contains(&Type::NEVER) => return None,
            _ if has(KnownClass::Int) && are_numbers => KnownClass::Int,
            _ => return None,
        };
        Some(self.simple(class))
    }

    /// What a method of an unknown object gives, if hardly any class but `str` has one of that name.
    fn result_by_name(&self, method: Name) -> Option<Type> {
        match method.as_str() {
            "startswith" | "endswith" => Some(Type::BOOL),
            "decode" | "strftime" | "isoformat" | "hexdigest" | "lower" | "upper" => {
                Some(self.text())
            }
            "encode" | "digest" => Some(self.simple(KnownClass::Bytes)),
            _ => (is_of_text(&method) && method.starts_with("is")).then_some(Type::BOOL),
        }
    }

    fn users_in_kin(&self, class: ClassId, name: Name) -> impl Iterator<Item = FunctionId> {
        let all = self.kin(class).flat_map(move |it| self.users_of(it, name));
        all.take(limits::SAMPLED_METHODS.value)
    }

    fn attribute_for(&self, object: Type, name: Name, round: u8) -> Option<Type> {
        let class = self.class_of(object.instance_side()).filter(|it| self.is_own_class(*it))?;
        if let Some((getter, _)) = self.accessors(class, name) {
            return Some(self.result_for(getter, Some(object), round));
        }
        self.find(class, name).is_none_or(|it| it.source == Source::Inferred).then_some(())?;
        let held = self.intended_attribute(class, name, round).ty;
        // A `None` that no method tests for only keeps the place until the value comes.
        let is_tested = || {
            let mut habits = self.users_in_kin(class, name).map(|it| self.habits(it).of(name));
            habits.any(|it| it.tests.is_some() || it.stores_default.is_some())
        };
        Some(if held.has_member(Type::NONE) && !is_tested() {
            held.filter(|it| it != Type::NONE)
        } else {
            held
        })
    }

    /// The getter and the setter of a property, be it made by decorators or by `property(get, set)`.
    pub fn accessors(
        &self,
        class: ClassId,
        name: Name,
    ) -> Option<(FunctionId, Option<FunctionId>)> {
        let Source::Property { getter, setter } = self.find(class, name)?.source else {
            return None;
        };
        Some((getter, setter.filter(|it| self.function(*it).parameters.len() == 2)))
    }

    /// A function's intended result, with a receiver in the place of `Self`.
    fn result_for(&self, function: FunctionId, receiver: Option<Type>, round: u8) -> Type {
        if self.module(function.module).provenance != Provenance::Project
            || self.function(function).returns.is_some()
        {
            return Type::UNKNOWN;
        }
        let result = self.agreed_result(function, round);
        let result = if self.function(function).is_async && !self.function(function).is_generator {
            self.coroutine(result)
        } else {
            result
        };
        substitute_with(self, result, &|leaf| match leaf.as_variable()?.origin {
            Origin::SelfOf(class) => Some(
                receiver
                    .map(Type::instance_side)
                    .filter(|it| self.class_of(*it).is_some())
                    .unwrap_or(self.bare_instance(class, Type::UNKNOWN)),
            ),
            _ => Some(Type::UNKNOWN),
        })
    }

    /// What the paths of a typed body return, or its generator. For a coroutine, what awaiting it gives.
    pub(super) fn returned_by(&self, function: FunctionId, typed: &TypedBody) -> Type {
        match self.function(function).is_generator {
            true => self.call_result(function, &typed.typing, typed.yields),
            false => typed
                .typing
                .result
                .filter(|it| !self.is_known_instance(it, KnownClass::NotImplemented)),
        }
    }

    /// What a function's own body and its docstring say that it gives. It may be unknown.
    pub(super) fn intended_result(&self, function: FunctionId, round: u8) -> Type {
        let returned = self
            .function_reading(function, round)
            .result
            .filter(|_| !self.is_only_a_placeholder(function));
        // A recursion starts from its base case, which the later rounds then confirm or not.
        let is_recursive =
            || self.function_reading(function, 0).calls.iter().any(|it| self.may_run(it, function));
        let base_case = returned
            .filter(|_| round == 0 && is_recursive())
            .map(|it| it.filter(|it| !it.is_dynamic()));
        self.result_from(
            function,
            base_case.filter(|it| !it.is_never()).or(returned).unwrap_or(Type::UNKNOWN),
        )
    }

    pub(super) fn result_from(&self, function: FunctionId, returned: Type) -> Type {
        let remarks = self.remarks(function);
        let is_self =
            |it: Type| it.as_variable().is_some_and(|it| matches!(it.origin, Origin::SelfOf(_)));
        let known = self.tidied(returned.filter(|it| !is_self(it))).or(returned.filter(is_self));
        let known = if self.is_too_wide(known) { self.by_common_base(known) } else { known };
        let is_whole = !returned.members().iter().any(|it| self.tidied(*it).is_never());
        let stated = remarks.documented_result.or_else(|| self.customary_result(function));
        match (remarks.commented_result, stated) {
            (Some(commented), _) => commented,
            _ if self.is_too_wide(known) => Type::UNKNOWN,
            (_, Some(stated)) if is_whole => self.filled_from(known, stated),
            _ if is_whole => known,
            (_, Some(stated)) => self.merged_by_class([stated, known]),
            _ => Type::UNKNOWN,
        }
    }

    /// By what is stored in an attribute or, failing that, by what is done with it.
    pub(super) fn intended_attribute(&self, class: ClassId, name: Name, round: u8) -> Guess {
        let work_out = || {
            let own = self
                .afresh(|| self.read_attribute(self.own_instance(class), name))
                .unwrap_or(Type::UNKNOWN);
            let most = limits::INTENT_SOURCES.value;
            let writers =
                self.writers(class, name, most).into_iter().map(|it| self.reading(it, round));
            let stores: Vec<Guess> = writers
                .flat_map(|it| {
                    it.stores.iter().filter(|it| it.0 == name).map(|it| it.1).collect::<Vec<_>>()
                })
                .collect();
            let on_classes = self.kin(class).take(most).filter(|it| self.defines(*it, name));
            let on_classes = on_classes
                .filter_map(|it| self.read_attribute(Type::class_object(it), name))
                .filter(|it| !self.is_descriptor(*it));
            let strong = stores.iter().filter(|it| it.is_firm()).map(|it| it.ty);
            let stored = self.all_of([own].into_iter().chain(on_classes).chain(strong));
            let users = self.users_in_kin(class, name);
            let readers = users.filter(|it| self.habits(*it).of(name).reads).take(most);
            let readings: Vec<_> = readers.map(|it| self.function_reading(it, round)).collect();
            let usages = || {
                readings.iter().flat_map(|it| &it.reads).filter(|it| it.0 == name).map(|it| &it.1)
            };
            // Uses are those of this round, but what they point to is asked of the one before.
            let before = round.checked_sub(1);
            let weak = self.all_of(stores.iter().map(|it| it.ty));
            let unknown = stores
                .iter()
                .filter(|it| it.ty.members().iter().any(|it| self.is_formless(*it)))
                .count();
            let values = stores.iter().filter(|it| it.ty != Type::NONE).count();
            let Guess { ty, ground } = match stored.filter(|it| it != Type::NONE).is_never() {
                false if unknown == 0 || 2 * unknown < values => Guess::strong(stored),
                // The few stores that are known may be the odd ones.
                false => {
                    let is_confirmed = usages().any(|usage| {
                        let shapes = before.map(|it| self.shapes(usage, it)).unwrap_or_default();
                        shapes.iter().any(|it| {
                            it.is_firm()
                                && self.class_of(it.ty)
                                    == self.class_of(stored.filter(|it| it != Type::NONE))
                        })
                    });
                    let is_particular = stored
                        .members()
                        .iter()
                        .any(|it| self.is_own_object(*it) || matches!(it.kind(), Kind::Module(_)));
                    if !is_confirmed && !is_particular {
                        return Guess::NOTHING;
                    }
                    Guess::borrowed(stored)
                }
                true => {
                    // Where an attribute with many stores goes says nothing of what the others hold.
                    let own = |usage: &Usage| match values > 1 {
                        true => {
                            Usage { stand_ins: Vec::new(), passed: Vec::new(), ..usage.clone() }
                        }
                        false => usage.clone(),
                    };
                    let shapes = usages().flat_map(|usage| {
                        before.map(|it| self.shapes(&own(usage), it)).unwrap_or_default()
                    });
                    let fits = |guess: &Guess| {
                        !guess.is_weak() && usages().all(|it| self.admits(it, guess.ty))
                    };
                    let ground = stores
                        .iter()
                        .filter(|it| it.known().is_some() && it.ty != Type::NONE)
                        .map(|it| it.ground)
                        .min();
                    let held = ground.and_then(|ground| {
                        Guess { ty: weak.filter(|it| it != Type::NONE), ground }.known()
                    });
                    let found = { shapes }.find(fits).map(Guess::lent).or(held);
                    let Some(found) = found else { return Guess::NOTHING };
                    Guess {
                        ty: found.ty.or(stored).or(weak.filter(|it| it == Type::NONE)),
                        ..found
                    }
                }
            };
            let ty = usages()
                .fold(ty, |ty, usage| before.map_or(ty, |it| self.filled_by_use(ty, usage, it)));
            let ty = if self.is_too_wide(ty) { self.by_common_base(ty) } else { ty };
            if self.is_too_wide(ty) { Guess::NOTHING } else { Guess { ty, ground } }
        };
        let (question, table) =
            (Question::derived("intended attribute"), &self.answers.intended_attributes);
        self.asker
            .remember(question, table, (class, name, round), work_out)
            .unwrap_or(Guess::NOTHING)
    }
}
