//! Lowers expressions to the steps that compute their values.

use super::Lowerer;
use super::assignment::Assignment;
use super::code::Entry;
use super::places::{Access, Link};
use super::variables::{Binding, FrameKind};
use crate::limits::FORMAT_BYTES;
use crate::syntax::{could_be_generic, dotted_root, span};
use crate::word::Word;
use pysem_calculus::term::{
    Argument, Cell, Collection, Opaque, Operands, Operator, Primitive, Span, Spread, Term, Var,
};
use pysem_types::{Literal, Name};
use ruff_python_ast::{
    self as ast, Expr, ExprAttribute, ExprSubscript, InterpolatedStringElements, Number, UnaryOp,
};

pub fn operator(operator: ast::Operator) -> Operator {
    match operator {
        ast::Operator::Add => Operator::Add,
        ast::Operator::Sub => Operator::Subtract,
        ast::Operator::Mult => Operator::Multiply,
        ast::Operator::MatMult => Operator::MatrixMultiply,
        ast::Operator::Div => Operator::Divide,
        ast::Operator::FloorDiv => Operator::FloorDivide,
        ast::Operator::Mod => Operator::Modulo,
        ast::Operator::Pow => Operator::Power,
        ast::Operator::LShift => Operator::ShiftLeft,
        ast::Operator::RShift => Operator::ShiftRight,
        ast::Operator::BitOr => Operator::Or,
        ast::Operator::BitXor => Operator::Xor,
        ast::Operator::BitAnd => Operator::And,
    }
}

