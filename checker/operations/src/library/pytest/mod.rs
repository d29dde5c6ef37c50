//! What pytest passes to tests and fixtures.

mod fixture;
mod mark;

pub(crate) use fixture::Fixtures;
pub use mark::Parametrization;

use crate::Operations;
use crate::value::guess;
use fixture::Provider;
use pysem_declarations::{KnownClass, Meaning};
use pysem_lower::module::{MODULE_SCOPE, ScopeKind};
use pysem_types::{FunctionId, Name, Reason, Type, World, escape, name, unfold};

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
        is_sure.then(|| self.fixture_value(fixture))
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
            () if value.has_variables() => Type::unknown(Reason::UnknownTypeArgument),
            () if code.returns.is_some() => value,
            // Other fixtures may fill a container before the test runs.
            () => guess(self.widen_stored(escape(self, value))),
        }
    }
}
