//! `hidden-handler`

use super::{DefaultLevel, Definition, Example};
use crate::inspection::Inspection;
use crate::wording::Message;
use pysem_calculus::term::{Opaque, Primitive, Span, Term, Var};
use pysem_types::{Type, covers};

pub(super) static RULE: Definition = Definition {
    name: "hidden-handler",
    level: DefaultLevel::Warning,
    summary: "An `except` clause is never reached, because earlier ones catch all that it does.",
    example: Example::Code {
        wrong: "\
def parse(text: str) -> int:
    try:
        return int(text)
    except Exception:
        return -1
    except ValueError:
        return 0",
        advice: "Put the narrower clause first, or remove it.",
        change: ("except Exception", "except TypeError"),
    },
    inspect,
    ..Definition::BLANK
};

wordings! {
    HiddenHandler:
    HIDDEN = "this clause is never reached: an earlier one catches `{}`";
}

fn inspect(checked: &Inspection<'_>) -> Vec<(Span, Message)> {
    let (checker, mut found) = (checked.checker, Vec::new());
    for term in &checked.typed.body.terms {
        let Term::Guard { handler, .. } = *term else { continue };
        let mut earlier = Type::NEVER;
        for clause in clauses(checked, handler) {
            let Some(&classes) = checked.operands(clause).first() else { break };
            let (caught, is_precise) = checker.tested_type(classes);
            if !is_precise || caught.is_never() || caught.has_dynamic() {
                continue;
            }
            if covers(checker, earlier, caught) {
                let hiding = earlier
                    .filter(|it| caught.members().iter().any(|own| covers(checker, it, *own)));
                found.push((checked.span(clause), say!(HIDDEN, hiding)));
            }
            earlier = earlier.or(caught);
        }
    }
    found
}

/// The term of each clause that says what it catches.
fn clauses(checked: &Inspection<'_>, handler: Var) -> impl Iterator<Item = Var> {
    let clause_at = |start: Var| {
        let choice = (start.0..).map(Var).find(|it| !matches!(checked.term(*it), Term::Read(_)))?;
        let Term::Opaque(Opaque::Choice) = checked.term(choice) else { return None };
        let Term::Case { otherwise, .. } = *checked.term(Var(choice.0 + 1)) else { return None };
        let mut inside =
            (choice.0 + 2..otherwise.0).map(Var).take_while(|it| !checked.term(*it).ends_block());
        let is_caught = |at: &Var| {
            matches!(
                checked.term(*at),
                Term::Primitive { primitive: Primitive::Caught | Primitive::CaughtGroup, .. }
            )
        };
        Some((inside.find(is_caught)?, otherwise))
    };
    std::iter::successors(clause_at(handler), move |clause| clause_at(clause.1))
        .map(|clause| clause.0)
}
