//! What a method does to the container that it is called on, as its signatures show.

use crate::Operations;
use pysem_declarations::KnownClass;
use pysem_types::{ClassId, FunctionId, Kind, Signature, Type, Types, Variance, World};

impl Operations<'_> {
    /// The variables of the method's class in which it can put what it is given.
    ///
    /// They are those that a parameter hands in. But if another overload takes a value of any type
    /// there, and the container keeps its own, then that value cannot be going into it.
    pub(crate) fn written_variables(&self, method: FunctionId) -> Types {
        let Some(class) = self.defining_class(method).filter(|_| !self.only_reads(method)) else {
            return Types::new();
        };
        let arrows = self.arrows(method);
        let signatures = || arrows.arrows().iter().filter_map(|it| it.as_arrow());
        let takes_anything = |signature: &Signature<'_>, at: usize| {
            let is_own = |it: &&Type| !signature.parameters[0].ty.mentions(**it);
            let wanted = signature.parameters.get(at).map(|it| it.ty);
            wanted.is_some_and(|ty| {
                signature.variables.iter().filter(is_own).any(|it| hands_in(ty, *it))
            })
        };
        let is_written = |(position, variable): &(usize, &Type)| {
            self.variance(class, *position) != Variance::Covariant
                // One with constraints is a choice, such as that of text or bytes, and holds no items.
                && variable.as_variable().is_some_and(|it| self.constraints(it).is_empty())
                && signatures().any(|signature| {
                    let mut parameters = signature.parameters.iter().enumerate().skip(1);
                    parameters.any(|(at, parameter)| {
                        hands_in(parameter.ty, **variable)
                            && !signatures().any(|other| takes_anything(other, at))
                    })
                })
        };
        self.parameters(class).iter().enumerate().filter(is_written).map(|it| *it.1).collect()
    }

    /// Whether the method can be called on a view through which nothing is written: because such an
    /// ancestor has it too, or because its receiver is declared as one.
    pub fn only_reads(&self, method: FunctionId) -> bool {
        let Some(class) = self.defining_class(method) else { return false };
        let name = self.function(method).name;
        let is_view = |it: ClassId| !self.is_writable(it) && !self.is_known(it, KnownClass::Object);
        let takes_view = |arrow: &Type| {
            let receiver = arrow.as_arrow().and_then(|it| it.parameters.first());
            receiver.and_then(|it| it.ty.as_instance()).is_some_and(|it| is_view(it.class))
        };
        let mut ancestors = self.facts(class).ancestors.iter();
        ancestors
            .any(|it| is_view(*it) && !self.parameters(*it).is_empty() && self.defines(*it, name))
            || self.arrows(method).arrows().iter().all(takes_view)
    }

    /// Whether items can be put in through a value of this class. A mapping's keys are invariant
    /// even in a view, so it is the last argument that tells.
    pub fn is_writable(&self, class: ClassId) -> bool {
        let last = self.parameters(class).len().checked_sub(1);
        last.is_some_and(|last| self.variance(class, last) == Variance::Invariant)
    }

    /// Whether each signature gives a container of the method's own class, spelt out. One that gave
    /// its receiver back would say `Self`, and one that gave an item would name a variable.
    pub(super) fn makes_another(&self, method: FunctionId) -> bool {
        let class = self.defining_class(method);
        let arrows = self.arrows(method);
        let mut results = arrows.arrows().iter().filter_map(|it| Some(it.as_arrow()?.result));
        results.all(|result| result.as_instance().map(|it| it.class) == class)
    }

    pub(super) fn gives_receiver(&self, method: FunctionId) -> bool {
        let own = self.defining_class(method).map(|class| self.self_variable(class));
        self.arrows(method).arrows().iter().all(|it| it.as_arrow().map(|it| it.result) == own)
    }

    /// Whether what a function of the standard library gives is never one of its arguments or items.
    pub fn gives_fresh(&self, function: FunctionId) -> bool {
        let is_variable = |it: &Type| it.as_variable().is_some() || it.is_dynamic();
        let arrows = self.arrows(function);
        let mut results = arrows.arrows().iter().filter_map(|it| Some(it.as_arrow()?.result));
        self.module(function.module).is_standard()
            && results.all(|result| !result.members().iter().any(is_variable))
    }
}

/// Whether an argument of this type brings values of the variable. A callback only asks for them.
fn hands_in(ty: Type, variable: Type) -> bool {
    match ty.kind() {
        _ if ty == variable => true,
        _ if !ty.has_variables() => false,
        Kind::Arrow(_) => false,
        kind => {
            let mut found = false;
            kind.for_each_child(|child| found |= hands_in(child, variable));
            found
        }
    }
}
