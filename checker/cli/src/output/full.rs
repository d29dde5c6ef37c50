//! The `full` format: the message, then each place's source as miette draws it.

use super::{label, location};
use crate::terminal::{visible, visible_except};
use miette::{GraphicalReportHandler, GraphicalTheme, LabeledSpan, MietteError};
use miette::{MietteSpanContents, SourceCode, SourceSpan, SpanContents};
use pysem_project::{Finding, Place};
use std::fmt;

pub fn render(finding: &Finding, color: bool) -> String {
    let mut text = format!("{}: {}\n", label(finding, color), visible(&finding.message));
    text += &draw(&finding.place, None, color);
    for note in &finding.notes {
        text += &draw(&note.place, Some(&note.message), color);
    }
    if let Some(help) = &finding.help {
        text += &format!("  help: {}\n", visible(help));
    }
    text + "\n"
}

fn draw(place: &Place, label: Option<&str>, color: bool) -> String {
    let label = label.filter(|label| !label.is_empty()).map(|label| visible(label).into_owned());
    let theme = if color { GraphicalTheme::unicode() } else { GraphicalTheme::unicode_nocolor() };
    let handler =
        GraphicalReportHandler::new_themed(theme).with_context_lines(0).with_wrap_lines(false);
    let mut report = String::new();
    let is_drawn = Snippet::new(place, label.clone())
        .is_some_and(|snippet| handler.render_report(&mut report, &snippet).is_ok());
    if !is_drawn {
        let label = label.map_or(String::new(), |label| format!(": {label}"));
        return format!("  in {}{label}\n", visible(&location(place)));
    }
    // What comes before the frame is miette's line for a message, and that is already printed.
    report.split_inclusive('\n').skip_while(|line| !line.contains('╭')).collect()
}

/// An excerpt that knows where in its file it is.
#[derive(Debug)]
struct Snippet<'a> {
    place: &'a Place,
    text: String,
    label: LabeledSpan,
}

impl<'a> Snippet<'a> {
    fn new(place: &'a Place, label: Option<String>) -> Option<Self> {
        let excerpt = place.excerpt.as_ref()?;
        let shown = |end| Some(visible_except(excerpt.text.get(..end)?, &['\n', '\t']));
        let (start, end) = (shown(excerpt.marked.start)?.len(), shown(excerpt.marked.end)?.len());
        let label = LabeledSpan::new_primary_with_span(label, start..end);
        Some(Self { place, text: format!("{}\n", shown(excerpt.text.len())?), label })
    }
}

impl SourceCode for Snippet<'_> {
    fn read_span<'a>(
        &'a self,
        _: &SourceSpan,
        _: usize,
        _: usize,
    ) -> Result<Box<dyn SpanContents<'a> + 'a>, MietteError> {
        Ok(Box::new(MietteSpanContents::new_named(
            visible(&self.place.path_and_cell()).into_owned(),
            self.text.as_bytes(),
            (0..self.text.len()).into(),
            self.place.start.line as usize - 1,
            self.place.start.column as usize - 1,
            self.text.lines().count(),
        )))
    }
}

impl miette::Diagnostic for Snippet<'_> {
    fn source_code(&self) -> Option<&dyn SourceCode> {
        Some(self)
    }

    fn labels(&self) -> Option<Box<dyn Iterator<Item = LabeledSpan> + '_>> {
        Some(Box::new(std::iter::once(self.label.clone())))
    }
}

impl fmt::Display for Snippet<'_> {
    fn fmt(&self, _: &mut fmt::Formatter<'_>) -> fmt::Result {
        Ok(())
    }
}

impl std::error::Error for Snippet<'_> {}
