//! Puts off the body of a `def`, and lowers it from its own text or its tree when it is asked for.
//!
//! The walk that makes the outline goes through the body too, but keeps no steps. The second walk
//! starts each table at the position that the first had reached, so it numbers everything alike, and
//! of what it makes only the bodies are kept. The functions inside a function are lowered with it.

use super::function::Heading;
use super::rows::Numbers;
use super::variables::{Binding, FrameKind};
use super::{Lowerer, Positions, numbers};
use crate::changes::{self, Part, Watch};
use crate::excerpt::Excerpt;
use crate::module::{Definition, Function, FunctionBody};
use crate::parse::{self, Landmarks};
use crate::syntax::span;
use crate::{Numbering, Options, Tree, hash_anywhere};
use pysem_calculus::term::{Body, Span};
use pysem_types::{Name, name};
use ruff_python_ast::{Stmt, StmtFunctionDef};
use std::collections::VecDeque;
use std::sync::{Arc, OnceLock};

/// What the walk does with the bodies of functions.
pub enum Walk {
    /// It lowers them as it comes to them.
    Whole,
    /// It will put off the next `def`.
    Outline(Keeping),
    /// It is inside a `def` that it puts off, and keeps the answers of [`Lowerer::look_back`].
    Skimming(Vec<Option<Name>>),
    /// It lowers a `def` that was put off, and has these answers left.
    Resumed(VecDeque<Option<Name>>),
}

/// How an outline keeps the way to its bodies.
#[derive(Clone)]
pub enum Keeping {
    /// Takes little memory.
    Excerpts(Arc<Options>),
    Tree(Arc<Tree>),
}

#[derive(Debug)]
enum Kept {
    Excerpt(Excerpt, Arc<Options>),
    /// With the span of the function's name.
    Tree(Arc<Tree>, Span),
}

/// A `def` that is in no function, with all that its lowering needs of the rest of the file.
#[derive(Debug)]
pub struct Deferred {
    kept: Kept,
    has_probes: bool,
    watch: Option<Watch>,
    function: u32,
    /// The rows that it adds to the tables.
    rows: std::ops::Range<Positions>,
    is_method: bool,
    is_static: bool,
    /// Those of the classes around it.
    type_parameters: Box<[(Name, Binding)]>,
    finally_depth: u32,
    answers: Box<[Option<Name>]>,
    /// Its own, and then those of the functions inside it.
    bodies: OnceLock<Box<[Body]>>,
}

impl Deferred {
    /// Lowering asks for nothing else, so a thread that waits here cannot deadlock.
    pub fn body(&self, position: u32) -> Option<&Body> {
        self.note_read();
        self.bodies.get_or_init(|| self.lower()).get(position as usize)
    }

    pub fn note_read(&self) {
        changes::note(self.watch, Part::Body(self.function));
    }

    pub fn function(&self) -> u32 {
        self.function
    }

    /// A hash of all but its text that its terms are made from.
    pub fn surroundings(&self) -> u64 {
        let [first, end] = [self.rows.start, self.rows.end]
            .map(|it| [it.scope, it.definition, it.function, it.class].map(|it| it as usize));
        let numbers = self.numbering().map(|it| {
            let orders = it.orders();
            [0, 1, 2, 3].map(|table| &orders[table].numbers[first[table]..end[table]])
        });
        let Self { is_method, is_static, type_parameters, finally_depth, answers, .. } = self;
        hash_anywhere((numbers, is_method, is_static, type_parameters, finally_depth, answers))
    }

    fn numbering(&self) -> Option<&Numbering> {
        match &self.kept {
            Kept::Excerpt(..) => None,
            Kept::Tree(tree, _) => tree.numbering(),
        }
    }

    pub fn is_lowered(&self) -> bool {
        self.bodies.get().is_some()
    }

