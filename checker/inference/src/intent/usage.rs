//! What a typed body does with one value, and with what it takes out of that value.

use super::evidence::is_marker;
use crate::path::Paths;
use pysem_calculus::term::{Argument, Catches, Comparison, Operator, Primitive, Spread, Term, Var};
use pysem_declarations::{KnownClass, Provenance};
use pysem_operations::{literal_text, percent_conversions};
use pysem_types::{ClassId, FunctionId, Name, ParameterKind, Type, World, limits};

/// Apart from `classes` and `whole`, it is of the paths on which every test of its class fails.
#[derive(Clone, Default)]
pub(super) struct Usage {
    /// What passes each test of its class.
    pub classes: Vec<Type>,
    /// If there are such tests, its uses on all paths.
    pub whole: Option<Box<Usage>>,
    /// Whether only a value that passes one of them lets the body return.
    pub refuses_others: bool,
    /// Whether `None` is tested for only to be refused.
    pub refuses_none: bool,
    /// Whether anything but a test is done with it.
    pub is_used: bool,
    /// Whether it is handed back, put in a container, used as a key or given to a callback.
    pub is_moved: bool,
    pub is_tested_for_none: bool,
    pub is_tested_for_truth: bool,
    pub is_sized: bool,
    pub is_changed: bool,
    /// Whether that is by storing or deleting an item.
    pub is_written: bool,
    pub is_sliced: bool,
    pub is_searched: bool,
    pub is_spread_as_keywords: bool,
    /// The attributes that are read from it.
    pub names: Vec<Name>,
    /// Those that it may lack, since a handler is ready for that.
    pub tried: Vec<Name>,
    /// The literal keys that it is given.
    pub fields: Vec<Name>,
    /// The values that take its place on other paths.
    pub stand_ins: Vec<Type>,
    /// The types that operations on it point to.
    pub hints: Vec<Type>,
    /// The declared types of the parameters that it is passed to.
    pub wanted: Vec<Type>,
    /// The project's unannotated parameters that it is passed to.
    pub passed: Vec<(FunctionId, usize)>,
    pub stored: Vec<(ClassId, Name)>,
    /// What its methods are given, which tells `str` from `bytes`.
    pub given: Vec<Type>,
    pub element: Option<Box<Usage>>,
    pub key: Option<Box<Usage>>,
    /// What it has at a key or an index.
    pub item: Option<Box<Usage>>,
    /// If it is unpacked.
    pub parts: Vec<Usage>,
    /// If it is called, the types of the arguments where they are all positional.
    pub call: Option<Option<Vec<Type>>>,
}

impl Usage {
    /// As if an attribute that is read from it, or from what it holds, were one that all values have.
    pub fn forget(&mut self, name: Name) {
        self.names
            .iter_mut()
            .filter(|it| **it == name)
            .for_each(|it| *it = pysem_types::name!("__doc__"));
        let inner = [&mut self.whole, &mut self.element, &mut self.key, &mut self.item];
        inner
            .into_iter()
            .flatten()
            .map(|it| &mut **it)
            .chain(&mut self.parts)
            .for_each(|it| it.forget(name));
    }

    /// Whether nothing that the body does with the value, or leaves it to, asks for a class.
    pub fn takes_anything(&self) -> bool {
        !self.needs_a_class() && self.stored.is_empty() && self.classes.is_empty()
    }

    /// The same of what is in it, or in that in turn.
    pub fn takes_any_items(&self) -> bool {
        let mut inner = [&self.element, &self.key, &self.item].into_iter().flatten();
        self.stored.is_empty()
            && inner.all(|it| {
                it.takes_anything()
                    || it.names.is_empty() && it.element.is_some() && it.takes_any_items()
            })
    }

    /// Whether the body itself does something with the value that not every class allows.
    pub fn needs_a_class(&self) -> bool {
        !(self.names.is_empty()
            && self.hints.is_empty()
            && self.wanted.is_empty()
            && self.parts.is_empty())
            || self.is_sized
            || self.is_sliced
            || self.is_searched
            || self.element.is_some()
            || self.key.is_some()
            || self.call.is_some()
    }
}

/// The values that are taken out of one, each by the variables that hold it and the types that are
/// put in its place.
#[derive(Default)]
struct Inner {
    roots: Vec<Var>,
    stand_ins: Vec<Type>,
}

