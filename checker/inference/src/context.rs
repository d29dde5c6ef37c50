//! What a body is typed with, and the answers that inference gives to operations.

use crate::Code;
use crate::editor::{Guessing, Pending, TypedPart};
use crate::hazard::{Optional, Returned};
use crate::intent::{Guess, Intended, Reading, Remarks};
use crate::proof::{Footprint, Mentions};
use crate::summary::{Purpose, Summary, SummaryKey};
use crate::usage::{Construction, Habits, Tally};
use crate::witness::{Effort, Holder, Survey, Witnesses};
use pysem_calculus::Demand;
use pysem_declarations::memo::{Shared, Spanned};
use pysem_declarations::without_spans;
use pysem_operations::{Arg, Bodies, Operations, Outcome, Premises, Proof, Stored};
use pysem_types::{
    ClassId, Closure, DefinitionId, FunctionId, ModuleId, Name, Reason, Signature, Type, View,
};
use std::sync::Arc;

#[derive(Clone, Copy)]
pub struct Inference<'p> {
    operations: Operations<'p>,
    pub(crate) answers: &'p Answers,
}

type Guesses = Box<[Guess]>;

/// The answers that all threads share.
#[derive(Default)]
pub(crate) struct Answers {
    pub summaries: Shared<(SummaryKey, Proof), Arc<Summary>>,
    pub mentions: Shared<ModuleId, Arc<Mentions>>,
    pub stores: Shared<(Code, Proof), Arc<[Stored]>>,
    pub footprints: Shared<(FunctionId, Proof), Option<Arc<Footprint>>>,
    pub values: Shared<DefinitionId, Type>,
    pub habits: Shared<FunctionId, Arc<Habits>>,
    pub tallies: Shared<FunctionId, Tally>,
    pub constructions: Shared<ClassId, Arc<Construction>>,
    pub optionals: Shared<(ClassId, Name), Option<Arc<Optional>>>,
    /// By the function, its parameters' types and how many calls may still be followed.
    pub returned: Shared<(FunctionId, Type, usize), Option<Arc<Returned>>>,
    pub surveys: Shared<(Code, Effort), Arc<Survey>>,
    pub witnesses: Shared<(Holder, Effort), Arc<Witnesses>>,
    pub witnessed_results: Shared<(FunctionId, usize), Option<Type>>,
    /// These three are by round.
    pub readings: Shared<(Code, u8), Arc<Reading>>,
    pub trials: Shared<(Code, Guesses, u8), Arc<Reading>>,
    pub intended_attributes: Shared<(ClassId, Name, u8), Guess>,
    /// By the attributes that the class is to have.
    pub owners: Shared<Box<[Name]>, Option<Type>>,
    pub remarks: Shared<FunctionId, Arc<Remarks>>,
    /// These two are for an editor.
    pub quick_intentions: Shared<FunctionId, Intended>,
    pub typed_parts: Shared<(Pending, Guessing), Arc<TypedPart>>,
    pub texts: Shared<ModuleId, Arc<str>>,
}

without_spans!(Code, Footprint, Guess, Habits, Intended, Remarks);

impl Spanned for Tally {
    fn has_spans(&self) -> bool {
        self.example.is_some()
    }
}

impl Spanned for Construction {
    fn has_spans(&self) -> bool {
        !self.refusals.is_empty()
    }
}

impl Spanned for Optional {
    fn has_spans(&self) -> bool {
        true
    }
}

impl Spanned for Returned {
    fn has_spans(&self) -> bool {
        true
    }
}

impl Spanned for Survey {
    fn has_spans(&self) -> bool {
        !self.calls.is_empty() || !self.stores.is_empty()
    }
}

impl Spanned for Witnesses {
    fn has_spans(&self) -> bool {
        !self.all.is_empty()
    }
}

impl Answers {
    pub fn above<'p>(&'p self, operations: &Operations<'p>) -> Inference<'p> {
        Inference { operations: *operations, answers: self }
    }

