//! The constraints of each term on operands that have variables in them. They are what the
//! checker's own operation would find wrong, put as subtyping.

use super::pass::Refiner;
use super::solve::{Alternative, Source};
use super::variables::{Id, Step, atoms, conjunction, is_open_question};
use crate::Inference;
use crate::tree::needs_hash;
use pysem_calculus::Environment;
use pysem_calculus::term::{Collection, Comparison, Primitive, Spread, Term, Var};
use pysem_declarations::KnownClass;
use pysem_operations::Arg;
use pysem_types::{Kind, Name, Signature, Tuple, Type, Types, name, negate, unfold};

/// The ways in which an operation can work for some members of its operands.
pub(super) type Demand = Vec<Alternative>;

/// A member of an operand's type that is a variable, and of no known class.
#[derive(Clone, Copy)]
pub(super) struct Subject {
    pub id: Id,
    /// The variable, less what tests have ruled out.
    pub tested: Type,
}

pub(super) fn method(name: Name, parameters: &[Type], result: Type) -> Type {
    Type::new(Kind::Record(name, Signature::simple(parameters, result)))
}

impl Inference<'_> {
    pub(super) fn standard_instance(&self, module: &str, name: &str, arguments: &[Type]) -> Type {
        let class = self.standard_class(module, name);
        class.map_or(Type::UNKNOWN, |class| match arguments {
            [] => self.bare_instance(class, Type::UNKNOWN),
            _ => Type::instance(class, arguments),
        })
    }

    pub(super) fn iterable_of(&self, element: Type) -> Type {
        self.known_instance(KnownClass::Iterable, &[element])
    }

    pub(super) fn subject(&self, member: Type) -> Option<Subject> {
        let (id, (positive, negative)) = (Id::of_member(member)?, atoms(&member));
        let has_class = positive.iter().any(|it| self.is_class(*it));
        (!has_class).then(|| Subject { id, tested: conjunction([id.ty()], negative) })
    }

    /// The members of an operand, with `True` and `False` as one.
    pub(super) fn cases_of(&self, operand: Type) -> Types {
        unfold(self, operand.upper()).grouped_members()
    }

    /// The variables that a value must have a hash for, if it is to be a key.
    pub(super) fn unhashed(&self, key: Type, found: &mut Vec<Id>) {
        for member in self.cases_of(key.contents()).into_iter().filter(|it| is_open_question(*it)) {
            let tuple = atoms(&member).0.iter().find_map(|it| it.as_tuple());
            match tuple.filter(|_| !member.has_aliases()) {
                Some(tuple) => tuple.items.iter().for_each(|it| self.unhashed(*it, found)),
                None => found.extend(Id::of_member(member).filter(|_| needs_hash(self, member))),
            }
        }
    }

    /// The keys of a set or a dictionary.
    pub(super) fn keys_of(&self, container: Type) -> Type {
        container.map_members(|member| {
            let is_hashed = |class| {
                [KnownClass::Set, KnownClass::Dict].iter().any(|it| self.derives_from(class, *it))
                    || Some(class) == self.standard_class("builtins", "frozenset")
            };
            let own = atoms(&member)
                .0
                .iter()
                .filter_map(|it| it.as_instance())
                .find(|it| is_hashed(it.class));
            own.and_then(|it| it.arguments.first()).map_or(Type::NEVER, |it| it.read())
        })
    }
}

impl Refiner<'_, '_> {
    pub(super) fn demands(&mut self, at: Var, environment: &Environment) -> Vec<Demand> {
        let (checker, get) = (self.judge, |variable: Var| environment.get(variable));
        match self.evaluator.body.terms[at.0 as usize] {
            Term::Attribute { object, name, .. } => self.attribute(at, get(object), name),
            Term::SetAttribute { object, name, value, .. } => {
                self.store(at, get(object), name, get(value))
            }
            Term::DeleteAttribute { object, name, .. } => self.attribute(at, get(object), name),
            Term::Subscript { object, index, .. } => {
                let key = self.key(index, environment);
                let works = |it: Type| checker.subscript(it, get(index));
                self.special(at, get(object), (name!("__getitem__"), &[key]), &works)
            }
            Term::SetItem { object, index, value, .. } => {
                let arguments = [self.key(index, environment), get(value)];
                let works = |it: Type| checker.store_item(it, get(index), get(value));
                self.special(at, get(object), (name!("__setitem__"), &arguments), &works)
            }
            Term::DeleteItem { object, index, .. } => {
                let key = self.key(index, environment);
                let works = |it: Type| checker.delete_item(it, get(index));
                self.special(at, get(object), (name!("__delitem__"), &[key]), &works)
            }
            Term::Display { ref items, .. } => {
                items.iter().flat_map(|it| self.spread(at, get(it.value), it.spread)).collect()
            }
            Term::Apply { callee, ref arguments } => {
                let given = self.evaluator.arguments(arguments, environment);
                let spreads: Vec<_> =
                    given.iter().flat_map(|it| self.spread(at, it.ty, it.spread)).collect();
                if spreads.is_empty() { self.call(at, get(callee), &given) } else { spreads }
            }
            Term::Primitive { primitive, ref operands } => self.primitive(
                at,
                primitive,
                &operands.iter().map(|it| get(*it)).collect::<Types>(),
            ),
            _ => Vec::new(),
        }
    }

