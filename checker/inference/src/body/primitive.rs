//! The language's own functions: operators, iteration, generators, exceptions and decorators.

use super::{Evaluator, Site};
use pysem_calculus::term::{Catches, Collection, Comparison, Operator, Primitive, Term, Var};
use pysem_calculus::{Certainty, Finding};
use pysem_declarations::{KnownClass, Meaning, Role};
use pysem_operations::{Outcome, Problem, Protocol, Target};
use pysem_types::{
    Kind, Reason, Subject, Type, Types, World, freeze, is_assignable, join, limits, may_fit, name,
    seal,
};

impl Evaluator<'_, '_> {
    pub(super) fn primitive(
        &mut self,
        site: &mut Site,
        primitive: Primitive,
        operands: &[Var],
    ) -> Type {
        use Primitive::*;
        let checker = self.checker;
        let types: Types = operands.iter().map(|operand| site.get(*operand)).collect();
        let (first, second) = (
            types.first().copied().unwrap_or(Type::UNKNOWN),
            types.get(1).copied().unwrap_or(Type::UNKNOWN),
        );
        let outcome: Outcome = match primitive {
            Binary(operator) => checker.binary(operator, first, second, false),
            InPlace(operator) => checker.binary(operator, first, second, true),
            Compare(comparison) => self.comparison(site, comparison, operands),
            Not => {
                return match site.environment.truth(operands[0]).filter(|_| !first.has_open()) {
                    Some(truth) => Type::boolean(!truth),
                    None => checker.decide(|truth| checker.with_truth(first, !truth)),
                };
            }
            Negate => checker.unary(name!("__neg__"), "-", first),
            Plus => checker.unary(name!("__pos__"), "+", first),
            Invert => checker.unary(name!("__invert__"), "~", first),
            Slice => return checker.known_instance(KnownClass::Slice, &types),
            Format { plain } => return self.interpolation(site, &types, plain.into()),
            FormatAs(letter) => self.formatted_field(first, letter.into()),
            Element => checker.element(first),
            AsyncElement => checker.async_element(first),
            Unpack { length, star } => {
                checker.unpacked(first, length as usize, star.map(usize::from))
            }
            Collect(kind @ (Collection::Set | Collection::Dict))
                if checker.proves() || checker.hashed(first).cannot_work() =>
            {
                checker.hashed(first).map(|_| self.collection(kind, &types))
            }
            Collect(kind) => return self.collection(kind, &types),
            Await => checker.awaited(first),
            Yield => return self.give(site, first),
            YieldFrom => {
                let item = self.absorb(site, checker.element(first), None, &[]);
                self.run_operands(site, primitive, &types);
                self.give(site, item);
                return self.delegate(site, first);
            }
            Enter | AsyncEnter => checker.entered(first, primitive == AsyncEnter),
            Swallows | AsyncSwallows => {
                let may_swallow = checker.swallows(first, primitive == AsyncSwallows);
                return if may_swallow { Type::BOOL } else { Type::FALSE };
            }
            Raise => self.raise(site, first),
            Cause => self.raisable(first.map_members(|it| it.only_if(it != Type::NONE))),
            Caught => Outcome { ty: self.caught(first), ..self.catchable(first) },
            CaughtGroup => return self.caught_group(first),
            Decorate => self.decorate(first, second),

            _ => return self.pattern(site, primitive, operands),
        };
        site.effects.is_fresh = matches!(primitive, Binary(_))
            && first.as_instance().is_some_and(|it| it.class.is_builtin());
        let result = self.absorb(site, outcome, operands.first().copied(), &[]);
        self.run_operands(site, primitive, &types);
        if let Binary(Operator::Modulo) | InPlace(Operator::Modulo) = primitive {
            self.check_percent_format(site, operands[0], operands[1]);
        }
        result
    }