    pub fn drop_outdated(&self) {
        self.summaries.drop_outdated();
        self.mentions.drop_outdated();
        self.stores.drop_outdated();
        self.footprints.drop_outdated();
        self.values.drop_outdated();
        self.habits.drop_outdated();
        self.tallies.drop_outdated();
        self.constructions.drop_outdated();
        self.optionals.drop_outdated();
        self.returned.drop_outdated();
        self.surveys.drop_outdated();
        self.witnesses.drop_outdated();
        self.witnessed_results.drop_outdated();
        self.readings.drop_outdated();
        self.intended_attributes.drop_outdated();
        self.trials.drop_outdated();
        self.owners.drop_outdated();
        self.remarks.drop_outdated();
        self.quick_intentions.drop_outdated();
        self.typed_parts.drop_outdated();
        self.texts.drop_outdated();
    }
}

impl<'p> std::ops::Deref for Inference<'p> {
    type Target = Operations<'p>;

    fn deref(&self) -> &Operations<'p> {
        &self.operations
    }
}

impl<'p> View for Inference<'p> {
    type Whole = Operations<'p>;

    fn whole(&self) -> &Operations<'p> {
        self
    }
}

impl Inference<'_> {
    pub fn under(&self, premises: Premises) -> Self {
        Self { operations: self.operations.under(premises), ..*self }
    }

    pub(crate) fn is_demanding(&self) -> bool {
        self.premises.every_value_counts
    }

    pub(crate) fn is_strict(&self) -> bool {
        self.premises.every_path_counts
    }
}

impl Bodies for Answers {
    fn call(
        &self,
        below: &Operations<'_>,
        closure: Closure<'_>,
        declared: &Signature<'_>,
        arguments: &[Arg],
        stores: Option<&mut Vec<(Name, Type)>>,
    ) -> Outcome {
        let (outcome, summary) = self.above(below).call_for_summary(closure, declared, arguments);
        if let Some((stores, summary)) = stores.zip(summary) {
            stores.extend(&summary.stores);
        }
        outcome
    }

    fn call_unannotated(
        &self,
        below: &Operations<'_>,
        closure: Closure<'_>,
        arguments: &[Arg],
    ) -> Option<Outcome> {
        Some(self.above(below).call_unannotated(closure, below.signature(closure.id), arguments)?.0)
    }

    fn always_raises(
        &self,
        below: &Operations<'_>,
        closure: Closure<'_>,
        arguments: &[Arg],
    ) -> bool {
        self.above(below).always_raises(closure, arguments)
    }

    fn arguments_giving(
        &self,
        below: &Operations<'_>,
        closure: Closure<'_>,
        arguments: &[Arg],
        goal: Demand,
    ) -> Vec<(u16, Type)> {
        self.above(below).arguments_giving(closure, arguments, goal)
    }

    fn result(&self, below: &Operations<'_>, function: FunctionId) -> Type {
        self.above(below)
            .summary_for(function, Purpose::Call)
            .map_or(Type::unknown(Reason::Depth), |it| it.result)
    }

    fn stored(&self, below: &Operations<'_>, method: FunctionId, name: Name) -> Type {
        let unseen = |reason: Reason| Type::unknown(reason.of(method));
        match self.above(below).general_summary(method) {
            Some(summary) => {
                summary.stored(name).unwrap_or_else(|| unseen(Reason::StoredElsewhere))
            }
            None if !below.function(method).has_body() => unseen(Reason::UnannotatedStub),
            None => Type::unknown(Reason::Depth),
        }
    }

    fn stores(
        &self,
        below: &Operations<'_>,
        module: ModuleId,
        name: Name,
        with_growth: bool,
    ) -> Option<Vec<Stored>> {
        self.above(below).stores_in(module, name, with_growth)
    }

    fn assigned(&self, below: &Operations<'_>, definition: DefinitionId) -> Type {
        self.above(below).value_of_code(definition)
    }
}