    fn lower(&self) -> Box<[Body]> {
        let bodies = match &self.kept {
            Kept::Excerpt(excerpt, options) => {
                let parsed = parse::parse_within_limits(&excerpt.text, options);
                parsed.statements().first().and_then(Stmt::as_function_def_stmt).map(|it| {
                    let mut bodies = self.resume(it, &excerpt.text, options, &parsed.landmarks);
                    bodies.iter_mut().for_each(|body| excerpt.relocate(body));
                    bodies
                })
            }
            Kept::Tree(tree, name) => (tree.function_named_at(*name))
                .map(|it| self.resume(it, &tree.source, &tree.options, &tree.parsed.landmarks)),
        };
        bodies.unwrap_or_default()
    }

    fn resume(
        &self,
        statement: &StmtFunctionDef,
        source: &str,
        options: &Options,
        landmarks: &Landmarks,
    ) -> Box<[Body]> {
        // A method's class is numbered before it. No term names that, so an empty one will do.
        let stand_ins = u32::from(self.is_method);
        let own = self.rows.start;
        let first = Positions { scope: own.scope - stand_ins, class: own.class - stand_ins, ..own };
        let numbers = numbers(self.numbering(), Numbers::Chosen);
        let walk = Walk::Resumed(self.answers.iter().copied().collect());
        let mut lowerer = Lowerer::new(source, options, landmarks, first, numbers, walk);
        lowerer.has_probes = self.has_probes;
        if self.is_method {
            let class = lowerer.add_class(name!(""), Span::default(), Span::default());
            lowerer.frame.kind = FrameKind::Class(class);
        }
        lowerer.frame.overlay = self.type_parameters.to_vec();
        lowerer.finally_depth = self.finally_depth;
        let heading = lowerer.heading(statement, self.is_static);
        lowerer.add_undecorated_def(statement, heading);

        let lowered = |body| match body {
            Some(FunctionBody::Lowered(body)) => body,
            _ => Body::default(),
        };
        lowerer.functions.finish().0.into_iter().map(|it| lowered(it.body)).collect()
    }
}

impl Lowerer<'_> {
    /// Adds a `def` to the tables, and leaves its body for later if this walk makes an outline.
    pub(super) fn add_or_defer(&mut self, statement: &StmtFunctionDef, heading: Heading) -> u32 {
        let Walk::Outline(keeping) = &self.walk else {
            return self.add_undecorated_def(statement, heading);
        };
        let (keeping, first_rows) = (keeping.clone(), self.next_rows());
        self.walk = Walk::Skimming(Vec::new());
        let index = self.add_undecorated_def(statement, heading);
        let answers = match std::mem::replace(&mut self.walk, Walk::Outline(keeping.clone())) {
            Walk::Skimming(answers) => answers.into(),
            _ => Box::default(),
        };
        if !self.functions.since(first_rows.function).iter().any(Function::has_body) {
            return index;
        }
        let frames = self.outer.iter().chain([&self.frame]);
        let deferred = Arc::new(Deferred {
            kept: match keeping {
                Keeping::Excerpts(options) => {
                    Kept::Excerpt(Excerpt::new(self.source, statement, heading.span), options)
                }
                Keeping::Tree(tree) => Kept::Tree(tree, span(&statement.name)),
            },
            has_probes: self.has_probes,
            watch: self.module.watched.as_ref().map(|it| it.watch),
            function: index,
            rows: first_rows..self.next_rows(),
            is_method: heading.class.is_some(),
            is_static: heading.is_static,
            type_parameters: frames.flat_map(|frame| frame.overlay.iter().copied()).collect(),
            finally_depth: self.finally_depth,
            answers,
            bodies: OnceLock::new(),
        });
        for (position, function) in (0..).zip(self.functions.since(first_rows.function)) {
            if let Some(body) = &mut function.body {
                *body = FunctionBody::Deferred(deferred.clone(), position);
            }
        }
        index
    }

    /// Searches the definitions so far. A second walk lacks them, and gets the first's answer.
    pub(super) fn look_back(
        &mut self,
        search: impl FnOnce(&[Definition]) -> Option<Name>,
    ) -> Option<Name> {
        if let Walk::Resumed(answers) = &mut self.walk {
            return answers.pop_front().flatten();
        }
        let answer = search(self.definitions.as_slice());
        if let Walk::Skimming(answers) = &mut self.walk {
            answers.push(answer);
        }
        answer
    }
}
