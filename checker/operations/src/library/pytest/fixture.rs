//! Which fixture a name means for a test: the nearest of those that the test can see.

use crate::Operations;
use pysem_declarations::memo::Question;
use pysem_declarations::{Meaning, Place, Symbol};
use pysem_lower::form::{Form, FormKind};
use pysem_lower::module::{MODULE_SCOPE, ScopeKind};
use pysem_types::{FunctionId, ModuleId, Name, World, name};
use std::sync::Arc;

pub(crate) type Fixtures = Arc<[(Name, FunctionId)]>;

#[derive(Clone, Copy)]
pub(super) enum Provider {
    Fixture(FunctionId),
    /// Something that may be a fixture, and cannot be read as one.
    Unread,
}

/// The module of `_pytest` that has a fixture.
fn own_module(fixture: &str) -> Option<&'static str> {
    Some(match fixture {
        "cache" => "cacheprovider",
        "capfd" | "capfdbinary" | "capsys" | "capsysbinary" | "capteesys" => "capture",
        "caplog" => "logging",
        "doctest_namespace" => "doctest",
        "monkeypatch" => "monkeypatch",
        "pytestconfig" => "fixtures",
        "pytester" => "pytester",
        "record_property" | "record_testsuite_property" | "record_xml_attribute" => "junitxml",
        "recwarn" => "recwarn",
        "subtests" => "subtests",
        "tmp_path" | "tmp_path_factory" => "tmpdir",
        _ => return None,
    })
}

