//! What the session hears: the client's messages, and changes on disk.

use crate::protocol::{Incoming, field, read_message};
use lsp_server::{Message, RequestId};
use rustc_hash::FxHashSet;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

pub enum Event {
    Client(Incoming),
    /// `None` if changes have been lost.
    Disk(Option<Vec<PathBuf>>),
    EndOfInput,
}

pub struct Inbox {
    receiver: Receiver<Event>,
    sender: Sender,
    /// The requests that have come, and are neither answered nor cancelled.
    wanted: Wanted,
}

#[derive(Clone)]
pub struct Sender {
    channel: mpsc::Sender<Event>,
    has_news: Arc<AtomicBool>,
}

#[derive(Clone, Default)]
pub struct Wanted(Arc<Mutex<FxHashSet<RequestId>>>);

impl Wanted {
    pub fn ids(&self) -> MutexGuard<'_, FxHashSet<RequestId>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Sender {
    pub fn send(&self, event: Event) {
        // Most changes on disk are to other files than source, and nobody waits for an answer.
        let is_urgent = !matches!(event, Event::Disk(_));
        // The session has ended if this fails.
        let _ = self.channel.send(event);
        self.has_news.fetch_or(is_urgent, Ordering::SeqCst);
    }
}

impl Inbox {
    /// Starts a thread on standard input, so that a cancellation is seen while its request runs.
    pub fn open() -> std::io::Result<Self> {
        let (channel, receiver) = mpsc::channel();
        let sender = Sender { channel, has_news: Arc::default() };
        let inbox = Self { receiver, sender: sender.clone(), wanted: Wanted::default() };
        let wanted = inbox.wanted.clone();
        std::thread::Builder::new().spawn(move || {
            let mut input = std::io::stdin().lock();
            while let Some(incoming) = read_message(&mut input) {
                match &incoming {
                    Incoming::Message(Message::Request(it)) => {
                        _ = wanted.ids().insert(it.id.clone())
                    }
                    Incoming::Message(Message::Notification(it))
                        if it.method == "$/cancelRequest" =>
                    {
                        _ = field(&it.params, "/id").map(|id: RequestId| wanted.ids().remove(&id));
                        continue;
                    }
                    _ => {}
                }
                sender.send(Event::Client(incoming));
            }
            sender.send(Event::EndOfInput);
        })?;
        Ok(inbox)
    }

    /// The next event, if one comes in time. `None` for the time is for ever.
    pub fn next(&self, patience: Option<Duration>) -> Option<Event> {
        self.sender.has_news.store(false, Ordering::SeqCst);
        match self.receiver.recv_timeout(patience.unwrap_or(Duration::MAX)) {
            Ok(event) => Some(event),
            Err(RecvTimeoutError::Timeout) => None,
            Err(RecvTimeoutError::Disconnected) => Some(Event::EndOfInput),
        }
    }

    /// Set when a message has come since [`Self::next`] was last called.
    pub fn has_news(&self) -> &Arc<AtomicBool> {
        &self.sender.has_news
    }

    pub fn sender(&self) -> Sender {
        self.sender.clone()
    }

    pub fn wanted(&self) -> &Wanted {
        &self.wanted
    }
}
