//! The methods of a new container, whose element types are still open (Laurent and Vitek §4.2).

use super::{Arg, Args};
use crate::Operations;
use crate::attribute::method_value;
use crate::outcome::{Change, Outcome, RECEIVER};
use pysem_declarations::memo::Question;
use pysem_declarations::{Role, quantify};
use pysem_types::{
    ClassId, Closure, FunctionId, Instance, Kind, Parameter, Reason, Signature, Tuple, Type, Types,
    World, column, escape, join, join_all, limits, settle, widen,
};
use smallvec::SmallVec;

impl Operations<'_> {
    pub(super) fn call_on_new_container(&self, closure: Closure<'_>, arguments: &[Arg]) -> Outcome {
        let Some((owner, container)) =
            closure.owner.and_then(|owner| Some((owner, owner.as_instance()?)))
        else {
            return Type::UNKNOWN.into();
        };
        let name = self.function(closure.id).name;
        // An instance of the user's own generic class keeps the arguments that its
        // constructor gave it.
        if !self.module(container.class.module).is_standard() {
            let settled = settle(self, owner);
            let mut outcome = self.call_settled(
                closure,
                settled,
                closure.receiver.map(|it| settle(self, it)),
                arguments,
            );
            outcome.changes.push((RECEIVER, Change::Grown(owner, settled)));
            return outcome;
        }
        // Each open argument is solved again, with what the container holds as its lower bound.
        let parameters = self.parameters(container.class);

        let general: Types = parameters
            .iter()
            .zip(container.arguments)
            .map(|(own, given)| if given.is_open() { *own } else { *given })
            .collect();
        let general = Type::instance(container.class, &general);
        let written = self.written_arguments(container.class, closure.id);
        let is_adding = written.contains(&true);
        let (question, key) =
            (Question::derived("container method"), (general, general.labels(), closure.id));
        let arrows = |it: &Self| it.container_arrows(closure, general, is_adding);
        let Some(Some(arrows)) = self.remember_for_all(question, &self.tables.methods, key, arrows)
        else {
            let receiver = closure.receiver.map(|it| settle(self, it));
            return self.call_settled(closure, settle(self, owner), receiver, arguments);
        };
        let open = container.arguments.iter().take(parameters.len()).filter(|it| it.is_open());
        let held = Tuple::fixed(&open.map(|it| it.contents()).collect::<Types>());
        let all: Args = std::iter::once(Arg::from(held)).chain(arguments.iter().copied()).collect();
        let mut outcome = self.call_arrows(arrows, &all, name);
        if !outcome.works() {
            let settled = settle(self, owner);
            return self.call_settled(closure, settled, Some(settled), arguments);
        }
        // What the container holds was passed first, and is not one of the caller's arguments.
        outcome
            .changes
            .retain_mut(|change| change.0.checked_sub(1).map(|at| change.0 = at).is_some());
        let pairs = |index| column(self, outcome.ty, index);
        let (result, grown) = if is_adding {
            (pairs(0), Some(self.grown(container, pairs(1), &written)))
        } else {
            (outcome.ty, None)
        };
        let grown = grown.or_else(|| {
            // What else may change a display leaves its keys in doubt.
            (!container.fields.is_empty()
                && !self.only_reads(closure.id)
                && !self.makes_another(closure.id))
            .then(|| Type::exact_instance(container.class, container.arguments))
        });
        outcome.changes.extend(grown.map(|grown| (RECEIVER, Change::Grown(owner, grown))));
        outcome.map(|_| match result.as_instance() {
            _ if is_adding && self.gives_receiver(closure.id) => grown.unwrap_or(result),
            Some(made)
                if made.class == container.class
                    && (self.makes_another(closure.id) || self.gives_receiver(closure.id)) =>
            {
                let open: Types =
                    made.arguments.iter().map(|it| self.open_contents(it.contents())).collect();
                Type::exact_instance(made.class, &open)
            }
            _ => result,
        })
    }

    /// The method as that of a container whose element types can no longer grow.
    fn call_settled(
        &self,
        method: Closure<'_>,
        owner: Type,
        receiver: Option<Type>,
        arguments: &[Arg],
    ) -> Outcome {
        self.call(method_value(method, owner, receiver), arguments)
    }

    /// At run time a standard container takes any item, whatever it is declared to hold.
    pub(super) fn add_anyway(&self, closure: Closure<'_>, arguments: &[Arg]) -> Option<Outcome> {
        let owner = closure.receiver?;
        let container = owner.as_instance().filter(|it| !it.arguments.is_empty())?;
        if !self.module(closure.id.module).is_standard()
            || self.written_variables(closure.id).is_empty()
        {
            return None;
        }
        let open: Types = container.arguments.iter().map(|it| Type::open(*it)).collect();
        let opened = Some(Type::new(Kind::Instance(Instance { arguments: &open, ..*container })));
        let unknown = Some(Type::instance(container.class, &self.unknown_arguments(&open)));
        let with = |receiver| Closure { owner: receiver, receiver, ..closure };
        let arrows = self.callable(Type::new(Kind::Function(with(unknown))))?;
        if self.call_arrows(arrows, arguments, self.function(closure.id).name).cannot_work() {
            return None;
        }
        let loose = escape(self, opened?);
        let changes = vec![(RECEIVER, Change::Grown(owner, loose))];
        Some(Outcome { changes, ..Reason::UnenforcedAnnotation.cause().into() })
    }

    /// The method's arrows, with the container's contents as a first parameter and, if it adds
    /// items, with the container afterwards paired with each result.
    fn container_arrows(
        &self,
        closure: Closure<'_>,
        general: Type,
        is_adding: bool,
    ) -> Option<Type> {
        let instance = general.as_instance()?;
        let variables: Types = self
            .parameters(instance.class)
            .iter()
            .zip(instance.arguments)
            .filter(|(own, given)| own == given)
            .map(|(own, _)| *own)
            .collect();
        let receiver = Some(general).filter(|_| self.header(closure.id).role == Role::Method);
        let bound = self.callable(Type::new(Kind::Function(Closure {
            owner: Some(general),
            receiver: Some(receiver?),
            ..closure
        })))?;
        if bound.arrows().len() != self.arrows(closure.id).arrows().len() && !is_adding {
            return None;
        }
        let extended = |arrow: &Type| {
            let signature = arrow.as_arrow()?;
            let parameters: Vec<Parameter> =
                std::iter::once(Parameter::positional(Tuple::fixed(&variables)))
                    .chain(signature.parameters.iter().copied())
                    .collect();
            let result = if is_adding {
                Tuple::fixed(&[signature.result, general])
            } else {
                signature.result
            };
            Some(Signature { parameters: &parameters, result, ..*signature }.intern())
        };
        Some(quantify(
            Type::overloads(&bound.arrows().iter().map(extended).collect::<Option<Types>>()?),
            &variables,
        ))
    }

    /// For each type argument of `class`, whether the method can put something in it.
    fn written_arguments(&self, class: ClassId, method: FunctionId) -> SmallVec<[bool; 2]> {
        let (written, owner) = (self.written_variables(method), self.defining_class(method));
        let own = self.own_instance(class);
        let inherited = |it: &Type| owner.map_or(*it, |owner| self.specialise(*it, owner, own));
        let written: Types = written.iter().map(inherited).collect();
        self.parameters(class)
            .iter()
            .map(|own| written.iter().any(|it| it.mentions(*own)))
            .collect()
    }

    fn grown(&self, container: &Instance<'_>, solved: Type, written: &[bool]) -> Type {
        let solved = solved.as_instance().map_or(&[][..], |it| it.arguments);
        let argument = |(at, old): (usize, &Type)| match solved.get(at) {
            _ if !old.is_open() || written.get(at) == Some(&false) => *old,
            // Annotated code takes a container of `Any` to hold anything, whatever is put in it.
            _ if old.contents().has_member(Type::ANY)
                && self.premises.annotations_bind
                && !self.premises.every_path_counts =>
            {
                *old
            }
            Some(new) => self.open_contents(join(self, old.contents(), new.contents())),
            None => Type::open(old.contents().or(Type::UNKNOWN)),
        };
        let arguments: Types = container.arguments.iter().enumerate().map(argument).collect();
        Type::new(Kind::Instance(Instance { arguments: &arguments, fields: &[], ..*container }))
    }

    /// The open argument that holds `contents`. Of many literals only their classes are
    /// kept, as a guess.
    pub fn open_contents(&self, contents: Type) -> Type {
        let is_large = limits::CONTAINER_LITERALS.is_passed_by(contents.members().len());
        Type::open(if is_large {
            Type::gradual(join_all(self, widen(self, contents).members().iter().copied()))
        } else {
            contents
        })
    }
}
