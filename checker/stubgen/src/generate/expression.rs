//! Copies annotations, decorators and simple values from the source, each onto one line.

use super::Writer;
use pysem_inference::Entity;
use ruff_python_ast::{Expr, Operator, TypeParam, TypeParams, UnaryOp};
use ruff_text_size::Ranged;

/// The longest default or constant that is shown, as in typeshed.
const VALUE_LENGTH: usize = 50;
/// The longest string that is read as a type, which bounds how deeply its parser recurses.
const QUOTED_LENGTH: usize = 2_000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reading {
    Type,
    Value,
    /// An argument of `TypeVar` or the like, whose strings may be names or types.
    Either,
}

pub fn dotted_name(expression: &Expr) -> Option<String> {
    match expression {
        Expr::Name(name) => Some(name.id.to_string()),
        Expr::Attribute(it) => Some(format!("{}.{}", dotted_name(&it.value)?, it.attr)),
        _ => None,
    }
}

/// What is called or subscripted, or else the expression itself.
pub fn head(expression: &Expr) -> &Expr {
    match expression {
        Expr::Call(call) => &call.func,
        Expr::Subscript(subscript) => &subscript.value,
        _ => expression,
    }
}

pub fn last_name(expression: &Expr) -> &str {
    match head(expression) {
        Expr::Name(name) => &name.id,
        Expr::Attribute(attribute) => &attribute.attr,
        _ => "",
    }
}

fn quoted(characters: impl Iterator<Item = char>, is_bytes: bool) -> String {
    let escape = |it: char| match it {
        '"' | '\\' | '\n' | '\r' | '\t' => it.escape_default().to_string(),
        ' '..='~' => it.to_string(),
        _ if !is_bytes && it.is_alphanumeric() => it.to_string(),
        ..='\u{ff}' => format!("\\x{:02x}", u32::from(it)),
        _ => format!("\\U{:08x}", u32::from(it)),
    };
    format!("{}\"{}\"", if is_bytes { "b" } else { "" }, characters.map(escape).collect::<String>())
}

fn literal(expression: &Expr, source: &str) -> Option<String> {
    match expression {
        Expr::NoneLiteral(_) | Expr::BooleanLiteral(_) | Expr::NumberLiteral(_) => source
            .get(expression.range().start().to_usize()..expression.end().to_usize())
            .map(str::to_owned),
        Expr::UnaryOp(it) if it.op == UnaryOp::USub && it.operand.is_number_literal_expr() => {
            Some(format!("-{}", literal(&it.operand, source)?))
        }
        Expr::StringLiteral(it) => Some(quoted(it.value.chars(), false)),
        Expr::BytesLiteral(it) => Some(quoted(it.value.bytes().map(char::from), true)),
        _ => None,
    }
}

impl<'a> Writer<'a> {
    /// A literal that is short enough to show.
    pub(super) fn constant(&self, expression: &Expr) -> Option<String> {
        literal(expression, self.source).filter(|text| text.len() <= VALUE_LENGTH)
    }

    pub(super) fn entity_of(&self, expression: &Expr) -> Option<Entity> {
        self.inquiry.entity_named(self.module, &dotted_name(expression)?)
    }

    /// The annotation without its quotes, or `Incomplete` if it is no type.
    pub(super) fn annotation(&mut self, expression: &Expr) -> String {
        let is_whole =
            !matches!(expression, Expr::List(_) | Expr::Tuple(_) | Expr::EllipsisLiteral(_));
        let copied = is_whole.then(|| self.copy(expression, Reading::Type)).flatten();
        copied.unwrap_or_else(|| self.incomplete())
    }

    pub(super) fn copy(&mut self, expression: &Expr, reading: Reading) -> Option<String> {
        self.copy_from(expression, reading, self.source)
    }

