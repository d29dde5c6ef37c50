//! Classes: their headers, their bodies, and the attributes that their methods store.

use super::expression::{Reading, dotted_name, head, last_name};
use super::layout::{self, Item};
use super::outline::{Binding, Declaration};
use super::{Writer, is_private};
use pysem_inference::{Entity, Family, Layout};
use pysem_types::{ClassId, DefinitionId, Name, Type};
use ruff_python_ast::{Expr, StmtClassDef};
use ruff_text_size::Ranged;

impl<'a> Writer<'a> {
    pub(super) fn class(
        &mut self,
        code: &'a StmtClassDef,
        definition: Option<DefinitionId>,
    ) -> String {
        let id = definition.and_then(|it| self.inquiry.class_of(it));
        let family = id.map_or_else(|| self.inquiry.no_family(), |it| self.inquiry.family(it));
        let mut preface = String::new();
        let decorators =
            code.decorator_list.iter().filter_map(|it| self.class_decorator(&it.expression));
        let decorators: String = decorators.map(|it| format!("@{it}\n")).collect();
        self.with_type_parameters(code.type_params.as_deref(), |this, brackets| {
            let arguments = this.class_arguments(code, &family, &mut preface);
            let opening = format!("class {}{brackets}", code.name);
            let header = match arguments.is_empty() {
                true => opening,
                false => layout::wrapped(&format!("{opening}("), &arguments, ")", 0),
            };
            format!("{preface}{decorators}{}", with_body(&header, &this.class_body(code, &family)))
        })
    }

    fn class_decorator(&mut self, decorator: &Expr) -> Option<String> {
        match self.standard_name(head(decorator)) {
            // It wants its class to define an ordering method, and some inherit theirs.
            Some(name)
                if name.as_str() == "total_ordering" && !self.source.contains("def __lt__") =>
            {
                None
            }
            Some(_) => self.copy_call(decorator, Reading::Value),
            // Pyright would take the unknown result of an unannotated decorator for the class.
            None => match self.entity_of(head(decorator))? {
                Entity::Function(it) if self.inquiry.function_facts(it).is_inferred => None,
                Entity::Class(_) => None,
                _ => self.foreign_decorator(decorator),
            },
        }
    }

    /// The bases and keywords. A base that a call makes is declared in `preface`.
    fn class_arguments(
        &mut self,
        code: &StmtClassDef,
        family: &Family,
        preface: &mut String,
    ) -> Vec<String> {
        let mut texts: Vec<String> = Vec::new();
        for (at, base) in code.bases().iter().enumerate() {
            let made = self.inquiry.made_class(self.module, base.start().to_u32());
            let name = made.map(|_| {
                self.namespace.fresh(&format!("_{}Base", code.name.trim_start_matches('_')))
            });
            let declared =
                made.zip(name.as_ref()).and_then(|(class, name)| self.named_tuple(name, class));
            let actual = family.base(at).filter(|it| {
                !base.is_subscript_expr() && self.entity_of(base) != Some(Entity::Class(*it))
            });
            let is_itself = dotted_name(head(base)).is_some_and(|it| it == code.name.as_str());
            let is_local =
                family.base(at).is_some_and(|it| self.inquiry.class_address(it).is_none());
            let text = match (declared, name) {
                (Some(declared), Some(name)) => {
                    *preface += &format!("{declared}\n\n");
                    name
                }
                // A later statement gives the name to something else.
                _ if let Some(class) =
                    actual.filter(|_| !self.local_types.contains(&last_name(base))) =>
                {
                    self.value_type(Type::instance(class, &[]), None)
                }
                _ if is_itself || is_local => self.incomplete(),
                _ if self.standard_name(base).is_some_and(|it| it.as_str() == "object") => continue,
                _ => self.annotation(base),
            };
            if !texts.contains(&text) {
                texts.push(text);
            }
        }
        let mut has_metaclass = false;
        for keyword in code.keywords() {
            let Some(name) = keyword.arg.as_deref() else { continue };
            let reading = if name == "metaclass" { Reading::Type } else { Reading::Value };
            let value = self.copy(&keyword.value, reading);
            has_metaclass |= name == "metaclass" && value.is_some();
            texts.extend(value.map(|value| format!("{name}={value}")));
        }
        if !has_metaclass && family.is_silently_abstract() {
            let metaclass = family.metaclass().and_then(|it| self.inquiry.class_address(it));
            let metaclass = metaclass
                .filter(|it| !it.is_standard)
                .unwrap_or(crate::annotation::standard("abc", "ABCMeta"));
            texts.push(format!("metaclass={}", self.namespace.refer(metaclass)));
        }
        texts
    }

