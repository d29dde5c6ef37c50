//! What a term may write, itself or through the code that it runs.

use crate::Inference;
use crate::body::Code;
use pysem_calculus::term::{Comparison, Primitive, Spread, Term, Var};
use pysem_declarations::memo::Question;
use pysem_declarations::{ModuleState, Source};
use pysem_lower::module::BodyShape;
use pysem_operations::{Access, Intrinsic};
use pysem_types::{Cause, FunctionId, Kind, Name, Reason, Type, World, limits, name, unfold};
use std::sync::Arc;

#[derive(Default)]
pub(crate) struct Footprint {
    /// The attributes and the globals.
    pub names: Vec<Name>,
    /// Whether the items of any container.
    pub has_items: bool,
}

/// What a place depends on.
#[derive(Clone, Copy)]
pub(crate) enum Watch {
    Name(Name),
    Items,
    Everything,
}

impl Footprint {
    pub fn touches(&self, watch: Watch) -> bool {
        match watch {
            Watch::Name(name) => self.names.contains(&name),
            Watch::Items => self.has_items,
            Watch::Everything => self.has_items || !self.names.is_empty(),
        }
    }

    fn add(&mut self, more: &Footprint) {
        let new: Vec<Name> =
            more.names.iter().copied().filter(|it| !self.names.contains(it)).collect();
        self.names.extend(new);
        self.has_items |= more.has_items;
    }
}

