//! Each format, given a file name and a message that need escaping.

use super::{Format, render};
use clap::ValueEnum;
use pysem_project::{Excerpt, Finding, Level, Note, Place, Position};
use pysem_rules::Rule;
use serde_json::{Value, json};

const PATH: &str = "a, b & <c>.py";
const MESSAGE: &str = "100% \"odd\"\nsecond line";

fn place(path: &str, source: &str) -> Place {
    let at = |column| Position { cell: None, line: 12, column };
    let excerpt = Some(Excerpt { text: source.to_owned(), marked: 4..8 });
    Place { path: path.to_owned(), start: at(5), end: at(9), excerpt }
}

fn awkward() -> Finding {
    Finding::new(place(PATH, "x = totl"), Rule::UndefinedName, Level::Error, MESSAGE.to_owned())
}

fn text(format: Format) -> String {
    render(&[awkward()], format, false)
}

fn parsed(findings: &[Finding], format: Format) -> Value {
    serde_json::from_str(&render(findings, format, false)).unwrap()
}

#[test]
fn concise_is_one_line() {
    let expected = "a, b & <c>.py:12:5: error[undefined-name] 100% \"odd\"\\nsecond line\n";
    assert_eq!(text(Format::Concise), expected);
}

#[test]
fn full_shows_each_place() {
    let mut finding = awkward();
    finding.notes.push(Note { place: place("b.py", "def link(): ..."), message: "here".into() });
    finding.help = Some("Try this.".into());
    let expected = r#"error[undefined-name]: 100% "odd"\nsecond line
    ╭─[a, b & <c>.py:12:5]
 12 │ x = totl
    ·     ────
    ╰────
    ╭─[b.py:12:5]
 12 │ def link(): ...
    ·     ──┬─
    ·       ╰── here
    ╰────
  help: Try this.

"#;
    assert_eq!(render(&[finding], Format::Full, false), expected);
}

#[test]
fn json_keeps_the_text() {
    let finding = &parsed(&[awkward()], Format::Json)["findings"][0];
    assert_eq!([&finding["path"], &finding["message"]], [PATH, MESSAGE]);
    assert_eq!([&finding["line"], &finding["column"], &finding["end_column"]], [12, 5, 9]);
}

#[test]
fn github_escapes_properties_and_data() {
    let text = text(Format::Github);
    assert!(text.starts_with("::error title=pysem (undefined-name),file="));
    assert!(text.ends_with(
        "a%2C b & <c>.py,line=12,endLine=12,col=5,endColumn=9::\
         a, b & <c>.py:12:5: 100%25 \"odd\"%0Asecond line\n"
    ));
}

#[test]
fn gitlab_fingerprints_differ_and_ignore_lines() {
    let mut moved = awkward();
    moved.place.start.line = 3;
    let report = parsed(&[awkward(), awkward()], Format::Gitlab);
    assert_eq!(report[0]["description"], MESSAGE);
    assert!(report[0]["location"]["path"].as_str().unwrap().ends_with(PATH));
    assert_ne!(report[0]["fingerprint"], report[1]["fingerprint"]);
    assert_eq!(report[0]["fingerprint"], parsed(&[moved], Format::Gitlab)[0]["fingerprint"]);
}

#[test]
fn gitlab_fingerprints_keep_their_released_values() {
    let finding = Finding::new(
        place("/a.py", "x = totl"),
        Rule::UndefinedName,
        Level::Error,
        "line 12 of it".into(),
    );
    assert_eq!(parsed(&[finding], Format::Gitlab)[0]["fingerprint"], "677918c27424e4f2");
}

#[test]
fn junit_escapes_markup() {
    let text = text(Format::Junit);
    assert!(
        text.contains("<testsuite name=\"a, b &amp; &lt;c&gt;.py\" tests=\"1\" failures=\"1\"")
    );
    assert!(text.contains("message=\"100% &quot;odd&quot;&#10;second line\""));
    assert!(render(&[], Format::Junit, false).contains("tests=\"1\" failures=\"0\""));
}

#[test]
fn sarif_has_a_uri() {
    let result = &parsed(&[awkward()], Format::Sarif)["runs"][0]["results"][0];
    assert_eq!(result["message"]["text"], MESSAGE);
    let location = &result["locations"][0]["physicalLocation"];
    assert_eq!(location["artifactLocation"], json!({ "uri": "a%2C%20b%20%26%20%3Cc%3E.py" }));
}

#[test]
fn no_format_lets_a_control_character_through() {
    let nasty = "\u{1b}[2J\u{7}\u{9b}\u{202e}\r";
    let place = place(nasty, &format!("x = totl # {nasty}"));
    let mut finding = Finding::new(place.clone(), Rule::Deprecated, Level::Warn, nasty.into());
    finding.notes.push(Note { place, message: nasty.into() });
    finding.help = Some(nasty.into());
    for format in Format::value_variants() {
        let text = render(std::slice::from_ref(&finding), *format, false);
        assert!(!text.contains(['\u{1b}', '\u{7}', '\u{9b}', '\u{202e}', '\r']), "{format:?}");
    }
}
