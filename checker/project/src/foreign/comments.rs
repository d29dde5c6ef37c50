//! The comments that set mypy's or Pyright's options for a whole file.

use super::section::Section;
use super::switches::Switches;
use crate::Text;
use crate::levels::Adjustment;
use pysem_lower::module::Module;

/// What the file's comments change in `around`. An option that its own tool would refuse changes
/// nothing, and does not hide the others.
pub(crate) fn adjustment(module: &Module, text: &Text, around: &Adjustment) -> Adjustment {
    let mut switches = Switches::new(Some(around));
    for span in &module.ignore_comments {
        let (start, end) = (text.clamp(span.start), text.clamp(span.end));
        let before = &text.as_str()[text.line_range(text.line_index(span.start)).start..start];
        let comment = text.as_str()[start..end].trim_start_matches('#');
        let Some((tool, options)) = comment.split_once(':') else { continue };
        let options = options.split('#').next().unwrap_or(options).trim();
        match tool.trim() {
            "mypy" if before.is_empty() => read_mypy(options, &mut switches),
            "pyright" if before.trim().is_empty() => read_pyright(options, &mut switches),
            _ => {}
        }
    }
    switches.made
}

fn section_of(key: &str, value: &str) -> Section {
    Section([(key.to_owned(), value.trim().into())].into_iter().collect())
}

fn read_mypy(options: &str, switches: &mut Switches<'_>) {
    let mut is_quoted = false;
    let ends_option = |character| {
        is_quoted ^= character == '"';
        character == ',' && !is_quoted
    };
    for option in options.split(ends_option) {
        let (key, value) = option.split_once('=').unwrap_or((option, "true"));
        let key = key.trim().to_lowercase().replace('-', "_");
        // mypy refuses that one in a comment.
        if key != "strict" {
            _ = switches.read_mypy(&mut section_of(&key, &value.replace('"', "")));
        }
    }
}

fn read_pyright(options: &str, switches: &mut Switches<'_>) {
    let options = || options.split(',').map(str::trim);
    // A single rule wins over the mode, whichever is written first.
    for mode in options().filter(|it| ["basic", "standard", "strict"].contains(it)) {
        _ = switches.read_mode(mode);
    }
    for (key, value) in options().filter_map(|option| option.split_once('=')) {
        if key.trim() != "typeCheckingMode" {
            _ = switches.read_pyright(&mut section_of(key.trim(), value));
        }
    }
}
