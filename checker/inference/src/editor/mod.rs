//! The questions that an editor asks about names and types. It brings the syntax tree itself.

mod description;
mod listing;
mod target;
mod typed;

pub use description::{CallShape, ParameterShape};
pub use listing::Category;
pub use target::{Target, Within};
pub use typed::Typed;

use crate::{Inference, Program};

#[derive(Clone, Copy)]
pub struct Inspector<'a>(&'a Inference<'a>);

impl Program {
    pub fn inspect<T>(&self, run: impl FnOnce(Inspector<'_>) -> T) -> T {
        self.infer(|checker| run(Inspector(checker)))
    }
}
