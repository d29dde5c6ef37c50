//! Variables, constants, fields, aliases and type variables.

use super::expression::{Reading, last_name};
use super::layout::Item;
use super::outline::{Binding, Declaration};
use super::{Owner, Writer};
use pysem_inference::{Entity, Family, Layout, Rounds};
use pysem_types::{Name, Type};
use ruff_python_ast::{Expr, StmtTypeAlias};

/// What Python itself reads or sets, and a stub does not declare.
const MACHINERY: &str = "__all__ __annotations__ __class__ __dict__ __doc__ __file__ __metaclass__ \
    __module__ __name__ __package__ __path__ __qualname__ __slots__ __weakref__";

impl<'a> Writer<'a> {
    /// Whether other stubs may name it in a type.
    pub(super) fn is_type(&self, binding: &Binding) -> bool {
        let entity = binding.definition.map(|it| self.inquiry.entity(it));
        matches!(entity, Some(Entity::Class(_) | Entity::TypeForm))
            || matches!(binding.declaration, Declaration::Class(_))
    }

    pub(super) fn type_statement(&mut self, name: &str, statement: &'a StmtTypeAlias) -> String {
        self.with_type_parameters(statement.type_params.as_deref(), |this, brackets| {
            format!("type {name}{brackets} = {}", this.annotation(&statement.value))
        })
    }

    pub(super) fn variable(
        &mut self,
        binding: &Binding,
        annotation: Option<&Expr>,
        value: Option<&Expr>,
        owner: Owner<'_, 'a>,
    ) -> Option<Item> {
        let name = Name::new(binding.name);
        if MACHINERY.split(' ').any(|it| it == binding.name) {
            return None;
        }
        Some(Item::line(match (annotation, owner) {
            (_, Some(family)) if family.is_enum_member(name) => {
                let value = value.and_then(|it| self.constant(it));
                format!("{name} = {}", value.as_deref().unwrap_or("..."))
            }
            (Some(annotation), _) => self.annotated(name, annotation, value, owner),
            (None, Some(family)) => self.class_variable(name, value, family)?,
            (None, None) => match value.and_then(|it| self.declared_type(binding, it)) {
                Some(text) => return Some(Item::class(text)),
                None if self.is_type(binding) => self.unknown_variable(&name),
                None => format!("{name}: {}", self.value_type(self.inferred(name, None), None)),
            },
        }))
    }

    fn inferred(&self, name: Name, owner: Owner<'_, 'a>) -> Type {
        owner.map_or_else(
            || self.inquiry.variable_type(self.module, name),
            |it| it.agreed_type(name),
        )
    }

    fn annotated(
        &mut self,
        name: Name,
        annotation: &Expr,
        value: Option<&Expr>,
        owner: Owner<'_, 'a>,
    ) -> String {
        let written = self.annotation(annotation);
        let bare = if annotation.is_subscript_expr() { "" } else { last_name(annotation) };
        let text = match (bare, value, value.and_then(|it| self.constant(it))) {
            ("TypeAlias", Some(value), _) => format!("{written} = {}", self.annotation(value)),
            ("Final", _, Some(constant)) => format!("{written} = {constant}"),
            ("Final" | "ClassVar", ..) => {
                format!("{written}[{}]", self.value_type(self.inferred(name, owner), owner))
            }
            (_, Some(value), _)
                if owner.is_some_and(|it| {
                    matches!(it.layout(), Layout::Dataclass | Layout::NamedTuple)
                }) =>
            {
                written + &self.field_default(value)
            }
            _ => written,
        };
        let is_unsound = owner.is_some_and(|it| it.overrides_unsoundly(name));
        format!("{name}: {text}{}", if is_unsound { "  # type: ignore[assignment]" } else { "" })
    }

    /// What follows the annotation of a field, as far as it decides how the class is constructed.
    fn field_default(&mut self, value: &Expr) -> String {
        let is_specifier = matches!(last_name(value), "field" | "Field" | "ib" | "attrib");
        let Some(call) = value.as_call_expr().filter(|_| is_specifier) else {
            return " = ...".into();
        };
        let keyword = |name| call.arguments.find_keyword(name).map(|it| &it.value);
        let has_default = !call.arguments.args.is_empty()
            || ["default", "default_factory", "factory"]
                .into_iter()
                .any(|it| keyword(it).is_some());
        let option = |name| Some(format!("{name}={}", self.constant(keyword(name)?)?));
        let mut options: Vec<String> =
            ["init", "kw_only", "alias"].into_iter().filter_map(option).collect();
        match self.copy(&call.func, Reading::Value).filter(|_| !options.is_empty()) {
            Some(specifier) => {
                let any = has_default.then(|| self.namespace.standard("typing", "Any"));
                let cast = any.map(|any| {
                    format!("default={}({any}, ...)", self.namespace.standard("typing", "cast"))
                });
                options.extend(cast);
                format!(" = {specifier}({})", options.join(", "))
            }
            None if has_default => " = ...".into(),
            None => String::new(),
        }
    }

