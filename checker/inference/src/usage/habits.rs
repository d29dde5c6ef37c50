//! What one function does with the attributes of its receiver, and the ways in which it returns.

use super::{Reach, Role, is_assertion};
use crate::Inference;
use pysem_calculus::Flow;
use pysem_calculus::term::{Span, Term, Var};
use pysem_declarations::Source;
use pysem_declarations::memo::Question;
use pysem_lower::form::FormKind;
use pysem_operations::literal_text;
use pysem_types::{ClassId, FunctionId, Literal, Name, Type, World, limits};
use std::sync::Arc;

/// Each variable is that of the first such term.
#[derive(Clone, Copy, Default)]
pub(crate) struct Habit {
    pub stores_none: Option<Var>,
    /// It stores a parameter whose default is `None`, with no test of that.
    pub stores_default: Option<Var>,
    pub stores_value: Option<Var>,
    pub tests: Option<Var>,
    pub asserts: bool,
    /// It asks whether there is such an attribute, or deletes it.
    pub probes: bool,
    /// It uses the attribute's value in a way that `None` would not survive.
    pub relies: bool,
    pub reads: bool,
}

impl Habit {
    pub fn stores(&self) -> Option<Var> {
        self.stores_value.or(self.stores_default).or(self.stores_none)
    }
}

#[derive(Default)]
pub(crate) struct Habits {
    pub attributes: Vec<(Name, Habit)>,
    /// The methods that it reads from `super()` or from a class, to call with its receiver.
    pub inherited: Vec<Name>,
    pub results: usize,
    pub returns_none: bool,
    pub returns_call: bool,
    pub returns_value: bool,
}

impl Habits {
    pub fn of(&self, name: Name) -> Habit {
        self.attributes.iter().find(|it| it.0 == name).map(|it| it.1).unwrap_or_default()
    }

    fn entry(&mut self, name: Name) -> &mut Habit {
        let at = self.attributes.iter().position(|it| it.0 == name).unwrap_or_else(|| {
            self.attributes.push((name, Habit::default()));
            self.attributes.len() - 1
        });
        &mut self.attributes[at].1
    }
}

/// The attribute that a call of `hasattr`, `getattr` or their like names, and its object.
pub(crate) fn probed(flow: &Flow<'_>, at: Var) -> Option<(Var, Name)> {
    let Term::Apply { callee, ref arguments } = *flow.term(at) else { return None };
    let (Term::Named { name, .. }, [object, key, ..]) = (flow.term(callee), &arguments[..]) else {
        return None;
    };
    let Term::Constant(key) = *flow.term(key.value) else { return None };
    let is_probe = matches!(name.as_str(), "hasattr" | "getattr" | "setattr" | "delattr");
    Some((object.value, literal_text(key).filter(|_| is_probe)?))
}

/// The method that a call takes from `super()`, or from a class that it passes the receiver to.
pub(crate) fn inherited_call(flow: &Flow<'_>, at: Var) -> Option<(Var, Name)> {
    let Term::Apply { callee, ref arguments } = *flow.term(at) else { return None };
    let Term::Attribute { object, name, .. } = *flow.term(callee) else { return None };
    let is_inherited = match *flow.term(object) {
        Term::Apply { callee, .. } => {
            matches!(flow.term(callee), Term::Named { name, .. } if name.as_str() == "super")
        }
        _ => object != Var(0) && arguments.first().is_some_and(|it| it.value == Var(0)),
    };
    is_inherited.then_some((object, name))
}

