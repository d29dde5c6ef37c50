//! The settings in `pysem.toml` or `pyproject.toml`, and messages for the mistakes made in them.

use crate::Tool;
use crate::decoding::read_plain_text;
use crate::paths::file_name;
use crate::{Code, Error, PythonVersion};
use pysem_rules::Rule;
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

const FORMAT_VERSION: i64 = 1;

/// The `[tool.pysem]` table of `pyproject.toml`, or the whole of `pysem.toml`.
#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
#[schemars(title = "pysem")]
pub(crate) struct Settings {
    /// The version of this format.
    #[schemars(range(min = 1, max = FORMAT_VERSION))]
    pub version: Option<i64>,
    /// Globs for the files and folders of the project. By default, all of them.
    pub include: Vec<String>,
    /// Globs for files and folders to leave out.
    pub exclude: Vec<String>,
    /// The Python environment, or its interpreter.
    pub python: Option<PathBuf>,
    /// The Python version to check for.
    #[serde(skip_serializing)]
    #[schemars(schema_with = "version_schema")]
    pub python_version: Option<PythonVersion>,
    /// The value of `sys.platform` to check for, such as `linux`, `darwin` or `win32`.
    pub python_platform: Option<String>,
    /// Folders in which imports are looked up first.
    pub search_paths: Vec<PathBuf>,
    /// Whether what only may fail is an error too.
    pub strict: bool,
    /// Whether `None` must be handled where a type does not include it. It must, by default.
    pub strict_optional: Option<bool>,
    /// Whether a parameter may be assigned a value of another type than its annotation.
    pub allow_redefinition: Option<bool>,
    /// Modules that need not be there, such as `yaml` or `boto3.*`.
    pub optional_imports: Vec<String>,
    /// The file of recorded findings, which are not reported.
    pub baseline: Option<PathBuf>,
    /// The level of each rule.
    #[schemars(schema_with = "rules_schema")]
    pub rules: BTreeMap<RuleName, Level>,
    /// Other settings for some files. A later entry wins over an earlier one.
    pub overrides: Vec<Override>,
}

#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub(crate) struct Override {
    /// Globs for the files and folders that this entry is for.
    pub include: Vec<String>,
    /// Whether what only may fail is an error too.
    pub strict: Option<bool>,
    /// Whether `None` must be handled where a type does not include it.
    pub strict_optional: Option<bool>,
    /// Whether a parameter may be assigned a value of another type than its annotation.
    pub allow_redefinition: Option<bool>,
    /// Whether nothing is reported in these files, as long as they can be read and parsed.
    pub ignore_errors: Option<bool>,
    /// The level of each rule.
    #[serde(default)]
    #[schemars(schema_with = "rules_schema")]
    pub rules: BTreeMap<RuleName, Level>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Level {
    Ignore,
    Warn,
    Error,
}

/// The name of a rule, or a code of mypy or Pyright that leads to some.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Debug, Deserialize)]
#[serde(try_from = "String")]
pub struct RuleName {
    /// pysem's own names sort last, and so win in a table.
    pub is_own: bool,
    pub name: String,
    pub rules: Vec<Rule>,
}

impl TryFrom<String> for RuleName {
    type Error = String;

    fn try_from(name: String) -> Result<Self, String> {
        let led_to: Vec<_> = Code::named(&name).into_iter().flat_map(Code::rules).collect();
        match rule_named(&name) {
            Ok(rule) => Ok(Self { is_own: true, name, rules: vec![rule] }),
            Err(unknown) if led_to.is_empty() => Err(unknown),
            Err(_) => Ok(Self { is_own: false, name, rules: led_to }),
        }
    }
}

/// The rule of this name, or a message that offers the nearest one.
pub fn rule_named(name: &str) -> Result<Rule, String> {
    let codes = Tool::ALL.into_iter().flat_map(Tool::codes).map(|code| code.name);
    let known = codes.chain(Rule::ALL.iter().map(|rule| rule.name()));
    Rule::from_name(name).ok_or_else(|| match Code::named(name) {
        Some(code) => code.describe(),
        None => unknown("rule", name, known),
    })
}

/// The rule that once also reported what this one does. Comments, levels and baselines that name
/// it keep their effect.
pub(crate) fn former_rule(rule: Rule) -> Option<Rule> {
    (rule == Rule::WrongLogFormat).then_some(Rule::WrongFormat)
}

