//! The keywords of a `class` statement.

use super::Audit;
use crate::wording::Message;
use pysem_declarations::{Found, KnownClass, Source, Species};
use pysem_lower::form::Form;
use pysem_operations::{Arg, Args};
use pysem_types::{ClassId, Name, Type, name};

impl Audit<'_> {
    /// The keywords of a `class` statement are the arguments of a base's `__init_subclass__`.
    pub fn check_class_keywords(&self, class: ClassId) {
        let (code, lineage) = (self.class(class), self.lineage(class));
        let takes_some = |metaclass: ClassId| !self.is_known(metaclass, KnownClass::AbcMeta);
        if code.bases.is_empty() && code.keywords.is_empty()
            || code.maker.is_some()
            || lineage.facts.has_unknown_base
            || lineage.species != Species::Plain
            || lineage.metaclass.is_some_and(takes_some)
            || self.module.code.is_stub
        {
            return;
        }
        let name = name!("__init_subclass__");
        let found = lineage.facts.ancestors.get(1..).and_then(|bases| self.find_among(bases, name));
        let Some(Found { owner, source: Source::Method(id), .. }) = found else { return };
        let keywords: Vec<_> =
            code.keywords.iter().filter(|it| it.0.as_str() != "metaclass").collect();
        // A library's stub may leave the method out.
        let is_described = |it: &ClassId| {
            *it == owner
                || !self.module(it.module).code.is_stub
                || self.module(it.module).is_standard()
        };
        let is_root = self.is_known(owner, KnownClass::Object);
        if keywords.is_empty() && self.module(owner.module).code.is_stub
            || self.header(id).is_wrapped
            || is_root
                && (self.dataclass(class).is_some_and(|it| !it.is_standard)
                    || !lineage.facts.ancestors.iter().all(is_described))
        {
            return;
        }
        let argument = |(keyword, form): &&(Name, Form)| Arg {
            keyword: Some(*keyword),
            ..self.form_value(self.header_place(class), form).into()
        };
        let arguments: Args = keywords.iter().map(argument).collect();
        let own = self.own_instance(class);
        let Some(arrows) =
            self.bind_arrows(self.specialise(self.arrows(id), owner, own), Type::subclass_of(own))
        else {
            return;
        };
        for fault in self.call_arrows(arrows, &arguments, name).faults {
            match fault.argument.and_then(|at| keywords.get(at as usize)) {
                Some((_, form)) => self.report(form.span, Message::of(&fault.problem)),
                None if code.has_spread_keywords || self.is_expected_to_fail(class) => {}
                None => self.report(code.name_span, Message::of(&fault.problem)),
            }
        }
    }
}
