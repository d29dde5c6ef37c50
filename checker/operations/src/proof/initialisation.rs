//! Which attributes an object is sure to have, and where it is used before it has them all.

use crate::Operations;
use crate::call::literal_text;
use pysem_calculus::term::{Argument, Comparison, Primitive, Term, Var};
use pysem_calculus::{Flow, Way};
use pysem_declarations::memo::Question;
use pysem_declarations::{Role, Source};
use pysem_types::{Cause, ClassId, FunctionId, Kind, Name, Reason, World, limits, name};
use std::collections::BTreeMap;
use std::sync::Arc;

type Assigned = Vec<Name>;

#[derive(Default)]
pub struct Initialisation {
    /// What every path through the constructor sets, and no method deletes.
    pub always: Assigned,
    /// The reads of the receiver's attributes that may come before the constructor has set them.
    pub early_reads: Vec<(FunctionId, Var, Name)>,
    /// The terms that hand the receiver to other code, each with what it has by then.
    leaks: Vec<(FunctionId, Var, Assigned)>,
    /// Why the constructor may set more than is seen.
    pub doubt: Option<Cause>,
}

impl Initialisation {
    /// Whether the term lets other code have the object before it has all of its attributes.
    pub fn leaks_at(&self, method: FunctionId, at: Var) -> bool {
        let is_unfinished = |has: &Assigned| self.always.iter().any(|it| !has.contains(it));
        self.leaks.iter().any(|it| (it.0, it.1) == (method, at) && is_unfinished(&it.2))
    }

    /// Whether no read through an instance gets as far as the class's own value.
    pub(super) fn hides(&self, name: Name) -> bool {
        self.always.contains(&name)
            && self.early_reads.iter().all(|it| it.2 != name)
            && self.leaks.iter().all(|it| it.2.contains(&name))
    }
}

struct Walk<'a, 'p> {
    checker: &'a Operations<'p>,
    class: ClassId,
    found: Initialisation,
    calls_left: usize,
}

impl Operations<'_> {
    pub fn initialisation(&self, class: ClassId) -> Arc<Initialisation> {
        let build = || {
            let found = Initialisation { doubt: self.unseen_stores(class), ..Default::default() };
            let mut walk =
                Walk { checker: self, class, found, calls_left: limits::FOLLOWED_HEIRS.value };
            let (ancestors, mut assigned) = (&self.facts(class).ancestors[..], Assigned::new());
            walk.run_member(ancestors, name!("__init__"), &mut assigned, 0);
            assigned.retain(|name| !self.is_deleted(class, *name));
            Arc::new(Initialisation { always: assigned, ..walk.found })
        };
        let question = Question::declared("initialisation");
        self.asker
            .remember(question, &self.tables.initialisations, class, build)
            .unwrap_or_default()
    }

    fn unseen_stores(&self, class: ClassId) -> Option<Cause> {
        let has_new = self
            .find_own(class, name!("__new__"))
            .is_some_and(|it| self.is_own_source(it.owner.module));
        let is_library =
            |it: &ClassId| !self.is_own_source(it.module) && !self.module(it.module).is_standard();
        match () {
            () if self.facts(class).has_unknown_base => Some(self.unknown_base(class)),
            () if has_new || self.facts(class).ancestors.iter().any(is_library) => {
                Some(Reason::UnfinishedObject.of(class))
            }
            () if self.is_decorated(class) => Some(Reason::Decorator.of(class)),
            () if self.find(class, name!("__getattr__")).is_some() => {
                Some(Reason::AttributeHook.of(class))
            }
            () => self.dynamic_attributes(class),
        }
    }

    fn is_deleted(&self, class: ClassId, attribute: Name) -> bool {
        let own = self.facts(class).ancestors.iter().filter(|it| self.is_own_source(it.module));
        let mut terms = own
            .flat_map(|it| self.methods(*it))
            .filter_map(|it| self.function(it).body())
            .flat_map(|it| &it.terms);
        terms.any(|it| matches!(*it, Term::DeleteAttribute { object: Var(0), name, .. } if name == attribute))
    }
}

fn meet(known: Option<Assigned>, mut more: Assigned) -> Assigned {
    more.retain(|name| known.as_ref().is_none_or(|it| it.contains(name)));
    more
}

impl Walk<'_, '_> {
    /// Says whether the member is a method, which has been followed.
    fn run_member(
        &mut self,
        among: &[ClassId],
        name: Name,
        assigned: &mut Assigned,
        depth: usize,
    ) -> bool {
        let checker = self.checker;
        let Some(found) = checker.find_among(among, name) else { return false };
        match found.source {
            Source::Method(method) if !checker.header(method).is_wrapped => {
                self.run(method, assigned, depth)
            }
            Source::MadeMethod(_) if name == name!("__init__") => {
                let fields = checker.fields(found.owner).iter().filter(|it| !it.is_init_variable);
                assigned
                    .extend(fields.filter(|it| it.is_in_init || it.has_default).map(|it| it.name));
                self.run_member(
                    &checker.facts(self.class).ancestors,
                    name!("__post_init__"),
                    assigned,
                    depth,
                );
                true
            }
            _ => {
                self.found.doubt = self
                    .found
                    .doubt
                    .or((name == name!("__init__")).then(|| Reason::Decorator.of(self.class)));
                false
            }
        }
    }

