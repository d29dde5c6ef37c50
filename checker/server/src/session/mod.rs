//! One conversation with a client. Messages are handled in order, and files are checked between them.

mod capabilities;
mod diagnostics;
mod documents;
mod events;
mod notebooks;
mod notifications;
mod requests;
mod settings;
pub(crate) mod standard_library;

pub(crate) use capabilities::Client;
pub(crate) use documents::Documents;
pub(crate) use settings::HintSettings;

use crate::features::{Context, Parses, prepare};
use crate::protocol::{Incoming, notify, send, send_anonymous_error};
use crate::{Unit, Watcher, Workspace};
use diagnostics::Deliveries;
use events::{Event, Inbox};
use lsp_server::{Message, Request, RequestId, Response};
use pysem_project::{Error, Options, catch_panic, describe_panic};
use serde_json::{Value, json};
use settings::Settings;
use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

/// After a change, closed files wait this long, since more changes are likely to follow.
const PAUSE: Duration = Duration::from_millis(100);
/// Work that nobody has asked for waits until typing has stopped.
const LONG_PAUSE: Duration = Duration::from_millis(700);

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Ending {
    /// The client asked for `shutdown` first.
    Orderly,
    Abrupt,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    Starting,
    Running,
    ShutDown,
}

struct Session {
    inbox: Inbox,
    stage: Stage,
    client: Client,
    /// From the command line.
    options: Options,
    settings: Settings,
    documents: Documents,
    workspace: Workspace,
    parses: Parses,
    watcher: Option<Watcher>,
    /// The count of the workspace's openings that the watcher and the deliveries have caught up with.
    openings_seen: u64,
    deliveries: Deliveries,
    /// When to check more files, if any may need it.
    next_work: Option<Instant>,
    /// When closed files may be checked.
    quiet_from: Instant,
    /// The document that was last edited or asked about, and when to prepare for requests about it.
    attended: Option<PathBuf>,
    prepare_from: Option<Instant>,
    requests_sent: i32,
    settings_request: Option<RequestId>,
}

/// Serves one client on standard input and output. Must run inside `with_threads`.
pub fn serve(options: Options) -> Result<Ending, Error> {
    let inbox = Inbox::open().map_err(|error| Error(format!("cannot start a thread: {error}")))?;
    // The system takes all memory back at exit, far sooner than destructors would free it.
    let mut session = std::mem::ManuallyDrop::new(Session {
        inbox,
        stage: Stage::Starting,
        client: Client::default(),
        options,
        settings: Settings::default(),
        documents: Documents::default(),
        workspace: Workspace::default(),
        parses: Parses::default(),
        watcher: None,
        openings_seen: 0,
        deliveries: Deliveries::default(),
        next_work: None,
        quiet_from: Instant::now(),
        attended: None,
        prepare_from: None,
        requests_sent: 0,
        settings_request: None,
    });
    loop {
        let patience = session.next_work.map(|at| at.saturating_duration_since(Instant::now()));
        let event = session.inbox.next(patience);
        let is_last = match &event {
            Some(Event::Client(Incoming::Message(Message::Notification(it)))) => {
                it.method == "exit"
            }
            other => matches!(other, Some(Event::EndOfInput)),
        };
        if is_last {
            return Ok(if session.stage == Stage::ShutDown {
                Ending::Orderly
            } else {
                Ending::Abrupt
            });
        }
        if let Err(panic) = catch_panic(|| session.handle(event)) {
            // What was half done cannot be trusted, but trying again at once could fail for ever.
            session.configure();
            session.next_work = None;
            show_error(&describe_panic(&panic));
        }
    }
}

impl Session {
    fn handle(&mut self, event: Option<Event>) {
        match event {
            None | Some(Event::EndOfInput) => self.work(),
            Some(Event::Disk(Some(paths))) => paths.iter().for_each(|it| self.changed_on_disk(it)),
            Some(Event::Disk(None)) => self.configure(),
            Some(Event::Client(Incoming::Malformed { id, code, reason })) => match id {
                Some(id) => send(Response::new_err(id, code as i32, reason)),
                None => send_anonymous_error(code, &reason),
            },
            Some(Event::Client(Incoming::Message(message))) => match message {
                Message::Request(request) => self.request(request),
                Message::Notification(notification) => self.notification(&notification),
                Message::Response(response) => self.response(response),
            },
        }
    }

    fn configure(&mut self) {
        let defaults = self.settings.options(&self.options);
        let request = |it: &Path| Options { current_folder: it.into(), ..defaults.clone() };
        self.workspace.configure(self.documents.folders().map(request).collect(), defaults);
        self.note_change(Duration::ZERO);
    }

    /// Has the open documents checked after `delay`, and the other files after a pause.
    fn note_change(&mut self, delay: Duration) {
        let now = Instant::now();
        self.next_work = Some(self.next_work.map_or(now + delay, |at| at.min(now + delay)));
        self.quiet_from = now + PAUSE;
        self.prepare_from = Some(now + LONG_PAUSE);
    }

    fn attend_to(&mut self, path: &Path) {
        if self.attended.as_deref() != Some(path) && self.documents.open.contains_key(path) {
            let later = Instant::now() + LONG_PAUSE;
            (self.attended, self.prepare_from) = (Some(path.to_owned()), Some(later));
            self.next_work.get_or_insert(later);
        }
    }

    /// Says when to go on, if it has not finished.
    fn prepare_for_requests(&mut self) -> Option<Instant> {
        let path = self.attended.as_ref().filter(|it| self.documents.open.contains_key(*it))?;
        if self.prepare_from? <= Instant::now() {
            let news = self.inbox.has_news();
            let has_news = || news.load(Ordering::Relaxed);
            let context = self.context(self.workspace.unit_of(path)?, &has_news);
            // A panic here comes again in a request, which reports it.
            _ = catch_panic(|| prepare(&context, path));
            self.prepare_from = has_news().then(|| Instant::now() + PAUSE);
        }
        self.prepare_from
    }

    fn settle(&mut self) {
        self.workspace.settle().unwrap_or_else(|error| show_error(&error.0));
        let openings = self.workspace.openings();
        if std::mem::replace(&mut self.openings_seen, openings) != openings {
            self.parses = Parses::default();
            self.withdraw_diagnostics();
            self.with_watcher(|watcher, workspace| watcher.cover(workspace.projects()));
        }
    }

    /// A watcher that fails keeps the folders that it has.
    fn with_watcher(&mut self, run: impl FnOnce(&mut Watcher, &Workspace) -> Result<(), Error>) {
        if let Some(Err(error)) = self.watcher.as_mut().map(|it| run(it, &self.workspace)) {
            log(&error.0);
        }
    }

    fn context<'a>(
        &'a self,
        unit: &'a Unit,
        is_cancelled: &'a (dyn Fn() -> bool + Sync),
    ) -> Context<'a> {
        let Self { documents, parses, client, .. } = self;
        Context {
            unit,
            documents,
            parses,
            client: *client,
            hints: self.settings.inlay_hints,
            is_cancelled,
        }
    }

    fn ask(&mut self, method: &str, parameters: Value) -> RequestId {
        self.requests_sent = self.requests_sent.wrapping_add(1);
        send(Request::new(self.requests_sent.into(), method.to_owned(), parameters));
        self.requests_sent.into()
    }
}

fn show_error(message: &str) {
    notify("window/showMessage", json!({ "type": 1, "message": format!("pysem: {message}") }));
}

fn log(message: &str) {
    notify("window/logMessage", json!({ "type": 2, "message": message }));
}
