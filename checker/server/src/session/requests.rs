//! Answers each request once, whatever goes wrong in it.

use super::{Session, Stage};
use crate::features;
use crate::protocol::{Answer, Refusal, field, send};
use lsp_server::{ErrorCode, Request, Response};
use pysem_project::{catch_panic, describe_panic};
use serde_json::Value;

impl Session {
    pub(super) fn request(&mut self, request: Request) {
        let was_starting = self.stage == Stage::Starting;
        let answer = catch_panic(|| self.answer(&request))
            .unwrap_or_else(|panic| Err(Refusal(ErrorCode::InternalError, describe_panic(&panic))));
        self.inbox.wanted().ids().remove(&request.id);
        send(match answer {
            Ok(result) => Response { id: request.id, response_result: Ok(result) },
            Err(Refusal(code, reason)) => Response::new_err(request.id, code as i32, reason),
        });
        if was_starting && self.stage == Stage::Running {
            self.start(&request.params);
        }
    }

    fn answer(&mut self, Request { id, method, params }: &Request) -> Answer {
        let refuse = |code, reason: &str| Err(Refusal(code, reason.to_owned()));
        let wanted = self.inbox.wanted().clone();
        let is_cancelled = || !wanted.ids().contains(id);
        match (self.stage, method.as_str()) {
            (Stage::Starting, "initialize") => return Ok(self.initialize(params)),
            (Stage::Starting, _) => {
                return refuse(ErrorCode::ServerNotInitialized, "`initialize` must come first");
            }
            (Stage::ShutDown, _) => {
                return refuse(ErrorCode::InvalidRequest, "the server has shut down");
            }
            (_, "initialize") => {
                return refuse(ErrorCode::InvalidRequest, "`initialize` comes only once");
            }
            (_, "shutdown") => {
                (self.stage, self.watcher) = (Stage::ShutDown, None);
                return Ok(Value::Null);
            }
            _ if is_cancelled() => return Err(Refusal::cancelled()),
            _ => {}
        }
        if method == "workspace/symbol" {
            self.settle();
            let contexts: Vec<_> =
                self.workspace.units().map(|unit| self.context(unit, &is_cancelled)).collect();
            return Ok(features::workspace_symbols(&contexts, &field::<String>(params, "/query")?));
        }
        let feature = features::named(method);
        if feature.is_none() && method != "textDocument/diagnostic" {
            return refuse(ErrorCode::MethodNotFound, &format!("there is no method `{method}`"));
        }
        // An item that has nothing more to tell comes back as it is.
        let nothing = if method == "completionItem/resolve" { params.clone() } else { Value::Null };
        let uri: String = match method.split('/').next() {
            Some("textDocument") => field(params, "/textDocument/uri")?,
            Some("completionItem") if params["data"].is_null() => return Ok(nothing),
            Some("completionItem") => field(params, "/data/uri")?,
            _ => field(params, "/item/uri")?,
        };
        let path = self.documents.path(&uri);
        self.settle();
        let Some(feature) = feature else { return Ok(self.pull_diagnostics(&path, &uri, params)) };
        self.attend_to(&path);
        if method == "textDocument/codeAction" {
            self.check_now(&path);
        }
        let unit = self.workspace.unit_of(&path);
        unit.and_then(|unit| self.context(unit, &is_cancelled).run(feature, &uri, params))
            .unwrap_or(Ok(nothing))
    }
}
