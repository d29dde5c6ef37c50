//! Writes to standard output and standard error, and keeps control characters away from both.

use clap::ColorChoice;
use pysem_project::Error;
use std::borrow::Cow;
use std::io::{self, ErrorKind, IsTerminal, Write};

/// A reader that has stopped reading, as `head` does, is no failure.
pub fn print(text: &str) -> Result<(), Error> {
    let mut output = io::stdout().lock();
    match output.write_all(text.as_bytes()).and_then(|()| output.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(Error(format!("cannot write the output: {error}")))
        }
        _ => Ok(()),
    }
}

/// Writes a line to standard error. If that fails there is nowhere left to say so.
pub fn tell(line: &str) {
    let _ = writeln!(io::stderr(), "{}", visible(line));
}

pub fn uses_color(choice: ColorChoice) -> bool {
    let is_set = |name| std::env::var_os(name).is_some_and(|value| !value.is_empty());
    let is_dumb = std::env::var_os("TERM").is_some_and(|term| term == "dumb");
    match choice {
        ColorChoice::Always => true,
        ColorChoice::Never => false,
        ColorChoice::Auto if is_set("NO_COLOR") => false,
        ColorChoice::Auto => is_set("FORCE_COLOR") || io::stdout().is_terminal() && !is_dumb,
    }
}

/// Whether a character could move the cursor, break the line or reorder the text around it.
pub fn is_control(character: char) -> bool {
    character.is_control()
        || matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
}

/// The text with its control characters spelled out, as Python would.
pub fn visible(text: &str) -> Cow<'_, str> {
    visible_except(text, &[])
}

pub fn visible_except<'a>(text: &'a str, kept: &[char]) -> Cow<'a, str> {
    if !text.contains(is_control) {
        return text.into();
    }
    let spell = |character: char| match character {
        _ if !is_control(character) || kept.contains(&character) => character.to_string(),
        '\n' | '\r' | '\t' => character.escape_default().to_string(),
        ..='\u{ff}' => format!("\\x{:02x}", u32::from(character)),
        _ => format!("\\u{:04x}", u32::from(character)),
    };
    text.chars().map(spell).collect::<String>().into()
}