impl Lowerer<'_> {
    pub(super) fn expression(&mut self, expression: &Expr) -> Var {
        let at = span(expression);
        if let Expr::StringLiteral(string) = expression {
            string.value.iter().for_each(|part| Word::add_all(part, &mut self.words));
        }
        // An interned literal is never freed, and an outline has no use for it.
        if self.code.is_skimmed && expression.is_literal_expr() {
            return self.code.opaque(Opaque::Unknown, at);
        }
        if let Some(literal) = self.names.literal(expression) {
            return self.code.emit(Term::Constant(pysem_types::Type::literal(literal)), at);
        }
        match expression {
            Expr::Name(name) => self.read(&name.id, at, false).0,
            Expr::Attribute(_) | Expr::Subscript(_) => self.chain(expression, Access::Read).0,
            Expr::Call(call) => self.call(call),
            Expr::Named(walrus) => self.walrus(walrus),
            Expr::BinOp(binary) => {
                let operands = [self.expression(&binary.left), self.expression(&binary.right)];
                self.code.primitive(Primitive::Binary(operator(binary.op)), &operands, at)
            }
            Expr::UnaryOp(unary) => {
                let primitive = match unary.op {
                    UnaryOp::Not => Primitive::Not,
                    UnaryOp::USub => Primitive::Negate,
                    UnaryOp::UAdd => Primitive::Plus,
                    UnaryOp::Invert => Primitive::Invert,
                };
                self.apply_primitive(primitive, &unary.operand, at)
            }
            Expr::BoolOp(boolean) => self.short_circuit(boolean),
            Expr::Compare(compare) => self.comparison(compare),
            Expr::If(ternary) => self.ternary(ternary),
            Expr::Lambda(lambda) => self.lambda(lambda, None),
            Expr::Tuple(tuple) if !tuple.elts.iter().any(Expr::is_starred_expr) => {
                let items = tuple.elts.iter().map(|item| self.expression(item)).collect();
                self.code.emit(Term::Tuple(items), at)
            }
            Expr::Tuple(tuple) => self.display(Collection::Tuple, &tuple.elts, at),
            Expr::List(list) => self.display(Collection::List, &list.elts, at),
            Expr::Set(set) => self.display(Collection::Set, &set.elts, at),
            Expr::Dict(dict) => self.dict(dict),
            Expr::ListComp(it) => {
                self.comprehension(Collection::List, [&it.elt], &it.generators, at)
            }
            Expr::SetComp(it) => self.comprehension(Collection::Set, [&it.elt], &it.generators, at),
            Expr::DictComp(it) => {
                self.comprehension(Collection::Dict, [&it.key, &it.value], &it.generators, at)
            }
            Expr::Generator(it) => {
                self.comprehension(Collection::Generator, [&it.elt], &it.generators, at)
            }
            Expr::Await(wait) => {
                self.require_async("`await`", at);
                self.apply_primitive(Primitive::Await, &wait.value, at)
            }
            Expr::Yield(give) => self.give(Primitive::Yield, give.value.as_deref(), at),
            Expr::YieldFrom(give) => self.give(Primitive::YieldFrom, Some(&give.value), at),
            Expr::Slice(slice) => {
                let parts = [&slice.lower, &slice.upper, &slice.step];
                let operands = parts.map(|part| self.value_or_none(part.as_deref(), at));
                self.code.primitive(Primitive::Slice, &operands, at)
            }
            Expr::FString(string) => {
                let (operands, plain) =
                    self.fields(string.value.f_strings().map(|part| &part.elements), true);
                self.code
                    .emit(Term::Primitive { primitive: Primitive::Format { plain }, operands }, at)
            }
            Expr::TString(string) => {
                self.fields(string.value.iter().map(|part| &part.elements), false);
                self.code.opaque(Opaque::Template, at)
            }
            Expr::NumberLiteral(number) => match number.value {
                Number::Int(_) => self.code.opaque(Opaque::Int, at),
                Number::Float(_) => self.code.opaque(Opaque::Float, at),
                Number::Complex { .. } => self.code.opaque(Opaque::Complex, at),
            },
            Expr::StringLiteral(string) => {
                let text = string.value.to_str();
                let has_fields = text.len() <= FORMAT_BYTES && text.contains(['%', '{']);
                let kept = (has_fields && self.options.is_checked).then(|| self.names.get(text));
                self.code.opaque(kept.map_or(Opaque::LongStr, Opaque::LongFormat), at)
            }
            Expr::BytesLiteral(_) => self.code.opaque(Opaque::Bytes, at),
            Expr::EllipsisLiteral(_) => self.code.opaque(Opaque::Ellipsis, at),
            Expr::Starred(starred) => {
                self.expression(&starred.value);
                self.code.opaque(Opaque::Unknown, at)
            }
            // `None` and the Booleans are literals, and do not get here.
            Expr::IpyEscapeCommand(_) | Expr::NoneLiteral(_) | Expr::BooleanLiteral(_) => {
                self.code.opaque(Opaque::Unknown, at)
            }
        }
    }

    pub(super) fn apply_primitive(
        &mut self,
        primitive: Primitive,
        operand: &Expr,
        at: Span,
    ) -> Var {
        let operand = self.expression(operand);
        self.code.primitive(primitive, &[operand], at)
    }

    pub(super) fn value_or_none(&mut self, expression: Option<&Expr>, at: Span) -> Var {
        match expression {
            Some(expression) => self.expression(expression),
            None => self.code.emit(Term::Constant(pysem_types::Type::NONE), at),
        }
    }

    /// The value of an expression that an attribute or subscript may follow, and its place.
    pub(super) fn chain(&mut self, expression: &Expr, access: Access) -> (Var, Option<Cell>) {
        match expression {
            Expr::Name(name) => self.read(&name.id, span(name), access != Access::Call),
            Expr::Named(walrus) if walrus.target.is_name_expr() => {
                self.walrus(walrus);
                self.chain(&walrus.target, access)
            }
            Expr::Attribute(attribute) if attribute.attr.is_empty() => {
                self.expression(&attribute.value);
                (self.code.opaque(Opaque::Unknown, span(attribute)), None)
            }
            Expr::Attribute(attribute) => {
                let (object, name, place) = self.attribute_parts(attribute, access);
                let term = Term::Attribute { object, name, place };
                *self.read_attributes.entry(name).or_default() += 1;
                (self.code.emit(term, span(&attribute.attr)), place)
            }
            Expr::Subscript(subscript) => {
                let (object, index, place) = self.subscript_parts(subscript, access);
                let form = self.may_be_generic(subscript).then(|| self.add_form(expression));
                let term = Term::Subscript { object, index, place, form };
                (self.code.emit(term, span(subscript)), place)
            }
            _ => (self.expression(expression), None),
        }
    }

    pub(super) fn attribute_parts(
        &mut self,
        attribute: &ExprAttribute,
        access: Access,
    ) -> (Var, Name, Option<Cell>) {
        let (object, parent) = self.chain(&attribute.value, Access::Read);
        let name = self.names.get(&attribute.attr);
        if self.frame.is_own_receiver(&attribute.value) {
            self.frame.own_attributes.push(name);
        }
        (object, name, parent.and_then(|it| self.place(it, Link::Attribute(name), access)))
    }

    pub(super) fn subscript_parts(
        &mut self,
        subscript: &ExprSubscript,
        access: Access,
    ) -> (Var, Var, Option<Cell>) {
        let (object, parent) = self.chain(&subscript.value, Access::Read);
        let index = self.expression(&subscript.slice);
        let place = parent.and_then(|parent| {
            let link = match self.names.literal(&subscript.slice) {
                Some(key @ (Literal::Int(_) | Literal::Str(_))) => Link::Key(key),
                _ => {
                    let local = self.local_of(&subscript.slice)?;
                    Link::Index(self.root_cell(local))
                }
            };
            self.place(parent, link, access)
        });
        (object, index, place)
    }

    fn place(&mut self, parent: Cell, link: Link, access: Access) -> Option<Cell> {
        if self.code.is_dead { None } else { self.frame.places.chain(parent, link, access) }
    }

    fn may_be_generic(&mut self, subscript: &ExprSubscript) -> bool {
        let Some(root) = dotted_root(&subscript.value).filter(|_| !self.code.is_dead) else {
            return false;
        };
        let root = self.names.get(root);
        if let Binding::Local(local) = self.resolve(root, span(subscript))
            && !self.frame.variable(local).usage.is_declared
        {
            return false;
        }
        // No scope lists a comprehension's variable, so a form could not find it.
        let index = self.local_of(&subscript.slice);
        index.is_none_or(|local| self.frame.variable(local).info.entry != Entry::Temporary)
            && could_be_generic(&subscript.value, &subscript.slice)
    }

    fn walrus(&mut self, walrus: &ast::ExprNamed) -> Var {
        let start = Some(self.code.position());
        let value = self.expression(&walrus.value);
        let Expr::Name(target) = &*walrus.target else { return value };
        let assignment = Assignment { written: Some(&walrus.value), start, ..Default::default() };
        self.assign_name(&target.id, span(target), value, assignment)
    }

    /// An argument or an item of a display, which may be starred.
    pub(super) fn argument(&mut self, item: &Expr) -> Argument {
        let (spread, inner) = match item {
            Expr::Starred(starred) => (Spread::Iterable, &*starred.value),
            _ => (Spread::No, item),
        };
        Argument { value: self.expression(inner), keyword: None, spread, span: span(item) }
    }

    fn display(&mut self, kind: Collection, items: &[Expr], at: Span) -> Var {
        let items = items.iter().map(|item| self.argument(item)).collect();
        self.code.emit(Term::Display { kind, items }, at)
    }

    fn dict(&mut self, dict: &ast::ExprDict) -> Var {
        let mut items = Vec::with_capacity(dict.items.len() * 2);
        for item in &dict.items {
            let spread = if item.key.is_some() { Spread::No } else { Spread::Mapping };
            item.key.iter().filter_map(crate::syntax::string).for_each(|key| self.note_key(key));
            for part in item.key.iter().chain([&item.value]) {
                let value = self.expression(part);
                items.push(Argument { value, keyword: None, spread, span: span(part) });
            }
        }
        self.code.emit(Term::Display { kind: Collection::Dict, items: items.into() }, span(dict))
    }

    /// The values in the replacement fields of some strings and in their format specifications,
    /// and how many at the start have no conversion.
    fn fields<'t>(
        &mut self,
        parts: impl Iterator<Item = &'t InterpolatedStringElements>,
        is_formatted: bool,
    ) -> (Operands, u8) {
        let mut values = [Operands::new(), Operands::new()];
        parts.for_each(|part| self.add_fields(part, is_formatted, &mut values));
        let [mut all, converted] = values;
        let plain = u8::try_from(all.len()).unwrap_or(u8::MAX);
        all.extend(converted);
        (all, plain)
    }

    fn add_fields(
        &mut self,
        elements: &InterpolatedStringElements,
        is_formatted: bool,
        values: &mut [Operands; 2],
    ) {
        elements.literals().for_each(|part| Word::add_all(part, &mut self.words));
        for field in elements.interpolations() {
            let is_converted = !field.conversion.is_none() || field.debug_text.is_some();
            let value = self.expression(&field.expression);
            values[usize::from(is_converted)].push(value);
            if let Some(specification) = &field.format_spec {
                self.add_fields(&specification.elements, is_formatted, values);
                let last = specification
                    .elements
                    .last()
                    .and_then(|it| it.as_literal()?.value.bytes().last());
                let letter =
                    last.filter(|it| it.is_ascii_alphabetic() || *it == b'%').unwrap_or(b' ');
                if !specification.elements.is_empty() && is_formatted && field.conversion.is_none()
                {
                    self.code.primitive(
                        Primitive::FormatAs(letter),
                        &[value],
                        span(&*field.expression),
                    );
                }
            }
        }
    }

    fn give(&mut self, primitive: Primitive, value: Option<&Expr>, at: Span) -> Var {
        let value = self.value_or_none(value, at);
        match self.frame.kind {
            FrameKind::Module | FrameKind::Class(_) => {
                self.reject(at, "`yield` outside a function");
                return self.code.opaque(Opaque::Unknown, at);
            }
            _ if self.frame.in_comprehension => self.reject(at, "`yield` inside a comprehension"),
            FrameKind::Function { is_async: true, .. } if primitive == Primitive::YieldFrom => {
                self.reject(at, "`yield from` inside an async function");
            }
            FrameKind::Function { .. } => {}
        }
        self.code.primitive(primitive, &[value], at)
    }

    pub(super) fn require_async(&mut self, construct: &str, at: Span) {
        self.frame.awaits += 1;
        let is_allowed = match self.frame.kind {
            FrameKind::Function { is_async, .. } => is_async,
            FrameKind::Module => self.options.is_notebook,
            FrameKind::Class(_) => false,
        };
        if !is_allowed && !self.frame.in_generator_expression {
            self.reject(at, format!("{construct} outside an async function"));
        }
    }
}
