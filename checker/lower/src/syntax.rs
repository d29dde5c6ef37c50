//! Questions about the shape of an expression that need no scope.

use crate::limits::LITERAL_BYTES;
use pysem_calculus::term::Span;
use pysem_types::{Literal, Name};
use ruff_python_ast::{Expr, Number, Operator, UnaryOp};
use ruff_text_size::Ranged;
use rustc_hash::FxHashMap;

pub fn span(node: &impl Ranged) -> Span {
    let range = node.range();
    Span { start: range.start().to_u32(), end: range.end().to_u32() }
}

/// The names of one file, which spare it most visits to the interner that all threads share.
pub struct Names(FxHashMap<&'static str, Name>);

impl Names {
    /// With room for as many as that much text usually has.
    pub fn for_bytes(bytes: usize) -> Self {
        Self(FxHashMap::with_capacity_and_hasher((bytes / 64).min(3000), Default::default()))
    }

    pub fn get(&mut self, text: &str) -> Name {
        if let Some(name) = self.0.get(text) {
            return *name;
        }
        let name = Name::new(text);
        self.0.insert(name.as_str(), name);
        name
    }

    /// The value of an expression that has a literal type.
    pub fn literal(&mut self, expression: &Expr) -> Option<Literal> {
        match expression {
            Expr::NoneLiteral(_) => Some(Literal::None),
            Expr::BooleanLiteral(boolean) => Some(Literal::Bool(boolean.value)),
            Expr::StringLiteral(string) if string.value.len() <= LITERAL_BYTES => {
                Some(Literal::Str(self.get(string.value.to_str())))
            }
            Expr::BytesLiteral(bytes) if bytes.value.len() <= LITERAL_BYTES => {
                let text: String = bytes.value.bytes().map(char::from).collect();
                Some(Literal::Bytes(self.get(&text)))
            }
            _ => integer(expression).map(Literal::Int),
        }
    }
}

pub fn rest_of_line(source: &str, from: u32) -> &str {
    let rest = source.get(from as usize..).unwrap_or_default();
    &rest[..rest.bytes().position(|it| it == b'\n' || it == b'\r').unwrap_or(rest.len())]
}

/// An integer literal, with its sign.
pub fn integer(expression: &Expr) -> Option<i64> {
    let (sign, digits) = match expression {
        Expr::UnaryOp(unary) if unary.op == UnaryOp::USub => (-1, &*unary.operand),
        Expr::UnaryOp(unary) if unary.op == UnaryOp::UAdd => (1, &*unary.operand),
        _ => (1, expression),
    };
    match &digits.as_number_literal_expr()?.value {
        Number::Int(value) => i64::try_from(i128::from(value.as_u64()?) * sign).ok(),
        _ => None,
    }
}

pub fn string(expression: &Expr) -> Option<&str> {
    Some(expression.as_string_literal_expr()?.value.to_str())
}

/// The items of a list or tuple display.
pub fn sequence(expression: &Expr) -> Option<&[Expr]> {
    match expression {
        Expr::List(list) => Some(&list.elts),
        Expr::Tuple(tuple) => Some(&tuple.elts),
        _ => None,
    }
}

/// `c` in `c` or `a.b.c`. It is empty for anything but a name or an attribute.
pub fn last_name(expression: &Expr) -> &str {
    match expression {
        Expr::Name(name) => &name.id,
        Expr::Attribute(attribute) => &attribute.attr,
        _ => "",
    }
}

/// The last name, without the underscore that keeps an import private.
pub fn unaliased_name(expression: &Expr) -> &str {
    let name = last_name(expression);
    name.strip_prefix('_').unwrap_or(name)
}

/// `a` in the dotted name `a.b.c`.
pub fn dotted_root(mut expression: &Expr) -> Option<&str> {
    while let Expr::Attribute(attribute) = expression {
        expression = &attribute.value;
    }
    Some(&expression.as_name_expr()?.id)
}

pub fn is_name(expression: &Expr, text: &str) -> bool {
    expression.as_name_expr().is_some_and(|name| name.id == text)
}

/// Whether it is `module.member`. Modules often import `sys` as `_sys`, so that counts too.
pub fn is_member(expression: &Expr, module: &str, member: &str) -> bool {
    expression.as_attribute_expr().is_some_and(|attribute| {
        attribute.attr.as_str() == member
            && attribute
                .value
                .as_name_expr()
                .is_some_and(|name| name.id.trim_matches('_') == module)
    })
}

/// Whether it has the shape of a type, or of the arguments of a generic one.
pub fn could_be_type(expression: &Expr) -> bool {
    match expression {
        Expr::Name(_) | Expr::Attribute(_) => dotted_root(expression).is_some(),
        Expr::NoneLiteral(_) | Expr::EllipsisLiteral(_) | Expr::StringLiteral(_) => true,
        Expr::Subscript(subscript) => could_be_generic(&subscript.value, &subscript.slice),
        Expr::BinOp(binary) => {
            binary.op == Operator::BitOr
                && could_be_type(&binary.right)
                && could_be_type(&binary.left)
        }
        Expr::Starred(starred) => could_be_type(&starred.value),
        _ => sequence(expression).is_some_and(|items| items.iter().all(could_be_type)),
    }
}

/// Whether `base[index]` has the shape of a type.
pub fn could_be_generic(base: &Expr, index: &Expr) -> bool {
    dotted_root(base).is_some()
        && (matches!(last_name(base), "Literal" | "Annotated") || could_be_type(index))
}

/// The docstring of a block, or else an empty span at its start.
pub fn docstring(body: &[ruff_python_ast::Stmt]) -> Span {
    let first = body.first().map(span).unwrap_or_default();
    let statement = body.first().and_then(|it| it.as_expr_stmt());
    match statement.is_some_and(|it| it.value.is_string_literal_expr()) {
        true => first,
        false => Span { start: first.start, end: first.start },
    }
}