struct Walk<'w, 'a> {
    paths: &'w Paths<'a>,
    /// The terms that count, and the exits that hand the value on.
    regions: [Option<&'w [bool]>; 2],
    holders: Vec<Var>,
    usage: Usage,
    element: Option<Inner>,
    key: Option<Inner>,
    item: Option<Inner>,
    parts: Vec<Inner>,
}

const CHANGING_METHODS: &str =
    "add append clear discard extend insert pop popitem remove reverse setdefault sort update";

impl Paths<'_> {
    /// `roots` all hold the value.
    pub(super) fn usage(&self, roots: &[Var], depth: usize) -> Usage {
        let everywhere = Walk::new(self, roots, [None, None]).run();
        let (mut tests, mut closed, mut falsy, mut nones) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for &holder in &everywhere.holders {
            for &user in self.flow.users(holder) {
                match self.class_test(holder, user) {
                    Some(Test::Truth) => falsy.push((user, false)),
                    Some(Test::None(truth)) => {
                        closed.push((user, truth));
                        nones.push((user, !truth));
                    }
                    Some(Test::Class(class)) => {
                        tests.push((user, class));
                        closed.push((user, true));
                    }
                    None => {}
                }
            }
        }
        if closed.is_empty() && falsy.is_empty() {
            return everywhere.finish(depth);
        }
        let last = Var(self.flow.body.terms.len() as u32 - 1);
        let region = |closed: &[(Var, bool)]| {
            self.flow.led_to(Var(0), last, |case, truth| {
                let tests =
                    |it: Var| matches!(*self.term(case), Term::Case { test, .. } if test == it);
                closed.iter().any(|it| it.1 == truth && (it.0 == case || tests(it.0)))
            })
        };
        let (rest, truthy) = (region(&closed), region(&[&closed[..], &falsy].concat()));
        let returns_in = |region: &[bool]| self.returns_in(Var(0), region);
        let taken =
            tests.iter().take(limits::SAMPLED_SITES.value).filter(|it| self.lets_return(it.0));
        let classes: Vec<Type> = taken.map(|it| it.1).collect();
        let whole = everywhere.finish(depth);
        Usage {
            refuses_others: !classes.is_empty() && !returns_in(&rest),
            refuses_none: !nones.is_empty() && !returns_in(&region(&nones)),
            is_tested_for_none: whole.is_tested_for_none,
            is_tested_for_truth: whole.is_tested_for_truth,
            whole: (!classes.is_empty()).then(|| Box::new(whole)),
            classes,
            ..Walk::new(self, roots, [Some(&rest), Some(&truthy)]).run().finish(depth)
        }
    }

    /// Whether some of the terms from `start` on that are marked returns a value.
    fn returns_in(&self, start: Var, region: &[bool]) -> bool {
        let terms = self.flow.body.terms[start.0 as usize..].iter().zip(region);
        terms.filter(|it| *it.1).any(|(term, _)| match *term {
            Term::Result { value, .. } => self.global_name(value) != Some("NotImplemented"),
            _ => false,
        })
    }

    /// Whether a value that passes a test is not just refused for that.
    pub(crate) fn lets_return(&self, test: Var) -> bool {
        let last = Var(self.flow.body.terms.len() as u32 - 1);
        let mut cases =
            self.flow.users(test).iter().filter(|it| matches!(self.term(**it), Term::Case { .. }));
        cases.all(|case| {
            let start = Var(case.0 + 1);
            self.flow.enclosing(*case).next().is_some()
                || self.returns_in(start, &self.flow.led_to(start, last, |_, _| false))
        })
    }

    fn class_test(&self, holder: Var, user: Var) -> Option<Test> {
        let (checker, is_none) = (self.checker, |it: &Var| self.type_of(*it) == Type::NONE);
        let class = |classes: Var| {
            let tested = checker.tested_type(self.type_of(classes)).0;
            Test::Class(if tested.is_never() { Type::UNKNOWN } else { tested })
        };
        match *self.term(user) {
            Term::Case { .. } => Some(Test::Truth),
            Term::Primitive { primitive, ref operands } => match primitive {
                Primitive::IsInstance if operands[0] == holder => Some(class(operands[1])),
                Primitive::Compare(sign)
                    if operands.iter().any(|it| *it != holder && is_none(it)) =>
                {
                    Some(Test::None(matches!(sign, Comparison::Is | Comparison::Equal)))
                }
                _ => None,
            },
            Term::Apply { callee, ref arguments } => {
                arguments.first().filter(|it| it.value == holder)?;
                let second = arguments.get(1).map(|it| it.value);
                match self.global_name(callee)? {
                    "isinstance" => Some(class(second?)),
                    "callable" => Some(Test::Class(checker.any_callable())),
                    "hasattr" => {
                        let name = literal_text(self.type_of(second?))?;
                        checker.class_shown_by(name).map(Test::Class)
                    }
                    _ => None,
                }
            }
            _ => None,
        }
    }
}

enum Test {
    Truth,
    /// With the outcome that `None` gives.
    None(bool),
    Class(Type),
}

