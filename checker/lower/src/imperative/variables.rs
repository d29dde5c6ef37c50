//! Resolves names by Python's rules of scope, and reads and captures what they stand for.

use super::Lowerer;
use super::bindings::{Bindings, Owner, Search, Usage};
use super::code::{Entry, Label, Local, LocalInfo, Step};
use super::places::{Places, Role, add_cell};
use crate::module::MODULE_SCOPE;
use pysem_calculus::term::{Cell, Opaque, Span, Term, Var};
use pysem_types::Name;
use ruff_python_ast::Expr;
use rustc_hash::FxHashMap;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum FrameKind {
    Module,
    Class(u32),
    Function { index: u32, is_async: bool },
}

/// What a name stands for.
#[derive(Clone, Copy, Hash, Debug)]
pub enum Binding {
    Local(Local),
    /// A name of this scope, which is no function's.
    Named(u32),
}

#[derive(Clone, Copy)]
pub struct Variable {
    pub info: LocalInfo,
    /// What this body does with it. Annotations and declarations are those of its owner.
    pub usage: Usage,
    /// The scope of the function that owns it.
    pub scope: u32,
    /// The class of whose method it is the receiver.
    pub receiver_of: Option<u32>,
    /// Whether a plain assignment to it is listed in the scope already.
    pub is_listed: bool,
    /// Whether a `def`, a `class` or an import has bound it.
    pub is_declared: bool,
    /// Whether another body may read what is assigned to it from here on.
    is_seen_changing: bool,
}

/// The state of one body while it is lowered.
pub struct Frame {
    pub kind: FrameKind,
    pub name: Name,
    pub scope: u32,
    pub bindings: Bindings,
    pub variables: Vec<Variable>,
    locals: FxHashMap<Name, Local>,
    pub captures: Vec<Name>,
    /// The comprehension variables and type parameters in scope, with the innermost last.
    pub overlay: Vec<(Name, Binding)>,
    pub places: Places,
    /// Where `break` and `continue` go.
    pub innermost_loop: Option<(Label, Label)>,
    pub is_conditional: bool,
    /// Whether an `assert` that is statically false has cut off the rest of the body.
    pub is_cut_off: bool,
    pub in_comprehension: bool,
    pub in_generator_expression: bool,
    pub awaits: u32,
    /// The literal keys of its dictionaries so far.
    pub keys: Vec<Name>,
    /// The globals that a function has read so far, of those that are spelt as classes are.
    pub named: Vec<Name>,
    /// The attributes of its receiver that a method has spelt so far.
    pub own_attributes: Vec<Name>,
}

impl Frame {
    pub fn new(kind: FrameKind, name: Name, scope: u32) -> Self {
        Self {
            kind,
            name,
            scope,
            bindings: Bindings::default(),
            variables: Vec::new(),
            locals: FxHashMap::default(),
            captures: Vec::new(),
            overlay: Vec::new(),
            places: Places::default(),
            innermost_loop: None,
            is_conditional: false,
            is_cut_off: false,
            in_comprehension: false,
            in_generator_expression: false,
            awaits: 0,
            keys: Vec::new(),
            named: Vec::new(),
            own_attributes: Vec::new(),
        }
    }

    pub fn function(&self) -> Option<u32> {
        match self.kind {
            FrameKind::Function { index, .. } => Some(index),
            _ => None,
        }
    }

    /// Whether an expression is the name of this very method's receiver.
    pub fn is_own_receiver(&self, expression: &Expr) -> bool {
        let first = self.variables.first().filter(|it| it.receiver_of.is_some());
        let receiver = first.filter(|it| it.info.entry == Entry::Parameter(0));
        receiver.zip(expression.as_name_expr()).is_some_and(|(it, name)| name.id == *it.info.name)
    }

    pub fn variable(&mut self, local: Local) -> &mut Variable {
        &mut self.variables[local.0 as usize]
    }

