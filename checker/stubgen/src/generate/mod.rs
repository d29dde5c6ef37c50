//! Writes the stub of a module: what its source declares, with inferred types where it has none.

mod class;
mod expression;
mod function;
mod imports;
mod layout;
mod marker;
mod outline;
mod stand_in;
mod variable;

pub use marker::{Authorship, authorship};

use crate::annotation::{Annotation, Namespace, Side, Translator, link_variables};
use imports::ImportLine;
use layout::Item;
use outline::{Binding, Declaration, Outline};
use pysem_inference::{Family, Holder, Inquiry, Rounds};
use pysem_types::{DefinitionId, ModuleId, Name, Type};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;

/// Which types a stub gives where the source has none.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Style {
    /// Those that refuse no call that works.
    Widest,
    /// The same, with `&` and `~`.
    Connectives,
    /// Those that a person would write.
    Conventional,
}

/// What the stubs of one project have in common.
pub struct Generator {
    style: Style,
    /// The modules and names that other modules import, which their stubs must therefore have.
    shared: FxHashSet<(Name, Name)>,
}

struct Writer<'a> {
    generator: &'a Generator,
    inquiry: &'a Inquiry<'a, 'a>,
    module: ModuleId,
    is_package: bool,
    source: &'a str,
    definitions: BTreeMap<u32, DefinitionId>,
    namespace: Namespace<'a>,
    /// The type parameters, and the classes and aliases of a class's body, that are in scope.
    local_types: Vec<&'a str>,
}

/// The class whose body is being written.
type Owner<'f, 'a> = Option<&'f Family<'a, 'a>>;

impl Generator {
    pub fn new(inquiry: &Inquiry, style: Style) -> Self {
        Self { style, shared: inquiry.shared_names().into_iter().collect() }
    }

    /// The whole text of the stub, marker included, or why `source` does not parse. What it makes up
    /// gets none of the `reserved` names.
    pub fn stub(
        &self,
        inquiry: &Inquiry,
        module: ModuleId,
        source: &str,
        is_package: bool,
        reserved: &[String],
    ) -> Result<String, String> {
        let parsed = ruff_python_parser::parse_module(source).map_err(|it| it.error.to_string())?;
        let mut writer = Writer {
            generator: self,
            inquiry,
            module,
            is_package,
            source,
            definitions: inquiry.definitions_by_offset(module),
            namespace: Namespace::new(inquiry, module),
            local_types: Vec::new(),
        };
        writer.namespace.reserved.extend(reserved.iter().cloned());
        let outline = writer.outline(parsed.suite());
        Ok(marker::marked(&writer.module_text(&outline)))
    }
}

fn is_private(name: &str) -> bool {
    name.starts_with('_') && !Name::new(name).is_dunder()
}

impl<'a> Writer<'a> {
    /// Whether the name is listed in `__all__`, or imported by another module of the project.
    fn is_asked_for(&self, name: &str) -> bool {
        let name = Name::new(name);
        self.generator.shared.contains(&(self.module.name(), name))
            || self.inquiry.exports(self.module).is_some_and(|all| all.contains(&name))
    }

    /// Whether the stub has the name even if nothing else in it refers to that.
    fn is_wanted(&self, binding: &Binding) -> bool {
        match &binding.declaration {
            Declaration::Import(line) => self.is_reexported(binding, line),
            _ => {
                !is_private(binding.name)
                    || self.is_asked_for(binding.name)
                    || self.is_type(binding)
            }
        }
    }

    fn module_text(&mut self, outline: &Outline<'a>) -> String {
        let bindings = &outline.bindings;
        let mut by_name: FxHashMap<&str, Vec<usize>> = FxHashMap::default();
        for (at, binding) in bindings.iter().enumerate() {
            by_name.entry(binding.name).or_default().push(at);
        }
        self.namespace.reserved.extend(by_name.keys().map(|it| it.to_string()));
        let mut items = BTreeMap::new();
        let mut extra = self.exports_and_leftovers(&by_name);
        let mut lines = outline.stars.clone();
        let mut pending: Vec<usize> = (0..bindings.len()).rev().collect();
        pending.retain(|at| self.is_wanted(&bindings[*at]));
        let mut seen = FxHashSet::default();
        while let Some(at) = pending.pop() {
            items.entry(at).or_insert_with(|| self.item(&bindings[at], None));
            if bindings[at].branch.is_some() {
                self.namespace.own("sys");
            }
            for name in self.namespace.take_used().into_iter().filter(|it| seen.insert(*it)) {
                match by_name.get(name.as_str()) {
                    Some(positions) => pending.extend(positions),
                    None => self.supply(name, &mut lines, &mut extra),
                }
            }
        }
        let mut body = Vec::new();
        for (at, item) in items {
            match (&bindings[at].declaration, item) {
                (Declaration::Import(line), Some(item))
                    if item.branch.is_none() && !line.is_undeclared =>
                {
                    lines.push(self.as_exported(&bindings[at], line));
                    body.extend(self.renaming(&bindings[at], line).map(Item::line));
                }
                (_, item) => body.extend(item),
            }
        }
        let exports = extra.extract_if(.., |it| it.text.starts_with("__all__")).collect();
        body.append(&mut extra);
        lines.extend(self.namespace.imports().map(ImportLine::from));
        let sections: [Vec<Item>; 4] = [
            exports,
            self.namespace.assignments().iter().cloned().map(Item::line).collect(),
            self.namespace.protocols().iter().cloned().map(Item::class).collect(),
            body,
        ];
        let sections = sections.iter().map(|it| layout::block(it, &outline.branches, true));
        let mut texts = self.import_sections(lines);
        texts.extend(sections.filter(|it| !it.is_empty()));
        texts.join("\n")
    }

