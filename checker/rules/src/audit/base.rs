//! What a class may derive from, and the calls that make classes.

use super::Audit;
use crate::rule::invalid_class;
use crate::wording::Wording;
use pysem_declarations::{KnownClass, Meaning, Special, Species};
use pysem_lower::form::{Form, FormKind};
use pysem_types::{ClassId, Name, World, is_assignable, limits, name};

impl Audit<'_> {
    pub fn check_bases(&self, class: ClassId) {
        let code = self.class(class);
        for form in &code.bases {
            if let (Some(why), Some(name)) = (self.why_not_a_base(class, form), form.last_name()) {
                self.report(form.span, say!(invalid_class::FORBIDDEN_BASE, name, why));
            }
        }
        if self.lineage(class).bases.len() > 1 && !self.facts(class).is_typed_dict {
            self.check_repeated_bases(class);
            self.check_order(class);
            self.check_layout(class);
            self.check_repeated_ancestors(class);
        }
        self.check_metaclasses(class);
        if self.facts(class).is_protocol || self.facts(class).is_typed_dict {
            let is_mark = |form: &&Form| {
                self.standard_name(self.meaning(self.header_place(class), form))
                    == Some(("typing", "disjoint_base"))
            };
            if let Some(mark) = code.decorators.iter().find(is_mark) {
                self.report(mark.span, say!(invalid_class::STRUCTURAL_DISJOINT_BASE));
            }
        }
    }

    fn why_not_a_base(&self, class: ClassId, form: &Form) -> Option<Wording> {
        use Special::*;
        match self.base_meaning(class, form) {
            Meaning::Class(base) => match self.lineage(base).species {
                _ if self.facts(base).is_final => Some(invalid_class::BASE_IS_FINAL),
                Species::NewType => Some(invalid_class::BASE_IS_NEW_TYPE),
                Species::Enum if self.has_enum_members(base) => {
                    Some(invalid_class::BASE_HAS_MEMBERS)
                }
                _ => None,
            },
            Meaning::Alias(_) => Some(invalid_class::BASE_IS_ALIAS),
            // A function that makes classes is called, or is given `__mro_entries__` by a library.
            Meaning::Function(function)
                if form.as_call().is_none()
                    && function.module == class.module
                    && self.function(function).decorators.is_empty()
                    && !self.module.code.stores_from_outside(name!("__mro_entries__")) =>
            {
                Some(invalid_class::BASE_IS_NO_CLASS)
            }
            Meaning::Special(SelfType | Never | Union | Optional | Literal | LiteralString)
            | Meaning::TypeVariable(..) => Some(invalid_class::BASE_IS_NO_CLASS),
            _ => None,
        }
    }

    fn check_repeated_bases(&self, class: ClassId) {
        let forms = &self.class(class).bases;
        let named = |form: &Form| {
            Some(self.base_meaning(class, form)).filter(|it| matches!(it, Meaning::Class(_)))
        };
        let is_repeated = |&(at, form): &(usize, &Form)| {
            named(form).is_some()
                && forms[..at]
                    .iter()
                    .any(|it| it.last_name() == form.last_name() && named(it) == named(form))
        };
        if let Some((_, form)) =
            forms.iter().enumerate().take(limits::ORDERED_OVERLOADS.value).find(is_repeated)
            && !self.is_expected_to_fail(class)
        {
            self.report(
                self.class(class).name_span,
                say!(
                    invalid_class::REPEATED_BASE,
                    form.last_name().unwrap_or(self.class(class).name)
                ),
            );
        }
    }

    /// Stubs give classes bases that they do not have at run time, so only source is believed.
    fn check_order(&self, class: ClassId) {
        let lineage = self.lineage(class);
        let is_as_written = |ancestor: &ClassId| {
            !self.module(ancestor.module).code.is_stub
                || self.is_known(*ancestor, KnownClass::Object)
        };
        if lineage.is_inconsistent
            && !lineage.facts.has_unknown_base
            && lineage.facts.ancestors.iter().all(is_as_written)
        {
            let code = self.class(class);
            self.report(code.name_span, say!(invalid_class::INCONSISTENT_ORDER, code.name));
        }
    }

    /// Stubs give `ABCMeta` to classes that do not have it, so only source and `abc` are believed.
    fn check_metaclasses(&self, class: ClassId) {
        let lineage = self.lineage(class);
        if lineage.bases.len() + self.class(class).keywords.len() < 2 || self.module.code.is_stub {
            return;
        }
        let is_believed = |it: &&ClassId| {
            let is_true = !self.module(it.module).code.is_stub
                || matches!(it.module.name().as_str(), "abc" | "enum");
            is_true && self.class_keyword(**it, "metaclass").is_some()
        };
        let named =
            |it: &ClassId| match self.base_meaning(*it, self.class_keyword(*it, "metaclass")?) {
                Meaning::Class(metaclass) => Some(metaclass),
                _ => None,
            };
        let all: Vec<ClassId> =
            lineage.facts.ancestors.iter().filter(is_believed).filter_map(named).collect();
        let Some(deepest) =
            lineage.metaclass.filter(|it| all.contains(it) && !self.facts(*it).has_unknown_base)
        else {
            return;
        };
        let is_below_all = |one: &ClassId| all.iter().all(|it| self.is_subclass(*one, *it));
        let is_inherited = |other: ClassId| {
            let has_both = |base: &ClassId| {
                let own: Vec<_> = self.facts(*base).ancestors.iter().filter_map(named).collect();
                own.contains(&other) && own.contains(&deepest)
            };
            lineage.bases.iter().any(has_both)
        };
        if !lineage.facts.has_unknown_base
            && !all.iter().any(is_below_all)
            && !self.is_expected_to_fail(class)
            && let Some(other) =
                all.iter().find(|it| !self.is_subclass(deepest, **it) && !is_inherited(**it))
        {
            let names = [deepest, *other].map(|it| self.class(it).name);
            self.report(
                self.class(class).name_span,
                say!(invalid_class::CLASHING_METACLASSES, names[0], names[1]),
            );
        }
    }

    fn check_layout(&self, class: ClassId) {
        let solid = || self.lineage(class).bases.iter().filter_map(|it| self.facts(*it).solid_base);
        let is_below = |a: ClassId, b: ClassId| self.is_subclass(a, b);
        let clash = solid()
            .find_map(|a| Some((a, solid().find(|b| !is_below(a, *b) && !is_below(*b, a))?)));
        if let Some((a, b)) = clash {
            self.report(
                self.class(class).name_span,
                say!(invalid_class::CLASHING_LAYOUTS, self.class(a).name, self.class(b).name),
            );
        }
    }

    /// A generic base that another base derives from must get the same arguments both ways.
    fn check_repeated_ancestors(&self, class: ClassId) {
        let bases = self.base_types(class);
        for &direct in bases {
            let Some(ancestor) = direct.as_instance().filter(|it| !it.arguments.is_empty()) else {
                continue;
            };
            let mut inherited = bases.iter().filter_map(|it| self.as_ancestor(*it, ancestor.class));
            if let Some(other) = inherited
                .find(|it| !is_assignable(self, *it, direct) && !is_assignable(self, direct, *it))
            {
                let code = self.class(class);
                self.report(
                    code.name_span,
                    say!(invalid_class::CLASHING_ARGUMENTS, code.name, other, direct),
                );
            }
        }
    }

    pub fn check_new_type(&self, class: ClassId) {
        let Some(form) = self.class(class).bases.first() else { return };
        let why = match (self.base_meaning(class, form), &form.kind) {
            _ if !self.parameters(class).is_empty() => invalid_class::NEW_TYPE_OF_GENERIC,
            (_, FormKind::Or(_)) | (Meaning::Special(Special::Union | Special::Optional), _) => {
                invalid_class::NEW_TYPE_OF_UNION
            }
            (Meaning::Class(base), _) if self.facts(base).is_protocol => {
                invalid_class::NEW_TYPE_OF_PROTOCOL
            }
            (Meaning::Class(base), _) if self.facts(base).is_typed_dict => {
                invalid_class::NEW_TYPE_OF_DICTIONARY
            }
            (Meaning::Special(Special::Any), _) => invalid_class::NEW_TYPE_OF_ANY,
            (Meaning::Special(Special::Literal), _) => invalid_class::NEW_TYPE_OF_LITERAL,
            _ => return,
        };
        self.report(form.span, say!(invalid_class::NEW_TYPE_BASE, why));
    }

    /// Lowering knows these calls only by their last name, which another library may also use.
    pub fn check_made_classes(&self) {
        for (index, complaint) in &self.module.code.malformed_classes {
            let class = self.module.class(*index);
            let Some(maker) = &self.class(class).maker else { continue };
            let callee = self.meaning(self.header_place(class), &maker.callee);
            let is_reported = match self.standard_name(callee) {
                Some(("typing", _)) => true,
                // Only `typing` asks that a class be named as its variable is.
                Some(_) => complaint.span != self.class(class).name_span,
                None => matches!(callee, Meaning::Special(_)),
            };
            if is_reported {
                self.report(
                    complaint.span,
                    say!(invalid_class::MALFORMED, Name::new(&complaint.message)),
                );
            }
        }
    }
}