impl<'w, 'a> Walk<'w, 'a> {
    fn new(paths: &'w Paths<'a>, roots: &[Var], regions: [Option<&'w [bool]>; 2]) -> Self {
        let (holders, usage, parts) = (roots.to_vec(), Usage::default(), Vec::new());
        Self { paths, regions, holders, usage, element: None, key: None, item: None, parts }
    }

    fn run(mut self) -> Self {
        for next in limits::FOLLOWED_HEIRS.steps() {
            let Some(&holder) = self.holders.get(next) else { break };
            for &user in self.paths.flow.users(holder) {
                let region =
                    self.regions[usize::from(matches!(self.term(user), Term::Exit { .. }))];
                if region.is_none_or(|it| it[user.0 as usize]) {
                    self.visit(holder, user);
                }
            }
        }
        self
    }

    fn finish(self, depth: usize) -> Usage {
        let read = |inner: Inner| {
            let mut usage = match limits::INTENT_DEPTH.is_passed_by(depth + 1) {
                false if !inner.roots.is_empty() => self.paths.usage(&inner.roots, depth + 1),
                _ => Usage::default(),
            };
            usage.stand_ins.extend(inner.stand_ins);
            usage
        };
        let boxed = |inner: Option<Inner>| inner.map(read).map(Box::new);
        Usage {
            element: boxed(self.element),
            key: boxed(self.key),
            item: boxed(self.item),
            parts: self.parts.into_iter().map(read).collect(),
            ..self.usage
        }
    }

    fn term(&self, at: Var) -> &'a Term {
        self.paths.term(at)
    }

    fn hold(&mut self, heir: Var) {
        if !self.holders.contains(&heir) {
            self.holders.push(heir);
        }
    }

    /// The type of another value, unless that is only a guess from a name or is this value itself.
    fn other(&self, user: Var, variable: Var) -> Option<Type> {
        let guess = self.paths.evidence_at(user, variable);
        Some(guess.ty)
            .filter(|it| !guess.is_weak() && !it.is_dynamic() && !self.holders.contains(&variable))
    }

    fn hint(&mut self, class: KnownClass) {
        self.usage.hints.push(self.paths.checker.known_instance(class, &[]));
    }

    fn visit(&mut self, holder: Var, user: Var) {
        match (self.paths.class_test(holder, user), self.term(user)) {
            (Some(Test::Truth), _) | (_, Term::Primitive { primitive: Primitive::Not, .. }) => {
                self.usage.is_tested_for_truth = true
            }
            (Some(Test::None(_)), _) => self.usage.is_tested_for_none = true,
            (Some(Test::Class(_)), _) => {}
            (
                _,
                Term::Bound { .. } | Term::Define { .. } | Term::Write { .. } | Term::Exit { .. },
            ) => self.hand_on(holder, user),
            _ => {
                self.usage.is_used = true;
                self.operation(holder, user)
            }
        }
    }

    fn hand_on(&mut self, holder: Var, user: Var) {
        let (flow, mut heirs) = (&self.paths.flow, Vec::new());
        flow.for_each_heir(holder, user, |heir| heirs.push(heir));
        heirs.iter().for_each(|heir| self.hold(*heir));
        for heir in heirs {
            let others: Vec<(Var, Var)> = match *self.term(heir) {
                Term::Merged { join, .. } => {
                    let exits = flow.users(join).iter().take(limits::SAMPLED_SITES.value);
                    exits.filter_map(|exit| Some((*exit, flow.carried(*exit, heir)?))).collect()
                }
                _ => Vec::new(),
            };
            let types: Vec<Type> = others.iter().filter_map(|it| self.other(it.0, it.1)).collect();
            self.usage.stand_ins.extend(types);
        }
    }

