//! The parsed texts of the documents that were last asked about.

use super::Context;
use crate::protocol::Lines;
use crate::syntax::Syntax;
use pysem_declarations::Sources;
use pysem_lower::module::Module;
use pysem_types::ModuleId;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

const KEPT: usize = 4;

pub struct Parse {
    pub lines: Lines,
    pub syntax: Syntax,
    /// The module as `lower_with_probes` gives it.
    pub probed: OnceLock<Module>,
}

/// The latest is last.
#[derive(Default)]
pub struct Parses(Mutex<Vec<(ModuleId, Arc<Parse>)>>);

impl Parses {
    fn all(&self) -> MutexGuard<'_, Vec<(ModuleId, Arc<Parse>)>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Nothing, if the module is too large to parse, or is a notebook that is not open.
    pub fn passing(&self, context: &Context<'_>, module: ModuleId) -> Option<Arc<Parse>> {
        let (modules, lines) = (&context.unit.project.modules, context.text(module)?);
        let is_same = |it: &Parse| it.lines.text == lines.text && it.lines.cells == lines.cells;
        if let Some((_, parse)) = self.all().iter().find(|it| it.0 == module && is_same(&it.1)) {
            return Some(parse.clone());
        }
        let is_notebook = modules.lowering_options(module).is_notebook;
        let is_parsable = modules.load(module).exceeded_limit.is_none() && is_notebook != lines.cells.is_empty();
        is_parsable.then(|| Arc::new(Parse { syntax: Syntax::new(&lines.text, is_notebook), lines, probed: OnceLock::new() }))
    }

    /// The same, for a module that is likely to be asked about again.
    pub fn kept(&self, context: &Context<'_>, module: ModuleId) -> Option<Arc<Parse>> {
        let parse = self.passing(context, module)?;
        let mut all = self.all();
        all.retain(|it| it.0 != module);
        if all.len() == KEPT {
            all.remove(0);
        }
        all.push((module, parse.clone()));
        Some(parse)
    }
}