    /// The values that the term hashes. `value` is what it gives.
    pub(super) fn hashed_by(&self, at: Var, environment: &Environment, value: Type) -> Type {
        let (checker, get) = (self.judge, |variable: Var| environment.get(variable));
        let terms = &self.evaluator.body.terms;
        let if_keyed = |container: Var, key: Var| {
            get(key).only_if(!checker.keys_of(get(container)).is_never())
        };
        match terms[at.0 as usize] {
            Term::Display { kind: Collection::Set | Collection::Dict, .. }
            | Term::Primitive {
                primitive: Primitive::Collect(Collection::Set | Collection::Dict),
                ..
            } => checker.keys_of(value),
            Term::Subscript { object, index, .. }
            | Term::SetItem { object, index, .. }
            | Term::DeleteItem { object, index, .. } => if_keyed(object, index),
            Term::Primitive {
                primitive: Primitive::Compare(Comparison::In | Comparison::NotIn),
                ref operands,
            } => if_keyed(operands[1], operands[0]),
            Term::Apply { callee, ref arguments } => {
                match (&terms[callee.0 as usize], arguments.first()) {
                    (&Term::Attribute { object, .. }, Some(first))
                        if !checker.keys_of(get(object)).is_never() =>
                    {
                        let items = checker.element(get(first.value));
                        let takes_several =
                            !checker.call_with(get(callee), &[Type::NONE]).works() && items.works();
                        if takes_several { items.ty } else { get(first.value) }
                    }
                    _ if get(callee).is_class_object() => checker.keys_of(value),
                    _ => Type::NEVER,
                }
            }
            _ => Type::NEVER,
        }
    }

    /// Asks of each variable for which `works` fails that it be a `holder` of a new variable.
    fn project(
        &self,
        at: Var,
        operand: Type,
        step: Step,
        works: impl Fn(Type) -> bool,
        holder: impl Fn(Type) -> Type,
    ) -> Vec<Demand> {
        let demand = |member: Type| {
            let subject = self.judge.subject(member).filter(|_| !works(member))?;
            Some(vec![Alternative::of(subject.tested, holder(self.derive(subject.id, step, at)))])
        };
        self.judge.cases_of(operand).into_iter().filter_map(demand).collect()
    }

    pub(super) fn attribute(&self, at: Var, object: Type, name: Name) -> Vec<Demand> {
        let works = |it| self.judge.read_attribute(it, name).is_some();
        self.project(at, object, Step::Attribute(name), works, |it| {
            Type::new(Kind::Record(name, it))
        })
    }

    /// A store to an object of no known class keeps to the type that its reads have.
    fn store(&mut self, at: Var, object: Type, name: Name, value: Type) -> Vec<Demand> {
        let checker = self.judge;
        if self.is_for_stub() {
            let ids = checker.cases_of(object).into_iter().filter_map(Id::of_member);
            self.pass.stored.extend(ids.map(|id| (id, name)));
            self.escape(value.or(object));
            return Vec::new();
        }
        let missing = self.attribute(at, object, name);
        if !missing.is_empty() {
            return missing;
        }
        let mut demands = Vec::new();
        for member in checker.cases_of(object) {
            let is_generic =
                member.as_instance().and_then(|it| it.field(name)).is_some_and(is_open_question);
            let held = checker
                .read_attribute(member, name)
                .filter(|_| checker.subject(member).is_some() || is_generic);
            match held.map(|it| it.filter(|it| !it.is_dynamic())) {
                Some(held) if is_open_question(value) || !is_generic => {
                    demands.push(vec![Alternative::of(value, held)])
                }
                _ => self.escape(value),
            }
        }
        demands
    }

    pub(super) fn element(&self, at: Var, iterable: Type) -> Vec<Demand> {
        let checker = self.judge;
        let works = |it| checker.special_method(it, name!("__iter__")).is_some();
        self.project(at, iterable, Step::Element, works, |it| checker.iterable_of(it))
    }

    fn spread(&self, at: Var, operand: Type, spread: Spread) -> Vec<Demand> {
        let checker = self.judge;
        match spread {
            Spread::No => Vec::new(),
            Spread::Iterable => self.element(at, operand),
            Spread::Mapping => {
                let mapping = checker.known(KnownClass::Mapping);
                let holder = |it| Type::instance(mapping, &[checker.text(), it]);
                let mut demands =
                    self.project(at, operand, Step::Argument(mapping, 1), |_| false, holder);
                for demand in &mut demands {
                    let keyed = Type::new(Kind::Record(name!("keys"), Type::UNKNOWN));
                    demand.push(
                        Alternative::of(demand[0].constraints[0].0, keyed).from(Source::Structural),
                    );
                }
                demands
            }
        }
    }

    /// An index keeps its literal only where that is written in the subscript.
    fn key(&self, index: Var, environment: &Environment) -> Type {
        let ty = environment.get(index);
        match self.evaluator.body.terms[index.0 as usize] {
            Term::Constant(_) => ty,
            _ => pysem_types::widen(self.judge, ty),
        }
    }

