//! The questions that an editor asks about names and types. It brings the syntax tree itself.

mod definition;
mod description;
mod importable;
mod listing;
mod relatives;
mod target;
mod typed;

pub use description::{CallShape, ParameterShape};
pub use importable::Declared;
pub use listing::Category;
pub use target::{Target, Within};
pub use typed::{Guessing, Typed};
pub(crate) use typed::{Pending, TypedPart};

use crate::{Inference, Inquiry, Program};

#[derive(Clone, Copy)]
pub struct Inspector<'a>(&'a Inference<'a>);

impl<'a> Inspector<'a> {
    pub fn inference(self) -> &'a Inference<'a> {
        self.0
    }

    pub fn inquiry(self) -> Inquiry<'a, 'a> {
        Inquiry::of(self.0)
    }
}

impl Program {
    pub fn inspect<T>(&self, run: impl FnOnce(Inspector<'_>) -> T) -> T {
        self.infer(|checker| run(Inspector(checker)))
    }
}
