//! The names of a module or class: which are missing, which are stale, and what each is.

use super::{Comparison, NameChange};
use pysem_calculus::term::Span;
use pysem_inference::{Holder, Item, Nature};
use pysem_rules::rule::{stub_missing_name, stub_signature, stub_stale_name};
use pysem_types::{ClassId, ModuleId, Name, Type};

/// Stubs leave these out: `object` describes them well enough, or only Python itself calls them.
const IMPLIED_METHODS: [&str; 12] = [
    "__class_getitem__",
    "__del__",
    "__getattr__",
    "__getinitargs__",
    "__getnewargs__",
    "__getnewargs_ex__",
    "__getstate__",
    "__nonzero__",
    "__post_init__",
    "__setstate__",
    "__subclasshook__",
    "__unicode__",
];

impl Comparison<'_, '_> {
    /// `heads` are the places that stand for the two holders as wholes.
    pub(super) fn names(&self, stub: Holder, source: Holder, prefix: &str, heads: (Span, Span)) {
        let inquiry = self.inquiry;
        for (name, span) in inquiry.declared_names(stub) {
            let full = format!("{prefix}{name}");
            match (inquiry.item(stub, name), inquiry.item(source, name)) {
                (Some(ours), Some(theirs))
                    if ours.module == self.stub && !theirs.module.location().ends_with(".pyi") =>
                {
                    self.items(&full, ours, theirs);
                    if ours.nature == Nature::Variable && !name.is_dunder() {
                        self.values(
                            &full,
                            (span, inquiry.held_type(stub, name)),
                            (theirs, inquiry.held_type(source, name)),
                        );
                    }
                }
                (ours, None) if self.is_stale(source, name, ours) => {
                    self.report(stub_stale_name::name(&full), span, (module_of(source), heads.1));
                    self.changes.borrow_mut().push(NameChange { name: full, is_new: false });
                }
                _ => {}
            }
        }
        let public =
            if inquiry.has_any_name(stub) { Vec::new() } else { inquiry.public_names(source) };
        for (name, span) in public {
            if self.is_missing(stub, source, name) {
                let there = inquiry
                    .item(source, name)
                    .map_or((module_of(source), span), |it| (it.module, it.span));
                let name = format!("{prefix}{name}");
                self.report(stub_missing_name::name(&name), heads.0, there);
                self.changes.borrow_mut().push(NameChange { name, is_new: true });
            }
        }
    }

    fn is_missing(&self, stub: Holder, source: Holder, name: Name) -> bool {
        let inquiry = self.inquiry;
        let Some(inherited) = inquiry.item(stub, name) else {
            let is_for_another_platform =
                matches!(stub, Holder::Module(_)) && self.declares_under_platform_test(name);
            return !IMPLIED_METHODS.contains(&name.as_str())
                && !inquiry.deletes(source, name)
                && !is_for_another_platform;
        };
        // `object.__init__` would refuse every argument.
        let takes_arguments = |item: Item| match item.nature {
            Nature::Function(it) => inquiry.routine(it).code.parameters.len() > 1,
            _ => false,
        };
        let is_objects = |name| {
            inquiry.item(stub, Name::new(name)).is_some_and(|it| it.module == inherited.module)
        };
        name.as_str() == "__init__"
            && inherited.module.name().as_str() == "builtins"
            && !takes_arguments(inherited)
            && is_objects("__new__")
            && inquiry.item(source, name).is_some_and(takes_arguments)
    }

    /// Code for another platform is not lowered, so only the text shows it.
    fn declares_under_platform_test(&self, name: Name) -> bool {
        let is_declaration = |line: &str| {
            let mut words = line
                .split([' ', '(', ':', '[', '='])
                .filter(|it| !["", "def", "async", "class"].contains(it));
            words.next() == Some(name.as_str())
        };
        let mut is_inside = false;
        self.text.lines().any(|line| {
            if line.starts_with(char::is_alphabetic) && !line.starts_with("else") {
                is_inside = line.contains("sys.platform");
            }
            is_inside && is_declaration(line)
        })
    }

    fn is_stale(&self, source: Holder, name: Name, item: Option<Item>) -> bool {
        let inquiry = self.inquiry;
        let is_special_method =
            name.is_dunder() && matches!(item, Some(Item { nature: Nature::Function(_), .. }));
        // Python iterates over what has `__getitem__`, which a stub can say in no other way.
        let stands_for_indexing =
            name.as_str() == "__iter__" && inquiry.item(source, Name::new("__getitem__")).is_some();
        (is_special_method || !name.starts_with('_'))
            && !item.is_some_and(|it| inquiry.is_only_for_checkers(it.nature))
            && !inquiry.has_any_name(source)
            && !inquiry.may_gain(source, name)
            && !stands_for_indexing
            // That is how a stub says that it is incomplete.
            && name.as_str() != "__getattr__"
    }

    fn items(&self, name: &str, ours: Item, theirs: Item) {
        let differ = |claim: &str, fact: &str| {
            let difference = stub_signature::kind(name, [claim, fact]);
            self.report(difference, ours.span, (theirs.module, theirs.span));
        };
        let is_as_written = |function| !self.inquiry.routine(function).is_wrapped;
        match (ours.nature, theirs.nature) {
            (Nature::Class(stub), Nature::Class(source)) => {
                self.classes(name, (stub, ours.span), (source, theirs))
            }
            (Nature::Function(stub), Nature::Function(source)) if stub.module == self.stub => {
                self.functions(name, stub, source)
            }
            (
                Nature::Property { getter: stub, is_writable },
                Nature::Property { getter: source, is_writable: may_write },
            ) => {
                match (is_writable, may_write) {
                    (true, false) => differ("writable", "read-only"),
                    (false, true) => differ("read-only", "writable"),
                    _ => {}
                }
                self.functions(name, stub, source);
            }
            (Nature::Function(stub), Nature::Property { .. }) if is_as_written(stub) => {
                differ("a method", "a property")
            }
            (Nature::Property { .. }, Nature::Function(source)) if is_as_written(source) => {
                differ("a property", "a method")
            }
            (Nature::Class(_), Nature::Function(source)) if is_as_written(source) => {
                differ("a class", "a function")
            }
            (Nature::Function(stub), Nature::Class(_)) if is_as_written(stub) => {
                differ("a function", "a class")
            }
            _ => {}
        }
    }

    fn classes(&self, name: &str, (stub, span): (ClassId, Span), (source, item): (ClassId, Item)) {
        let world = self.inquiry.world();
        // An alias is compared where its class is defined, which also ends a cycle of them.
        let is_own = stub.module == self.stub
            && name.rsplit('.').next() == Some(world.class_name(stub).as_str());
        if is_own && !source.module.location().ends_with(".pyi") && !world.facts(stub).is_typed_dict
        {
            let head = if source.module == item.module { item.span } else { Span::default() };
            self.names(
                Holder::Class(stub),
                Holder::Class(source),
                &format!("{name}."),
                (span, head),
            );
        }
    }

    fn values(&self, name: &str, (span, declared): (Span, Type), (theirs, held): (Item, Type)) {
        // `None` often only keeps the place of what a subclass or a later store provides.
        let held = held.filter(|member| member != Type::NONE);
        if !self.may_be(held, declared) {
            let types = [declared, self.shown_as(held, declared)];
            self.differ_in_type(&format!("`{name}`"), types, span, (theirs.module, theirs.span));
        }
    }
}

fn module_of(holder: Holder) -> ModuleId {
    match holder {
        Holder::Module(module) => module,
        Holder::Class(class) => class.module,
    }
}
