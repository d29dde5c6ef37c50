//! The parts of a docstring that describe parameters and the result, in the styles of Sphinx, Epydoc,
//! Google and NumPy, and as a list of definitions.

#[derive(Default, Debug, PartialEq)]
pub struct Entry {
    /// What stands where the style has a place for a type.
    pub ty: Option<String>,
    pub description: String,
}

#[derive(Default)]
pub struct Fields {
    parameters: Vec<(String, Entry)>,
    pub returns: Option<Entry>,
    pub yields: Option<Entry>,
}

#[derive(Clone, Copy, PartialEq)]
enum Section {
    Other,
    Parameters,
    Returns,
    Yields,
}

fn indentation(line: &str) -> usize {
    line.len() - line.trim_start().len()
}

fn is_underline(line: &str) -> bool {
    line.trim().len() > 2 && line.trim().chars().all(|it| it == '-' || it == '=')
}

fn section(title: &str) -> Option<Section> {
    Some(match title.trim().trim_matches([':', '*']).to_lowercase().as_str() {
        "args" | "arguments" | "parameters" | "params" | "keyword args" | "keyword arguments"
        | "other parameters" | "optional arguments" => Section::Parameters,
        "returns" | "return" => Section::Returns,
        "yields" | "yield" => Section::Yields,
        "raises" | "example" | "examples" | "note" | "notes" | "see also" | "references"
        | "attributes" => Section::Other,
        _ => return None,
    })
}

fn as_name(text: &str) -> Option<&str> {
    let name =
        text.trim().trim_start_matches(['-', ' ']).trim_matches(['`', '*', '\\', '\'', '"', ' ']);
    (!name.is_empty() && name.chars().all(|it| it.is_alphanumeric() || it == '_')).then_some(name)
}

/// Splits at the first colon that is in no brackets and belongs to no role such as `:class:`.
fn split_at_colon(text: &str) -> Option<(&str, &str)> {
    let mut depth = 0;
    let ends_head = |&(at, letter): &(usize, char)| {
        depth += i32::from("([{".contains(letter)) - i32::from(")]}".contains(letter));
        letter == ':' && depth == 0 && text[at + 1..].chars().next().is_none_or(char::is_whitespace)
    };
    let at = { text.char_indices() }.find(ends_head)?.0;
    Some((text[..at].trim(), text[at + 1..].trim()))
}

impl Fields {
    pub fn of(docstring: &str) -> Self {
        let lines: Vec<&str> = docstring.lines().collect();
        let (mut fields, mut current, mut is_underlined) = (Self::default(), Section::Other, false);
        let mut at = 0;
        while let Some(line) = lines.get(at) {
            at += 1;
            let has_underline = lines.get(at).is_some_and(|it| is_underline(it));
            let is_title = has_underline || line.trim_end().ends_with(':');
            if let Some(next) =
                section(line).or(has_underline.then_some(Section::Other)).filter(|_| is_title)
            {
                (current, is_underlined) = (next, has_underline);
                continue;
            }
            let head = line.trim();
            let is_field = head.starts_with([':', '@']);
            if head.is_empty()
                || is_underline(head)
                || current == Section::Other && !is_field && !head.starts_with('`')
            {
                continue;
            }
            // The first line has lost its indentation to the quotes.
            let is_inside =
                |it: &&&str| at > 1 && indentation(it) > indentation(line) && !it.trim().is_empty();
            let below: Vec<&str> =
                lines[at..].iter().take_while(is_inside).map(|it| it.trim()).collect();
            at += below.len();
            match is_field {
                true => fields.field(&head[1..], &below.join(" ")),
                false => fields.item(current, is_underlined, head, &below.join(" ")),
            }
        }
        fields
    }

    pub fn parameter(&self, name: &str) -> Option<&Entry> {
        self.parameters.iter().find(|it| it.0 == name).map(|it| &it.1)
    }

    fn entry(&mut self, name: &str) -> &mut Entry {
        let at = self.parameters.iter().position(|it| it.0 == name).unwrap_or_else(|| {
            self.parameters.push((name.to_owned(), Entry::default()));
            self.parameters.len() - 1
        });
        &mut self.parameters[at].1
    }

    /// `param int size: …`, `type size: int`, `returns: …` or `rtype: int`.
    fn field(&mut self, line: &str, below: &str) {
        let Some((head, rest)) = split_at_colon(line) else { return };
        let text = format!("{rest} {below}").trim().to_owned();
        let (tag, subject) = head.split_once(' ').unwrap_or((head, ""));
        let (ty, name) = subject.rsplit_once(' ').unwrap_or(("", subject));
        match (tag, as_name(name)) {
            (
                "param" | "parameter" | "arg" | "argument" | "key" | "keyword" | "kwarg",
                Some(name),
            ) => {
                let entry = self.entry(name);
                entry.ty = entry.ty.take().or((!ty.is_empty()).then(|| ty.to_owned()));
                entry.description = text;
            }
            ("type", Some(name)) => self.entry(name).ty = Some(text),
            ("return" | "returns", _) => self.returns.get_or_insert_default().description = text,
            ("rtype", _) => self.returns.get_or_insert_default().ty = Some(text),
            ("yield" | "yields", _) => self.yields.get_or_insert_default().description = text,
            _ => {}
        }
    }

    /// `size (int): …` for Google, `size : int` for NumPy, or a name above its description.
    fn item(&mut self, section: Section, is_numpy: bool, line: &str, below: &str) {
        let parts = split_at_colon(line).or(line.split_once(" -- ")).or(line.split_once(" - "));
        let (head, rest) = parts.unwrap_or((line, ""));
        let whole = || format!("{rest} {below}").trim().to_owned();
        let result = || match parts {
            _ if is_numpy => Entry {
                ty: Some(if rest.is_empty() { head } else { rest }.into()),
                description: below.into(),
            },
            Some(_) => Entry { ty: Some(head.into()), description: whole() },
            None => Entry { ty: None, description: format!("{line} {below}") },
        };
        match section {
            // Several entries describe the parts of a tuple, or several cases.
            Section::Returns if is_numpy && self.returns.is_some() => {
                self.returns = Some(Entry::default())
            }
            Section::Returns => _ = self.returns.get_or_insert_with(result),
            Section::Yields => _ = self.yields.get_or_insert_with(result),
            Section::Parameters | Section::Other => {
                let (names, ty) =
                    head.split_once('(').map_or((head, None), |it| (it.0, it.1.strip_suffix(')')));
                let ty = ty.or(Some(rest).filter(|it| is_numpy && !it.is_empty()));
                for name in names.split(',').filter_map(as_name) {
                    let description = if is_numpy { below.into() } else { whole() };
                    *self.entry(name) = Entry { ty: ty.map(str::to_owned), description };
                }
            }
        }
    }
}
