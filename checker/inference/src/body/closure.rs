//! Closures, and the variables that they share with the body around them.
//!
//! A variable that changes after a closure has captured it is unknown to that closure. If it is an
//! annotated parameter, or under `--strict`, it has one type instead, the least that holds all of its values (Laurent and Vitek
//! §5.1), which is found by typing the body again until no write adds to it.

use super::recursion::Recursion;
use super::{Evaluator, Site};
use crate::summary::{Purpose, SummaryKey};
use pysem_calculus::term::{Term, Var};
use pysem_calculus::{Request, Typing, type_body};
use pysem_lower::module::ScopeKind;
use pysem_operations::Problem;
use pysem_types::{
    Closure, FunctionId, Kind, Name, Reason, Tuple, Type, Types, escape, fix, is_subtype, join,
    limits, widen,
};

/// A type for each of some variables.
#[derive(Clone, Default)]
pub(crate) struct Shared(Vec<(Name, Type)>);

impl Shared {
    fn get(&self, name: Name) -> Type {
        self.0.iter().find(|entry| entry.0 == name).map_or(Type::NEVER, |entry| entry.1)
    }

    fn set(&mut self, name: Name, ty: Type) {
        self.0.retain(|entry| entry.0 != name);
        self.0.push((name, ty));
    }
}

impl Evaluator<'_, '_> {
    pub(super) fn type_until_shared_settle(&mut self, request: Request<'_>) -> Typing<Problem> {
        let checker = &self.checkers[0];
        let mut round = 0;
        self.recursion = Recursion::Unmet(Type::NEVER);
        loop {
            let typing = type_body(checker, self, request);
            round += 1;
            if self.settle_recursion(&typing, round) & self.settle_shared(round) {
                return typing;
            }
            (self.yields, self.has_diverged) = (Type::NEVER, false);
            self.raised.clear();
            // The next round makes the same calls, and must not see less of them.
            checker.asker.start_body();
        }
    }

    /// Takes what a typing has written as what the next one assumes, and says whether that is no change.
    pub(crate) fn settle_shared(&mut self, round: usize) -> bool {
        let (checker, mut is_settled) = (&self.checkers[0], true);
        for &(name, written) in &self.written.0 {
            let assumed = self.assumed.get(name);
            if assumed != Type::OBJECT && !is_subtype(checker, written, assumed) {
                let is_last = limits::LOOP_ROUNDS.is_passed_by(round);
                let raised = if is_last { Type::OBJECT } else { join(checker, assumed, written) };
                self.assumed.set(name, raised);
                is_settled = false;
            }
        }
        is_settled
    }

    pub(super) fn share(&mut self, name: Name, value: Type) -> Type {
        if !self.checker.is_strict() && !self.sees_every_write(name) {
            return Type::unknown(Reason::CapturedVariable.of(name));
        }
        let value = value.filter(|member| member != Type::UNBOUND);
        let value = if self.checker.is_strict() {
            widen(self.checker, fix(self.checker, self.without_cycles(value)))
        } else {
            value
        };
        self.written.set(name, join(self.checker, self.written.get(name), value));
        join(self.checker, self.assumed.get(name), value)
    }

    /// Functions that capture one another would nest without end, so the inner ones are left to
    /// be found by their names.
    fn without_cycles(&self, value: Type) -> Type {
        value.map_members(|member| match *member.kind() {
            Kind::Function(closure) if !closure.captures.is_empty() => {
                let is_cycle = |it: &Type| has_function(*it, closure.id);
                let cut = |it: &Type| if is_cycle(it) { Type::UNKNOWN } else { *it };
                let captures: Types = closure.captures.iter().map(cut).collect();
                Type::new(Kind::Function(Closure { captures: &captures, ..closure }))
            }
            _ => member,
        })
    }

    /// Whether the variable is a parameter with an annotation, which only this body assigns.
    fn sees_every_write(&self, name: Name) -> bool {
        let is_declared = |id| {
            self.checker
                .function(id)
                .parameters
                .iter()
                .any(|it| it.name == name && it.annotation.is_some())
        };
        self.setup.is_checked
            && self.function.is_some_and(is_declared)
            && self.body.cells.iter().all(|it| it.shared != Some(name))
    }

    /// Whether some closure may write a variable of this body. None has, if none has been made.
    pub(crate) fn may_have_sharers(&self) -> bool {
        !self.assumed.0.is_empty()
            || self.function.is_none_or(|id| !self.checker.function(id).captures.is_empty())
    }

