//! Notices code that makes globals or attributes by reflection: `setattr`, `globals()`, `__dict__`.

use super::Lowerer;
use super::assignment::Assignment;
use super::variables::FrameKind;
use crate::syntax::{is_member, is_name, last_name, span, string};
use pysem_calculus::term::Span;
use ruff_python_ast::{Expr, ExprAttribute, ExprCall};

/// Whether it is `sys.modules[__name__]`.
fn is_own_module(expression: &Expr) -> bool {
    expression.as_subscript_expr().is_some_and(|subscript| {
        is_member(&subscript.value, "sys", "modules") && is_name(&subscript.slice, "__name__")
    })
}

impl Lowerer<'_> {
    pub(super) fn note_call(&mut self, call: &ExprCall, callee_name: &str) {
        self.note_exports_call(call);
        let receiver = call.func.as_attribute_expr().map(|method| &*method.value);
        match (callee_name, receiver, &*call.arguments.args) {
            ("setattr", None, [object, name, _]) | ("__setattr__", Some(_), [object, name, _]) => {
                self.note_setattr(object, name);
            }
            ("update" | "setdefault" | "__setitem__", Some(mapping), _) => {
                self.note_write_through(mapping);
                self.note_namespace_store(mapping, None);
            }
            ("type", None, [_, _, _]) => {
                self.stored_attributes.append(&mut self.frame.keys);
                self.computed_bases.append(&mut self.frame.named);
            }
            ("exec", None, [_]) => self.open_current_scope(),
            ("exec", None, [_, namespaces @ ..]) => {
                namespaces.iter().for_each(|namespace| self.note_write_through(namespace));
            }
            ("update_wrapper", _, [wrapper, _, ..]) => {
                for (skipped, copied) in (0..).zip(["__wrapped__", "__name__", "__qualname__"]) {
                    // Each definition needs a span of its own.
                    let (name, at) = (self.names.get(copied), span(call));
                    let at = Span { end: at.end - skipped, ..at };
                    self.declare_attribute(wrapper, name, at, Assignment::default());
                }
            }
            (
                "eval" | "exec" | "__import__" | "format" | "format_map" | "dir" | "len" | "list"
                | "sorted" | "set" | "dict" | "tuple" | "print",
                ..,
            ) => {}
            (_, _, arguments) => arguments.iter().for_each(|it| self.note_namespace_given(it)),
        }
    }

    pub(super) fn note_base(&mut self, base: &Expr) {
        if let Some(class) = self.receiver_class(base) {
            self.classes[class].is_computed_base = true;
        }
    }

    /// A function that is given the module's namespace while it is imported is there to fill it.
    pub(super) fn note_namespace_given(&mut self, value: &Expr) {
        if self.frame.kind == FrameKind::Module {
            self.note_namespace_alias(value);
        }
    }

    pub(super) fn note_attribute_store(&mut self, attribute: &ExprAttribute) {
        if attribute.attr.as_str() == "__dict__" || is_own_module(&attribute.value) {
            self.open_object(&attribute.value);
        }
    }

    pub(super) fn note_item_store(&mut self, target: &Expr, mapping: &Expr) {
        self.module.has_dynamic_globals |= is_own_module(target);
        let key = target.as_subscript_expr().and_then(|subscript| string(&subscript.slice));
        match (mapping.as_attribute_expr().filter(|it| it.attr.as_str() == "__dict__"), key) {
            (Some(_), Some(key)) => self.stored_attributes.push(self.names.get(key)),
            _ => self.note_write_through(mapping),
        }
        self.note_namespace_store(mapping, key);
        if let Some(key) = key {
            self.note_key(key);
        }
    }

    /// A literal key may name an attribute, if the same body goes on to call `type` with a namespace.
    pub(super) fn note_key(&mut self, key: &str) {
        if self.frame.function().is_some() {
            self.frame.keys.push(self.names.get(key));
        }
    }

    /// The class of the method being lowered, if that method could be a metaclass's building a class.
    fn builder(&self) -> Option<u32> {
        let is_building =
            matches!(self.frame.name.as_str(), "__new__" | "__init__" | "__prepare__");
        self.functions[self.frame.function()?].class.filter(|_| is_building)
    }

    fn note_namespace_store(&mut self, mapping: &Expr, key: Option<&str>) {
        let Some(class) = self.builder() else { return };
        let parameters = self.frame.function().map(|it| &self.functions[it].parameters);
        let is_namespace =
            parameters.and_then(|all| all.get(3)).is_some_and(|it| is_name(mapping, &it.name));
        match key {
            _ if !is_namespace => {}
            Some(key) => self.stored_attributes.push(self.names.get(key)),
            None => self.classes[class].builds_dynamically = true,
        }
    }

    /// A namespace that is given a name is usually about to be written through it.
    pub(super) fn note_namespace_alias(&mut self, value: &Expr) {
        self.module.has_dynamic_globals |= is_own_module(value);
        if value.as_call_expr().is_some_and(|call| call.arguments.is_empty()) {
            self.note_write_through(value);
        }
    }

    fn note_setattr(&mut self, object: &Expr, name: &Expr) {
        match string(name).filter(|_| !is_own_module(object)) {
            Some(text) => {
                let attribute = self.names.get(text);
                self.declare_attribute(object, attribute, span(name), Assignment::default());
            }
            None => self.open_object(object),
        }
    }

    fn note_write_through(&mut self, mapping: &Expr) {
        match mapping {
            Expr::Attribute(it) if it.attr.as_str() == "__dict__" => self.open_object(&it.value),
            Expr::Call(call) if call.func.is_name_expr() => {
                match (last_name(&call.func), &*call.arguments.args) {
                    ("globals", []) => self.module.has_dynamic_globals = true,
                    ("locals" | "vars", []) => self.open_current_scope(),
                    ("vars", [object]) => self.open_object(object),
                    _ => {}
                }
            }
            _ => {}
        }
    }

    fn open_object(&mut self, object: &Expr) {
        self.module.has_dynamic_globals |= is_own_module(object);
        // These only pass on attributes that some other code has named.
        let is_relay = matches!(
            self.frame.name.as_str(),
            "__setstate__" | "__setattr__" | "__copy__" | "__deepcopy__"
        );
        if let Some(class) = self.receiver_class(object).filter(|_| !is_relay) {
            self.classes[class].has_dynamic_attributes = true;
        }
        if let Some(class) = self.builder() {
            self.classes[class].builds_dynamically = true;
            // What `__new__` sets up is the new instance, whatever it is called there.
            self.classes[class].has_dynamic_attributes |= self.frame.name.as_str() == "__new__";
        }
        if let Some(name) = object.as_name_expr() {
            self.opened_names.push(self.names.get(&name.id));
        }
    }

    fn open_current_scope(&mut self) {
        match self.frame.kind {
            FrameKind::Module => self.module.has_dynamic_globals = true,
            FrameKind::Class(class) => self.classes[class].has_dynamic_attributes = true,
            FrameKind::Function { .. } => {}
        }
    }
}
