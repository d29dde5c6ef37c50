//! Lowers assignments and deletions, and declares the variables and attributes that they store.

use super::code::Entry;
use super::expression::operator;
use super::places::Access;
use super::scopes::Declared;
use super::variables::Binding;
use super::{Lowerer, Table};
use crate::form::Form;
use crate::module::{DefinitionKind, Origin, Variable};
use crate::syntax::{could_be_type, last_name, sequence, span};
use pysem_calculus::term::{Opaque, Primitive, Span, Term, Var};
use pysem_types::Name;
use ruff_python_ast::{Expr, ExprCall, StmtAnnAssign, StmtAssign, StmtAugAssign};

/// What is known of an assignment besides its target and its value.
#[derive(Clone, Copy, Default)]
pub struct Assignment<'a> {
    pub annotation: Option<&'a Expr>,
    /// The text after `# type:`.
    pub comment: Option<Span>,
    /// The value as written, if all of it goes to this target.
    pub written: Option<&'a Expr>,
    /// The first step of the value, if those from there on use nothing earlier.
    pub start: Option<Var>,
    pub is_augmented: bool,
    /// Whether it is an annotation with no value.
    pub is_bare: bool,
    /// Whether a comment says that another checker refuses it.
    pub is_silenced: bool,
}

fn could_declare_type(value: &Expr, is_annotated: bool) -> bool {
    match value {
        Expr::Call(call) => {
            super::maker::is_maker(call)
                || matches!(
                    last_name(&call.func),
                    "TypeVar" | "TypeVarTuple" | "ParamSpec" | "TypeAliasType"
                )
        }
        Expr::StringLiteral(_) => is_annotated,
        Expr::List(_) | Expr::Tuple(_) => false,
        _ => could_be_type(value),
    }
}