pub(crate) fn unknown<'a>(kind: &str, name: &str, known: impl Iterator<Item = &'a str>) -> String {
    let likeness = |other: &str| strsim::jaro_winkler(name, other);
    match known.max_by(|a, b| likeness(a).total_cmp(&likeness(b))) {
        Some(nearest) => format!("unknown {kind} `{name}`; did you mean `{nearest}`?"),
        None => format!("unknown {kind} `{name}`"),
    }
}

/// The JSON Schema of the settings.
pub fn settings_schema() -> String {
    let generator = schemars::generate::SchemaSettings::draft07().into_generator();
    format!("{:#}\n", generator.into_root_schema_for::<Settings>().as_value())
}

fn version_schema(_: &mut SchemaGenerator) -> Schema {
    let minors = PythonVersion::OLDEST.pair().1..=PythonVersion::NEWEST.pair().1;
    json_schema!({ "enum": minors.map(|minor| format!("3.{minor}")).collect::<Vec<_>>() })
}

fn rules_schema(generator: &mut SchemaGenerator) -> Schema {
    let names: Vec<_> = Rule::ALL.iter().map(|rule| rule.name()).collect();
    json_schema!({
        "type": "object",
        "propertyNames": { "enum": names },
        "additionalProperties": generator.subschema_for::<Level>(),
    })
}

/// Reads a settings file. Only a `pyproject.toml` can have no settings in it.
pub(crate) fn read(path: &Path) -> Result<Option<Settings>, Error> {
    #[derive(Deserialize)]
    struct Pyproject {
        tool: Tools,
    }
    #[derive(Deserialize)]
    struct Tools {
        pysem: Settings,
    }

    let text = read_plain_text(path).map_err(|cause| Error::in_file(path, cause))?;
    let is_pyproject = file_name(path) == "pyproject.toml";
    if is_pyproject && !text.contains("pysem") {
        return Ok(None);
    }
    let document = toml::Value::Table(parse(path, &text)?);
    let nested = document.get("tool").and_then(|tools| tools.get("pysem"));
    // Later formats may have keys that this one lacks, so the version is looked at first.
    let version = nested.unwrap_or(&document).get("version").and_then(toml::Value::as_integer);
    let has_other_keys = document.as_table().is_some_and(|keys| keys.len() > 1);
    let settings = match nested {
        None if is_pyproject => return Ok(None),
        _ if version.is_some_and(|version| version != FORMAT_VERSION) => {
            let cause = format!("this pysem reads only settings with `version = {FORMAT_VERSION}`");
            return Err(Error::in_file(path, cause));
        }
        Some(_) if file_name(path) == "pysem.toml" && has_other_keys => {
            let cause = "some keys are under `[tool.pysem]` and some are not; remove that heading";
            return Err(Error::in_file(path, cause));
        }
        Some(_) => parse::<Pyproject>(path, &text)?.tool.pysem,
        None => parse(path, &text)?,
    };
    Ok(Some(settings))
}

/// The `requires-python` of a `pyproject.toml`.
pub(crate) fn required_python(path: &Path) -> Result<Option<String>, Error> {
    let text = read_plain_text(path).map_err(|cause| Error::in_file(path, cause))?;
    let document: toml::Table = parse(path, &text)?;
    let specifier = document.get("project").and_then(|project| project.get("requires-python"));
    Ok(specifier.and_then(toml::Value::as_str).map(str::to_owned))
}

pub(crate) fn parse<T: DeserializeOwned>(path: &Path, text: &str) -> Result<T, Error> {
    toml::from_str(text).map_err(|error| {
        let offset = error.span().map_or(0, |span| span.start);
        let index = text.bytes().take(offset).filter(|byte| *byte == b'\n').count();
        let line: String = text.lines().nth(index).unwrap_or("").trim().chars().take(100).collect();
        let message = error.message().trim_end();
        // serde quotes the unknown key and then the known ones.
        let mut quoted = message.split('`').skip(1).step_by(2);
        let cause = match quoted.next() {
            Some(key) if message.starts_with("unknown field") => unknown("key", key, quoted),
            _ => format!("in `{line}`: {}", in_users_words(message)),
        };
        Error(format!("{}:{}: {cause}", path.display(), index + 1))
    })
}

/// serde words a mistake in terms of Rust's types.
fn in_users_words(message: &str) -> String {
    if message.starts_with("invalid type: floating point") && message.ends_with("a string") {
        // TOML reads 3.10 as the number 3.1.
        return "put the value in quotes".to_owned();
    }
    message
        .replace("unknown variant", "unknown level")
        .replace("wanted string or table", "expected one of `ignore`, `warn`, `error`")
        .replace("expected a sequence", "expected a list in `[…]`")
}