impl<'p> Operations<'p> {
    pub(super) fn fixture_decorator(&self, function: FunctionId) -> Option<&'p Form> {
        let is_of_pytest = |form: &Form| match self
            .head_meaning(self.function_header_place(function), form)
        {
            Meaning::Function(it) => it.module.name().trim_start_matches('_').starts_with("pytest"),
            // pytest may not be installed.
            _ => match &form.as_call().map_or(form, |it| &it.callee).kind {
                FormKind::Attribute(package, _) => {
                    package.last_name().is_some_and(|it| it.starts_with("pytest"))
                }
                _ => false,
            },
        };
        let mut decorators = self.function(function).decorators.iter();
        decorators.find(|it| it.last_name() == Some(name!("fixture")) && is_of_pytest(it))
    }

    /// The name by which tests ask for the function, if it is a fixture.
    pub(super) fn fixture_name(&self, function: FunctionId) -> Option<Name> {
        let given = self.fixture_decorator(function)?.as_call().and_then(|it| it.keyword("name"));
        Some(given.and_then(Form::as_str).unwrap_or(self.function(function).name))
    }

    /// The scopes whose fixtures a function sees, nearest first. Installed plugins come after them.
    pub(super) fn fixture_scopes(&self, function: FunctionId) -> Vec<Place<'p>> {
        let top = |id| self.top(id);
        let mut scopes = Vec::new();
        for place in self.function_header_place(function).outwards() {
            if let ScopeKind::Class(index) = place.kind() {
                let ancestors = self.facts(place.module.class(index)).ancestors.iter();
                scopes.extend(
                    ancestors.filter(|it| !it.is_builtin()).map(|it| self.class_place(*it)),
                );
            }
        }
        let above = self.sources().modules_above(function.module, "conftest");
        let files = std::iter::once(function.module)
            .chain(above.into_iter().filter(|it| *it != function.module));
        let files: Vec<ModuleId> = files.collect();
        let plugins = files.iter().flat_map(|it| self.listed_plugins(top(*it)));
        scopes.extend(files.iter().copied().chain(plugins).map(top));
        scopes
    }

    fn listed_plugins(&self, file: Place<'p>) -> Vec<ModuleId> {
        let written = file.definitions(name!("pytest_plugins")).iter();
        let lists = written.filter_map(|it| file.module.variable_at(*it)?.value.as_deref());
        let names = lists.flat_map(super::mark::items).filter_map(Form::as_str);
        names.filter_map(|it| self.sources().resolve(Some(file.module.id), &it).ok()).collect()
    }

    pub(super) fn installed_plugins(&self, importer: ModuleId) -> impl Iterator<Item = Place<'p>> {
        let modules = self.sources().entry_points("pytest11").into_iter();
        let found = modules.filter_map(move |it| self.sources().resolve(Some(importer), &it).ok());
        found.map(|id| self.top(id))
    }

    /// The fixtures that a scope defines or imports, by the names that tests use.
    pub(super) fn fixtures_in(&self, place: Place<'p>) -> Fixtures {
        let gather = || {
            let mut places = vec![place];
            let mut found = Vec::new();
            let mut done = 0;
            while let Some(&Place { module, scope }) = places.get(done) {
                done += 1;
                for (name, _) in module.code.scopes[scope].symbols.in_order() {
                    let symbol = Symbol::Defined { module: module.id, scope, name };
                    let Meaning::Function(function) = self.symbol_meaning(symbol) else { continue };
                    let Some(own) = self.fixture_name(function) else { continue };
                    found.push((
                        if own == self.function(function).name { name } else { own },
                        function,
                    ));
                }
                for index in module.code.star_imports.iter().filter(|_| scope == MODULE_SCOPE) {
                    if let Ok(Symbol::Module(id)) = self.imported(module.definition(*index))
                        && (self.sources().provenance(id) == module.provenance
                            || id.name().contains("fixture"))
                        && places.iter().all(|it| it.module.id != id)
                    {
                        places.push(Place { module: self.module(id), scope });
                    }
                }
            }
            found.into()
        };
        let key = (place.module.id, place.scope);
        self.asker
            .remember(Question::derived("fixtures"), &self.tables.fixtures, key, gather)
            .unwrap_or_default()
    }

    /// A fixture that asks for its own name, the `asker`, gets the one that it overrides.
    pub(super) fn provider(
        &self,
        user: FunctionId,
        name: Name,
        asker: Option<FunctionId>,
    ) -> Option<Provider> {
        let look = |place: Place<'p>| {
            let fixtures = self.fixtures_in(place);
            match fixtures.iter().find(|it| it.0 == name) {
                Some(&(_, fixture)) => {
                    (Some(fixture) != asker).then_some(Provider::Fixture(fixture))
                }
                None => self.may_be_fixture(place, name).then_some(Provider::Unread),
            }
        };
        let own = || {
            let module = self
                .sources()
                .resolve(Some(user.module), &format!("_pytest.{}", own_module(&name)?));
            match self.symbol_meaning(self.global(self.module(module.ok()?), name)?) {
                Meaning::Function(fixture) if Some(fixture) != asker => {
                    Some(Provider::Fixture(fixture))
                }
                _ => None,
            }
        };
        (self.fixture_scopes(user).into_iter().find_map(look))
            .or_else(own)
            .or_else(|| self.installed_plugins(user.module).find_map(look))
    }

    /// A call, a decorator or a package that is not installed may give a fixture too.
    fn may_be_fixture(&self, place: Place<'p>, name: Name) -> bool {
        place.definitions(name).last().is_some_and(|index| {
            match self.definition_meaning(place.module.definition(*index)) {
                Meaning::Variable(id) => self
                    .variable_of(id)
                    .and_then(|it| it.value.as_deref())
                    .is_some_and(|it| it.as_call().is_some()),
                Meaning::Function(function) => {
                    self.header(function).is_wrapped && self.fixture_name(function).is_none()
                }
                meaning => meaning == Meaning::Unknown,
            }
        })
    }

    /// Whether running a test sets up a fixture that has this name, or that asks for it.
    pub fn is_in_fixture_closure(&self, test: FunctionId, name: Name) -> bool {
        let marks = self.marks(test);
        let is_automatic = |fixture: FunctionId| {
            let options = self.fixture_decorator(fixture).and_then(Form::as_call);
            options
                .and_then(|it| it.keyword("autouse"))
                .is_some_and(|it| it.as_bool() != Some(false))
        };
        let scopes =
            self.fixture_scopes(test).into_iter().chain(self.installed_plugins(test.module));
        let visible: Vec<_> = scopes.flat_map(|it| self.fixtures_in(it).to_vec()).collect();
        let mut wanted = [marks.requested, marks.used].concat();
        wanted.extend(visible.iter().filter(|it| is_automatic(it.1)).map(|it| it.0));
        let mut done = 0;
        while let Some(&next) = wanted.get(done) {
            done += 1;
            if matches!(self.provider(test, next, None), Some(Provider::Unread)) {
                return true;
            }
            for (_, fixture) in visible.iter().filter(|it| it.0 == next) {
                let asked = self.function(*fixture).parameters.iter().map(|it| it.name);
                let new: Vec<Name> = asked.filter(|it| !wanted.contains(it)).collect();
                wanted.extend(new);
            }
        }
        wanted.contains(&name)
    }
}