    /// `__all__`, and the names that no top-level statement binds.
    fn exports_and_leftovers(&mut self, bound: &FxHashMap<&str, Vec<usize>>) -> Vec<Item> {
        let mut items = Vec::new();
        if let Some(exports) = self.inquiry.exports(self.module) {
            let mut seen = FxHashSet::default();
            let names = exports.iter().filter(|it| seen.insert(**it));
            let names: Vec<String> = names.map(|it| format!("{:?}", it.as_str())).collect();
            items.push(Item::line(layout::wrapped("__all__ = [", &names, "]", 0)));
        }
        let mut names = self.inquiry.globals_bound_elsewhere(self.module);
        names.extend(self.inquiry.public_names(Holder::Module(self.module)).iter().map(|it| it.0));
        names.retain(|name| {
            self.inquiry
                .origin(self.module, *name)
                .is_some_and(|it| it.module == self.module.name())
        });
        names.sort();
        names.dedup();
        for name in names {
            if !bound.contains_key(name.as_str())
                && !name.is_dunder()
                && (!is_private(&name) || self.is_asked_for(&name))
            {
                items.push(Item::line(self.unknown_variable(&name)));
            }
        }
        if self.inquiry.has_dynamic_globals(self.module) && !bound.contains_key("__getattr__") {
            let (text, unknown) = (self.namespace.standard("builtins", "str"), self.incomplete());
            items.push(Item::line(format!("def __getattr__(name: {text}) -> {unknown}: ...")));
        }
        items
    }

    /// Declares a name that the stub refers to, and that no statement of the source names.
    fn supply(&mut self, name: Name, lines: &mut Vec<ImportLine>, extra: &mut Vec<Item>) {
        let is_declared = extra.iter().any(|it| it.text.starts_with(&format!("{name}:")));
        match self.inquiry.origin(self.module, name) {
            _ if is_declared || self.inquiry.is_builtin(self.module, name) => {}
            Some(origin) if origin.module != self.module.name() => {
                lines.push(ImportLine::of_origin(origin, &name))
            }
            _ => extra.push(Item::line(self.unknown_variable(&name))),
        }
    }

    fn item(&mut self, binding: &Binding<'a>, owner: Owner<'_, 'a>) -> Option<Item> {
        let item = match &binding.declaration {
            Declaration::Functions(group)
                if let Some(import) =
                    binding.failed_import.filter(|_| owner.is_none() && binding.is_conditional)
                    && let Some(text) = self.stand_in(group[0], import) =>
            {
                Item::line(text)
            }
            Declaration::Functions(group) => Item::line(self.functions(group, owner)),
            Declaration::Class(class) => Item::class(self.class(class, binding.definition)),
            Declaration::Import(line) if line.is_undeclared || owner.is_some() => {
                Item::line(self.unknown_variable(binding.name))
            }
            Declaration::Import(line) => {
                let statement = self.as_exported(binding, line).statement();
                let lines = std::iter::once(statement).chain(self.renaming(binding, line));
                Item::line(lines.collect::<Vec<_>>().join("\n"))
            }
            Declaration::Alias(statement) => {
                Item::line(self.type_statement(binding.name, statement))
            }
            Declaration::Variable { annotation, value } => {
                self.variable(binding, *annotation, *value, owner)?
            }
        };
        Some(Item { branch: binding.branch, ..item })
    }

    fn is_conventional(&self) -> bool {
        self.generator.style == Style::Conventional
    }

    /// The type of an attribute, on which the class's relatives agree.
    fn attribute_type(&self, family: &Family, name: Name) -> Type {
        let agreed = family.agreed_type(name);
        let is_open = self.is_conventional() && agreed.has_dynamic() && !family.shares(name);
        let checker = self.inquiry.inference();
        let intended = family.class().filter(|_| is_open);
        let intended = intended.map(|it| checker.intended_attribute_type(it, name, Rounds::All));
        intended
            .filter(|it| {
                !it.is_dynamic()
                    && !it.has_functions()
                    && it.members().iter().all(|it| it.as_arrow().is_none())
            })
            .unwrap_or(agreed)
    }

    fn translator(&self, owner: Owner<'_, 'a>) -> Translator<'a> {
        let mut translator = Translator::new(self.inquiry, self.module);
        translator.keeps_connectives = self.generator.style == Style::Connectives;
        translator.is_conventional = self.is_conventional();
        translator.self_class = owner.filter(|it| !it.is_metaclass()).and_then(Family::class);
        translator
    }

    /// The inferred type of a variable or an attribute.
    fn value_type(&mut self, ty: Type, owner: Owner<'_, 'a>) -> String {
        let ty = if ty.is_never() { Type::UNKNOWN } else { ty };
        let mut annotation = self.translator(owner).translate(ty, Side::Result);
        link_variables(&mut [], &mut annotation);
        self.namespace.spell(&annotation)
    }

    /// The type of a parameter that has no variable in common with anything.
    fn parameter_type(&mut self, ty: Type) -> String {
        let mut annotation = self.translator(None).translate(ty, Side::Parameter);
        link_variables(&mut [&mut annotation], &mut Annotation::Incomplete);
        self.namespace.spell(&annotation)
    }

    fn incomplete(&mut self) -> String {
        self.namespace.spell(&Annotation::Incomplete)
    }

    fn unknown_variable(&mut self, name: &str) -> String {
        format!("{name}: {}", self.incomplete())
    }
}