    fn primitive(&mut self, at: Var, primitive: Primitive, operands: &[Type]) -> Vec<Demand> {
        use Primitive::*;
        let checker = self.judge;
        let [first, second] = [0, 1].map(|at| operands.get(at).copied().unwrap_or(Type::UNKNOWN));
        let has = |name: Name| move |it| checker.special_method(it, name).is_some();
        let within = |given: Type, wanted: Type| {
            let demand = |it| vec![Alternative::of(it, wanted)];
            checker
                .cases_of(given)
                .into_iter()
                .filter(|it| is_open_question(*it))
                .map(demand)
                .collect::<Vec<_>>()
        };
        let generic = |module, name, works: &dyn Fn(Type) -> bool, more: &[Type]| {
            let Some(class) = checker.standard_class(module, name) else { return Vec::new() };
            self.project(at, first, Step::Argument(class, 0), works, |it| {
                Type::instance(class, &[&[it], more].concat())
            })
        };
        match primitive {
            Binary(pysem_calculus::term::Operator::Modulo) if checker.is_format(first) => {
                // A tuple would be taken for the list of arguments.
                let single = negate(checker, Tuple::repeated(Type::OBJECT));
                let demand = |it| {
                    Some(vec![
                        Alternative::of(checker.subject(it)?.tested, single)
                            .from(Source::Structural),
                    ])
                };
                let is_single = |it: &Type| atoms(it).1.iter().any(|it| it.as_tuple().is_some());
                checker
                    .cases_of(second)
                    .into_iter()
                    .filter(|it| !is_single(it) && !self.is_for_stub())
                    .filter_map(demand)
                    .collect()
            }
            Binary(_) | InPlace(_) | Negate | Plus | Invert => {
                self.operator(at, primitive, first, second)
            }
            Compare(Comparison::In | Comparison::NotIn) => {
                let works = |it| checker.compare(Comparison::In, first, it);
                self.special(at, second, (name!("__contains__"), &[first]), &works)
            }
            Compare(
                Comparison::Is | Comparison::IsNot | Comparison::Equal | Comparison::NotEqual,
            ) => Vec::new(),
            Compare(_) => self.operator(at, primitive, first, second),
            Slice => {
                let bound =
                    checker.standard_instance("typing", "SupportsIndex", &[]).or(Type::NONE);
                operands.iter().flat_map(|it| within(*it, bound)).collect()
            }
            FormatAs(letter) if !self.is_for_stub() => match letter {
                b's' => within(first, checker.text()),
                b'b' | b'c' | b'd' | b'o' | b'x' | b'X' => {
                    within(first, checker.known_instance(KnownClass::Int, &[]))
                }
                _ => within(first, checker.promote(checker.known_instance(KnownClass::Float, &[]))),
            },
            Element | YieldFrom | Unpack { star: Some(_), .. } => self.element(at, first),
            Unpack { length, .. } => self.unpack(at, first, length.into()),
            AsyncElement => generic("typing", "AsyncIterable", &has(name!("__aiter__")), &[]),
            Await => generic("typing", "Awaitable", &has(name!("__await__")), &[]),
            Enter => generic(
                "contextlib",
                "AbstractContextManager",
                &has(name!("__enter__")),
                &[Type::UNKNOWN],
            ),
            AsyncEnter => generic(
                "contextlib",
                "AbstractAsyncContextManager",
                &has(name!("__aenter__")),
                &[Type::UNKNOWN],
            ),
            Raise | Cause | Caught => {
                let exception = checker.known_instance(KnownClass::BaseException, &[]);
                let class = Type::subclass_of(exception);
                within(
                    first,
                    match primitive {
                        Raise => exception.or(class),
                        Cause => Type::union([exception, class, Type::NONE]),
                        _ => class.or(Tuple::repeated(class)),
                    },
                )
            }
            Decorate => self.call(at, first, &[Arg::from(second)]),
            _ => Vec::new(),
        }
    }

    /// A tuple tells its items apart, and any other iterable will do too.
    fn unpack(&self, at: Var, whole: Type, length: usize) -> Vec<Demand> {
        let checker = self.judge;
        let demand = |member: Type| {
            let is_iterable = checker.special_method(member, name!("__iter__")).is_some();
            let Subject { id, tested } = checker.subject(member).filter(|_| !is_iterable)?;
            let items: Types =
                (0..length).map(|index| self.derive(id, Step::Position(index), at)).collect();
            let iterable = checker.iterable_of(self.derive(id, Step::Element, at));
            let any = Alternative::of(tested, iterable).from(Source::Structural);
            Some(vec![Alternative::of(tested, Tuple::fixed(&items)), any])
        };
        checker.cases_of(whole).into_iter().filter_map(demand).collect()
    }
}

impl Inference<'_> {
    fn is_format(&self, operand: Type) -> bool {
        let class = self.class_of(self.plain(operand));
        class.is_some_and(|it| {
            self.is_known(it, KnownClass::Str) || self.is_known(it, KnownClass::Bytes)
        })
    }
}
