//! References and highlights.

use super::focus::is_unknown;
use super::{Context, File};
use crate::protocol::{Answer, Refusal, field};
use crate::syntax::{Identifier, Role};
use pysem_calculus::term::Span;
use pysem_inference::editor::{Category, Guessing, Target};
use pysem_types::{ModuleId, Name};
use rayon::prelude::*;
use serde_json::{Value, json};

/// The protocol's `DocumentHighlightKind`.
const READ_HIGHLIGHT: u8 = 2;
const WRITE_HIGHLIGHT: u8 = 3;

/// What all the references to one thing have in common.
pub struct Subject {
    pub name: Name,
    /// An identifier refers to it if it shares any of these.
    pub family: Vec<Target>,
    /// For a comprehension's variable, the target that binds it.
    pub temporary: Option<Span>,
    /// Whether it belongs to a function, so that no attribute or string can refer to it.
    pub is_local: bool,
    is_parameter: bool,
    is_key: bool,
    guessing: Guessing,
}

impl Subject {
    pub fn of(file: &File<'_>, identifier: &Identifier) -> Self {
        Self::guessing(file, identifier, Guessing::Careful)
    }

    fn guessing(file: &File<'_>, identifier: &Identifier, guessing: Guessing) -> Self {
        let inspector = file.inspector;
        let targets = file.focus([identifier.span]).guessing(guessing).targets(identifier);
        let family: Vec<_> = targets.into_iter().flat_map(|it| inspector.family(it)).collect();
        Self {
            name: identifier.name,
            temporary: if let Role::Temporary(span) = identifier.role { Some(span) } else { None },
            is_local: family.iter().all(|it| inspector.is_local(*it)),
            is_parameter: family.iter().any(|it| inspector.category(*it) == Category::Parameter),
            is_key: family.iter().any(|it| inspector.is_key(*it)),
            family,
            guessing,
        }
    }

    /// The references in a file, and the identifiers that may be more, since a type is not known.
    pub fn sorted_namesakes<'f>(
        &self,
        file: &'f File<'_>,
    ) -> (Vec<&'f Identifier>, Vec<&'f Identifier>) {
        let could_refer = |it: &&Identifier| match it.role {
            _ if it.name != self.name => false,
            Role::Attribute(_) => !self.is_local,
            Role::Key(_) => self.is_key,
            _ => true,
        };
        let mut namesakes: Vec<_> =
            file.syntax.index.identifiers.iter().filter(could_refer).collect();
        namesakes.sort_by_key(|it| it.span);
        let needs_types = |it: &&&Identifier| {
            matches!(it.role, Role::Attribute(_) | Role::Key(_) | Role::Keyword(_))
        };
        let focus = file
            .focus(namesakes.iter().filter(needs_types).map(|it| it.span))
            .guessing(self.guessing);
        let (references, mut others): (Vec<_>, Vec<_>) =
            namesakes.into_iter().partition(|it| match it.role {
                Role::Temporary(span) => self.temporary == Some(span),
                _ => (focus.targets(it).into_iter().flat_map(|it| file.inspector.family(it)))
                    .any(|it| self.family.contains(&it)),
            });
        others.retain(|it| match it.role {
            Role::Attribute(object) => !self.is_key && is_unknown(focus.operand_type(object)),
            Role::Key(holder) => {
                focus.targets(it).is_empty()
                    && file.inspector.may_be_typed_dict(focus.expected(holder))
            }
            Role::Keyword(callee) => {
                self.is_parameter
                    && focus.targets(it).is_empty()
                    && is_unknown(focus.operand_type(callee))
            }
            _ => false,
        });
        // A value of several classes shares the name with a definition that is not the subject's.
        let is_other =
            |it: &Target| file.inspector.family(*it).iter().all(|it| !self.family.contains(it));
        others.extend(references.iter().filter(|it| {
            matches!(it.role, Role::Attribute(_)) && focus.targets(it).iter().any(is_other)
        }));
        (references, others)
    }

    pub fn references<'f>(&self, file: &'f File<'_>) -> Vec<&'f Identifier> {
        self.sorted_namesakes(file).0
    }

    pub fn is_mentioned(&self, context: &Context<'_>, module: ModuleId) -> bool {
        context
            .unit
            .project
            .modules
            .text(module)
            .is_ok_and(|text| text.as_str().contains(self.name.as_str()))
    }

    /// What `find` gives for each file that may refer to the subject.
    pub fn search<T: Send>(
        &self,
        file: &File<'_>,
        find: impl Fn(&File<'_>) -> T + Sync,
    ) -> Result<Vec<T>, Refusal> {
        let context: &Context<'_> = file.context;
        let reaches_out = !self.is_local || self.is_parameter;
        let others: Vec<ModuleId> =
            context.modules().filter(|it| reaches_out && *it != file.module).collect();
        let found: Vec<T> = (others.into_par_iter())
            .filter(|module| !(context.is_cancelled)() && self.is_mentioned(context, *module))
            .filter_map(|module| context.with_file(module, &find))
            .collect();
        if (context.is_cancelled)() {
            return Err(Refusal::cancelled());
        }
        Ok(std::iter::once(find(file)).chain(found).collect())
    }
}

pub fn references(file: &File<'_>, parameters: &Value) -> Answer {
    let Some(identifier) = file.identifier(parameters)? else { return Ok(Value::Null) };
    let wants_declarations = field(parameters, "/context/includeDeclaration").unwrap_or(true);
    let subject = Subject::of(file, identifier);
    let found = subject.search(file, |file| {
        let is_declaration = |it: &Identifier| {
            let targets = if it.is_write { file.focus([it.span]).targets(it) } else { Vec::new() };
            let mut own = targets.into_iter().filter(|target| target.module() == file.module);
            subject.temporary == Some(it.span)
                || own.any(|target| file.inspector.definition_spans(target).contains(&it.span))
        };
        let wanted = subject
            .references(file)
            .into_iter()
            .filter(|it| wants_declarations || !is_declaration(it));
        wanted.filter_map(|it| file.location(it.span)).collect::<Vec<_>>()
    })?;
    Ok(found.concat().into())
}

pub fn highlights(file: &File<'_>, parameters: &Value) -> Answer {
    let Some(identifier) = file.identifier(parameters)? else { return Ok(Value::Null) };
    let highlight = |it: &Identifier| {
        let kind = if it.is_write { WRITE_HIGHLIGHT } else { READ_HIGHLIGHT };
        json!({ "range": file.lines.range(it.span), "kind": kind })
    };
    let all = Subject::guessing(file, identifier, Guessing::Quick).references(file);
    Ok(all.into_iter().filter(|it| file.shows(it.span)).map(highlight).collect())
}
