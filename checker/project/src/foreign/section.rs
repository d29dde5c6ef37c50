//! A table of another checker's options, whichever syntax it was written in.

use serde_json::{Map, Value};

/// Each option is taken out as it is read, so what is left has not been carried. An error is the
/// cause, with the option's name.
#[derive(Clone, Default, Debug)]
pub(crate) struct Section(pub Map<String, Value>);

pub(crate) fn expected(key: &str, what: &str, value: &Value) -> String {
    let found: String = value.to_string().chars().take(60).collect();
    format!("`{key}` must be {what}, and is {found}")
}

/// Also in the words that an INI file has for it.
pub(crate) fn truth(value: &Value) -> Option<bool> {
    let word = value.as_str().map_or_else(|| value.to_string(), str::to_lowercase);
    match word.as_str() {
        "true" | "yes" | "on" | "1" => Some(true),
        "false" | "no" | "off" | "0" => Some(false),
        _ => None,
    }
}

impl Section {
    /// mypy also takes the opposite of each flag, with `no_` before it or `allow` for `disallow`.
    pub fn flag(&mut self, name: &str) -> Result<Option<bool>, String> {
        let allowed = name.strip_prefix("dis").filter(|it| it.starts_with("allow"));
        let opposites = [Some(format!("no_{name}")), allowed.map(str::to_owned)];
        let spellings = opposites.into_iter().flatten().map(|key| (key, false));
        let mut flag = None;
        for (key, meaning) in spellings.chain([(name.to_owned(), true)]) {
            if let Some(value) = self.0.remove(&key) {
                let truth = truth(&value).ok_or_else(|| expected(&key, "true or false", &value))?;
                flag = Some(truth == meaning);
            }
        }
        Ok(flag)
    }

    pub fn text(&mut self, key: &str) -> Result<Option<String>, String> {
        match self.0.remove(key) {
            None => Ok(None),
            Some(Value::String(text)) => Ok(Some(text)),
            Some(Value::Number(number)) => Ok(Some(number.to_string())),
            Some(other) => Err(expected(key, "a string", &other)),
        }
    }

    /// A list of strings, or one string with `separators` between its items.
    pub fn list(&mut self, key: &str, separators: &[char]) -> Result<Vec<String>, String> {
        let Some(value) = self.0.remove(key) else { return Ok(Vec::new()) };
        let items: Option<Vec<_>> = match &value {
            Value::String(text) => Some(text.split(separators).collect()),
            Value::Array(items) => items.iter().map(Value::as_str).collect(),
            _ => None,
        };
        let items = items.ok_or_else(|| expected(key, "a list of strings", &value))?;
        Ok(items.into_iter().map(str::trim).filter(|it| !it.is_empty()).map(Into::into).collect())
    }

    pub fn tables(&mut self, key: &str) -> Result<Vec<Self>, String> {
        let Some(value) = self.0.remove(key) else { return Ok(Vec::new()) };
        let table = |item: &Value| item.as_object().cloned().map(Self);
        let tables = value.as_array().and_then(|items| items.iter().map(table).collect());
        tables.ok_or_else(|| expected(key, "a list of tables", &value))
    }
}
