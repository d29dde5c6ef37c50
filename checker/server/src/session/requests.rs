//! Answers each request once, whatever goes wrong in it.

use super::{Session, Stage};
use crate::features::{self, Context};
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
        let feature = features::named(method);
        if feature.is_none() && method != "textDocument/diagnostic" {
            return refuse(ErrorCode::MethodNotFound, &format!("there is no method `{method}`"));
        }
        let path = self.documents.path(&field::<String>(params, "/textDocument/uri")?);
        self.settle();
        let Some(feature) = feature else { return Ok(self.pull_diagnostics(&path, params)) };
        if method == "textDocument/codeAction" {
            self.check_now(&path);
        }
        let Some(unit) = self.workspace.unit_of(&path) else { return Ok(Value::Null) };
        let context = Context {
            unit,
            documents: &self.documents,
            client: self.client,
            hints: self.settings.inlay_hints,
            is_cancelled: &is_cancelled,
        };
        context.run(feature, &path, params)
    }
}
