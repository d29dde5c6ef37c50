//! What `--strict` needs to know of bodies other than the one that it checks.

mod footprint;
mod stores;

pub(crate) use footprint::{Footprint, Watch};
pub(crate) use stores::Mentions;

use crate::Inference;
use crate::body::{Code, Mode, Setup, TypedBody};
use pysem_declarations::Role;
use pysem_operations::{Premises, Proof};
use pysem_types::{FunctionId, effort, limits, name};

impl<'p> Inference<'p> {
    /// Runs `check` with the premises and the fuel of a proof.
    pub fn proving<T>(&self, check: impl FnOnce(&Inference<'p>) -> T) -> T {
        self.proving_with(limits::PROOF_DEPTH.value, check)
    }

    /// The same, as if inside a call, where a callee's failure counts though its own body reports it.
    pub(crate) fn proving_a_call<T>(&self, check: impl FnOnce(&Inference<'p>) -> T) -> T {
        self.proving_with(limits::PROOF_DEPTH.value - 1, check)
    }

    fn proving_with<T>(&self, fuel: usize, check: impl FnOnce(&Inference<'p>) -> T) -> T {
        let checker = self.under(Premises { proof: Proof::FULL, ..self.premises });
        self.asker.with_fuel(fuel as u8, || check(&checker))
    }

    /// Runs `check` as the default mode would, in the middle of a proof.
    pub(crate) fn without_proof<T>(&self, check: impl FnOnce(&Inference<'p>) -> T) -> T {
        let checker = self.under(Premises::default());
        self.asker.with_fuel(limits::INFERENCE_DEPTH.value as u8, || check(&checker))
    }

    /// Whether the project calls the function, and a proof types its body anew for every way of
    /// running it. What is not known in the body is then listed at each call that leaves it so.
    pub fn is_proved_at_its_calls(&self, id: FunctionId) -> bool {
        let (code, header) = (self.function(id), self.header(id));
        let is_constructor = code.name == name!("__init__")
            && self.defining_class(id).is_some_and(|it| !self.is_enum(it));
        let is_called = || {
            let below = self
                .defining_class(id)
                .filter(|_| is_constructor)
                .into_iter()
                .flat_map(|it| self.subclasses(it));
            let mut inherited = below.flat_map(|it| self.calls_of(self.class(it).name, id.module));
            self.possible_calls(id).next().is_some() || inherited.next().is_some()
        };
        header.is_inferred
            && code.definition.is_some()
            && !header.is_wrapped
            && matches!(
                header.role,
                Role::Function | Role::Method | Role::Static | Role::ClassMethod
            )
            && (is_constructor || !code.name.is_dunder() && self.required_method(id).is_none())
            && is_called()
    }

    /// A body typed with no call to go by, and with how each operation comes out.
    fn survey_for_proof<T>(&self, code: Code, read: impl FnOnce(TypedBody<'_>) -> T) -> T {
        let parameters = self.own_parameters(code);
        let setup = Setup { is_recorded: true, ..Setup::new(code, Mode::Strict, &parameters) };
        // The body has budgets of its own.
        effort::apart(|| read(self.type_body(setup))).1
    }
}
