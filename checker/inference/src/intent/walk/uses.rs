//! What each kind of operation on a value says of it.

use super::{Inner, Walk};
use crate::intent::evidence::is_marker;
use pysem_calculus::term::{Argument, Catches, Comparison, Operator, Primitive, Spread, Term, Var};
use pysem_declarations::{KnownClass, Provenance};
use pysem_operations::{literal_text, percent_conversions};
use pysem_types::{Name, ParameterKind, Type, World};

const CHANGING_METHODS: &str =
    "add append clear discard extend insert pop popitem remove reverse setdefault sort update";

impl Walk<'_, '_> {
    pub(super) fn attribute(&mut self, read: Var, name: Name) {
        if self.paths.expects(read, Catches::ATTRIBUTE_ERROR).0 {
            return self.usage.tried.push(name);
        }
        self.usage.names.push(name);
        self.usage.is_changed |= CHANGING_METHODS.split(' ').any(|it| it == name.as_str());
        for &call in self.paths.flow.users(read) {
            let Term::Apply { callee, ref arguments } = *self.term(call) else { continue };
            if callee != read {
                continue;
            }
            let given = |at: usize| self.other(call, arguments.get(at)?.value);
            let (first, second, elements) = (given(0), given(1), self.elements_of(call));
            self.usage.given.extend(first);
            match name.as_str() {
                "items" => {
                    let [keys, items] = [0, 1].map(|part| self.parts_of(&elements, part));
                    self.key.get_or_insert_default().roots.extend(keys);
                    self.item.get_or_insert_default().roots.extend(items);
                }
                "keys" => self.key.get_or_insert_default().roots.extend(elements),
                "values" => self.item.get_or_insert_default().roots.extend(elements),
                "get" | "setdefault" => {
                    self.usage.fields.extend(first.and_then(literal_text));
                    self.key.get_or_insert_default().stand_ins.extend(first);
                    self.item.get_or_insert_default().roots.push(call);
                }
                "append" | "add" => self.element.get_or_insert_default().stand_ins.extend(first),
                "insert" => self.element.get_or_insert_default().stand_ins.extend(second),
                "read" | "readline" => self.item.get_or_insert_default().roots.push(call),
                "copy" | "strip" | "lstrip" | "rstrip" | "lower" | "upper" | "replace" => {
                    self.hold(call)
                }
                _ => {}
            }
        }
    }

    pub(super) fn subscript(&mut self, user: Var, index: Var) {
        let is_read = matches!(self.term(user), Term::Subscript { .. });
        self.usage.is_changed |= !is_read;
        self.usage.is_written |= !is_read;
        if matches!(self.term(index), Term::Primitive { primitive: Primitive::Slice, .. }) {
            self.usage.is_sliced = true;
            return self.hold(user);
        }
        let key = self.other(user, index);
        self.usage.fields.extend(key.and_then(literal_text));
        self.key.get_or_insert_default().stand_ins.extend(key);
        let stored = match *self.term(user) {
            Term::SetItem { value, .. } => self.other(user, value),
            _ => None,
        };
        let item = self.item.get_or_insert_default();
        item.stand_ins.extend(stored);
        item.roots.extend(is_read.then_some(user));
    }

    pub(super) fn used_as_index(&mut self, container: Type) {
        let checker = self.paths.checker;
        let container = container.upper().filter(|it| it != Type::NONE);
        let is =
            |class| checker.class_of(container).is_some_and(|it| checker.derives_from(it, class));
        if is(KnownClass::Sequence) {
            self.hint(KnownClass::Int);
        } else if is(KnownClass::Mapping) {
            self.usage.hints.push(checker.element(container).ty);
        }
    }

    pub(super) fn argument(&mut self, call: Var, callee: Var, at: usize, argument: &Argument) {
        if argument.spread != Spread::No {
            return self.spread(argument.spread);
        }
        let name = self.paths.global_name(callee);
        let elements = match name {
            _ if at > 0 && name != Some("zip") => None,
            _ if self.keeps_elements(callee) => Some(self.elements_of(call)),
            Some("enumerate") => Some(self.parts_of(&self.elements_of(call), 1)),
            Some("zip") => Some(self.parts_of(&self.elements_of(call), at as u32)),
            Some("any" | "all" | "sum") => Some(Vec::new()),
            _ => None,
        };
        match (elements, name) {
            (Some(roots), _) => {
                self.usage.is_sized |= name == Some("reversed");
                self.element.get_or_insert_default().roots.extend(roots)
            }
            (_, Some("getattr"))
                if let Term::Apply { arguments, .. } = self.term(call)
                    && let [_, name, _] = &arguments[..] =>
            {
                self.usage.tried.extend(literal_text(self.paths.type_of(name.value)))
            }
            (_, Some("len")) => self.usage.is_sized = true,
            (_, Some("bool")) => self.usage.is_tested_for_truth = true,
            (_, Some("min" | "max")) => {
                let Term::Apply { ref arguments, .. } = *self.term(call) else { return };
                let rivals: Vec<Type> =
                    arguments.iter().filter_map(|it| self.other(call, it.value)).collect();
                self.usage.hints.extend(rivals);
            }
            // These take values of many classes.
            (
                _,
                Some(
                    "int" | "bytes" | "bytearray" | "str" | "repr" | "print" | "type" | "id"
                    | "hash",
                ),
            ) => {}
            _ => self.passed(callee, at, argument.keyword),
        }
    }

