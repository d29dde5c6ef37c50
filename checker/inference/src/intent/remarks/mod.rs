//! What a function's author has written about its types outside annotations.

mod examples;
mod fields;
mod phrase;

use crate::Inference;
use fields::{Entry, Fields};
use phrase::Phrases;
use pysem_calculus::term::Span;
use pysem_declarations::Reader;
use pysem_declarations::memo::Question;
use pysem_lower::form::FormKind;
use pysem_lower::lower_remark;
use pysem_types::{FunctionId, ModuleId, Type, Types};
use std::sync::Arc;

/// Each list has an entry for every parameter.
#[derive(Default)]
pub(crate) struct Remarks {
    /// By `# type:` comments.
    pub commented: Vec<Option<Type>>,
    pub commented_result: Option<Type>,
    pub documented: Vec<Option<Type>>,
    pub documented_result: Option<Type>,
    /// What the docstring's examples pass.
    pub examples: Vec<Types>,
}

fn slice(text: &str, span: Span) -> &str {
    text.get(span.start as usize..span.end as usize).unwrap_or_default()
}

/// A string literal without its prefix and quotes.
fn unquoted(literal: &str) -> &str {
    literal.trim_start_matches(char::is_alphabetic).trim_matches(['"', '\''])
}

fn type_comment(line: &str) -> Option<&str> {
    let comment = line.split_once("# type:")?.1;
    Some(comment.split('#').next()?.trim()).filter(|it| !it.starts_with("ignore"))
}

impl Inference<'_> {
    pub fn module_text(&self, module: ModuleId) -> Arc<str> {
        let read = || {
            self.module(module).code.note_read();
            self.sources().own_text(module).unwrap_or_default().into()
        };
        let (question, table) = (Question::derived("text"), &self.answers.texts);
        self.asker.remember(question, table, module, read).unwrap_or_default()
    }

    pub(in crate::intent) fn remarks(&self, function: FunctionId) -> Arc<Remarks> {
        let read = || Arc::new(self.afresh(|| self.read_remarks(function)));
        let (question, table) = (Question::derived("remarks"), &self.answers.remarks);
        self.asker.remember(question, table, function, read).unwrap_or_default()
    }

    fn read_remarks(&self, function: FunctionId) -> Remarks {
        let (code, text) = (self.function(function), self.module_text(function.module));
        code.note_read();
        let is_constructor = matches!(code.name.as_str(), "__init__" | "__new__");
        let class = self.defining_class(function).map(|it| self.class(it));
        let [own, of_class] = [Some(code.docstring), class.map(|it| *it.docstring)]
            .map(|span| unquoted(slice(&text, span.unwrap_or_default())));
        let fields =
            [Some(own), Some(of_class).filter(|_| is_constructor)].map(|it| it.map(Fields::of));
        let phrases = Phrases { checker: self, place: self.function_header_place(function) };
        let read = |entry: &Entry| {
            let stated = entry.ty.as_deref().and_then(|it| phrases.stated(it));
            stated.or_else(|| phrases.described(&entry.description))
        };
        let documented = |parameter: &pysem_lower::module::Parameter| {
            fields.iter().flatten().find_map(|it| read(it.parameter(&parameter.name)?))
        };
        let result = fields[0].as_ref().and_then(|it| match code.is_generator {
            true => Some(self.standard("typing", "Iterator", &[read(it.yields.as_ref()?)?])),
            false => read(it.returns.as_ref()?),
        });
        let (commented, commented_result) = self.type_comments(function, &text);
        let called_as = class.filter(|_| is_constructor).map_or(code.name, |it| it.name);
        Remarks {
            commented,
            commented_result,
            documented: code.parameters.iter().map(documented).collect(),
            documented_result: result.filter(|_| !is_constructor),
            examples: self.example_arguments(function, &called_as, &[own, of_class]),
        }
    }

    /// Those after single parameters, and the one for the whole signature (PEP 484).
    fn type_comments(&self, function: FunctionId, text: &str) -> (Vec<Option<Type>>, Option<Type>) {
        let code = self.function(function);
        let header = Span { start: code.name_span.end, end: code.docstring.start };
        let reader = Reader::new(self, self.function_header_place(function)).deferred();
        let read = |form: &pysem_lower::form::Form| {
            Some(reader.ty(form)).filter(|it| *it != Type::UNKNOWN && !it.has_variables())
        };
        let own = |(at, parameter): (usize, &pysem_lower::module::Parameter)| {
            let end = code.parameters.get(at + 1).map_or(header.end, |it| it.span.start);
            let line = slice(text, Span { start: parameter.span.end, end }).lines().next()?;
            read(&lower_remark(type_comment(line).filter(|it| !it.starts_with('('))?)?)
        };
        let mut parameters: Vec<Option<Type>> =
            code.parameters.iter().enumerate().map(own).collect();
        let whole =
            slice(text, header).lines().filter_map(type_comment).find(|it| it.starts_with('('));
        let Some((listed, result)) = whole.and_then(|it| it.rsplit_once("->")) else {
            return (parameters, None);
        };
        let listed =
            listed.trim().strip_prefix('(').and_then(|it| it.strip_suffix(')')).unwrap_or_default();
        if let Some(FormKind::List(forms)) =
            lower_remark(&format!("[{}]", listed.replace('*', ""))).map(|it| it.kind)
            && let Some(skipped @ 0..=1) = parameters.len().checked_sub(forms.len())
            && !matches!(&forms[..], [only] if matches!(only.kind, FormKind::Ellipsis))
        {
            parameters[skipped..].iter_mut().zip(&forms).for_each(|(own, form)| *own = read(form));
        }
        (parameters, lower_remark(result.trim()).as_ref().and_then(read))
    }
}