    pub fn add_variable(&mut self, name: Name, span: Span, entry: Entry, usage: Usage) -> Local {
        let local = Local(self.variables.len() as u32);
        let is_shared = matches!(entry, Entry::Unbound | Entry::Parameter(_))
            && self.bindings.written_by_closures.contains(&name);
        let info = LocalInfo { name, span, entry, is_shared, root: None };
        let scope = self.scope;
        let is_seen_changing = is_shared || matches!(entry, Entry::Captured(_));
        self.variables.push(Variable {
            info,
            usage,
            scope,
            receiver_of: None,
            is_listed: false,
            is_declared: false,
            is_seen_changing,
        });
        if entry != Entry::Temporary {
            self.locals.insert(name, local);
        }
        local
    }

    /// What the body itself says of a name. `is_direct` is false for a use in a nested scope.
    fn own_binding(&mut self, name: Name, is_direct: bool) -> Option<Binding> {
        if let Some((_, binding)) = self.overlay.iter().rfind(|(other, _)| *other == name) {
            return Some(*binding);
        }
        match self.kind {
            FrameKind::Module => Some(Binding::Named(MODULE_SCOPE)),
            FrameKind::Class(_) => {
                let sees_class = is_direct && !self.in_comprehension;
                match self.bindings.usages.get(&name).filter(|_| sees_class) {
                    Some(usage) if usage.owner == Owner::Global => {
                        Some(Binding::Named(MODULE_SCOPE))
                    }
                    Some(usage)
                        if usage.owner == Owner::Here
                            && (usage.is_annotated || usage.last_assigned.is_some()) =>
                    {
                        Some(Binding::Named(self.scope))
                    }
                    _ => self.locals.get(&name).copied().map(Binding::Local),
                }
            }
            FrameKind::Function { .. } => {
                if let Some(local) = self.locals.get(&name) {
                    return Some(Binding::Local(*local));
                }
                let usage = *self.bindings.usages.get(&name)?;
                match usage.owner {
                    Owner::Nonlocal => None,
                    Owner::Global => Some(Binding::Named(MODULE_SCOPE)),
                    Owner::Here => {
                        let local = self.add_variable(name, Span::default(), Entry::Unbound, usage);
                        Some(Binding::Local(local))
                    }
                }
            }
        }
    }

    fn capture(&mut self, outer: Variable, span: Span) -> Local {
        let name = outer.info.name;
        let own = self.bindings.usages.get(&name).filter(|own| own.owner == Owner::Nonlocal);
        let usage = Usage {
            last_assigned: own.and_then(|own| own.last_assigned),
            is_assigned_in_dead_branch: false,
            ..outer.usage
        };
        let entry = Entry::Captured(self.captures.len() as u32);
        let local = self.add_variable(name, span, entry, usage);
        self.captures.push(name);
        let variable = self.variable(local);
        (variable.scope, variable.receiver_of) = (outer.scope, outer.receiver_of);
        local
    }
}

