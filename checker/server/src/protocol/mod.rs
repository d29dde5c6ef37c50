//! The protocol's framing, positions and URIs, and its errors.

mod lines;
mod transport;
mod uri;

pub use lines::{Cell, Encoding, Lines, Position, Range};
pub use transport::{Incoming, read_message, send, send_anonymous_error};
pub use uri::{path_of, uri_of};

use lsp_server::{ErrorCode, Notification};
use serde::de::DeserializeOwned;
use serde_json::Value;

pub struct Refusal(pub ErrorCode, pub String);

pub type Answer = Result<Value, Refusal>;

impl Refusal {
    /// The request is well formed, but cannot be done.
    pub fn failed(reason: impl Into<String>) -> Self {
        Self(ErrorCode::RequestFailed, reason.into())
    }

    pub fn cancelled() -> Self {
        Self(ErrorCode::RequestCanceled, "the request was cancelled".to_owned())
    }
}

/// The part of a message's parameters at a JSON pointer.
pub fn field<T: DeserializeOwned>(parameters: &Value, pointer: &str) -> Result<T, Refusal> {
    T::deserialize(parameters.pointer(pointer).unwrap_or(&Value::Null))
        .map_err(|error| Refusal(ErrorCode::InvalidParams, format!("in `{pointer}`: {error}")))
}

pub fn notify(method: &str, parameters: Value) {
    send(Notification { method: method.to_owned(), params: parameters });
}
