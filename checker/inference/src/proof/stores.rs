//! What the bodies of a module store in variables and attributes.

use crate::Inference;
use crate::body::{Code, TypedBody};
use pysem_calculus::term::{Term, Var};
use pysem_declarations::memo::Question;
use pysem_declarations::{Place, Symbol};
use pysem_lower::module::ScopeKind;
use pysem_operations::Stored;
use pysem_types::{Kind, ModuleId, Name, Type, limits, substitute};
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// For each name, the bodies of one module that use it, and whether each stores it.
pub(crate) type Mentions = FxHashMap<Name, Vec<(Code, bool)>>;

impl Inference<'_> {
    pub(crate) fn stores_in(
        &self,
        module: ModuleId,
        name: Name,
        with_growth: bool,
    ) -> Option<Vec<Stored>> {
        let question = Question::derived("mentions");
        let mentions = self.asker.remember(question, &self.answers.mentions, module, || {
            Arc::new(self.mentions(module))
        })?;
        let bodies = mentions.get(&name).into_iter().flatten().filter(|it| it.1 || with_growth);
        if limits::STORING_BODIES.is_passed_by(bodies.clone().count()) {
            return None;
        }
        let mut stores = Vec::new();
        for &(code, _) in bodies {
            let survey =
                || self.survey_for_proof(code, |typed| self.stores_made(code, &typed).into());
            let (question, key) = (Question::derived("stores"), (code, self.premises.proof));
            let all: Arc<[Stored]> =
                self.asker.remember(question, &self.answers.stores, key, survey)?;
            stores
                .extend(all.iter().filter(|it| it.name == name && (with_growth || !it.is_growth)));
        }
        Some(stores)
    }

    fn mentions(&self, id: ModuleId) -> Mentions {
        let module = self.module(id);
        let classes = module.code.classes.indices().map(|at| Code::Class(module.class(at)));
        let functions =
            module.code.functions.indices().map(|at| Code::Function(module.function(at)));
        let mut mentions = Mentions::default();
        for code in [Code::Module(id)].into_iter().chain(classes).chain(functions) {
            for term in code.body_in(&module.code).into_iter().flat_map(|body| &body.terms) {
                let (name, is_store) = match *term {
                    Term::SetAttribute { name, .. } => (name, true),
                    Term::Define { definition, place: Some(_), .. } => {
                        (module.definition_at(definition).name, true)
                    }
                    Term::Attribute { name, .. } | Term::Named { name, .. } => (name, false),
                    _ => continue,
                };
                let bodies = mentions.entry(name).or_default();
                match bodies.last_mut().filter(|last| last.0 == code) {
                    Some(last) => last.1 |= is_store,
                    None => bodies.push((code, is_store)),
                }
            }
        }
        mentions
    }

    fn stores_made(&self, code: Code, typed: &TypedBody<'_>) -> Vec<Stored> {
        let place = self.place_of_code(code);
        let owner = |place: Place<'_>| match place.kind() {
            ScopeKind::Class(class) => Type::class_object(place.module.class(class)),
            _ => Type::new(Kind::Module(place.module.id)),
        };
        let stored = |at: Var, value: Type, is_growth: bool| {
            let (name, object, is_receiver) = match typed.body.terms[at.0 as usize] {
                Term::SetAttribute { object, name, .. } | Term::Attribute { object, name, .. } => {
                    let recorded = typed.records[at.0 as usize].as_ref()?.operands[0].1;
                    (name, recorded, object == Var(0))
                }
                Term::Define { definition, place: Some(_), .. } => {
                    let id = place.module.definition(definition);
                    (self.definition(id).name, owner(self.place_of(id)), false)
                }
                Term::Named { scope, name, .. } => {
                    match self.resolve(Place { scope, ..place }, name, u32::MAX)? {
                        Symbol::Defined { module, scope, name } => {
                            (name, owner(Place { module: self.module(module), scope }), false)
                        }
                        _ => return None,
                    }
                }
                _ => return None,
            };
            let method = if let Code::Function(id) = code { Some(id) } else { None };
            let method = method.filter(|id| is_receiver && self.header(*id).has_receiver());
            let own =
                if let Code::Function(id) = code { self.signature(id).variables } else { &[] };
            let value = substitute(self, value, own, &self.unknown_arguments(own));
            Some(Stored { name, object, value, method, is_growth })
        };
        let made = (0..).map(Var).zip(&typed.records).filter_map(|(at, record)| {
            let is_store = matches!(
                typed.body.terms[at.0 as usize],
                Term::SetAttribute { .. } | Term::Define { .. }
            );
            stored(at, record.as_ref().filter(|_| is_store)?.operands.last()?.1, false)
        });
        made.chain(typed.grown.iter().filter_map(|&(at, value)| stored(at, value, true))).collect()
    }
}
