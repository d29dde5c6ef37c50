//! What the project's own code does with a value, a result or an attribute: who tests it, who trusts
//! it and who assigns it. These are read off core terms, and nothing is typed for them.

mod construction;
mod habits;
mod reach;
mod tally;

pub(crate) use construction::Construction;
pub(crate) use habits::{Habit, Habits, inherited_call, probed};
pub(crate) use reach::{Reach, Role, Use, is_assertion};
pub use tally::Tally;

/// By the names under which pytest and unittest collect tests, and that of their usual folder.
pub(crate) fn is_test_module(module: pysem_types::ModuleId) -> bool {
    let name = module.name().as_str();
    let file = name.rsplit('.').next().unwrap_or(name);
    file.starts_with("test_") || file.ends_with("_test") || name.split('.').any(|it| it == "tests")
}