    fn class_variable(
        &mut self,
        name: Name,
        value: Option<&Expr>,
        family: &Family<'a, 'a>,
    ) -> Option<String> {
        let method = value.and_then(Expr::as_name_expr).map(|it| it.id.as_str());
        let method =
            method.filter(|it| family.has_plain_method(Name::new(it)) && !family.shares(name));
        Some(match (name.as_str(), family.layout(), method) {
            ("__hash__", ..) if value.is_some_and(Expr::is_none_literal_expr) => {
                let class_variable = self.namespace.standard("typing", "ClassVar");
                format!("{name}: {class_variable}[None]  # type: ignore[assignment]")
            }
            ("__match_args__", ..) => format!("{name} = {}", self.copy(value?, Reading::Value)?),
            (_, Layout::NamedTuple | Layout::TypedDict, _) => return None,
            _ if let Some(text) = self.made_property(name, family) => text,
            (_, _, Some(method)) => format!("{name} = {method}"),
            (_, layout, None) => {
                let ty = self.value_type(self.attribute_type(family, name), Some(family));
                match layout == Layout::Dataclass || family.inherits_class_variable(name) {
                    true => {
                        format!("{name}: {}[{ty}]", self.namespace.standard("typing", "ClassVar"))
                    }
                    false => format!("{name}: {ty}"),
                }
            }
        })
    }

    /// `name = property(get, set)`, as decorators would make it.
    fn made_property(&mut self, name: Name, family: &Family<'a, 'a>) -> Option<String> {
        let checker = self.inquiry.inference();
        let (getter, setter) = checker.accessors(
            family.class().filter(|_| self.is_conventional() && !family.shares(name))?,
            name,
        )?;
        let result =
            self.value_type(checker.intended(getter, Rounds::All).single.result, Some(family));
        let mut text = format!(
            "@{}\ndef {name}(self) -> {result}: ...",
            self.namespace.standard("builtins", "property")
        );
        if let Some(setter) = setter {
            let value =
                self.parameter_type(checker.intended(setter, Rounds::All).single.parameters[1].0);
            text += &format!("\n@{name}.setter\ndef {name}(self, value: {value}) -> None: ...");
        }
        Some(text)
    }

    /// An assignment that makes a type, or gives a class, a function or a module another name.
    fn declared_type(&mut self, binding: &Binding, value: &Expr) -> Option<String> {
        let (name, entity) = (binding.name, binding.definition.map(|it| self.inquiry.entity(it)));
        let text = match (value, entity) {
            (Expr::Call(_), Some(Entity::Class(class)))
                if let Some(text) = self.named_tuple(name, class) =>
            {
                return Some(text);
            }
            (
                Expr::Call(call),
                Some(Entity::Class(_) | Entity::TypeVariable | Entity::TypeForm),
            ) => {
                let first = call.arguments.args.first()?.as_string_literal_expr()?;
                (first.value.to_str() == name).then(|| self.copy_call(value, Reading::Either))??
            }
            (Expr::Subscript(_) | Expr::BinOp(_), Some(Entity::TypeForm)) => {
                let alias = self.namespace.standard("typing_extensions", "TypeAlias");
                return Some(format!("{name}: {alias} = {}", self.annotation(value)));
            }
            (_, Some(Entity::Value | Entity::Unknown)) => return None,
            (Expr::Name(other), _) if other.id == name => return None,
            (Expr::Name(_) | Expr::Attribute(_), _) => {
                let target =
                    self.entity_of(value).filter(|it| entity.is_none_or(|own| own == *it))?;
                let is_declared = match target {
                    Entity::Function(function) => !self.inquiry.function_facts(function).is_method,
                    _ => target != Entity::Value && target != Entity::Unknown,
                };
                is_declared.then(|| self.copy(value, Reading::Value))??
            }
            _ => return None,
        };
        Some(format!("{name} = {text}"))
    }
}