    fn comparison(&self, site: &Site, comparison: Comparison, operands: &[Var]) -> Outcome {
        let checker = self.checker;
        let outcome = checker.compare(comparison, site.get(operands[0]), site.get(operands[1]));
        // A type-case finds out for itself which branches are possible.
        let next = self.body.terms.get(site.at.0 as usize + 1);
        let is_tested = matches!(next, Some(Term::Case { test, .. }) if *test == site.at);
        if outcome.ty != Type::BOOL || is_tested || !outcome.works() {
            return outcome;
        }
        let is_possible = |truth| {
            self.compared(comparison, operands, site.environment, truth)
                .iter()
                .all(|part| !part.1.is_never())
        };
        outcome.map(|_| {
            checker.decide(|truth| if is_possible(truth) { Type::OBJECT } else { Type::NEVER })
        })
    }

    fn give(&mut self, site: &mut Site, value: Type) -> Type {
        let checker = self.checker;
        site.effects.may_write = true;
        let Some(declared) = self.declared else {
            let kept = if checker.proves() { freeze(checker, value) } else { seal(checker, value) };
            self.yields = join(checker, self.yields, kept);
            if limits::TYPE_SIZE.is_passed_by(self.yields.size()) {
                self.yields = Type::unknown(Reason::Budget);
            }
            return Type::unknown(Reason::SentValue);
        };
        let [wanted, sent, _] = checker.generator_parts(declared);
        let outcome = checker.fit(value, wanted, Target::Yield);
        self.absorb(site, outcome, None, &[]);
        sent
    }

    /// The value of `yield from`, which also passes on what is sent.
    fn delegate(&self, site: &mut Site, inner: Type) -> Type {
        let checker = self.checker;
        let [_, accepted, returned] = checker.generator_parts(inner);
        let sent =
            self.declared.map_or(Type::UNKNOWN, |declared| checker.generator_parts(declared)[1]);
        if sent != Type::NONE && !is_assignable(checker, sent, accepted) {
            self.report(site, Problem::RefusedSend { sent, accepted }, Certainty::Possible);
        }
        returned
    }

    fn raise(&mut self, site: &Site, exception: Type) -> Outcome {
        let checker = self.checker;
        let class = checker.class_of(exception.instance_side());
        let raises = match class
            .filter(|class| class.is_builtin())
            .map(|class| checker.class(class).name.as_str())
        {
            Some("TypeError") => Catches::TYPE_ERROR,
            Some("AttributeError") => Catches::ATTRIBUTE_ERROR,
            _ => Catches::NOTHING,
        };
        if let Some(class) = class {
            let problem = Problem::Raises { class: checker.class(class).name };
            self.raised.push(Finding {
                problem,
                span: self.span(site.at),
                certainty: Certainty::Certain,
                raises,
            });
        }
        self.raisable(exception)
    }

    /// A class that is raised is called with no arguments.
    fn raisable(&self, exception: Type) -> Outcome {
        let checker = self.checker;
        let base = checker.known_instance(KnownClass::BaseException, &[]);
        let raisable = base.or(Type::subclass_of(base));
        // In typeshed, the class of `NotImplemented` derives from anything.
        let may_be_raised = |atom| {
            (if checker.proves() { is_assignable } else { may_fit })(checker, atom, raisable)
                && !checker.is_known_instance(atom, KnownClass::NotImplemented)
        };
        checker.each(exception, &mut |atom| match may_be_raised(atom) {
            true if checker.proves() && atom.is_class_object() => {
                checker.call(atom, &[]).map(|_| Type::NONE)
            }
            true if self.setup.is_checked
                && matches!(atom.kind(), Kind::Class { exact: true, .. }) =>
            {
                Outcome { faults: checker.call(atom, &[]).faults, ..Type::NONE.into() }
            }
            true => Type::NONE.into(),
            false => Problem::Unsupported { operand: atom, protocol: Protocol::Exception }.into(),
        })
    }

    fn caught(&self, classes: Type) -> Type {
        let (caught, is_precise) = self.checker.tested_type(classes);
        match () {
            () if caught.is_never() => Type::UNKNOWN,
            () if is_precise => caught,
            () => Type::gradual(caught),
        }
    }

