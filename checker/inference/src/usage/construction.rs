//! Which attributes the constructor of a class assigns: on every path, and on some.

use super::habits::{inherited_call, probed};
use crate::Inference;
use pysem_calculus::term::{Primitive, Span, Term, Var};
use pysem_calculus::{Flow, Way};
use pysem_declarations::memo::Question;
use pysem_declarations::{Meaning, Source};
use pysem_types::{ClassId, FunctionId, ModuleId, Name, Type, World, limits, name};
use rustc_hash::FxHashMap;
use std::sync::Arc;

#[derive(Default)]
pub(crate) struct Construction {
    /// The attributes that it assigns on every path that returns.
    pub always: Vec<Name>,
    /// Those that it always leaves with some value other than a literal `None`.
    pub filled: Vec<Name>,
    /// The methods that it runs.
    pub methods: Vec<FunctionId>,
    /// Each `raise` in the constructor's own text, with what is assigned by then.
    pub refusals: Vec<(ModuleId, Span, Vec<Name>)>,
    /// Whether it runs a constructor or a method that cannot be read.
    pub is_opaque: bool,
}

/// The attributes that are assigned on every path to a term, each with whether it is filled.
type Assigned = Vec<(Name, bool)>;

fn meet(known: Option<Assigned>, mut more: Assigned) -> Assigned {
    let Some(known) = known else { return more };
    more.retain_mut(|(name, is_filled)| {
        known.iter().find(|it| it.0 == *name).inspect(|it| *is_filled &= it.1).is_some()
    });
    more
}

fn assign(assigned: &mut Assigned, name: Name, is_filled: bool) {
    assigned.retain(|it| it.0 != name);
    assigned.push((name, is_filled));
}

fn is_exit(callee: &Term) -> bool {
    matches!(callee, Term::Attribute { name, .. } | Term::Named { name, .. } if *name == name!("exit"))
}

struct Builder<'a> {
    checker: &'a Inference<'a>,
    class: ClassId,
    construction: Construction,
    calls_left: usize,
}

impl Inference<'_> {
    pub(crate) fn construction(&self, class: ClassId) -> Arc<Construction> {
        let build = || {
            let (construction, calls_left) =
                (Construction::default(), limits::FOLLOWED_HEIRS.value);
            let mut builder = Builder { checker: self, class, construction, calls_left };
            let mut assigned = Assigned::new();
            for step in [name!("__init__"), name!("__post_init__")] {
                builder.run_member(&self.facts(class).ancestors, step, &mut assigned, 0);
            }
            let mut construction = builder.construction;

            construction.always = assigned.iter().map(|it| it.0).collect();
            construction.filled = assigned.iter().filter(|it| it.1).map(|it| it.0).collect();
            Arc::new(construction)
        };
        let question = Question::derived("construction");
        self.asker.remember(question, &self.answers.constructions, class, build).unwrap_or_default()
    }
}