impl Lowerer<'_> {
    pub(super) fn assign_statement(&mut self, statement: &StmtAssign) {
        let (start, written) = (Some(self.code.position()), &*statement.value);
        let is_silenced = self.note_if_silenced(span(statement), &statement.targets, written);
        if let [target] = &*statement.targets
            && let (Some(targets), Some(items)) = (sequence(target), sequence(written))
            && targets.len() == items.len()
            && !targets.iter().chain(items).any(Expr::is_starred_expr)
        {
            let values: Vec<_> = items.iter().map(|item| self.expression(item)).collect();
            for (target, value) in targets.iter().zip(values) {
                self.assign(
                    target,
                    value,
                    Assignment { start, is_silenced, ..Assignment::default() },
                );
            }
            return;
        }
        let value = self.expression(written);
        if let [Expr::Name(target)] = &*statement.targets {
            self.check_made_name(&target.id, written);
            self.note_namespace_alias(written);
            self.note_new_instance(&statement.targets[0], written);
        }

        for target in &statement.targets {
            self.note_exports_assigned(target, written);
            let written = Some(written);
            let is_local = target.is_name_expr() && self.frame.function().is_some();
            let comment = self.type_comment(statement).filter(|_| !is_local);
            self.assign(
                target,
                value,
                Assignment { written, start, comment, is_silenced, ..Assignment::default() },
            );
        }
    }

    /// In `__new__`, what a base's `__new__` gives is the instance, as a method's receiver is.
    fn note_new_instance(&mut self, target: &Expr, value: &Expr) {
        let is_new = |call: &ExprCall| last_name(&call.func) == "__new__";
        if self.frame.name.as_str() == "__new__"
            && value.as_call_expr().is_some_and(is_new)
            && let Some(function) = self.frame.function()
            && let Some(local) = self.local_of(target)
        {
            self.frame.variable(local).receiver_of = self.functions[function].class;
        }
    }

    /// A type comment is read on an empty container, whose value says too little. In an annotated
    /// function, where a checker has read it, it is read on any value but `None`.
    fn type_comment(&self, statement: &StmtAssign) -> Option<Span> {
        let is_empty = match &*statement.value {
            Expr::List(list) => list.is_empty(),
            Expr::Dict(dict) => dict.is_empty(),
            Expr::Call(call) => call.arguments.is_empty(),
            _ => false,
        };
        let end = span(statement).end as usize;
        let is_annotated =
            self.frame.function().is_some_and(|it| self.functions[it].returns.is_some());
        let is_read = is_empty || is_annotated && !statement.value.is_none_literal_expr();
        let rest = self.source.get(end..).filter(|_| is_read)?;
        let comment =
            rest.trim_start_matches([' ', '\t']).strip_prefix("# type:")?.trim_start_matches(' ');
        let text = comment.split(['#', '\n', '\r']).next()?.trim_end();
        let start = (self.source.len() - comment.len()) as u32;
        (!text.starts_with("ignore")).then_some(Span { start, end: start + text.len() as u32 })
    }

    pub(super) fn annotated_statement(&mut self, statement: &StmtAnnAssign) {
        let assignment = Assignment {
            annotation: Some(&statement.annotation),
            comment: None,
            written: statement.value.as_deref(),
            start: Some(self.code.position()),
            is_augmented: false,
            is_bare: statement.value.is_none(),
            is_silenced: false,
        };
        let needs_value = !self.options.is_stub || last_name(&statement.annotation) == "Final";
        self.with_code_if(needs_value && !assignment.is_bare, |this| {
            let value = match assignment.written {
                Some(written) => {
                    this.note_exports_assigned(&statement.target, written);
                    this.expression(written)
                }
                None => this.code.opaque(Opaque::Unknown, span(statement)),
            };
            this.assign(&statement.target, value, assignment);
        });
    }

    pub(super) fn augmented_statement(&mut self, statement: &StmtAugAssign) {
        let start = Some(self.code.position());
        let targets = std::slice::from_ref(&*statement.target);
        let is_silenced = statement.target.is_name_expr()
            && self.note_if_silenced(span(statement), targets, &statement.value);
        let assignment =
            Assignment { start, is_augmented: true, is_silenced, ..Assignment::default() };
        let update = |this: &mut Self, old: Var| {
            let operands = [old, this.expression(&statement.value)];
            let primitive = Primitive::InPlace(operator(statement.op));
            this.code.primitive(primitive, &operands, span(statement))
        };
        match &*statement.target {
            Expr::Attribute(attribute) if !attribute.attr.is_empty() => {
                let (object, name, place) = self.attribute_parts(attribute, Access::Write);
                let at = span(&attribute.attr);
                let old = self.code.emit(Term::Attribute { object, name, place }, at);
                let value = update(self, old);
                self.declare_attribute(&attribute.value, name, at, assignment);
                self.code.emit(Term::SetAttribute { object, name, value, place }, at);
            }
            Expr::Subscript(subscript) => {
                let (object, index, place) = self.subscript_parts(subscript, Access::Write);
                let at = span(subscript);
                let old = self.code.emit(Term::Subscript { object, index, place, form: None }, at);
                let value = update(self, old);
                self.code.emit(Term::SetItem { object, index, value, place }, at);
            }
            target => {
                self.note_exports_augmented(statement);
                let old = self.expression(target);
                let value = update(self, old);
                self.assign(target, value, assignment);
            }
        }
    }

    pub(super) fn assign(&mut self, target: &Expr, value: Var, assignment: Assignment) {
        match target {
            Expr::Name(name) => _ = self.assign_name(&name.id, span(name), value, assignment),
            Expr::Attribute(attribute) if !attribute.attr.is_empty() => {
                let (object, name, place) = self.attribute_parts(attribute, Access::Write);
                let at = span(&attribute.attr);
                self.note_attribute_store(attribute);
                self.declare_attribute(&attribute.value, name, at, assignment);
                self.code.emit(Term::SetAttribute { object, name, value, place }, at);
            }
            Expr::Subscript(subscript) => {
                let (object, index, place) = self.subscript_parts(subscript, Access::Write);
                self.note_item_store(target, &subscript.value);
                let value = match assignment.is_silenced {
                    true => self.code.opaque(Opaque::Silenced, span(target)),
                    false => value,
                };
                self.code.emit(Term::SetItem { object, index, value, place }, span(target));
            }
            Expr::Starred(starred) => self.assign(&starred.value, value, assignment),
            _ => {
                let Some(targets) = sequence(target) else { return };
                let star = targets.iter().position(Expr::is_starred_expr);
                let tuple = self.unpack(value, targets.len(), star, span(target));
                let Assignment { start, is_silenced, .. } = assignment;
                let assignment = Assignment { start, is_silenced, ..Assignment::default() };
                for (index, target) in targets.iter().enumerate() {
                    let item = self.item(tuple, index, span(target));
                    self.assign(target, item, assignment);
                }
            }
        }
    }

    /// Gives nothing if there are more targets than a term can count.
    pub(super) fn unpack(
        &mut self,
        value: Var,
        length: usize,
        star: Option<usize>,
        span: Span,
    ) -> Option<Var> {
        let (length, star) = (u16::try_from(length).ok()?, star.map(|star| star as u16));
        Some(self.code.primitive(Primitive::Unpack { length, star }, &[value], span))
    }

    pub(super) fn item(&mut self, tuple: Option<Var>, index: usize, span: Span) -> Var {
        match tuple {
            Some(tuple) => self.code.emit(Term::Item { tuple, index: index as u32 }, span),
            None => self.code.opaque(Opaque::Unknown, span),
        }
    }

    /// Gives the value as the name then has it.
    pub(super) fn assign_name(
        &mut self,
        text: &str,
        at: Span,
        mut value: Var,
        assignment: Assignment,
    ) -> Var {
        if text.is_empty() {
            return value;
        }
        let name = self.names.get(text);
        let binding = self.resolve(name, at);
        let value_span = assignment.written.map_or(at, span);
        let Binding::Local(local) = binding else {
            let definition = self.declare_variable(binding, name, at, assignment, Self::add_listed);
            let define = self.code.position();
            self.bind(Declared { definition, binding }, value, assignment.start, value_span);
            return define;
        };
        let variable = self.frame.variable(local);
        if variable.info.entry != Entry::Temporary {
            let is_listed = assignment.annotation.is_some()
                || !std::mem::replace(&mut variable.is_listed, true);
            let is_annotated = variable.usage.is_annotated;
            let is_parameter = matches!(variable.info.entry, Entry::Parameter(_));
            if assignment.is_silenced
                && !is_annotated
                && (!is_listed || is_parameter || variable.is_declared)
            {
                value = self.code.opaque(Opaque::Silenced, at);
            }
            if is_listed || is_annotated {
                let add = match is_annotated || assignment.comment.is_some() {
                    _ if !is_listed => Self::add_unlisted,
                    true => Self::add_listed,
                    false => Self::add_plain,
                };
                let definition = self.declare_variable(binding, name, at, assignment, add);
                if is_annotated {
                    let define = Term::Define { definition, value, place: None };
                    value = self.code.emit(define, value_span);
                }
            }
        }
        self.store(local, value, at);
        value
    }

    fn declare_variable(
        &mut self,
        binding: Binding,
        name: Name,
        span: Span,
        assignment: Assignment,
        add: fn(&mut Self, u32, Name, Span, DefinitionKind) -> u32,
    ) -> u32 {
        let scope = self.owning_scope(binding);
        let origin = match self.frame.function() {
            Some(function) if scope != self.frame.scope => Origin::Elsewhere(function),
            _ => Origin::Own,
        };
        self.once(span, Table::Definitions, |this| {
            let kind = this.variable(assignment, origin);
            add(this, scope, name, span, kind)
        })
    }

    /// Records a store of `object.name`, as a definition if the object is a method's receiver.
    pub(super) fn declare_attribute(
        &mut self,
        object: &Expr,
        name: Name,
        span: Span,
        assignment: Assignment,
    ) {
        let (Some(class), Some(function)) = (self.receiver_class(object), self.frame.function())
        else {
            return self.stored_attributes.push(name);
        };
        let entry = self.local_of(object).map(|local| self.frame.variable(local).info.entry);
        // What a metaclass's `__new__` makes is a class, whose instances have the attribute too.
        if entry == Some(Entry::Unbound) {
            self.stored_attributes.push(name);
        }
        let origin = match entry {
            Some(Entry::Parameter(_)) => Origin::Method(function),
            _ => Origin::Elsewhere(function),
        };
        self.once(span, Table::Definitions, |this| {
            let kind = this.variable(assignment, origin);
            let scope = this.classes[class].scope;
            let definition = this.add_unlisted(scope, name, span, kind);
            this.attributes.entry(class).or_default().push((name, definition));
            definition
        });
    }

    fn variable(&mut self, assignment: Assignment, origin: Origin) -> DefinitionKind {
        let Assignment { annotation, comment, written, is_augmented, is_bare, .. } = assignment;
        let in_function = self.frame.function().is_some();
        let written =
            written.filter(|value| !in_function || could_declare_type(value, annotation.is_some()));
        DefinitionKind::Variable(Variable {
            annotation: self
                .boxed_form(annotation)
                .or_else(|| self.commented_form(comment?).map(Box::new)),
            is_commented: comment.is_some(),
            value: self.boxed_form(written),
            is_assigned: !is_bare,
            is_augmented,
            origin,
        })
    }

    pub(super) fn boxed_form(&mut self, expression: Option<&Expr>) -> Option<Box<Form>> {
        expression.map(|expression| Box::new(self.form(expression)))
    }

    pub(super) fn delete(&mut self, target: &Expr) {
        match target {
            Expr::Name(name) => {
                self.expression(target);
                self.unbind(&name.id, span(name));
            }
            Expr::Attribute(attribute) if !attribute.attr.is_empty() => {
                let (object, name, place) = self.attribute_parts(attribute, Access::Write);
                self.code
                    .emit(Term::DeleteAttribute { object, name, place }, span(&attribute.attr));
            }
            Expr::Subscript(subscript) => {
                let (object, index, place) = self.subscript_parts(subscript, Access::Write);
                self.code.emit(Term::DeleteItem { object, index, place }, span(target));
            }
            _ => sequence(target).into_iter().flatten().for_each(|item| self.delete(item)),
        }
    }
}