    /// What `except*` binds.
    fn caught_group(&self, classes: Type) -> Type {
        let (checker, caught) = (self.checker, self.caught(classes));
        let is_ordinary =
            is_assignable(checker, caught, checker.known_instance(KnownClass::Exception, &[]));
        let group =
            if is_ordinary { KnownClass::ExceptionGroup } else { KnownClass::BaseExceptionGroup };
        checker.known_instance(group, &[caught])
    }

    fn catchable(&self, classes: Type) -> Outcome {
        let base = self.checker.known_instance(KnownClass::BaseException, &[]);
        let listed = classes.as_tuple().map_or(std::slice::from_ref(&classes), |tuple| tuple.items);
        let checker = self.checker;
        let is_other = |it: &&Type| match it.kind() {
            Kind::Class { exact: true, .. } => {
                !is_assignable(checker, **it, Type::subclass_of(base))
            }
            Kind::Literal(_) | Kind::LiteralString | Kind::Function(_) | Kind::Module(_) => true,
            Kind::Form(spelt) => spelt.is_union(),
            Kind::Instance(it) => {
                let may_be = |class| checker.derives_from(it.class, class);
                !may_be(KnownClass::Type)
                    && !may_be(KnownClass::Tuple)
                    && !checker.facts(it.class).has_unknown_base
                    && !checker.is_interface(Type::instance(it.class, &[]))
            }
            _ => false,
        };
        match listed.iter().find(is_other) {
            Some(other) => Problem::NotAnExceptionClass { caught: *other }.into(),
            None => Type::NONE.into(),
        }
    }

    fn decorate(&self, decorator: Type, value: Type) -> Outcome {
        let checker = self.checker;
        let meaning = match *decorator.kind() {
            Kind::Function(closure) => Meaning::Function(closure.id),
            Kind::Class { instance, .. } => {
                checker.class_of(instance).map_or(Meaning::Unknown, Meaning::Class)
            }
            _ => checker.class_of(decorator).map_or(Meaning::Unknown, Meaning::Class),
        };
        // What these do is read from the declaration, and a decorated class is
        // taken to stay itself.
        let is_marker = matches!(
            checker.standard_name(meaning),
            Some(
                ("builtins", "staticmethod" | "classmethod")
                    | ("typing", "overload" | "no_type_check" | "deprecated")
                    | ("warnings", "deprecated")
                    | ("abc", "abstractclassmethod" | "abstractstaticmethod")
            )
        );
        if checker.proves()
            && value.is_class_object()
            && checker.standard_name(meaning).is_none()
            && !matches!(decorator.kind(), Kind::Arrow(_))
        {
            let outcome = checker.call_with(decorator, &[value]);
            let replaced = (outcome.ty != value).then(|| {
                Reason::Decorator.of(checker
                    .class_of(value.instance_side())
                    .map_or(Subject::Nothing, Subject::from))
            });
            return outcome.map(|_| value).with_gap(replaced);
        }
        if is_marker || value.is_class_object() {
            return value.into();
        }
        let mut outcome = checker.call_with(decorator, &[value]);
        if let Kind::Function(closure) = value.kind()
            && matches!(checker.header(closure.id).role, Role::Setter | Role::Deleter)
        {
            outcome.excuse(Reason::Descriptor.of(closure.id), |_| true);
        }
        // A property's accessors are typed where it is used.
        if checker.proves()
            && matches!(value.kind(), Kind::Function(it) if matches!(checker.header(it.id).role, Role::Getter | Role::Setter | Role::Deleter) && !checker.header(it.id).is_wrapped)
        {
            outcome.gap = None;
        }
        // Whatever is unknown inside a decorator, its user can only annotate the decorator.
        let subject = match (meaning, value.kind()) {
            (Meaning::Function(id), _) => id.into(),
            (Meaning::Class(id), _) => id.into(),
            (_, Kind::Function(decorated)) => decorated.id.into(),
            _ => Subject::Nothing,
        };
        let hidden = |ty| {
            if ty == Type::UNKNOWN && !decorator.is_dynamic() {
                Type::unknown(Reason::Decorator.of(subject))
            } else {
                ty
            }
        };
        Outcome {
            changes: Vec::new(),
            ..outcome.assumed_to_return().map(|ty| checker.remembering_cached(hidden(ty), value))
        }
    }
}