impl Builder<'_> {
    fn run_member(
        &mut self,
        ancestors: &[ClassId],
        name: Name,
        assigned: &mut Assigned,
        depth: usize,
    ) {
        let method = match self.checker.find_among(ancestors, name).map(|found| found.source) {
            Some(Source::Method(method)) => method,
            _ => return,
        };
        self.run(method, assigned, depth);
    }

    fn run(&mut self, method: FunctionId, assigned: &mut Assigned, depth: usize) {
        let Some(body) = self.checker.function(method).body() else { return };
        let is_constructor = self.checker.function(method).name == name!("__init__");
        let depth = depth + usize::from(!is_constructor);
        if self.calls_left == 0 || limits::FOLLOWED_METHODS.is_passed_by(depth) {
            return self.construction.is_opaque = true;
        }
        self.calls_left -= 1;
        self.construction.methods.push(method);
        let flow = Flow::of(body);
        let mut waiting: FxHashMap<Var, Assigned> = FxHashMap::default();
        let (mut current, mut at_end) = (Some(assigned.clone()), None);
        for (at, term) in flow.terms() {
            if !matches!(flow.way_to(at), Way::Onwards | Way::Round(_) | Way::Branch(_, true)) {
                current = waiting.remove(&at);
            }
            let Some(here) = &mut current else { continue };
            match *term {
                // Few managers swallow an exception, and `finally` does not.
                Term::Guard { .. } if !flow.has_clauses(at) => {}
                // What a loop assigns is taken to be found.
                Term::Fixpoint => {
                    for (_, term) in
                        flow.terms().take(flow.end_of_block(at).0 as usize).skip(at.0 as usize)
                    {
                        if let Term::SetAttribute { object: Var(0), name, .. } = *term {
                            assign(here, name, true);
                        }
                    }
                }
                Term::Case { otherwise: other, .. } | Term::Guard { handler: other, .. } => {
                    waiting.insert(other, here.clone());
                }
                Term::Exit { target, .. } if let Term::Join { end } = *flow.term(target) => {
                    let both = meet(waiting.remove(&end), here.clone());
                    waiting.insert(end, both);
                }
                // A constructor that leaves early has found the object made already, or means it to be idle.
                Term::Result { implicit: false, .. } if is_constructor => {}
                Term::Result { .. } => at_end = Some(meet(at_end, here.clone())),
                Term::SetAttribute { object: Var(0), name, value, .. } => {
                    let is_none = match *flow.term(value) {
                        Term::Constant(ty) => ty == Type::NONE,
                        Term::Parameter(index) => {
                            self.checker.defaults_to_none(method, index as usize)
                        }
                        _ => false,
                    };
                    self.store(name, !is_none, here, depth);
                }
                Term::Primitive { primitive: Primitive::Raise, .. } if is_constructor => {
                    let names = here.iter().map(|it| it.0).collect();
                    self.construction.refusals.push((
                        method.module,
                        body.spans[at.0 as usize],
                        names,
                    ));
                }
                Term::Apply { callee, .. } if is_exit(flow.term(callee)) => current = None,
                Term::Apply { .. } => self.call(method, &flow, at, here, depth),
                _ => {}
            }
        }
        *assigned = at_end.unwrap_or_else(|| std::mem::take(assigned));
    }

    fn store(&mut self, name: Name, is_filled: bool, assigned: &mut Assigned, depth: usize) {
        match self.checker.find(self.class, name).map(|found| found.source) {
            Some(Source::Property { setter: Some(setter), .. }) => {
                self.run(setter, assigned, depth)
            }
            _ => assign(assigned, name, is_filled),
        }
    }

    fn call(
        &mut self,
        caller: FunctionId,
        flow: &Flow<'_>,
        at: Var,
        assigned: &mut Assigned,
        depth: usize,
    ) {
        let checker = self.checker;
        let ancestors = &checker.facts(self.class).ancestors[..];
        let Term::Apply { callee, .. } = *flow.term(at) else { return };
        if let Term::Attribute { object: Var(0), name, .. } = *flow.term(callee) {
            return self.run_member(ancestors, name, assigned, depth);
        }
        if let Some((Var(0), name)) = probed(flow, at) {
            return assign(assigned, name, true);
        }
        let Some((object, name)) = inherited_call(flow, at) else { return };
        let among = if let Term::Apply { .. } = flow.term(object) {
            let own = ancestors.iter().position(|it| Some(*it) == checker.defining_class(caller));
            own.map(|own| &ancestors[own + 1..])
        } else if let Meaning::Class(base) = checker.meaning_in(caller.module, flow.body, object) {
            Some(&checker.facts(base).ancestors[..])
        } else {
            None
        };
        match among {
            Some(among) => self.run_member(among, name, assigned, depth),
            None => self.construction.is_opaque |= name == name!("__init__"),
        }
    }
}
