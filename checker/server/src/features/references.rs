//! Go to definition, references, highlights and rename.

use super::completion::KEYWORDS;
use super::{Context, File};
use crate::protocol::{Answer, Refusal, field};
use crate::syntax::{Identifier, Role};
use pysem_calculus::term::Span;
use pysem_declarations::{Provenance, Sources};
use pysem_inference::editor::Target;
use pysem_types::{ModuleId, Name};
use rayon::prelude::*;
use serde_json::{Map, Value, json};

/// The protocol's `DocumentHighlightKind`.
const READ_HIGHLIGHT: u8 = 2;
const WRITE_HIGHLIGHT: u8 = 3;

/// What all the references to one thing have in common.
struct Subject {
    name: Name,
    /// An identifier refers to it if it shares any of these.
    family: Vec<Target>,
    /// For a comprehension's variable, the target that binds it.
    temporary: Option<Span>,
}

impl Subject {
    fn of(file: &File<'_>, identifier: &Identifier) -> Self {
        let targets = file.focus([identifier.span]).targets(identifier);
        let family = targets.into_iter().flat_map(|it| file.inspector.family(it)).collect();
        let temporary = if let Role::Temporary(span) = identifier.role { Some(span) } else { None };
        Self { name: identifier.name, family, temporary }
    }

    fn references<'f>(&self, file: &'f File<'_>) -> Vec<&'f Identifier> {
        let mut namesakes: Vec<_> =
            file.syntax.index.identifiers.iter().filter(|it| it.name == self.name).collect();
        let focus = file.focus(namesakes.iter().map(|it| it.span));
        namesakes.retain(|it| match it.role {
            Role::Temporary(span) => self.temporary == Some(span),
            _ => (focus.targets(it).into_iter().flat_map(|it| file.inspector.family(it)))
                .any(|it| self.family.contains(&it)),
        });
        namesakes.sort_by_key(|it| it.span);
        namesakes
    }

    /// What `find` gives for each file that may refer to the subject.
    fn search<T: Send>(
        &self,
        file: &File<'_>,
        find: impl Fn(&File<'_>) -> T + Sync,
    ) -> Result<Vec<T>, Refusal> {
        let context: &Context<'_> = file.context;
        let mut others: Vec<ModuleId> = Vec::new();
        if !self.family.is_empty() {
            others.extend(context.unit.files().map(|path| context.module_at(path)));
            others.retain(|module| *module != file.module);
        }
        let mentions = |module: ModuleId| {
            let text = context.unit.project.modules.text(module);
            text.is_ok_and(|text| text.as_str().contains(self.name.as_str()))
        };
        let found: Vec<T> = (others.into_par_iter())
            .filter(|module| !(context.is_cancelled)() && mentions(*module))
            .filter_map(|module| context.with_file(module, &find))
            .collect();
        if (context.is_cancelled)() {
            return Err(Refusal::cancelled());
        }
        Ok(std::iter::once(find(file)).chain(found).collect())
    }
}

fn identifier<'f>(
    file: &'f File<'_>,
    parameters: &Value,
) -> Result<Option<&'f Identifier>, Refusal> {
    Ok(file.syntax.identifier_at(file.cursor(parameters)?))
}

pub fn definition(file: &File<'_>, parameters: &Value) -> Answer {
    let Some(identifier) = identifier(file, parameters)? else { return Ok(Value::Null) };
    if let Role::Temporary(span) = identifier.role {
        return Ok(file.context.locations(file.module, &[span]).into());
    }
    let mut locations = Vec::new();
    for target in file.focus([identifier.span]).targets(identifier) {
        let spans = match file.inspector.origin(target, true) {
            Target::Module(module) => (module, vec![Span::default()]),
            origin => (origin.module(), file.inspector.definition_spans(origin)),
        };
        locations.extend(file.context.locations(spans.0, &spans.1));
    }
    Ok(locations.into())
}

pub fn references(file: &File<'_>, parameters: &Value) -> Answer {
    let Some(identifier) = identifier(file, parameters)? else { return Ok(Value::Null) };
    let wants_declarations = field(parameters, "/context/includeDeclaration").unwrap_or(true);
    let subject = Subject::of(file, identifier);
    let found = subject.search(file, |file| {
        let is_declaration = |it: &Identifier| {
            let targets = if it.is_write { file.focus([it.span]).targets(it) } else { Vec::new() };
            let mut own = targets.into_iter().filter(|target| target.module() == file.module);
            subject.temporary == Some(it.span)
                || own.any(|target| file.inspector.definition_spans(target).contains(&it.span))
        };
        let all = subject.references(file).into_iter();
        let spans: Vec<_> =
            all.filter(|it| wants_declarations || !is_declaration(it)).map(|it| it.span).collect();
        file.context.locations(file.module, &spans)
    })?;
    Ok(found.concat().into())
}

