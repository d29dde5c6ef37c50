//! Reads and writes messages. `lsp_server`'s own reader cannot go on after a malformed one.

use lsp_server::{ErrorCode, Message, RequestId};
use serde::Deserialize;
use serde_json::{Value, json};
use std::io::{self, BufRead, Read, Write};

const MAX_HEADER_BYTES: u64 = 8 << 10;
const MAX_BODY_BYTES: u64 = 256 << 20;
const LENGTH_HEADER: &str = "content-length:";

pub enum Incoming {
    Message(Message),
    Malformed { id: Option<RequestId>, code: ErrorCode, reason: String },
}

/// Nothing, at the end of the input.
pub fn read_message(input: &mut impl BufRead) -> Option<Incoming> {
    let unreadable =
        |reason: String| Incoming::Malformed { id: None, code: ErrorCode::ParseError, reason };
    let Some(length) = read_headers(input)? else {
        return Some(unreadable("the message has no valid Content-Length".to_owned()));
    };
    let mut body = Vec::new();
    if input.take(length).read_to_end(&mut body).ok()? as u64 != length {
        return None;
    }
    Some(serde_json::from_slice(&body).map_or_else(|it| unreadable(it.to_string()), classify))
}

/// The length that the headers give, if they give one.
fn read_headers(input: &mut impl BufRead) -> Option<Option<u64>> {
    let (mut length, mut is_first) = (None, true);
    loop {
        let mut line = Vec::new();
        if input.take(MAX_HEADER_BYTES).read_until(b'\n', &mut line).ok()? == 0 {
            return None;
        }
        let line = String::from_utf8_lossy(&line).to_ascii_lowercase();
        // What is left of a message with a wrong length may come before the header.
        match line.rsplit_once(LENGTH_HEADER) {
            Some((_, value)) => {
                length = value.trim().parse().ok().filter(|it| *it <= MAX_BODY_BYTES)
            }
            None if !line.trim().is_empty() => {}
            None if is_first => continue,
            None => return Some(length),
        }
        is_first = false;
    }
}

fn classify(value: Value) -> Incoming {
    let id = value.get("id").and_then(|id| RequestId::deserialize(id).ok());
    let is_well_formed = match value.get("method") {
        Some(method) => method.is_string() && (id.is_some() || value.get("id").is_none()),
        None => value.get("result").or(value.get("error")).is_some(),
    };
    match is_well_formed.then(|| serde_json::from_value(value).ok()).flatten() {
        Some(message) => Incoming::Message(message),
        None => {
            let reason = "this is not a request, a response or a notification".to_owned();
            Incoming::Malformed { id, code: ErrorCode::InvalidRequest, reason }
        }
    }
}

/// If the client has gone, the end of the input will say so.
pub fn send(message: impl Into<Message>) {
    let _ = message.into().write(&mut io::BufWriter::new(io::stdout().lock()));
}

/// Answers a message whose id could not be read.
pub fn send_anonymous_error(code: ErrorCode, reason: &str) {
    let error = json!({ "code": code as i32, "message": reason });
    let body = json!({ "jsonrpc": "2.0", "id": null, "error": error }).to_string();
    let mut output = io::stdout().lock();
    let _ = write!(output, "Content-Length: {}\r\n\r\n{body}", body.len());
    let _ = output.flush();
}
