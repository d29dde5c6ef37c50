//! `conflicting-bases`

use super::{DefaultLevel, Definition, Example};
use crate::audit::{Audit, is_constructor};
use crate::wording::Message;
use pysem_operations::{Basis, Conflict};
use pysem_types::{ClassId, Name, World};

pub(super) static RULE: Definition = Definition {
    name: "conflicting-bases",
    level: DefaultLevel::Error,
    summary: "A class inherits a member from one base that does not fit that of another.",
    example: Example::Code {
        wrong: "\
class Printer:
    def feed(self, pages: int) -> None: ...

class Pet:
    def feed(self, food: str) -> None: ...

class Robot(Printer, Pet): ...",
        advice: "Make the two agree, rename one, or override both with a member that fits each.",
        change: ("def feed(self, food", "def eat(self, food"),
    },
    audit,
    ..Definition::BLANK
};

wordings! {
    ConflictingBases:
    DISAGREE = "`{}` is `{}` in `{}`, which hides the `{}` of `{}`";
}

fn audit(audit: &Audit<'_>) {
    for class in audit.classes().filter(|it| audit.lineage(*it).bases.len() > 1) {
        let facts = audit.facts(class);
        let has_annotations = |it: &&ClassId| audit.has_annotated_members(**it);
        let mut ancestors = facts.ancestors.iter().skip(2).filter(has_annotations);
        let conflict = ancestors.find_map(|hidden| {
            let mut names = audit.class_symbols(*hidden).in_order().into_iter();
            names.find_map(|(name, _)| conflict(audit, class, *hidden, name))
        });
        if let Some(message) = conflict.filter(|_| !facts.is_typed_dict) {
            audit.report(audit.class(class).name_span, message);
        }
    }
}

fn conflict(audit: &Audit<'_>, class: ClassId, hidden: ClassId, name: Name) -> Option<Message> {
    let is_free = name.starts_with("__") && !name.is_dunder()
        || is_constructor(name)
        || matches!(name.as_str(), "__slots__" | "__hash__");
    let ancestors = &audit.facts(class).ancestors;
    let first = *ancestors.iter().find(|it| !is_free && audit.defines(**it, name))?;
    // Where one base already has both, the conflict is that base's. So is one between two stubs.
    let has_both =
        |base: &ClassId| audit.is_subclass(*base, first) && audit.is_subclass(*base, hidden);
    if first == class
        || audit.lineage(class).bases.iter().any(has_both)
        || [first, hidden]
            .iter()
            .all(|it| audit.module(it.module).code.is_stub && it.module != class.module)
        || ancestors.iter().any(|it| {
            ![first, hidden].contains(it)
                && audit.is_subclass(*it, hidden)
                && audit.defines(*it, name)
        })
    {
        return None;
    }
    let members = [audit.own_member(first, name)?, audit.own_member(hidden, name)?];
    let Conflict::OtherType { given, wanted } =
        audit.override_conflict(class, name, members, Basis::Annotations)?
    else {
        return None;
    };
    Some(say!(DISAGREE, name, given, audit.class(first).name, wanted, audit.class(hidden).name))
}

impl Audit<'_> {
    fn has_annotated_members(&self, class: ClassId) -> bool {
        let module = self.module(class.module);
        let is_annotated = |index: &u32| match module.function_at(*index) {
            Some(method) => self.header(method).has_annotations,
            None => module.variable_at(*index).is_some_and(|it| it.annotation.is_some()),
        };
        self.facts(class).ancestors.len() > 1
            && self.class_symbols(class).all().iter().any(is_annotated)
    }
}
