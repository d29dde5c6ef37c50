//! The decorators and marks of a test, which decide what fills each of its parameters.

use crate::Operations;
use pysem_declarations::{Meaning, Place, Symbol};
use pysem_lower::form::{CallForm, Form, FormKind};
use pysem_lower::module::{ParameterKind, ScopeKind};
use pysem_types::{FunctionId, ModuleId, Name, World, name};

#[derive(Default)]
pub struct Marks<'p> {
    pub parametrizations: Vec<Parametrization<'p>>,
    /// The parameters that are left for pytest to fill.
    pub(super) requested: Vec<Name>,
    /// The fixtures that `usefixtures` names.
    pub(super) used: Vec<Name>,
    /// Whether some decorator or mark may fill or add parameters in a way that is not known.
    pub is_partly_read: bool,
}

pub struct Parametrization<'p> {
    /// The module that it is written in.
    pub module: ModuleId,
    /// Each with the string that has it.
    pub names: Vec<(Name, &'p Form)>,
    /// The rows that are written out, where each has to be a sequence of values.
    pub rows: &'p [Form],
    indirect: Option<&'p Form>,
}

/// The items of a list or a tuple, or else the one value.
pub(super) fn items(form: &Form) -> &[Form] {
    match &form.kind {
        FormKind::List(items) | FormKind::Tuple(items) => items,
        _ => std::slice::from_ref(form),
    }
}

impl Parametrization<'_> {
    /// Whether the values go to the fixture of that name, and not to the test.
    fn is_indirect(&self, name: Name) -> bool {
        let is_named = |it: &Form| it.as_bool() == Some(true) || it.as_str() == Some(name);
        self.indirect.is_some_and(|it| items(it).iter().any(is_named))
    }
}

impl Marks<'_> {
    pub(super) fn is_given_directly(&self, name: Name) -> bool {
        let gives =
            |it: &Parametrization| it.names.iter().any(|it| it.0 == name) && !it.is_indirect(name);
        self.parametrizations.iter().any(gives)
    }
}

impl<'p> Operations<'p> {
    pub fn marks(&self, function: FunctionId) -> Marks<'p> {
        let (code, place) = (self.function(function), self.function_header_place(function));
        let parameters =
            code.parameters.iter().skip(usize::from(self.header(function).has_receiver()));
        let filled = parameters.filter(|it| {
            it.default.is_none()
                && matches!(it.kind, ParameterKind::Ordinary | ParameterKind::KeywordOnly)
        });
        let mut marks = Marks { requested: filled.map(|it| it.name).collect(), ..Marks::default() };
        code.decorators.iter().for_each(|it| self.add_mark(&mut marks, place, it));
        if self.fixture_name(function).is_some() {
            return marks;
        }
        for outer in place.outwards() {
            let ScopeKind::Class(index) = outer.kind() else {
                self.add_listed_marks(&mut marks, outer);
                continue;
            };
            let facts = self.facts(outer.module.class(index));
            marks.is_partly_read |= facts.has_unknown_base;
            for class in facts.ancestors.iter().filter(|it| !self.module(it.module).is_standard()) {
                let decorators = self.class(*class).decorators.iter();
                decorators.for_each(|it| self.add_mark(&mut marks, self.header_place(*class), it));
                self.add_listed_marks(&mut marks, self.class_place(*class));
            }
        }
        marks
    }

    fn add_listed_marks(&self, marks: &mut Marks<'p>, place: Place<'p>) {
        for index in place.definitions(name!("pytestmark")) {
            match place.module.variable_at(*index).and_then(|it| it.value.as_deref()) {
                Some(list) => items(list).iter().for_each(|it| self.add_mark(marks, place, it)),
                None => marks.is_partly_read = true,
            }
        }
    }

    fn add_mark(&self, marks: &mut Marks<'p>, place: Place<'p>, decorator: &'p Form) {
        let (place, form) = match decorator.kind {
            FormKind::Attribute(ref base, _) if base.last_name() == Some(name!("mark")) => {
                (place, decorator)
            }
            _ => self.written_value(place, decorator),
        };
        let head = form.as_call().map_or(form, |it| &it.callee);
        let head =
            if matches!(head.kind, FormKind::Name(_)) { self.alias_of(place, head) } else { head };
        let owner =
            if let FormKind::Attribute(base, _) = &head.kind { base.last_name() } else { None };
        let path = (owner.map_or("", Name::as_str), head.last_name().map_or("", Name::as_str));
        match (path, form.as_call()) {
            (("mark", "parametrize"), Some(call)) => match self.parametrization(place, call) {
                Some(found) => marks.parametrizations.push(found),
                None => marks.is_partly_read = true,
            },
            (("mark", "usefixtures"), Some(call)) => {
                marks.used.extend(call.positional.iter().filter_map(Form::as_str));
                marks.is_partly_read |= call.positional.iter().any(|it| it.as_str().is_none());
            }
            ((_, "patch") | ("patch", "object"), Some(call)) => {
                let has_replacement = call.positional.len() > 1 + usize::from(path.1 == "object");
                if !has_replacement && call.keyword("new").is_none() && !marks.requested.is_empty()
                {
                    marks.requested.remove(0);
                }
            }
            ((_, "given") | ("patch", "multiple"), Some(call)) => {
                marks.requested.retain(|it| call.keyword(it).is_none());
                // Hypothesis fills the last parameters.
                let count = if path.1 == "given" { call.positional.len() } else { 0 };
                marks.requested.truncate(marks.requested.len().saturating_sub(count));
            }
            (
                ("mark", _)
                | ("patch", "dict")
                | (_, "fixture" | "settings" | "example" | "override_settings"),
                _,
            ) => {}
            _ => {
                marks.is_partly_read |= self.standard_name(self.head_meaning(place, form)).is_none()
            }
        }
    }

    /// What `parametrize` stands for after `parametrize = pytest.mark.parametrize`.
    fn alias_of(&self, place: Place<'p>, name: &'p Form) -> &'p Form {
        let Some(Symbol::Defined { module, scope, name: own }) = self.symbol_of(place, name) else {
            return name;
        };
        let place = Place { module: self.module(module), scope };
        let value = place
            .definitions(own)
            .last()
            .and_then(|it| place.module.variable_at(*it)?.value.as_deref());
        value.filter(|it| matches!(it.kind, FormKind::Attribute(..))).unwrap_or(name)
    }

    fn parametrization(&self, place: Place<'p>, call: &'p CallForm) -> Option<Parametrization<'p>> {
        let argument =
            |at: usize, keyword| call.positional.get(at).or_else(|| call.keyword(keyword));
        let listing = argument(0, "argnames")?;
        let mut names = Vec::new();
        for form in items(listing) {
            let parts = form.as_str()?.as_str().split(',').map(str::trim);
            names.extend(parts.filter(|it| !it.is_empty()).map(|it| (Name::new(it), form)));
        }
        let indirect = argument(2, "indirect");
        if indirect.is_some_and(|it| matches!(self.meaning(place, it), Meaning::Variable(_))) {
            return None;
        }
        let rows = match argument(1, "argvalues").map(|it| &it.kind) {
            Some(FormKind::List(rows) | FormKind::Tuple(rows)) if names.len() > 1 => &rows[..],
            _ => &[],
        };
        Some(Parametrization { module: place.module.id, names, rows, indirect })
    }
}
