//! The parsed texts of the documents that were last asked about.

use super::Context;
use crate::protocol::Lines;
use crate::syntax::Syntax;
use pysem_declarations::Sources;
use pysem_lower::Tree;
use pysem_lower::module::Module;
use pysem_project::{Draft, catch_panic};
use pysem_types::ModuleId;
use std::path::Path;
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, OnceLock, PoisonError};

const KEPT: usize = 4;

pub struct Parse {
    pub lines: Lines,
    /// Two drafts with one text may number it differently.
    draft: Option<Arc<Draft>>,
    tree: LazyLock<Arc<Tree>, Box<dyn FnOnce() -> Arc<Tree> + Send>>,
    syntax: OnceLock<Syntax>,
    probed: OnceLock<Module>,
}

impl Parse {
    pub fn syntax(&self) -> &Syntax {
        self.syntax.get_or_init(|| Syntax::new(self.tree.clone()))
    }

    pub fn probed(&self) -> &Module {
        self.probed.get_or_init(|| self.tree.outline_with_probes())
    }
}

/// The latest is last.
#[derive(Default)]
pub struct Parses(Mutex<Vec<(ModuleId, Arc<Parse>)>>);

impl Parses {
    fn all(&self) -> MutexGuard<'_, Vec<(ModuleId, Arc<Parse>)>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Nothing, for a notebook that is not open.
    fn current(&self, context: &Context<'_>, module: ModuleId) -> Option<Arc<Parse>> {
        let modules = &context.unit.project.modules;
        let draft = modules.draft(module);
        let last = self.all().iter().find(|it| it.0 == module).map(|it| it.1.clone());
        let last =
            last.filter(|it| it.draft.as_ref().map(Arc::as_ptr) == draft.as_ref().map(Arc::as_ptr));
        if last.is_some() && draft.is_some() {
            return last;
        }
        let lines = context.text(module)?;
        if let Some(parse) = last.filter(|it| it.lines.text == lines.text) {
            return Some(parse);
        }
        (modules.lowering_options(module).is_notebook != lines.cells.is_empty()).then_some(())?;
        let tree = LazyLock::new(Box::new(modules.parser(module, lines.text.clone())) as Box<_>);
        Some(Arc::new(Parse {
            lines,
            draft,
            tree,
            syntax: OnceLock::new(),
            probed: OnceLock::new(),
        }))
    }

    fn keep(&self, module: ModuleId, parse: &Arc<Parse>) {
        let mut all = self.all();
        all.retain(|it| it.0 != module);
        if all.len() == KEPT {
            all.remove(0);
        }
        all.push((module, parse.clone()));
    }

    /// Nothing, if the module is too large to parse.
    pub fn passing(&self, context: &Context<'_>, module: ModuleId) -> Option<Arc<Parse>> {
        context
            .unit
            .project
            .modules
            .load(module)
            .exceeded_limit
            .is_none()
            .then(|| self.current(context, module))?
    }

    /// The same, for a module that is likely to be asked about again.
    pub fn kept(&self, context: &Context<'_>, module: ModuleId) -> Option<Arc<Parse>> {
        self.passing(context, module).inspect(|it| self.keep(module, it))
    }

    /// After an edit of a document that has been asked about, another thread indexes its syntax while
    /// this one takes the edit in.
    pub fn renew(&self, context: &Context<'_>, path: &Path) {
        let module = context.module_at(path);
        let outdated = self.all().iter().find(|it| it.0 == module).map(|it| it.1.clone());
        let Some(parse) = outdated.as_ref().and_then(|_| self.current(context, module)) else {
            return;
        };
        self.keep(module, &parse);
        let wanted = Arc::downgrade(&parse);
        let work = |parse: Arc<Parse>| _ = (parse.syntax(), parse.probed());
        rayon::spawn(move || {
            // A panic here comes again in the request, which reports it.
            _ = catch_panic(|| wanted.upgrade().map(work));
            drop(outdated);
        });
    }
}