    /// All that a variable may hold once a closure has written it.
    pub(super) fn after_closures(&self, name: Name) -> Type {
        let inferred = Some(self.assumed.get(name)).filter(|ty| !ty.is_never());
        self.checker
            .local_declaration(self.place, name)
            .or(inferred)
            .unwrap_or(Type::unknown(Reason::CapturedVariable.of(name)))
    }

    pub(super) fn closure(&mut self, site: &mut Site, function: u32, captures: &[Var]) -> Type {
        let (checker, id) = (self.checker, self.place.module.function(function));
        let is_strict = checker.is_strict();
        let mut values = Types::new();
        for capture in captures {
            let value = site.get(*capture);
            let kept = if is_strict { fix(checker, value) } else { escape(checker, value) };
            if kept != value {
                site.effects.growth.push((*capture, kept));
            } else if kept.has_open() {
                site.effects.rewrites.push((*capture, kept));
            }
            let bound = kept.filter(|member| member != Type::UNBOUND && !has_function(member, id));
            values.push(if bound.is_never() { Type::UNKNOWN } else { bound });
        }
        let is_known = values.iter().any(|value| !value.is_dynamic());
        let captures = if is_known { &values[..] } else { &[] };
        if is_strict {
            self.note_writes_of(id, captures);
        }
        Type::new(Kind::Function(Closure { id, captures, owner: None, receiver: None }))
    }

    /// Takes in what a closure may write, whatever it is called with.
    fn note_writes_of(&mut self, id: FunctionId, captures: &[Type]) {
        let (checker, code) = (self.checker, self.checker.function(id));
        let mut terms = code.body().into_iter().flat_map(|body| &body.terms);
        let may_write = |term: &Term| matches!(term, Term::Share { .. } | Term::Closure { .. });
        if code.captures.is_empty() || !terms.any(may_write) {
            return;
        }
        let anything = |ty: &Type| if *ty == Type::UNKNOWN { Type::OBJECT } else { *ty };
        let arguments: Types = checker.parameter_values(id).iter().map(anything).collect();
        let summary = checker.summary(SummaryKey {
            function: id,
            arguments: Some(Tuple::fixed(&arguments)),
            captures: Tuple::fixed(captures),
            goal: None,
            is_strict: true,
            purpose: Purpose::Survey,
        });
        for &(name, written) in summary.iter().flat_map(|summary| &summary.writes.0) {
            // What failed for want of knowing the arguments may be anything.
            let written = if written.has_member(Type::UNKNOWN) { Type::OBJECT } else { written };
            if code.captures.contains(&name) {
                self.share(name, written);
            }
        }
    }

    pub(super) fn captured(&self, index: usize) -> Type {
        let code = &self.place.module.code;
        let names = match self.place.kind() {
            ScopeKind::Function(function) => &code.functions[function].captures[..],
            ScopeKind::Class(class) => &code.classes[class].captures[..],
            _ => &[],
        };
        match (self.setup.captures.get(index), names.get(index)) {
            (Some(known), _) if !known.is_dynamic() => *known,
            (known, Some(name)) => match self.checker.enclosing_value(self.place, *name) {
                unknown if unknown == Type::UNKNOWN => {
                    known.filter(|it| it.labels() != 0).map_or(unknown, |it| *it)
                }
                // A function that calls itself does so with what it has captured.
                own if let Kind::Function(closure) = *own.kind()
                    && Some(closure.id) == self.function
                    && self.checker.is_strict() =>
                {
                    Type::new(Kind::Function(Closure { captures: self.setup.captures, ..closure }))
                }
                declared => declared,
            },
            _ => Type::UNKNOWN,
        }
    }

    pub(super) fn holds_own_closure(&self, ty: Type) -> bool {
        let is_own = |closure: &Closure| {
            let mut around = self.checker.function_place(closure.id).outwards().skip(1);
            closure.id.module == self.place.module.id
                && around.any(|outer| outer.scope == self.place.scope)
        };
        ty.members().iter().any(|it| matches!(it.kind(), Kind::Function(it) if is_own(it)))
    }
}

/// Whether the value may be this function, or one that has captured it.
fn has_function(value: Type, id: FunctionId) -> bool {
    value.has_functions()
        && value.members().iter().any(|member| {
            matches!(member.kind(), Kind::Function(it) if it.id == id || it.captures.iter().any(|it| has_function(*it, id)))
        })
}