    /// The class that `namedtuple(…)` makes, as a class statement.
    pub(super) fn named_tuple(&mut self, name: &str, class: ClassId) -> Option<String> {
        let is_tuple = self.inquiry.family(class).layout() == Layout::NamedTuple;
        let fields = self.inquiry.made_fields(class).filter(|_| is_tuple)?;
        let base = self.namespace.standard("typing", "NamedTuple");
        let field = |(name, ty, has_default): (Name, _, bool)| {
            format!(
                "{name}: {}{}\n",
                self.value_type(ty, None),
                if has_default { " = ..." } else { "" }
            )
        };
        let body: String = fields.into_iter().map(field).collect();
        Some(with_body(&format!("class {name}({base})"), &body))
    }

    fn class_body(&mut self, code: &'a StmtClassDef, family: &Family<'a, 'a>) -> String {
        let outline = self.outline(&code.body);
        let bindings = &outline.bindings;
        let is_bound = |name: &Name| bindings.iter().any(|it| it.name == name.as_str());
        let is_shown = |name: &Name| !is_bound(name) && !is_private(name);
        let takes_attributes = matches!(family.layout(), Layout::Plain | Layout::Dataclass)
            || bindings.iter().any(|it| family.is_enum_member(Name::new(it.name)));
        let mut stored = family.stored_names();
        stored.retain(|name| {
            takes_attributes && is_shown(name) && !name.is_dunder() && !family.inherits(*name)
        });
        let mut clashes = family.clashes();
        clashes.retain(|name| !is_bound(name) && !stored.contains(name));
        let members: Vec<&Binding> =
            bindings.iter().filter(|it| self.is_member(it, bindings, family)).collect();

        let names = members
            .iter()
            .map(|it| it.name)
            .chain(stored.iter().chain(&clashes).map(|it| it.as_str()));
        let hidden =
            std::mem::replace(&mut self.namespace.hidden, names.map(str::to_owned).collect());
        let outer_types = self.local_types.len();
        let is_local_type = |it: &&&Binding| {
            matches!(it.declaration, Declaration::Class(_) | Declaration::Alias(_))
        };
        self.local_types.extend(members.iter().filter(is_local_type).map(|it| it.name));

        let mut items: Vec<Item> =
            members.iter().filter_map(|it| self.item(it, Some(family))).collect();
        if items.iter().any(|it| it.branch.is_some()) {
            self.namespace.own("sys");
        }
        let position = items.iter().position(Item::is_function).unwrap_or(items.len());
        let mut attributes: Vec<String> =
            stored.iter().map(|it| self.stored_attribute(*it, family)).collect();
        attributes.extend(clashes.iter().map(|name| self.unknown_variable(name)));
        items.splice(position..position, attributes.into_iter().map(Item::line));

        self.local_types.truncate(outer_types);
        self.namespace.hidden = hidden;
        layout::block(&items, &outline.branches, false)
    }

    /// Private members are left out, unless something that the stub says depends on them.
    fn is_member(&self, binding: &Binding, all: &[Binding], family: &Family) -> bool {
        let name = Name::new(binding.name);
        let is_depended_on = match &binding.declaration {
            Declaration::Class(_) | Declaration::Alias(_) => true,
            Declaration::Variable { annotation, .. } => {
                annotation.is_some() || family.is_enum_member(name)
            }
            Declaration::Functions(group) => {
                let is_alias = |it: &Binding| matches!(it.declaration, Declaration::Variable { value: Some(Expr::Name(value)), .. } if value.id == binding.name);
                group[0]
                    .decorator_list
                    .iter()
                    .any(|it| last_name(&it.expression).starts_with("abstract"))
                    || family.layout() == Layout::Protocol
                    || all.iter().any(is_alias)
            }
            Declaration::Import(_) => false,
        };
        !is_private(binding.name) || is_depended_on || family.inherits_abstract(name)
    }

    fn stored_attribute(&mut self, name: Name, family: &Family<'a, 'a>) -> String {
        let line =
            format!("{name}: {}", self.value_type(self.attribute_type(family, name), Some(family)));
        match family.layout() {
            Layout::Dataclass => {
                format!("{line} = {}(init=False)", self.namespace.standard("dataclasses", "field"))
            }
            _ => line,
        }
    }
}

fn with_body(header: &str, body: &str) -> String {
    match body {
        "" => format!("{header}: ..."),
        _ => format!("{header}:\n{}", layout::indented(body).trim_end()),
    }
}
