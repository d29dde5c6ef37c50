//! Reads INI files as Python's `configparser` does, which is how mypy reads them.

use crate::foreign::section::Section;

/// The sections in order. An error is the number of a line, with the cause.
pub(super) fn sections(text: &str) -> Result<Vec<(String, Section)>, (usize, String)> {
    let mut all: Vec<(String, Section)> = Vec::new();
    // The key whose value a line that is indented further continues.
    let mut open: Option<(usize, String)> = None;
    for (number, whole) in (1..).zip(text.lines()) {
        let (line, indent) = (whole.trim(), whole.len() - whole.trim_start().len());
        if line.is_empty() || line.starts_with(['#', ';']) {
            continue;
        }
        if let (Some((_, key)), Some((_, section))) =
            (open.as_ref().filter(|(outer, _)| indent > *outer), all.last_mut())
        {
            if let Some(serde_json::Value::String(value)) = section.0.get_mut(key) {
                value.extend(["\n", line]);
            }
        } else if let Some((name, _)) = line.strip_prefix('[').and_then(|it| it.rsplit_once(']')) {
            if all.iter().any(|(other, _)| other == name) {
                return Err((number, format!("the section `[{name}]` is there twice")));
            }
            all.push((name.to_owned(), Section::default()));
            open = None;
        } else {
            let shown: String = line.chars().take(100).collect();
            let fail = |cause| (number, format!("`{shown}` {cause}"));
            let pair = line.split_once(['=', ':']).filter(|(key, _)| !key.is_empty());
            let (key, value) =
                pair.ok_or_else(|| fail("is neither `[section]` nor `key = value`"))?;
            let (_, section) =
                all.last_mut().ok_or_else(|| fail("comes before any `[section]`"))?;
            let key = key.trim_end().to_lowercase();
            if section.0.insert(key.clone(), value.trim_start().into()).is_some() {
                return Err(fail("sets a key that its section has already"));
            }
            open = Some((indent, key));
        }
    }
    Ok(all)
}