impl Lowerer<'_> {
    pub(super) fn search(&mut self) -> Search<'_> {
        Search::new(self.options, self.landmarks, &mut self.names)
    }

    /// A variable of an enclosing function is captured by each body on the way here.
    pub(super) fn resolve(&mut self, name: Name, span: Span) -> Binding {
        if let Some(binding) = self.frame.own_binding(name, true) {
            return binding;
        }
        let mut frames = self.outer.iter_mut().enumerate().rev();
        match frames.find_map(|(depth, frame)| Some((depth, frame.own_binding(name, false)?))) {
            Some((depth, Binding::Local(local))) => {
                let mut variable = *self.outer[depth].variable(local);
                for frame in &mut self.outer[depth + 1..] {
                    let local = frame.capture(variable, span);
                    variable = *frame.variable(local);
                }
                Binding::Local(self.frame.capture(variable, span))
            }
            Some((_, named)) => named,
            None => Binding::Named(MODULE_SCOPE),
        }
    }

    /// The local that an expression names.
    pub(super) fn local_of(&mut self, expression: &Expr) -> Option<Local> {
        let name = self.names.get(&expression.as_name_expr()?.id);
        match self.resolve(name, crate::syntax::span(expression)) {
            Binding::Local(local) => Some(local),
            Binding::Named(_) => None,
        }
    }

    /// The class of whose method an expression is the receiver.
    pub(super) fn receiver_class(&mut self, expression: &Expr) -> Option<u32> {
        let local = self.local_of(expression)?;
        self.frame.variable(local).receiver_of
    }

    pub(super) fn root_cell(&mut self, local: Local) -> Cell {
        let info = &mut self.frame.variables[local.0 as usize].info;
        let is_parameter = matches!(info.entry, Entry::Parameter(_));
        let role = Role::Root { name: info.name, is_parameter };
        *info.root.get_or_insert_with(|| add_cell(&mut self.frame.places.roles, role))
    }

    /// Reads a name. If it `is_root` of a chain, this also gives the cell that the chain hangs from.
    pub(super) fn read(&mut self, text: &str, span: Span, is_root: bool) -> (Var, Option<Cell>) {
        // The parser stands an empty name in for an expression that is missing.
        if text.is_empty() {
            return (self.code.opaque(Opaque::Unknown, span), None);
        }
        let name = self.names.get(text);
        let binding = self.resolve(name, span);
        if matches!(binding, Binding::Named(_))
            && self.frame.function().is_some()
            && !is_root
            && text.trim_start_matches('_').starts_with(char::is_uppercase)
        {
            self.frame.named.push(name);
        }
        match binding {
            // With no root, a chain has no places to work out either.
            _ if self.code.is_skimmed => (self.code.opaque(Opaque::Unknown, span), None),
            Binding::Local(local) => {
                (self.load(local, Step::Load(local), span), is_root.then(|| self.root_cell(local)))
            }
            Binding::Named(scope) => {
                let place = self.frame.places.named(scope, name);
                (self.code.emit(Term::Named { scope, name, place }, span), Some(place))
            }
        }
    }

    fn load(&mut self, local: Local, step: Step, span: Span) -> Var {
        let Variable { info, usage, .. } = *self.frame.variable(local);
        let is_never_assigned = usage.last_assigned.is_none() && !info.is_shared;
        match info.entry {
            Entry::Unbound if is_never_assigned && usage.is_assigned_in_dead_branch => {
                self.code.opaque(
                    if usage.is_assigned_unseen { Opaque::Unknown } else { Opaque::Excluded },
                    span,
                )
            }
            // A class's definitions are typed alone, so they cannot use the prologue's variables.
            Entry::Captured(index) if is_never_assigned && self.frame.function().is_none() => {
                self.code.emit(Term::Captured(index), span)
            }
            _ => self.code.step(step, span),
        }
    }

    /// The values of the variables that the function or class at `span` captures.
    pub(super) fn capture_values(&mut self, names: &[Name], span: Span) -> Box<[Var]> {
        let value_of = |name: &Name| {
            let Some(Binding::Local(local)) = self.frame.own_binding(*name, false) else {
                return self.code.opaque(Opaque::Unknown, span);
            };
            let value = self.load(local, Step::Peek(local), span);
            let variable = self.frame.variable(local);
            if variable.info.is_shared || variable.usage.last_assigned >= Some(span.end) {
                variable.is_seen_changing = true;
                return self.code.emit(Term::Share { name: *name, value }, span);
            }
            value
        };
        names.iter().map(value_of).collect()
    }

    pub(super) fn store(&mut self, local: Local, value: Var, span: Span) {
        let variable = *self.frame.variable(local);
        if variable.is_seen_changing {
            self.code.emit(Term::Share { name: variable.info.name, value }, span);
        }
        self.code.step(Step::Store(local, value), span);
    }

    /// `del name`, or the end of the handler that bound it.
    pub(super) fn unbind(&mut self, text: &str, span: Span) {
        let name = self.names.get(text);
        let step = match self.resolve(name, span) {
            Binding::Local(local) => Step::Unbind(local),
            Binding::Named(scope) => Step::Term(Term::Forget(self.frame.places.named(scope, name))),
        };
        self.code.step(step, span);
    }
}
