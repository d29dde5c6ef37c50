//! Follows a value through a typed body, to find its [`Usage`].

mod uses;

use super::usage::Usage;
use crate::path::Paths;
use pysem_calculus::term::{Argument, Comparison, Primitive, Spread, Term, Var};
use pysem_declarations::KnownClass;
use pysem_operations::literal_text;
use pysem_types::{Type, limits};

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
}
