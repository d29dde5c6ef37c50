//! Works out, while the server is idle, what requests about a document are likely to need.

use super::callable::{of_function, signatures_of};
use super::{Context, File};
use pysem_inference::editor::Guessing;
use std::path::Path;

/// The program remembers the answers. This stops soon after the context is cancelled.
pub fn prepare(context: &Context<'_>, path: &Path) {
    let module = context.module_at(path);
    context.parses.kept(context, module);
    context.with_file(module, ask_ahead);
}

fn ask_ahead(file: &File<'_>) {
    let (inspector, index) = (file.inspector, &file.syntax.index);
    let is_idle = || !(file.context.is_cancelled)();
    for (callee, _) in index.calls.iter().take_while(|_| is_idle()) {
        let focus = file.focus([callee.span]);
        signatures_of(inspector, focus.operand_type(*callee), &focus.operand_targets(*callee));
    }
    for variable in index.assigned.iter().take_while(|_| is_idle()) {
        for guessing in [Guessing::Parameters, Guessing::Quick] {
            file.focus([variable.name]).guessing(guessing).type_at(variable.name);
        }
    }
    let module = inspector.inference().module(file.module);
    for (at, function) in module.code.functions.indexed().take_while(|_| is_idle()) {
        if function.definition.is_some() {
            of_function(inspector, module.function(at), false);
        }
    }
}
