//! Python syntax to core terms. Internal to pysem: this interface may change in any release.
//!
//! Each body goes through three passes: `imperative` turns the syntax tree into steps over mutable
//! locals, `ssa` replaces the locals with immutable variables and cells, and `prune` keeps what is
//! needed of those, which gives the core [`Body`](pysem_calculus::term::Body). [`lower`] gives
//! a module's outline, and leaves the passes over a function's body until that is asked for.

pub mod calls;
pub mod changes;
mod excerpt;
mod fingerprint;
pub mod form;
mod imperative;
mod limits;
mod listing;
mod lookup;
mod made_names;
pub mod module;
mod numbering;
mod parse;
mod prune;
mod scope;
mod ssa;
mod static_tests;
mod syntax;
mod table;
mod tree;
pub mod well_formed;
pub mod word;

pub use fingerprint::hash_anywhere;
pub use numbering::Numbering;
pub use tree::Tree;

use imperative::Wanted;
use listing::Listing;
use module::Module;

#[derive(Clone, Debug)]
pub struct Options {
    /// The Python version whose syntax is accepted and whose `sys.version_info` tests pass.
    pub version: (u8, u8),
    /// The value of `sys.platform`.
    pub platform: String,
    pub is_stub: bool,
    /// False for a dependency, which needs only the bodies that its types are inferred from.
    pub is_checked: bool,
    /// Whether IPython's escape commands and top-level `await` are allowed.
    pub is_notebook: bool,
}

/// The pass whose output is printed.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Stage {
    Imperative,
    Ssa,
    Core,
}

/// The outline of one file: its tables, and the code of the module and of its classes. A function
/// is lowered when its [`body`](module::Function::body) is asked for.
///
/// The deepest nesting that is accepted needs a stack of 256 MB.
pub fn lower(source: &str, options: &Options) -> Module {
    lower_with(source, options, Wanted::Outline)
}

/// The same module with every body lowered now, which is cheaper if most of them will be needed.
pub fn lower_whole(source: &str, options: &Options) -> Module {
    lower_with(source, options, Wanted::Bodies)
}

/// The type expression that a string holds, if it holds one. Its spans mean nothing.
pub fn lower_annotation(text: &str, options: &Options) -> Option<form::Form> {
    let module = lower(&format!("_: {text}"), options);
    let [only] = <[_; 1]>::try_from(module.definitions.rows.into_vec()).ok()?;
    let module::DefinitionKind::Variable(variable) = only.kind else { return None };
    let is_whole =
        module.syntax_errors.is_empty() && !variable.is_assigned && !text.contains([';', '\n']);
    variable.annotation.filter(|_| is_whole).map(|form| *form)
}

/// An expression from a docstring or a comment, which no version or platform decides.
pub fn lower_remark(text: &str) -> Option<form::Form> {
    let options = Options {
        version: (3, 14),
        platform: String::new(),
        is_stub: true,
        is_checked: false,
        is_notebook: false,
    };
    lower_annotation(text, &options)
}

fn lower_with(source: &str, options: &Options, wanted: Wanted) -> Module {
    match parse::parse(source, options) {
        Ok(parsed) => imperative::lower_module(source, &parsed, options, wanted),
        Err(limit) => refused(limit, options),
    }
}

fn refused(limit: module::Complaint, options: &Options) -> Module {
    Module {
        exceeded_limit: Some(limit),
        has_dynamic_globals: true,
        ..imperative::lower_module("", &parse::Parsed::default(), options, Wanted::Bodies)
    }
}

/// Lists every body as it is after `stage`, or those of the function with this dotted name.
pub fn print(
    source: &str,
    options: &Options,
    stage: Stage,
    function: Option<&str>,
) -> Result<String, String> {
    let parsed = parse::parse(source, options).map_err(|limit| limit.message)?;
    let mut listing = Listing::new(stage, function);
    imperative::lower_module(source, &parsed, options, Wanted::Listing(&mut listing));
    listing.finish()
}