pub fn highlights(file: &File<'_>, parameters: &Value) -> Answer {
    let Some(identifier) = identifier(file, parameters)? else { return Ok(Value::Null) };
    let highlight = |it: &Identifier| {
        let kind = if it.is_write { WRITE_HIGHLIGHT } else { READ_HIGHLIGHT };
        json!({ "range": file.lines.range(it.span), "kind": kind })
    };
    Ok(Subject::of(file, identifier).references(file).into_iter().map(highlight).collect())
}

fn renamable(file: &File<'_>, identifier: &Identifier) -> Result<Subject, Refusal> {
    let (subject, name) = (Subject::of(file, identifier), identifier.name);
    let modules = &file.context.unit.project.modules;
    let is_own = |target: &Target| {
        let path = modules.path_of(target.module());
        modules.provenance(target.module()) == Provenance::Project
            && path.is_some_and(|path| file.context.unit.has_file(&path))
    };
    let reason = match () {
        () if subject.temporary.is_some() => return Ok(subject),
        () if subject.family.is_empty() => "pysem cannot tell where it is defined",
        () if subject.family.iter().any(|it| matches!(it, Target::Module(_))) => "it is a module",
        () if !subject.family.iter().all(is_own) => "it is defined outside the project",
        () if subject.family.iter().any(|it| file.inspector.is_unresolved_import(*it)) => {
            "it is imported from a module that was not found"
        }
        () if name.is_dunder() => "Python gives it its meaning",
        () => return Ok(subject),
    };
    Err(Refusal::failed(format!("`{name}` cannot be renamed: {reason}")))
}

pub fn prepare_rename(file: &File<'_>, parameters: &Value) -> Answer {
    let Some(identifier) = identifier(file, parameters)? else { return Ok(Value::Null) };
    renamable(file, identifier)?;
    Ok(json!(file.lines.range(identifier.span)))
}

pub fn rename(file: &File<'_>, parameters: &Value) -> Answer {
    let new: String = field(parameters, "/newName")?;
    let Some(identifier) = identifier(file, parameters)? else { return Ok(Value::Null) };
    let is_name =
        !new.starts_with(char::is_numeric) && new.chars().all(crate::syntax::is_word_character);
    if new.is_empty() || !is_name || KEYWORDS.contains(&new.as_str()) {
        return Err(Refusal::failed(format!("`{new}` is not a valid name")));
    }
    let (subject, new) = (renamable(file, identifier)?, Name::new(&new));
    let found = subject.search(file, |file| {
        let references = subject.references(file);
        let Some(uri) =
            file.context.uri(file.module, &file.lines).filter(|_| !references.is_empty())
        else {
            return Ok(None);
        };
        if new != subject.name && would_clash(file, &references, new) {
            return Err(Refusal::failed(format!(
                "`{new}` is already in use in {}",
                file.module.location()
            )));
        }
        Ok(Some((uri, references.iter().map(|it| file.edit(it.span, &new)).collect())))
    })?;
    let changes: Map<String, Value> =
        found.into_iter().filter_map(Result::transpose).collect::<Result<_, _>>()?;
    Ok(json!({ "changes": changes }))
}

/// Whether the new name would take over references, or have its own taken over.
fn would_clash(file: &File<'_>, references: &[&Identifier], new: Name) -> bool {
    let inspector = file.inspector;
    let focus = file.focus(references.iter().map(|it| it.span));
    let meaning = |at: &Identifier, name| inspector.resolve(file.module, at.within, name, u32::MAX);
    // Of two scopes around one place, the inner has the greater number. Built-ins are outermost.
    let depth = |target: Option<Target>| match target {
        Some(Target::Name { module, scope, .. }) if module == file.module => Some(scope),
        _ => None,
    };
    let is_namesake =
        |it: &&Identifier| it.name == new && matches!(it.role, Role::Name | Role::Temporary(_));
    let namesakes: Vec<_> = file.syntax.index.identifiers.iter().filter(is_namesake).collect();
    references.iter().any(|reference| match reference.role {
        Role::Attribute(object) => !inspector.members(focus.operand_type(object), new).is_empty(),
        Role::Temporary(_) => namesakes.iter().any(|other| other.within == reference.within),
        Role::Name => {
            let own = meaning(reference, reference.name);
            let is_captured = |other: &&Identifier| {
                other.within == reference.within && matches!(other.role, Role::Temporary(_))
                    || meaning(other, reference.name) == own
                        && depth(meaning(other, new)) <= depth(own)
            };
            depth(meaning(reference, new)) >= depth(own).or(Some(0))
                || namesakes.iter().any(is_captured)
        }
        _ => false,
    })
}
