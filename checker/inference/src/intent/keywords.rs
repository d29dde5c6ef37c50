//! The keywords that `**kwargs` stands for, where a function hands it on to one callee.

use crate::path::Paths;
use crate::{Code, Inference};
use pysem_calculus::term::{Argument, Spread, Term, Var};
use pysem_declarations::Provenance;
use pysem_lower::module::Parameter;
use pysem_operations::literal_text;
use pysem_types::{FunctionId, Name, ParameterKind, Type, Types, limits};

#[derive(Clone, Copy)]
pub struct Keyword {
    pub name: Name,
    pub ty: Type,
    pub is_required: bool,
    /// The parameter that gets it, unless the function takes it out itself.
    pub taker: Option<(FunctionId, usize)>,
}

#[derive(Clone)]
pub struct Forwarding {
    pub keywords: Vec<Keyword>,
    /// Whether any other keyword makes the callee fail.
    pub is_closed: bool,
    /// Whether the function has no way to return without that call.
    pub is_certain: bool,
    pub callee: FunctionId,
    pub call: pysem_calculus::term::Span,
}

/// What a body does with its `**kwargs`, apart from handing it on.
#[derive(Default)]
struct Handling {
    calls: Vec<Var>,
    /// With the default of each.
    taken: Vec<(Name, Type)>,
    supplied: Vec<Name>,
}

impl Paths<'_> {
    /// Whether no path returns without passing a term.
    fn is_on_every_way_out(&self, passed: Var) -> bool {
        let terms = &self.flow.body.terms;
        let mut escapes = vec![false; terms.len() + 1];
        for (at, term) in terms.iter().enumerate().rev() {
            escapes[at] = match *term {
                _ if at == passed.0 as usize => false,
                Term::Result { .. } => true,
                Term::Diverge => false,
                Term::Case { otherwise: other, .. } | Term::Guard { handler: other, .. } => {
                    escapes[at + 1] || escapes[other.0 as usize]
                }
                Term::Exit { target, .. } => {
                    matches!(*self.term(target), Term::Join { end } if escapes[end.0 as usize])
                }
                _ => escapes[at + 1],
            };
        }
        !escapes[0]
    }

    /// Nothing, if the dict is used in a way that may change which keywords are left in it.
    fn handling(&self, dict: Var) -> Option<Handling> {
        let mut found = Handling::default();
        let key = |it: Var| literal_text(self.type_of(it));
        for &user in self.flow.users(dict) {
            match *self.term(user) {
                Term::Apply { ref arguments, .. } => {
                    let mut own = arguments.iter().filter(|it| it.value == dict);
                    own.all(|it| it.spread == Spread::Mapping).then_some(())?;
                    found.calls.push(user);
                }
                Term::Attribute { name, .. } => {
                    let &[call] = self.flow.users(user) else { return None };
                    let Term::Apply { ref arguments, .. } = *self.term(call) else { return None };
                    let default =
                        arguments.get(1).map_or(Type::UNKNOWN, |it| self.type_of(it.value));
                    match name.as_str() {
                        "pop" => found.taken.push((key(arguments.first()?.value)?, default)),
                        "setdefault" => found.supplied.push(key(arguments.first()?.value)?),
                        "get" => {}
                        _ => return None,
                    }
                }
                Term::SetItem { index, .. } => found.supplied.push(key(index)?),
                Term::Subscript { .. } | Term::Primitive { .. } | Term::Case { .. } => {}
                _ => return None,
            }
        }
        Some(found)
    }
}

impl Inference<'_> {
    /// `type_of` gives the type of a callee's unannotated parameter.
    pub(super) fn forwarding(
        &self,
        function: FunctionId,
        type_of: &dyn Fn(FunctionId, usize) -> Type,
        depth: usize,
    ) -> Option<Forwarding> {
        let (code, own) = (Code::Function(function), &self.function(function).parameters);
        let dict = own.iter().position(|it| it.kind == ParameterKind::Keywords)?;
        self.function(function).body().filter(|_| !limits::INTENT_DEPTH.is_passed_by(depth))?;
        let parameters: Types = self.parameter_values(function);
        let typed = self.afresh(|| self.type_in_round(code, &parameters, 0));
        let paths = Paths::of(self, code, &typed);
        let Handling { calls, taken, supplied } = paths.handling(Var(dict as u32))?;
        let &[call] = &calls[..] else { return None };
        let Term::Apply { callee, ref arguments } = *paths.term(call) else { return None };
        let target = paths.target(callee).filter(|it| {
            let is_plain = !self.header(it.id).is_wrapped && self.overloads(it.id).is_empty();
            is_plain && it.id != function
        })?;
        // A method that is looked up on an object may be another class's, with other keywords.
        let is_dispatched = matches!(paths.term(callee), Term::Attribute { .. })
            && crate::usage::inherited_call(&paths.flow, call).is_none()
            && !self.overriders(target.id).is_empty();
        let is_spread = |it: &&Argument| it.spread != Spread::No;
        let may_be_other_class =
            matches!(paths.type_of(callee).kind(), pysem_types::Kind::Class { exact: false, .. });
        (!is_dispatched
            && !may_be_other_class
            && arguments
                .iter()
                .filter(is_spread)
                .all(|it| it.value == Var(dict as u32) || it.spread == Spread::Iterable))
        .then_some(())?;
        let has_star = arguments.iter().any(|it| it.spread == Spread::Iterable);
        let filled =
            arguments.iter().filter(|it| it.keyword.is_none() && it.spread == Spread::No).count()
                + usize::from(target.receiver.is_some());
        let is_free = |name: Name| {
            arguments.iter().all(|it| it.keyword != Some(name))
                && own.iter().all(|it| it.name != name)
                && taken.iter().all(|it| it.0 != name)
        };
        let keyword = |(at, parameter): (usize, &Parameter)| {
            let takes_keyword = parameter.kind == ParameterKind::KeywordOnly
                || parameter.kind == ParameterKind::Ordinary && at >= filled;
            takes_keyword.then(|| Keyword {
                name: parameter.name,
                ty: match parameter.annotation {
                    Some(_) => self.parameter_value(target.id, at),
                    None if self.module(target.id.module).provenance == Provenance::Project => {
                        type_of(target.id, at)
                    }
                    None => Type::UNKNOWN,
                },
                is_required: parameter.default.is_none()
                    && !has_star
                    && !supplied.contains(&parameter.name),
                taker: Some((target.id, at)),
            })
        };
        let theirs = &self.function(target.id).parameters;
        let mut keywords: Vec<Keyword> = theirs.iter().enumerate().filter_map(keyword).collect();
        let mut is_closed = theirs.iter().all(|it| it.kind != ParameterKind::Keywords);
        if let Some(further) = self.forwarding(target.id, type_of, depth + 1) {
            keywords.extend(further.keywords);
            is_closed = further.is_closed && further.is_certain;
        }
        keywords.retain(|it| is_free(it.name));
        for &(name, default) in taken.iter().filter(|it| own.iter().all(|own| own.name != it.0)) {
            let known = Some(self.tidied(default)).filter(|it| !it.is_never() && *it != Type::NONE);
            let keyword = Keyword {
                name,
                ty: known.unwrap_or(Type::UNKNOWN),
                is_required: false,
                taker: None,
            };
            keywords.extend(keywords.iter().all(|it| it.name != name).then_some(keyword));
        }
        let is_certain =
            paths.flow.enclosing(call).next().is_none() && paths.is_on_every_way_out(call);
        Some(Forwarding {
            keywords,
            is_closed,
            is_certain,
            callee: target.id,
            call: paths.span(call),
        })
    }
}