impl Inference<'_> {
    /// Nothing, if it may write anything.
    pub(crate) fn footprint_of_term(
        &self,
        module: &ModuleState,
        term: &Term,
        operands: &[Type],
    ) -> Option<Footprint> {
        let runs_nothing = || operands.iter().all(|it| self.is_inert(*it));
        let mut footprint = Footprint::default();
        match *term {
            Term::Apply { .. } => {
                for callee in unfold(self, operands[0]).members() {
                    footprint.add(&self.footprint_of_call(*callee, &operands[1..])?);
                }
            }
            Term::Attribute { name, .. } => {
                (self.access_to(operands[0], name) != Access::Runs).then_some(())?
            }
            Term::SetAttribute { name, .. } | Term::DeleteAttribute { name, .. } => {
                (self.access_to(operands[0], name) == Access::Direct).then_some(())?;
                footprint.names.push(name)
            }
            Term::Define { definition, place: Some(_), .. } => {
                footprint.names.push(module.definition_at(definition).name)
            }
            Term::SetItem { .. } | Term::DeleteItem { .. } => {
                footprint.has_items = self.is_standard_value(operands[0]).then_some(true)?
            }
            Term::Subscript { .. } => self.is_standard_value(operands[0]).then_some(())?,
            Term::Display { ref items, .. } if items.iter().any(|it| it.spread != Spread::No) => {
                runs_nothing().then_some(())?
            }
            Term::Primitive { primitive, .. } => match primitive {
                Primitive::Await
                | Primitive::Yield
                | Primitive::YieldFrom
                | Primitive::AsyncElement
                | Primitive::AsyncEnter => return None,
                Primitive::Not
                | Primitive::Collect(_)
                | Primitive::Compare(Comparison::Is | Comparison::IsNot) => {}
                Primitive::Element | Primitive::Unpack { .. } => {
                    self.is_standard_value(operands[0]).then_some(())?
                }
                Primitive::InPlace(_) => {
                    footprint.has_items = runs_nothing().then(|| self.has_writable(operands[0]))?
                }
                _ => runs_nothing().then_some(())?,
            },
            _ => {}
        }
        Some(footprint)
    }

    /// Why a method may write what a test has shown, though no term stands for its call.
    pub(crate) fn unseen_writes(&self, method: FunctionId) -> Option<Cause> {
        let code = self.function(method);
        let is_implicit = matches!(
            code.name.as_str(),
            "__bool__" | "__len__" | "__hash__" | "__eq__" | "__del__" | "__exit__" | "__aexit__"
        );
        let writes = || self.footprint_of(method).is_none_or(|it| it.touches(Watch::Everything));
        (is_implicit && code.class.is_some() && code.shape == BodyShape::Code && writes())
            .then(|| Reason::StoredElsewhere.of(method))
    }

    fn footprint_of_call(&self, callee: Type, arguments: &[Type]) -> Option<Footprint> {
        let mut footprint = Footprint::default();
        let are_inert = || arguments.iter().all(|it| self.is_inert(*it));
        match *callee.kind() {
            Kind::Function(closure)
                if self.intrinsic(closure.id).is_some_and(|it| it != Intrinsic::Length) => {}
            Kind::Function(closure) if self.module(closure.id.module).is_standard() => {
                (are_inert() && closure.receiver.is_none_or(|it| self.is_inert(it)))
                    .then_some(())?;
                let is_written = closure.receiver.is_some_and(|it| self.has_writable(it))
                    && !self.only_reads(closure.id);
                let is_handed_on = !closure.id.module.is_builtins()
                    && arguments.iter().any(|it| self.has_writable(*it));
                footprint.has_items = is_written || is_handed_on;
            }
            Kind::Function(closure) => {
                let class = closure
                    .receiver
                    .filter(|it| !self.is_exact(*it))
                    .and_then(|it| self.class_of(it.instance_side()));
                class
                    .is_none_or(|it| !self.is_overridden(it, self.function(closure.id).name))
                    .then_some(())?;
                footprint.add(&*self.footprint_of(closure.id)?);
            }
            Kind::Class { instance, exact: true } => {
                let class = self.class_of(instance)?;
                for step in [name!("__new__"), name!("__init__"), name!("__post_init__")] {
                    match self.find(class, step).map(|it| it.source) {
                        Some(Source::Method(id)) if !self.module(id.module).is_standard() => {
                            footprint.add(&*self.footprint_of(id)?)
                        }
                        _ => (!self.module(class.module).is_standard() || are_inert())
                            .then_some(())?,
                    }
                }
            }
            _ => return None,
        }
        Some(footprint)
    }

    fn footprint_of(&self, function: FunctionId) -> Option<Arc<Footprint>> {
        let (code, module) = (self.function(function), self.module(function.module));
        if code.body().is_none_or(|it| limits::CALLEE_SIZE.is_passed_by(it.terms.len())) {
            return None;
        }
        let read = || {
            self.survey_for_proof(Code::Function(function), |typed| {
                let mut footprint = Footprint::default();
                for (term, record) in typed.body.terms.iter().zip(&typed.records) {
                    // A new object's attributes are in no place that a caller knows, but for its own constructor.
                    let is_making = code.name == name!("__init__")
                        && matches!(term, Term::SetAttribute { object: Var(0), .. });
                    let Some(record) = record.as_ref().filter(|_| !is_making) else { continue };
                    let operands: Vec<Type> = record.operands.iter().map(|it| it.1).collect();
                    footprint.add(&self.footprint_of_term(module, term, &operands)?);
                }
                Some(Arc::new(footprint))
            })
        };
        let question = Question::inferred("footprint", &limits::FOLLOWED_METHODS);
        self.asker.remember(
            question,
            &self.answers.footprints,
            (function, self.premises.proof),
            read,
        )?
    }

    fn has_writable(&self, value: Type) -> bool {
        let is_writable = |it: &Type| self.class_of(*it).is_none_or(|it| self.is_writable(it));
        unfold(self, value).members().iter().any(is_writable)
    }

    /// Whether the value's own methods are the standard library's, and run nothing that they were given.
    fn is_standard_value(&self, value: Type) -> bool {
        unfold(self, value).members().iter().all(|member| {
            !self.is_lazy(*member)
                && self.class_of(*member).is_some_and(|it| self.module(it.module).is_standard())
        })
    }

    /// Whether the standard library can be given the value without running any code of the project.
    fn is_inert(&self, value: Type) -> bool {
        match *value.kind() {
            Kind::Never
            | Kind::Literal(_)
            | Kind::LiteralString
            | Kind::Module(_)
            | Kind::Form(_)
            | Kind::Predicate { .. } => true,
            Kind::Function(closure) => {
                self.module(closure.id.module).is_standard() && closure.receiver.is_none()
            }
            Kind::Class { instance, .. } => {
                self.class_of(instance).is_some_and(|it| self.module(it.module).is_standard())
            }
            Kind::Union(parts) => parts.iter().all(|it| self.is_inert(*it)),
            Kind::Meet { positive, .. } => positive.iter().any(|it| self.is_inert(*it)),
            Kind::Tuple(tuple) => tuple.items.iter().all(|it| self.is_inert(*it)),
            Kind::Open(_) | Kind::Gradual(_) => self.is_inert(value.contents().upper()),
            Kind::Instance(instance) => {
                !self.is_lazy(value)
                    && (!self.module(instance.class.module).is_standard()
                        || instance.class.is_builtin()
                        || self.is_writable(instance.class)
                        || self.facts(instance.class).is_final)
                    && instance.arguments.iter().all(|it| self.is_inert(*it))
                    && !self.may_have_hooks(value)
            }
            Kind::Variable(_) => {
                self.class_of(value).is_some_and(|it| !self.module(it.module).is_standard())
                    && !self.may_have_hooks(value)
            }
            _ => false,
        }
    }
}