    fn run(&mut self, method: FunctionId, assigned: &mut Assigned, depth: usize) -> bool {
        let (checker, code) = (self.checker, self.checker.function(method));
        let Some(body) = code.body().filter(|_| checker.is_own_source(method.module)) else {
            return true;
        };
        if matches!(checker.header(method).role, Role::Static | Role::ClassMethod) {
            return true;
        }
        if self.calls_left == 0
            || limits::CONNECTIVE_DEPTH.is_passed_by(depth)
            || code.is_generator
            || code.is_async
        {
            return false;
        }
        self.calls_left -= 1;
        let flow = Flow::of(body);
        let mut waiting: BTreeMap<Var, Assigned> = BTreeMap::new();
        let (mut current, mut at_end) = (Some(assigned.clone()), None);
        for (at, term) in flow.terms() {
            if !matches!(flow.way_to(at), Way::Onwards | Way::Round(_) | Way::Branch(_, true)) {
                current = waiting.remove(&at);
            }
            let Some(here) = &mut current else { continue };
            match *term {
                // Few managers swallow an exception, and typing has its own say of those that do.
                Term::Guard { .. } if !flow.has_clauses(at) => {}
                Term::Case { otherwise: other, .. } | Term::Guard { handler: other, .. } => {
                    waiting.insert(other, here.clone());
                }
                Term::Exit { target, ref values, .. } => {
                    if values.contains(&Var(0)) {
                        self.found.leaks.push((method, at, here.clone()));
                    }
                    if let Term::Join { end } = *flow.term(target) {
                        let both = meet(waiting.remove(&end), here.clone());
                        waiting.insert(end, both);
                    }
                }
                Term::Result { value, .. } if value != Var(0) => {
                    at_end = Some(meet(at_end, here.clone()))
                }
                _ => {
                    if !self.step(method, &flow, at, here, depth + 1) {
                        self.found.leaks.push((method, at, here.clone()));
                    }
                    if matches!(term, Term::Result { .. }) {
                        at_end = Some(meet(at_end, here.clone()));
                    }
                }
            }
        }
        *assigned = at_end.unwrap_or_else(|| std::mem::take(assigned));
        true
    }

    /// Says whether the receiver stays in sight.
    fn step(
        &mut self,
        method: FunctionId,
        flow: &Flow<'_>,
        at: Var,
        here: &mut Assigned,
        depth: usize,
    ) -> bool {
        let (checker, class) = (self.checker, self.class);
        match *flow.term(at) {
            Term::SetAttribute { object: Var(0), name, value, .. } => {
                if let Some(Source::Property { setter: Some(setter), .. }) =
                    checker.find(class, name).map(|it| it.source)
                {
                    return self.run(setter, here, depth);
                }
                here.push(name);
                value != Var(0)
            }
            Term::Attribute { object: Var(0), name, .. } => {
                match checker.find(class, name).map(|it| it.source) {
                    Some(Source::Property { getter, .. }) => self.run(getter, here, depth),
                    Some(Source::Method(_)) => {
                        let is_call = |it: &Var| matches!(flow.term(*it), Term::Apply { callee, .. } if *callee == at);
                        flow.users(at).iter().all(is_call)
                    }
                    _ => {
                        self.found
                            .early_reads
                            .extend((!here.contains(&name)).then_some((method, at, name)));
                        true
                    }
                }
            }
            Term::Apply { callee, ref arguments } => {
                self.call(method, flow, callee, arguments, here, depth)
            }
            Term::Primitive {
                primitive: Primitive::Compare(Comparison::Is | Comparison::IsNot),
                ..
            } => true,
            ref term => {
                let mut is_used = false;
                term.for_each_operand(|it| is_used |= it == Var(0));
                !is_used
            }
        }
    }

    fn call(
        &mut self,
        method: FunctionId,
        flow: &Flow<'_>,
        callee: Var,
        arguments: &[Argument],
        here: &mut Assigned,
        depth: usize,
    ) -> bool {
        let checker = self.checker;
        let ancestors = &checker.facts(self.class).ancestors[..];
        let is_first = arguments.first().is_some_and(|it| it.value == Var(0));
        let is_kept = |skipped: usize| arguments.iter().skip(skipped).all(|it| it.value != Var(0));
        let named =
            |at: Var| if let Term::Named { name, .. } = *flow.term(at) { Some(name) } else { None };
        let (object, name) = match *flow.term(callee) {
            Term::Attribute { object, name, .. } => (Some(object), name),
            Term::Named { name, .. } => (None, name),
            _ => return is_kept(0),
        };
        if is_first && matches!(name.as_str(), "setattr" | "__setattr__") {
            let key = arguments.get(1).and_then(|it| {
                if let Term::Constant(key) = flow.term(it.value) {
                    literal_text(*key)
                } else {
                    None
                }
            });
            here.extend(key);
            return true;
        }
        let Some(object) = object else {
            return is_kept(0)
                || matches!(name.as_str(), "super" | "type" | "isinstance" | "hasattr" | "id");
        };
        let base =
            named(object).and_then(|it| checker.global_value(checker.function_place(method), it));
        let (among, skipped) = match (flow.term(object), base.map(|it| *it.kind())) {
            _ if object == Var(0) => (ancestors, 0),
            (Term::Apply { callee, .. }, _) if named(*callee) == Some(name!("super")) => {
                let own =
                    ancestors.iter().position(|it| Some(*it) == checker.defining_class(method));
                (&ancestors[own.map_or(0, |own| own + 1)..], 0)
            }
            (_, Some(Kind::Class { instance, .. }))
                if is_first && let Some(base) = checker.class_of(instance) =>
            {
                (&checker.facts(base).ancestors[..], 1)
            }
            _ => return is_kept(0),
        };
        let is_method = matches!(
            checker.find_among(among, name).map(|it| it.source),
            Some(Source::Method(_) | Source::MadeMethod(_))
        );
        is_kept(skipped) && (!is_method || self.run_member(among, name, here, depth))
    }
}