    fn operation(&mut self, holder: Var, user: Var) {
        let (paths, checker) = (self.paths, self.paths.checker);
        self.usage.is_moved |= match *self.term(user) {
            Term::Result { .. } | Term::Display { .. } => true,
            Term::Subscript { object, .. } | Term::SetItem { object, .. } => object != holder,
            Term::Apply { callee, .. } => matches!(self.term(callee), Term::Parameter(_)),
            Term::Primitive { primitive, .. } => {
                matches!(primitive, Primitive::Yield | Primitive::Collect(_))
            }
            _ => false,
        };
        match *self.term(user) {
            Term::Attribute { name, .. } => self.attribute(user, name),
            Term::SetAttribute { object, name, .. } if object != holder => {
                let class = checker.class_of(paths.type_of(object).upper());
                match class.and_then(|it| checker.accessors(it, name)) {
                    Some((_, setter)) => self.usage.passed.extend(setter.map(|it| (it, 1))),
                    None => self.usage.stored.extend(class.map(|it| (it, name))),
                }
            }
            Term::SetAttribute { name, .. } => self.usage.names.push(name),
            Term::Subscript { object, index, .. }
            | Term::SetItem { object, index, .. }
            | Term::DeleteItem { object, index, .. } => match () {
                () if object == holder => self.subscript(user, index),
                () if index == holder => self.used_as_index(paths.type_at(user, object)),
                () => {}
            },
            Term::Apply { callee, ref arguments } if callee == holder => {
                let is_plain = |it: &Argument| it.keyword.is_none() && it.spread == Spread::No;
                let given = |it: &Argument| self.other(user, it.value).unwrap_or(Type::UNKNOWN);
                let types =
                    arguments.iter().all(is_plain).then(|| arguments.iter().map(given).collect());
                let known = self.usage.call.get_or_insert(types.clone());
                *known =
                    known.take().zip(types).and_then(|(known, new): (Vec<Type>, Vec<Type>)| {
                        let each = known.iter().zip(&new).map(|(a, b)| a.or(*b));
                        (known.len() == new.len()).then(|| each.collect())
                    });
            }
            Term::Apply { callee, ref arguments } => {
                for (at, argument) in arguments.iter().enumerate().filter(|it| it.1.value == holder)
                {
                    self.argument(user, callee, at, argument);
                }
            }
            Term::Display { ref items, .. } => {
                items.iter().filter(|it| it.value == holder).for_each(|it| self.spread(it.spread))
            }
            Term::Tuple(ref items) => {
                let at = items.iter().position(|it| *it == holder).unwrap_or(0);
                paths.flow.users(user).iter().for_each(|it| self.formatted(*it, at));
            }
            Term::Primitive { primitive, ref operands } => {
                self.primitive(holder, user, primitive, operands)
            }
            _ => {}
        }
    }

    fn spread(&mut self, spread: Spread) {
        match spread {
            Spread::No => {}
            Spread::Iterable => _ = self.element.get_or_insert_default(),
            Spread::Mapping => self.usage.is_spread_as_keywords = true,
        }
    }

    /// The variables that take the elements of an iterable.
    fn elements_of(&self, iterable: Var) -> Vec<Var> {
        let (flow, mut holders, mut found) = (&self.paths.flow, vec![iterable], Vec::new());
        for next in limits::FOLLOWED_HEIRS.steps() {
            let Some(&holder) = holders.get(next) else { break };
            for &user in flow.users(holder) {
                match self.term(user) {
                    term if term.is_element() => found.push(user),
                    Term::Apply { callee, .. } if self.keeps_elements(*callee) => {
                        holders.push(user)
                    }
                    Term::Apply { callee, .. }
                        if self.paths.global_name(*callee) == Some("enumerate") =>
                    {
                        let pairs: Vec<Var> = flow
                            .users(user)
                            .iter()
                            .copied()
                            .filter(|it| self.term(*it).is_element())
                            .collect();
                        found.extend(self.parts_of(&pairs, 1))
                    }
                    _ => {}
                }
            }
        }
        found
    }

    fn keeps_elements(&self, callee: Var) -> bool {
        self.paths.global_name(callee).is_some_and(|name| {
            matches!(name, "list" | "tuple" | "set" | "frozenset" | "sorted" | "reversed" | "iter")
        })
    }

    /// The variables that take one part of each of these, where they are unpacked.
    fn parts_of(&self, wholes: &[Var], part: u32) -> Vec<Var> {
        let users = |it: &Var| self.paths.flow.users(*it).iter();
        let is_unpacking = |it: &&Var| {
            matches!(self.term(**it), Term::Primitive { primitive: Primitive::Unpack { .. }, .. })
        };
        let is_part =
            |it: &&Var| matches!(*self.term(**it), Term::Item { index, .. } if index == part);
        wholes
            .iter()
            .flat_map(users)
            .filter(is_unpacking)
            .flat_map(users)
            .filter(is_part)
            .copied()
            .collect()
    }

    fn attribute(&mut self, read: Var, name: Name) {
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

    fn subscript(&mut self, user: Var, index: Var) {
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

    fn used_as_index(&mut self, container: Type) {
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

    fn argument(&mut self, call: Var, callee: Var, at: usize, argument: &Argument) {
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

    fn passed(&mut self, callee: Var, at: usize, keyword: Option<Name>) {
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
    fn formatted(&mut self, user: Var, at: usize) {
        if let Term::Primitive { primitive: Primitive::Binary(Operator::Modulo), operands } =
            self.term(user)
            && let Some(format) = literal_text(self.paths.type_of(operands[0]))
            && let Some(conversion) = percent_conversions(&format).get(at)
        {
            self.converted(*conversion);
        }
    }

    fn converted(&mut self, conversion: char) {
        match conversion {
            'd' | 'i' | 'x' | 'X' | 'o' | 'b' | '*' => self.hint(KnownClass::Int),
            'e' | 'f' | 'g' => self.hint(KnownClass::Float),
            _ => {}
        }
    }

    fn primitive(&mut self, holder: Var, user: Var, primitive: Primitive, operands: &[Var]) {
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
