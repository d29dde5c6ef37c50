//! What pytest passes to tests and fixtures.

mod fixture;
mod mark;

pub(crate) use fixture::Fixtures;
pub use mark::Parametrization;

use crate::Operations;
use crate::value::guess;
use fixture::Provider;
use pysem_calculus::term::{Term, Var};
use pysem_declarations::{KnownClass, Meaning, Provenance};
use pysem_lower::module::{MODULE_SCOPE, ScopeKind};
use pysem_types::{FunctionId, ModuleId, Name, Reason, Type, World, escape, name, unfold};

fn is_test_code(module: ModuleId) -> bool {
    let mut parts = module.name().as_str().split('.');
    parts.any(|it| it.starts_with("test") || it.ends_with("_test") || it == "conftest")
}

impl Operations<'_> {
    /// Whether pytest collects the function, as far as its default settings say.
    pub fn is_pytest_test(&self, function: FunctionId) -> bool {
        let code = self.function(function);
        if !code.name.starts_with("test") || self.fixture_name(function).is_some() {
            return false;
        }
        let file = function.module.name().as_str().rsplit('.').next().unwrap_or_default();
        let module = self.module(function.module);
        let is_test_file = file.starts_with("test_")
            || file.ends_with("_test")
            || self.global(module, name!("pytest")).is_some();
        let is_case =
            |it: &_| self.standard_name(Meaning::Class(*it)).is_some_and(|it| it.1 == "TestCase");
        let mut around = self.function_header_place(function).outwards();
        is_test_file
            && !module.code.is_stub
            && around
                .all(|it| it.scope == MODULE_SCOPE || !matches!(it.kind(), ScopeKind::Function(_)))
            && self
                .defining_class(function)
                .is_none_or(|it| !self.facts(it).ancestors.iter().any(is_case))
    }

    /// The value of the fixture that an unannotated parameter asks for.
    pub fn injected_value(&self, function: FunctionId, at: usize) -> Option<Type> {
        let parameter =
            Some(&self.function(function).parameters[at]).filter(|it| it.annotation.is_none())?;
        let is_fixture = self.fixture_name(function).is_some();
        if !is_fixture && !self.is_pytest_test(function) {
            return None;
        }
        let marks = self.marks(function);
        if !marks.requested.contains(&parameter.name) || marks.is_given_directly(parameter.name) {
            return None;
        }
        if parameter.name == name!("request") {
            let class = if is_fixture { "SubRequest" } else { "FixtureRequest" };
            let class = self.library_class(function.module, "_pytest.fixtures", class)?;
            return Some(self.bare_instance(class, Type::UNKNOWN));
        }
        let Provider::Fixture(fixture) = self.provider(function, parameter.name, Some(function))?
        else {
            return None;
        };
        // Nobody gives other values under the names of pytest's own fixtures.
        let is_sure = fixture.module.name().starts_with("_pytest.")
            || !marks.is_partly_read && !self.may_be_replaced(function, parameter.name);
        let value = is_sure.then(|| self.fixture_value(fixture))?;
        Some(match () {
            () if self.is_passed_as_double(function, at, value) => {
                Type::unknown(Reason::DuckTyping.of(fixture))
            }
            // Annotated code is held to the members that a class names.
            () if self.header(function).has_annotations && self.adds_attribute(fixture, value) => {
                Type::unknown(Reason::StoredElsewhere.of(fixture))
            }
            () => value,
        })
    }

    /// An instance of one of the tests' own classes most often stands in for another where it is passed.
    fn is_passed_as_double(&self, function: FunctionId, at: usize, value: Type) -> bool {
        let is_own = |module| module == function.module || is_test_code(module);
        let is_double = |it: &Type| {
            self.class_of(*it).is_some_and(|it| {
                is_own(it.module)
                    && self
                        .facts(it)
                        .ancestors
                        .iter()
                        .all(|it| is_own(it.module) || self.is_known(*it, KnownClass::Object))
            })
        };
        let terms = || self.function(function).body().map_or(&[][..], |it| &it.terms);
        let is_parameter = |it: Var| matches!(terms()[it.0 as usize], Term::Parameter(index) if index as usize == at);
        let passes = |term: &Term| matches!(term, Term::Apply { arguments, .. } if arguments.iter().any(|it| is_parameter(it.value)));
        value.upper().members().iter().any(is_double) && terms().iter().any(passes)
    }

    /// Whether the fixture gives its value an attribute that the value's class does not have.
    fn adds_attribute(&self, fixture: FunctionId, value: Type) -> bool {
        let is_added = |term: &Term| matches!(*term, Term::SetAttribute { name, .. } if self.read_attribute(value, name).is_none());
        self.module(fixture.module).provenance == Provenance::Project
            && self.function(fixture).body().is_some_and(|it| it.terms.iter().any(is_added))
    }

    /// A test that a subclass inherits gets the fixtures of that class and of its module.
    fn may_be_replaced(&self, function: FunctionId, name: Name) -> bool {
        self.defining_class(function).is_some_and(|class| {
            self.subclasses(class).any(|it| {
                it.module != class.module
                    || !self.class(it).decorators.is_empty()
                    || self.find(it, name).map(|it| it.owner)
                        != self.find(class, name).map(|it| it.owner)
            })
        })
    }

    fn fixture_value(&self, fixture: FunctionId) -> Type {
        let code = self.function(fixture);
        let whole = match code.returns {
            Some(_) => self.signature(fixture).result,
            None => self.bodies.result(self, fixture),
        };
        let argument = |class, at: usize| {
            let seen = self.as_ancestor(unfold(self, whole.upper()), self.known(class))?;
            seen.as_instance()?.arguments.get(at).copied()
        };
        let value = match (code.is_generator, code.is_async) {
            (true, true) => argument(KnownClass::AsyncIterable, 0),
            (true, false) => argument(KnownClass::Iterable, 0),
            (false, true) => argument(KnownClass::Coroutine, 2),
            (false, false) => Some(whole),
        };
        let value = value.map_or(whole.as_unknown(), Type::read);
        match () {
            () if value.is_dynamic() => value,
            // It is there to be overridden, or to be run for its effect.
            () if self.is_placeholder(value) || value.is_never() => {
                Type::unknown(Reason::PlaceholderValue.of(fixture))
            }
            () if value.upper().has_member(Type::OBJECT) => Type::unknown(Reason::OpenType),
            () if value.has_variables() => Type::unknown(Reason::UnknownTypeArgument),
            () if code.returns.is_some() => value,
            // Other fixtures may fill a container before the test runs.
            () => guess(self.widen_stored(escape(self, value))),
        }
    }
}