    fn copy_from(&mut self, expression: &Expr, reading: Reading, source: &str) -> Option<String> {
        let is_type = reading == Reading::Type;
        let all = |this: &mut Self, items: &[Expr]| {
            let texts = items.iter().map(|item| this.copy_from(item, reading, source));
            Some(texts.collect::<Option<Vec<_>>>()?.join(", "))
        };
        Some(match expression {
            Expr::Name(_) | Expr::Attribute(_) => {
                self.reference(&dotted_name(expression)?, is_type)?
            }
            Expr::StringLiteral(it) if reading != Reading::Value => {
                let text = format!("({})", it.value.to_str());
                let parsed = (text.len() <= QUOTED_LENGTH)
                    .then(|| ruff_python_parser::parse_expression(&text).ok())
                    .flatten();
                let inner = parsed.and_then(|it| self.copy_from(it.expr(), Reading::Type, &text));
                if is_type { inner? } else { literal(expression, source)? }
            }
            Expr::Subscript(it) => {
                let base = self.copy_from(&it.value, reading, source)?;
                let items = it.slice.as_tuple_expr().filter(|it| !it.elts.is_empty());
                let items = items.map_or(std::slice::from_ref(&*it.slice), |it| &it.elts);
                let argument = |(at, item): (usize, &Expr)| match (last_name(&it.value), at) {
                    ("Literal", _) => self.copy_from(item, Reading::Value, source),
                    ("Annotated", 1..) => Some(literal(item, source).unwrap_or("...".into())),
                    _ => Some(
                        self.copy_from(item, Reading::Type, source)
                            .unwrap_or_else(|| self.incomplete()),
                    ),
                };
                let arguments: Vec<String> =
                    items.iter().enumerate().map(argument).collect::<Option<_>>()?;
                format!("{base}[{}]", arguments.join(", "))
            }
            Expr::BinOp(it) if matches!(it.op, Operator::BitOr | Operator::BitAnd) => {
                let mut side = |side: &Expr| {
                    let text = self
                        .copy_from(side, reading, source)
                        .or_else(|| is_type.then(|| self.incomplete()))?;
                    Some(if side.as_bin_op_expr().is_some_and(|inner| inner.op != it.op) {
                        format!("({text})")
                    } else {
                        text
                    })
                };
                format!("{} {} {}", side(&it.left)?, it.op.as_str(), side(&it.right)?)
            }
            Expr::UnaryOp(it) if it.op == UnaryOp::Invert => {
                match self.copy_from(&it.operand, reading, source)? {
                    text if it.operand.is_bin_op_expr() => format!("~({text})"),
                    text => format!("~{text}"),
                }
            }
            Expr::Starred(it) if is_type => {
                format!("*{}", self.copy_from(&it.value, reading, source)?)
            }
            Expr::List(it) => format!("[{}]", all(self, &it.elts)?),
            Expr::Tuple(it) => {
                format!("({}{})", all(self, &it.elts)?, if it.elts.len() == 1 { "," } else { "" })
            }
            Expr::EllipsisLiteral(_) => "...".into(),
            Expr::NoneLiteral(_) => "None".into(),
            _ if is_type => return None,
            Expr::Dict(it) => {
                let entry = |item: &ruff_python_ast::DictItem| {
                    let key = literal(item.key.as_ref()?, source)?;
                    Some(format!("{key}: {}", self.copy_from(&item.value, reading, source)?))
                };
                format!(
                    "{{{}}}",
                    it.items.iter().map(entry).collect::<Option<Vec<_>>>()?.join(", ")
                )
            }
            _ => literal(expression, source)?,
        })
    }

    /// A dotted name, or a call of one whose arguments can be copied.
    pub(super) fn copy_call(&mut self, expression: &Expr, reading: Reading) -> Option<String> {
        let Expr::Call(call) = expression else { return self.copy(expression, Reading::Value) };
        let mut parts = Vec::new();
        for (argument, at) in call.arguments.args.iter().zip(0..) {
            parts.push(self.copy(argument, if at == 0 { Reading::Value } else { reading })?);
        }
        for keyword in &call.arguments.keywords {
            parts.push(format!(
                "{}={}",
                keyword.arg.as_ref()?,
                self.copy(&keyword.value, reading)?
            ));
        }
        Some(format!("{}({})", self.copy(&call.func, Reading::Value)?, parts.join(", ")))
    }

    /// Nothing, for a name that does not exist, or that is no type where one is needed.
    fn reference(&mut self, dotted: &str, is_type: bool) -> Option<String> {
        let (root, rest) = dotted.split_at(dotted.find('.').unwrap_or(dotted.len()));
        if self.local_types.contains(&root) {
            return Some(dotted.to_owned());
        }
        let entity = self.inquiry.entity_named(self.module, dotted);
        // In `a.b.C`, the submodule may be there only because of an import that the stub leaves out.
        if let Some(Entity::Class(class)) = entity.filter(|_| rest.matches('.').count() > 1)
            && let Some(address) = self.inquiry.class_address(class).filter(|it| !it.is_standard)
        {
            return Some(self.namespace.refer(address));
        }
        let is_usable = match entity {
            Some(Entity::Value | Entity::Function(_) | Entity::Module) => !is_type,
            Some(Entity::Unknown) => {
                !is_type || self.inquiry.entity_named(self.module, root) != Some(Entity::Value)
            }
            Some(_) => true,
            // It may be bound in a branch for another version.
            None => {
                self.inquiry.entity_named(self.module, root).is_none()
                    && self.namespace.reserved.contains(root)
            }
        };
        is_usable.then(|| self.namespace.own(root) + rest)
    }

    /// Writes something that has type parameters in brackets, whose text it is given.
    pub(super) fn with_type_parameters<T>(
        &mut self,
        parameters: Option<&'a TypeParams>,
        write: impl FnOnce(&mut Self, &str) -> T,
    ) -> T {
        let (outer, parameters) =
            (self.local_types.len(), parameters.map_or(&[][..], |it| &it.type_params));
        self.local_types.extend(parameters.iter().map(|it| it.name().as_str()));
        let one = |parameter: &TypeParam| {
            let (stars, bound) = match parameter {
                TypeParam::TypeVar(it) => ("", it.bound.as_deref()),
                TypeParam::TypeVarTuple(_) => ("*", None),
                TypeParam::ParamSpec(_) => ("**", None),
            };
            let mut part = |sign: &str, it: Option<&Expr>| {
                Some(format!("{sign}{}", self.copy(it?, Reading::Type)?))
            };
            let parts = [part(": ", bound), part(" = ", parameter.default())];
            format!(
                "{stars}{}{}",
                parameter.name(),
                parts.into_iter().flatten().collect::<String>()
            )
        };
        let texts: Vec<String> = parameters.iter().map(one).collect();
        let brackets =
            if texts.is_empty() { String::new() } else { format!("[{}]", texts.join(", ")) };
        let written = write(self, &brackets);
        self.local_types.truncate(outer);
        written
    }
}
