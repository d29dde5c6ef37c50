//! `missing-export`

use super::{DefaultLevel, Definition, Example};
use crate::audit::Audit;
use crate::wording::Namespace;
use pysem_declarations::Meaning;
use pysem_lower::module::Export;
use pysem_types::{Kind, Type};

pub(super) static RULE: Definition = Definition {
    name: "missing-export",
    level: DefaultLevel::Warning,
    summary: "`__all__` lists a name that the module does not have, so `import *` fails.",
    example: Example::Code {
        wrong: "\
__all__ = [\"laod\"]

def load() -> None: ...",
        advice: "Correct the name, define it, or take it off the list.",
        change: ("laod", "load"),
    },
    audit,
    ..Definition::BLANK
};

wordings! {
    MissingExport:
    MISSING = "`__all__` lists `{}`, which is not defined";
    UNQUOTED = "`__all__` must list names as strings, so `{}` needs quotes";
}

fn audit(audit: &Audit<'_>) {
    let (module, code) = (audit.module, &audit.module.code);
    let Some(exports) = code.exports.as_deref().filter(|_| !audit.has_any_attribute(module)) else {
        return;
    };
    for export in exports {
        if let Export::Unquoted(name, span) = *export
            && let Some(symbol) = audit.global(module, name)
            && matches!(audit.symbol_meaning(symbol), Meaning::Class(_) | Meaning::Function(_))
        {
            audit.report(span, say!(UNQUOTED, name));
        }
        let Export::Add(name, span) = *export else { continue };
        let is_removed =
            || exports.iter().any(|it| matches!(it, Export::Remove(other) if *other == name));
        let is_there = audit.global(module, name).is_some()
            || audit.read_attribute(Type::new(Kind::Module(module.id)), name).is_some()
            || code.names_left_out.contains(&name)
            || code.names_elsewhere.contains(&name)
            || code.is_stub && !code.left_out.is_empty();
        if !is_there && !is_removed() {
            let among = Namespace::Attributes(Type::new(Kind::Module(module.id)));
            audit.report(span, say!(MISSING, name).suggesting(name, among));
        }
    }
}