impl Inference<'_> {
    pub(crate) fn habits(&self, function: FunctionId) -> Arc<Habits> {
        let read = || Arc::new(self.read_habits(function));
        let question = Question::derived("habits");
        self.asker.remember(question, &self.answers.habits, function, read).unwrap_or_default()
    }

    /// Where one of the terms in a function's habits is.
    pub(crate) fn span_in(&self, function: FunctionId, at: Var) -> Span {
        self.function(function).body().map_or(Span::default(), |it| it.spans[at.0 as usize])
    }

    fn read_habits(&self, function: FunctionId) -> Habits {
        let mut habits = Habits::default();
        let Some(body) = self.function(function).body() else { return habits };
        let flow = Flow::of(body);
        let has_receiver = self.header(function).has_receiver();
        for (at, term) in flow.terms() {
            if has_receiver {
                self.note_habit(function, &flow, at, &mut habits);
            }
            let is_returned = || Reach::of(&flow, at).has(Role::Returned);
            match *term {
                Term::Result { value, .. } => {
                    habits.results += 1;
                    habits.returns_value |=
                        !matches!(*flow.term(value), Term::Constant(ty) if ty == Type::NONE);
                }
                Term::Constant(ty) if ty == Type::NONE && is_returned() => {
                    habits.returns_none = true
                }
                Term::Apply { .. } if !habits.returns_call => habits.returns_call = is_returned(),
                _ => {}
            }
        }
        habits
    }

    fn note_habit(&self, function: FunctionId, flow: &Flow<'_>, at: Var, habits: &mut Habits) {
        match *flow.term(at) {
            Term::Attribute { object: Var(0), name, .. } => {
                let (reach, habit) = (Reach::of(flow, at), habits.entry(name));
                habit.reads = true;
                habit.relies |= reach.has(Role::Subject);
                match reach.first_test() {
                    Some(test) if is_assertion(flow, test.at) => habit.asserts = true,
                    Some(test) if !matches!(flow.term(test.at), Term::Apply { .. }) => {
                        _ = habit.tests.get_or_insert(at)
                    }
                    _ => {}
                }
            }
            Term::SetAttribute { object: Var(0), name, value, .. } => {
                let habit = habits.entry(name);
                let kind = match *flow.term(value) {
                    Term::Constant(ty) if ty == Type::NONE => &mut habit.stores_none,
                    Term::Parameter(index)
                        if self.defaults_to_none(function, index as usize)
                            && Reach::of(flow, value).first_test().is_none() =>
                    {
                        &mut habit.stores_default
                    }
                    _ => &mut habit.stores_value,
                };
                kind.get_or_insert(at);
            }
            Term::DeleteAttribute { object: Var(0), name, .. } => habits.entry(name).probes = true,
            _ if let Some((Var(0), name)) = probed(flow, at) => habits.entry(name).probes = true,
            _ => habits.inherited.extend(inherited_call(flow, at).map(|it| it.1)),
        }
    }

    pub(crate) fn defaults_to_none(&self, function: FunctionId, parameter: usize) -> bool {
        let default = self.function(function).parameters[parameter].default.as_deref();
        default.is_some_and(|it| matches!(it.kind, FormKind::Literal(Literal::None)))
    }

    /// The method or the getter that a name is for the instances of a class.
    pub(crate) fn routine_of(&self, class: ClassId, name: Name) -> Option<FunctionId> {
        match self.find(class, name)?.source {
            Source::Method(id) | Source::Property { getter: id, .. } => Some(id),
            _ => None,
        }
    }

    /// The class, its ancestors and some of its subclasses, as far as they are written in Python.
    pub(crate) fn kin(&self, class: ClassId) -> impl Iterator<Item = ClassId> {
        let below = self.subclasses(class).zip(limits::SAMPLED_SUBCLASSES.steps()).map(|it| it.0);
        let all = self.facts(class).ancestors.iter().copied().chain(below);
        all.filter(|it| !self.module(it.module).code.is_stub)
    }

    /// Whether a member of a class, or one that it uses in turn, has some habit with an attribute.
    pub(crate) fn member_touches(
        &self,
        class: ClassId,
        member: Name,
        attribute: Name,
        counts: &dyn Fn(&Habit) -> bool,
    ) -> bool {
        let (mut names, mut next) = (vec![(member, 0)], 0);
        while let Some(&(name, depth)) = names.get(next) {
            next += 1;
            for owner in self.facts(class).ancestors.iter() {
                let place = self.class_place(*owner);
                for method in
                    place.definitions(name).iter().filter_map(|it| place.module.function_at(*it))
                {
                    let habits = self.habits(method);
                    if counts(&habits.of(attribute)) {
                        return true;
                    }
                    let used = habits
                        .attributes
                        .iter()
                        .map(|it| it.0)
                        .chain(habits.inherited.iter().copied());
                    for used in
                        used.take_while(|_| !limits::FOLLOWED_METHODS.is_passed_by(depth + 1))
                    {
                        if names.len() < limits::FOLLOWED_HEIRS.value
                            && names.iter().all(|it| it.0 != used)
                        {
                            names.push((used, depth + 1));
                        }
                    }
                }
            }
        }
        false
    }
}
