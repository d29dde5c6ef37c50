//! `likely-failure`

use super::{DefaultLevel, Definition, Example};
use crate::wording::{Message, Part, Sentence};
use crate::{Diagnostic, Related, Rule};
use pysem_inference::{Emptiness, Event, Evidence, Hazard, Inference, Omission, Step, Tally};
use pysem_types::{FunctionId, Name, Reason};

pub(super) static RULE: Definition = Definition {
    name: "likely-failure",
    level: DefaultLevel::Warning,
    summary: "An operation fails on a path that the program's own text shows.",
    example: Example::Code {
        wrong: "\
def lookup(users, name):
    for user in users:
        if user[\"name\"] == name:
            return user
    return None

def mail(users, name):
    user = lookup(users, name)
    return user[\"mail\"]",
        advice: "Handle the case that the finding tells of, or raise an error of your own where it \
                 starts. If it cannot happen, say so with an `assert`.",
        change: ("return user[\"mail\"]", "return user[\"mail\"] if user else None"),
    },
    ..Definition::BLANK
};

/// The failure, why it can happen, and each step from its origin.
pub(crate) fn tell(hazard: &Hazard, checker: &Inference<'_>) -> Diagnostic {
    let teller = Teller { checker };
    let mut diagnostic = match hazard.evidence {
        Evidence::Forgotten { function, base } => {
            let text = sentence!(
                "`{}` returns nothing, but callers use the result of the `{}` that it overrides",
                teller.name(function),
                teller.full_name(base)
            );
            Diagnostic::new(Rule::LikelyFailure, hazard.span, text.text(checker))
        }
        Evidence::Stray { name, beside: Some(other), .. } => {
            let text = sentence!(
                "`{}` is read here and `{}` from the same value, but no known class has both",
                name,
                other
            );
            Diagnostic::new(Rule::LikelyFailure, hazard.span, text.text(checker))
        }
        _ => Message::of(&hazard.problem).telling(hazard.span, checker, teller.story(hazard)),
    };
    let related = |step: &Step| Related {
        module: step.module,
        span: step.span,
        message: teller.event(step.event).text(checker),
    };
    diagnostic.related.splice(..0, hazard.steps.iter().map(related));
    Diagnostic { rule: Rule::LikelyFailure, ..diagnostic }
}

/// What is said at a further use that fails for the same cause.
pub(crate) fn also(hazard: &Hazard, checker: &Inference<'_>) -> String {
    format!("and here too: {}", Message::of(&hazard.problem).sentence.text(checker))
}

struct Teller<'a> {
    checker: &'a Inference<'a>,
}

impl Teller<'_> {
    fn name(&self, function: FunctionId) -> Name {
        match (self.checker.function(function).name, self.checker.defining_class(function)) {
            (name, Some(class)) if name.as_str() == "__init__" => self.checker.class(class).name,
            (name, _) => name,
        }
    }

    fn full_name(&self, function: FunctionId) -> Name {
        let name = self.checker.function(function).name;
        let in_class = |class| Name::new(&format!("{}.{name}", self.checker.class(class).name));
        self.checker.defining_class(function).map_or(name, in_class)
    }

    /// What follows the failure in the message, with its punctuation. `ORIGIN` is the first step.
    fn story(&self, hazard: &Hazard) -> Option<Sentence> {
        let (there, first) = (|| Part::Origin, hazard.steps.first()?.event);
        Some(match hazard.evidence {
            Evidence::Unassigned { .. } => match first {
                Event::Branched(true) => sentence!(" if the test at {} is true", there()),
                Event::Branched(false) => sentence!(" if the test at {} is false", there()),
                Event::Raised => sentence!(" if {} raises", there()),
                Event::NoRound => sentence!(" if the loop at {} has no round", there()),
                Event::Exhausted => sentence!(" if the loop at {} finds nothing", there()),
                Event::FirstRound => sentence!(" in the first round of the loop at {}", there()),
                _ => sentence!(" on some path"),
            },
            Evidence::Written { value, .. } => {
                sentence!(
                    "; the `{}` from {} is not replaced on every path",
                    Part::Class(value),
                    there()
                )
            }
            Evidence::Default { parameter, .. } => {
                sentence!("; that is the default of `{}`", parameter)
            }
            Evidence::Library { function } => {
                sentence!(
                    "; `{}` gives `None` at {} if it finds nothing",
                    self.name(function),
                    there()
                )
            }
            Evidence::Returned { function, callers, .. } => {
                let (name, others) = (self.name(function), share(callers, "its callers"));
                match first {
                    Event::FellOff(own) if own == function => {
                        sentence!("; `{}` at {} can end without `return`{}", name, there(), others)
                    }
                    Event::Returned(own) if own == function => {
                        sentence!("; `{}` returns `None` at {}{}", name, there(), others)
                    }
                    _ => sentence!("; `{}` returns the `None` from {}{}", name, there(), others),
                }
            }
            Evidence::Stored { name, reason: Emptiness::Option, methods, .. } => sentence!(
                "; `{}` starts as `None` at {}, and is filled only in a branch{}",
                name,
                there(),
                share(methods, "the methods that use it")
            ),
            Evidence::Stored { name, methods, .. } => {
                sentence!(
                    "; `{}` is set to `None` at {}{}",
                    name,
                    there(),
                    share(methods, "the methods that use it")
                )
            }
            Evidence::Tested { name, is_later, .. } => {
                let subject = name.map_or(Part::Text("this value"), |it| {
                    Part::Name(Name::new(&format!("`{it}`")))
                });
                match is_later {
                    true => sentence!("; {} is tested only afterwards, at {}", subject, there()),
                    false => sentence!(
                        "; {} is tested at {}, and gets here either way",
                        subject,
                        there()
                    ),
                }
            }
            Evidence::Unset { omission, .. } => match omission {
                Omission::SkippedConstructor { .. } => {
                    sentence!(
                        "; its constructor at {} does not run the one that assigns it",
                        there()
                    )
                }
                Omission::Branch { .. } => sentence!(" unless its constructor reaches {}", there()),
                Omission::EarlyRaise => sentence!(" if its constructor raises at {}", there()),
                Omission::Sibling { .. } => {
                    sentence!(
                        "; it inherits this method at {}, and only other subclasses have one",
                        there()
                    )
                }
            },
            Evidence::Witnessed { .. } => match first {
                Event::Passed(_, ty) => {
                    sentence!("; `{}` is passed at {}", Part::Class(ty), there())
                }
                Event::Stored(_, ty) => {
                    sentence!("; `{}` is stored at {}", Part::Class(ty), there())
                }
                Event::Fitted(ty) => sentence!(
                    "; the other uses of the value from {} fit `{}`",
                    there(),
                    Part::Class(ty)
                ),
                Event::Made(ty) => sentence!("; `{}` comes from {}", Part::Class(ty), there()),
                _ => return None,
            },
            Evidence::Unexcused { reason: Reason::StoredElsewhere } => {
                sentence!("; the store at {} is to another class", there())
            }
            Evidence::Concealed => sentence!("; the `try` at {} hides that", there()),
            Evidence::Branch { .. }
            | Evidence::Stray { .. }
            | Evidence::Unexcused { .. }
            | Evidence::Forgotten { .. } => {
                return None;
            }
        })
    }

    fn event(&self, event: Event) -> Sentence {
        let class_name = |class| self.checker.class(class).name;
        match event {
            Event::Made(ty) => sentence!("this is `{}`", Part::Class(ty)),
            Event::Fitted(ty) => sentence!("the other uses of this fit `{}`", Part::Class(ty)),
            Event::Read(name) => sentence!("`{}` is read here", name),
            Event::Defaulted(name) => sentence!("`{}` is `None` unless it is given", name),
            Event::Returned(function) => sentence!("`{}` returns `None` here", self.name(function)),
            Event::FellOff(function) => {
                sentence!("`{}` can end without `return`", self.name(function))
            }
            Event::Given(function) => sentence!("`{}` can give `None` here", self.name(function)),
            Event::Stored(name, ty) => sentence!("`{}` is set to `{}` here", name, Part::Class(ty)),

            Event::Passed(function, ty) => {
                sentence!("`{}` is given `{}` here", self.name(function), Part::Class(ty))
            }
            Event::Tested => sentence!("it is tested here"),
            Event::Branched(true) => sentence!("this test is true"),
            Event::Branched(false) => sentence!("this test is false"),
            Event::Raised => sentence!("this raises"),
            Event::NoRound => sentence!("this loop has no round"),
            Event::Exhausted => sentence!("this loop runs out"),
            Event::FirstRound => sentence!("this loop is in its first round"),
            Event::Deleted(name) => {
                sentence!("`{}` is deleted, or is not assigned, before this", name)
            }
            Event::Assigned(name) => sentence!("`{}` is assigned here", name),
            Event::Omitted(class, name) => {
                sentence!("`{}` does not assign `{}`", class_name(class), name)
            }
            Event::Refused => sentence!("the constructor raises here, and `__del__` still runs"),
            Event::Dropped(base) => {
                sentence!("the result of `{}` is not returned", self.full_name(base))
            }
            Event::Overridden(base) => sentence!("`{}` returns a value", self.full_name(base)),
            Event::Missed(class) => {
                sentence!("nothing gives `{}` this attribute", class_name(class))
            }
            Event::StoredInOther(name, ty) => {
                sentence!("`{}` is stored in a `{}` here", name, Part::Class(ty))
            }
            Event::Caught => sentence!("this catches every exception"),
        }
    }
}

/// As in "; 2 of 3 callers test for that", or nothing if none does.
fn share(tally: Tally, whole: &str) -> Name {
    let all = tally.testing + tally.trusting;
    let whole = whole.replacen(' ', &format!(" {all} "), 1);
    Name::new(&match tally.testing {
        0 => String::new(),
        _ if tally.trusting == 0 => "; other code tests for that".to_owned(),
        1 => format!("; 1 of {whole} tests for that"),
        testing => format!("; {testing} of {whole} test for that"),
    })
}
