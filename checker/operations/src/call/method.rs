//! The arrows of a callable value: a function's, specialised to its class and bound
//! to its receiver.

use crate::Operations;
use pysem_declarations::memo::Question;
use pysem_declarations::{Role, quantify};
use pysem_types::{
    ClassId, Closure, FunctionId, Kind, ParameterKind, Signature, Tally, Type, Types, World, name,
    settle, substitute, unfold,
};

impl Operations<'_> {
    pub fn arrows_of(&self, atom: Type) -> Option<Type> {
        match *atom.kind() {
            Kind::Arrow(_) | Kind::Overloads(_) => Some(atom),
            Kind::Dynamic(_) | Kind::Form(_) => Some(Signature::gradual(Type::UNKNOWN)),
            Kind::Function(closure) if closure.owner.is_none() && closure.receiver.is_none() => {
                Some(self.plain_arrows(closure.id))
            }
            Kind::Function(closure)
                if closure.receiver.is_none() && self.function(closure.id).class.is_none() =>
            {
                Some(self.arrows(closure.id))
            }
            Kind::Literal(_) | Kind::Tuple(_) | Kind::Module(_) | Kind::Object | Kind::Union(_) => {
                None
            }
            _ => {
                let find = |it: &Self| it.find_arrows(atom);
                self.remember_for_all(
                    Question::declared("callable"),
                    &self.tables.callables,
                    (atom, atom.labels()),
                    find,
                )?
            }
        }
    }

    /// A function in a class's body whose first parameter is not `self` is often a
    /// helper of that body.
    fn plain_arrows(&self, id: FunctionId) -> Type {
        let is_helper =
            || self.function(id).parameters.first().is_some_and(|it| it.name != name!("self"));
        match self.defining_class(id) {
            Some(class) if !self.header(id).has_annotations && is_helper() => {
                substitute(self, self.arrows(id), &[self.self_variable(class)], &[Type::UNKNOWN])
            }
            _ => self.arrows(id),
        }
    }

    fn find_arrows(&self, atom: Type) -> Option<Type> {
        match *atom.kind() {
            Kind::Function(closure) => self.closure_arrows(closure, self.arrows(closure.id)),
            Kind::Class { instance, .. } => Some(self.constructor_arrows(instance)),
            Kind::Variable(variable) => self.arrows_of(unfold(self, self.bound(variable))),
            Kind::Meet { positive, .. } => positive.iter().find_map(|part| self.arrows_of(*part)),
            _ => self.arrows_of(self.special_method(atom, name!("__call__"))?),
        }
    }

    pub(crate) fn closure_arrows(&self, closure: Closure, mut arrows: Type) -> Option<Type> {
        if let Some(class) = self.defining_class(closure.id) {
            let owner = closure.owner.unwrap_or_else(|| self.instances(Type::instance(class, &[])));
            let is_unbound =
                closure.receiver.is_none() && self.header(closure.id).role != Role::Static;
            arrows = if is_unbound
                || closure.receiver.is_none() && self.function(closure.id).name == name!("__new__")
            {
                self.unbound_arrows(arrows, class, owner)
            } else {
                self.specialise_arrows(arrows, class, owner)
            };
        }
        closure.receiver.map_or(Some(arrows), |receiver| self.bind_arrows(arrows, receiver))
    }

    /// The receiver of `Class.method` is an argument like any other, and gives `Self`.
    fn unbound_arrows(&self, arrows: Type, class: ClassId, owner: Type) -> Type {
        let (general, mut variables) = self.generalised(owner);
        let own = self.self_variable(class);
        let values = self
            .nominal(general)
            .and_then(|it| self.as_ancestor(it, class))
            .and_then(Type::as_instance)
            .map_or(&[][..], |it| it.arguments);
        let arrows = substitute(self, arrows, self.parameters(class), values);
        if values.is_empty() && self.parameters(class).is_empty() {
            variables.push(own);
            return quantify(arrows, &variables);
        }
        quantify(substitute(self, arrows, &[own], &[self.as_self(general)]), &variables)
    }

    pub(crate) fn specialise_arrows(&self, arrows: Type, class: ClassId, owner: Type) -> Type {
        let (general, variables) = self.generalised(owner);
        quantify(self.specialise(arrows, class, general), &variables)
    }

    /// A generic class that was named with no arguments leaves its variables for
    /// each call to solve.
    pub(crate) fn generalised(&self, owner: Type) -> (Type, Types) {
        match owner.as_instance() {
            Some(bare) if bare.arguments.is_empty() && !self.parameters(bare.class).is_empty() => {
                (self.own_instance(bare.class), self.parameters(bare.class).into())
            }
            _ => (owner, Types::new()),
        }
    }

    /// The arrows that accept `receiver` as their first argument, without that parameter.
    pub fn bind_arrows(&self, arrows: Type, receiver: Type) -> Option<Type> {
        let bound: Types = arrows
            .arrows()
            .iter()
            .filter_map(|arrow| self.bind_arrow(arrow.as_arrow()?, receiver))
            .collect();
        (!bound.is_empty()).then(|| Type::overloads(&bound))
    }

    fn bind_arrow(&self, signature: &Signature, receiver: Type) -> Option<Type> {
        let Some((first, parameters)) =
            signature.parameters.split_first().filter(|(first, _)| first.takes_position())
        else {
            let takes_any =
                signature.tail.is_some() || signature.find(ParameterKind::Variadic).is_some();
            return takes_any.then(|| signature.intern());
        };
        let rest = Signature { parameters, ..*signature };
        let is_own_class =
            |instance| Type::subclass_of(self.as_self(self.generalised(instance).0)) == first.ty;
        let is_plain = first.ty == self.as_self(receiver)
            || matches!(*receiver.kind(), Kind::Class { instance, .. } if is_own_class(instance));
        if is_plain || first.ty.is_dynamic() {
            return Some(rest.intern());
        }
        if signature.variables.contains(&first.ty)
            && self.class_of(first.ty).is_some_and(|class| self.facts(class).is_protocol)
        {
            let open: Types = signature
                .variables
                .iter()
                .copied()
                .filter(|variable| *variable != first.ty)
                .collect();
            return Some(substitute(
                self,
                Signature { variables: &open, ..rest }.intern(),
                &[first.ty],
                &[self.as_self(receiver)],
            ));
        }
        let (solved, open): (Types, Types) =
            signature.variables.iter().copied().partition(|variable| first.ty.mentions(*variable));
        let mut tally = Tally::new(self, &solved, receiver.next_hole().max(first.ty.next_hole()));
        let is_recursive =
            self.class_of(first.ty).is_some_and(|class| self.facts(class).is_protocol)
                && solved.is_empty();
        let given = match *receiver.kind() {
            // A generic class that is taken as a function may make any of its instances.
            Kind::Class { instance, exact } if first.ty.as_arrow().is_some() => {
                Type::new(Kind::Class { instance: self.instances(instance), exact })
            }
            _ if solved.is_empty() => receiver,
            _ => self.as_self(receiver),
        };
        if !is_recursive && !tally.constrain(given, tally.instantiate(first.ty)) {
            return None;
        }
        let value = |variable: &Type| {
            settle(self, tally.solve(tally.instantiate(self.own_arguments(&[*variable])[0])))
        };
        let values: Types = solved.iter().map(value).collect();
        let general =
            substitute(self, Signature { variables: &[], ..rest }.intern(), &solved, &values);
        Some(quantify(general, &open))
    }
}