    pub(super) fn passed(&mut self, callee: Var, at: usize, keyword: Option<Name>) {
        let (paths, checker) = (self.paths, self.paths.checker);
        for target in paths.targets(callee) {
            let parameters = &checker.function(target.id).parameters;
            let position = match keyword {
                Some(name) => parameters.iter().position(|it| it.name == name),
                None => Some(at + usize::from(target.receiver.is_some())).filter(|at| {
                    parameters.get(*at).is_some_and(|it| it.kind <= ParameterKind::Ordinary)
                }),
            };
            if checker.module(target.id.module).provenance == Provenance::Project
                && let Some(position) = position.filter(|at| parameters[*at].annotation.is_none())
            {
                return self.usage.passed.push((target.id, position));
            }
        }
        let Some(arrows) = checker.callable(paths.type_of(callee).upper()) else { return };
        let taken =
            arrows.arrows().iter().filter_map(|it| it.as_arrow()).filter_map(
                |arrow| match keyword {
                    Some(name) => arrow.keyword(name).map(|at| &arrow.parameters[at]),
                    None => arrow.positional().get(at).or(arrow.find(ParameterKind::Variadic)),
                },
            );
        let wanted: Vec<Type> = taken.map(|it| it.argument_type()).collect();
        if !wanted.iter().any(|it| it.is_dynamic() || *it == Type::OBJECT) {
            self.usage.wanted.extend(wanted);
        }
    }

    /// The value fills the field at a position, if `user` is `"…" % values`.
    pub(super) fn formatted(&mut self, user: Var, at: usize) {
        if let Term::Primitive { primitive: Primitive::Binary(Operator::Modulo), operands } =
            self.term(user)
            && let Some(format) = literal_text(self.paths.type_of(operands[0]))
            && let Some(conversion) = percent_conversions(&format).get(at)
        {
            self.converted(*conversion);
        }
    }

    pub(super) fn converted(&mut self, conversion: char) {
        match conversion {
            'd' | 'i' | 'x' | 'X' | 'o' | 'b' | '*' => self.hint(KnownClass::Int),
            'e' | 'f' | 'g' => self.hint(KnownClass::Float),
            _ => {}
        }
    }

    pub(super) fn primitive(
        &mut self,
        holder: Var,
        user: Var,
        primitive: Primitive,
        operands: &[Var],
    ) {
        let (checker, is_left) = (self.paths.checker, operands[0] == holder);
        let other = operands.get(usize::from(is_left)).and_then(|it| self.other(user, *it));
        match primitive {
            Primitive::Element => self.element.get_or_insert_default().roots.push(user),
            Primitive::YieldFrom => _ = self.element.get_or_insert_default(),
            Primitive::Unpack { length, star: None } if self.parts.is_empty() => {
                let part =
                    |at| Inner { roots: self.parts_of(&[holder], at), stand_ins: Vec::new() };
                self.parts = (0..length.into()).map(part).collect();
            }
            Primitive::Enter => self.hold(user),
            Primitive::Slice | Primitive::Invert => self.hint(KnownClass::Int),
            Primitive::Raise => self.hint(KnownClass::Exception),
            Primitive::FormatAs(conversion) => self.converted(conversion.into()),
            Primitive::Compare(Comparison::In | Comparison::NotIn) if is_left => {
                self.usage.hints.extend(other.map(|it| checker.element(it).ty))
            }
            Primitive::Compare(Comparison::In | Comparison::NotIn) => {
                self.usage.is_searched = true;
                self.usage.given.extend(other);
            }
            Primitive::Compare(_) => self.usage.hints.extend(other.filter(|it| !is_marker(*it))),
            Primitive::Binary(operator) | Primitive::InPlace(operator) => {
                if !is_left {
                    self.formatted(user, 0);
                }
                self.usage.hints.extend(checker.partner(operator, other, is_left));
            }
            _ => {}
        }
    }
}
