//! What each remembered answer was worked out from, so that an edit outdates only its readers.
//!
//! A thread records while it works for an incremental [`Codebase`](crate::Codebase). Otherwise every
//! function here tests one flag and returns, and every [`Reads`] is empty.

use super::Spanned;
use super::input::{ByInput, Input};
use rustc_hash::FxBuildHasher;
use std::cell::{Cell, RefCell};
use std::hash::BuildHasher;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

const RECENT: usize = 1024;
/// In the place of a revision.
const REFUTED: u64 = u64::MAX;

/// The revision in which each input last changed.
#[derive(Clone, Default)]
pub(crate) struct History {
    revision: u64,
    changed: ByInput<u64>,
    /// The same for the positions in a module's code.
    moved: ByInput<u64>,
}

impl History {
    pub fn advance(&mut self, changed: &[Input], moved: &[Input]) {
        self.revision += 1;
        changed.iter().for_each(|input| *self.changed.slot(*input) = self.revision);
        moved.iter().for_each(|input| *self.moved.slot(*input) = self.revision);
    }

    pub fn allows(&self, reads: &Reads) -> bool {
        reads.0.as_ref().is_none_or(|set| self.confirm(set, &set.unchanged_at, &self.changed))
    }

    pub fn allows_spans(&self, reads: &Reads) -> bool {
        reads.0.as_ref().is_none_or(|set| self.confirm(set, &set.unmoved_at, &self.moved))
    }

    fn confirm(&self, set: &ReadSet, confirmed: &AtomicU64, revisions: &ByInput<u64>) -> bool {
        let last = confirmed.load(Ordering::Relaxed);
        if last == self.revision {
            return true;
        }
        let holds = last != REFUTED && set.inputs.iter().all(|it| revisions.get(*it) <= last);
        confirmed.store(if holds { self.revision } else { REFUTED }, Ordering::Relaxed);
        holds
    }
}

/// The inputs that an answer came from, directly or through other answers.
#[derive(Clone, Default)]
pub struct Reads(Option<Arc<ReadSet>>);

struct ReadSet {
    /// Tells it from every other set.
    serial: u64,
    /// The last revisions in which it is known to hold.
    unchanged_at: AtomicU64,
    unmoved_at: AtomicU64,
    inputs: Box<[Input]>,
}

impl Reads {
    pub(crate) fn inputs(&self) -> &[Input] {
        self.0.as_ref().map_or(&[], |set| &set.inputs)
    }

    /// Whether the answer still holds. If so, the answer being worked out has read the same.
    #[inline]
    pub fn reuse(&self) -> bool {
        self.0
            .as_ref()
            .is_none_or(|set| with_recorder(|it| it.reuse(self, set.serial)) == Some(true))
    }

    /// Whether an edit has moved code that a span in the answer may point to.
    #[inline]
    pub(crate) fn misplace(&self, answer: &impl Spanned) -> bool {
        self.0.is_some()
            && answer.has_spans()
            && with_recorder(|it| it.history.allows_spans(self)) != Some(true)
    }

    #[inline]
    pub fn is_current(&self) -> bool {
        self.0.is_none() || with_recorder(|it| it.history.allows(self)).unwrap_or(false)
    }
}

/// An answer that is being worked out.
#[derive(Clone, Copy)]
struct Frame {
    /// Where its part of the trail starts.
    start: usize,
    serial: u64,
}

struct Recorder {
    history: Arc<History>,
    interrupt: Option<Arc<AtomicBool>>,
    frames: Vec<Frame>,
    frames_opened: u64,
    /// The inputs of each open frame, once each, with the depth that had read the input before.
    trail: Vec<(Input, u32)>,
    /// For each input, the depth of the innermost frame that has read it, or 0.
    depths: ByInput<u32>,
    /// The questions that may turn out to be cyclic, each with the start of its frame.
    questions: Vec<(u64, usize)>,
    /// Most answers read the same few modules, so they can share one set.
    recent_sets: Box<[Reads]>,
    /// The serials of a set and of a frame that is known to have read it.
    recent_reuses: Box<[(u64, u64)]>,
}

thread_local! {
    static IS_RECORDING: Cell<bool> = const { Cell::new(false) };
    static RECORDER: RefCell<Option<Recorder>> = const { RefCell::new(None) };
}

#[inline]
fn with_recorder<T>(run: impl FnOnce(&mut Recorder) -> T) -> Option<T> {
    #[cold]
    fn recording<T>(run: impl FnOnce(&mut Recorder) -> T) -> Option<T> {
        RECORDER.with_borrow_mut(|recorder| recorder.as_mut().map(run))
    }
    if IS_RECORDING.get() { recording(run) } else { None }
}

impl Recorder {
    fn note(&mut self, input: Input) {
        let depth @ 1.. = self.frames.len() as u32 else { return };
        let before = std::mem::replace(self.depths.slot(input), depth);
        if before != depth {
            self.trail.push((input, before));
        }
    }

    fn reuse(&mut self, reads: &Reads, serial: u64) -> bool {
        let Some(frame) = self.frames.last() else { return self.history.allows(reads) };
        let (at, read) = (serial as usize % RECENT, (serial, frame.serial));
        if self.recent_reuses[at] != read {
            if !self.history.allows(reads) {
                return false;
            }
            reads.inputs().iter().for_each(|input| self.note(*input));
            self.recent_reuses[at] = read;
        }
        true
    }

    fn open(&mut self) -> usize {
        if self.frames_opened == 0 {
            self.recent_sets = vec![Reads::default(); RECENT].into();
            self.recent_reuses = vec![(0, 0); RECENT].into();
        }
        self.frames_opened += 1;
        self.frames.push(Frame { start: self.trail.len(), serial: self.frames_opened });
        self.frames.len()
    }

    fn close(&mut self, depth: usize) -> Reads {
        // A panic that was caught inside the frame has left its own frames open.
        while self.frames.len() > depth {
            self.merge_into_parent();
        }
        let reads = self.innermost_reads();
        self.merge_into_parent();
        reads
    }

    fn innermost_reads(&mut self) -> Reads {
        let own = self.frames.last().map_or(&[][..], |frame| &self.trail[frame.start..]);
        if own.is_empty() {
            return Reads::default();
        }
        let mix = |(input, _): &(Input, u32)| (FxBuildHasher.hash_one(input) >> 40) as usize;
        let recent =
            &mut self.recent_sets[own.iter().map(mix).fold(0, usize::wrapping_add) % RECENT];
        let is_own = |input: &Input| self.depths.get(*input) as usize == self.frames.len();
        if recent.inputs().len() != own.len() || !recent.inputs().iter().all(is_own) {
            let inputs = own.iter().map(|(input, _)| *input).collect();
            static SETS_MADE: AtomicU64 = AtomicU64::new(1);
            let serial = SETS_MADE.fetch_add(1, Ordering::Relaxed);
            let [unchanged_at, unmoved_at] = [self.history.revision; 2].map(AtomicU64::new);
            *recent = Reads(Some(Arc::new(ReadSet { serial, unchanged_at, unmoved_at, inputs })));
        }
        recent.clone()
    }

    fn merge_into_parent(&mut self) {
        let Some(Frame { start, .. }) = self.frames.pop() else { return };
        let (parent, mut kept) = (self.frames.len() as u32, start);
        for at in start..self.trail.len() {
            let (input, before) = self.trail[at];
            *self.depths.slot(input) = parent;
            if before != parent {
                self.trail[kept] = (input, before);
                kept += 1;
            }
        }
        self.trail.truncate(kept);
    }
}

/// Runs `work` with this thread recording, unless it is already. What is read outside all answers is not kept.
pub(crate) fn while_recording<T>(
    history: &Arc<History>,
    interrupt: Option<&Arc<AtomicBool>>,
    work: impl FnOnce() -> T,
) -> T {
    struct Stop;
    impl Drop for Stop {
        fn drop(&mut self) {
            IS_RECORDING.set(false);
            RECORDER.set(None);
        }
    }
    if IS_RECORDING.replace(true) {
        return work();
    }
    let _stop = Stop;
    RECORDER.set(Some(Recorder {
        history: history.clone(),
        interrupt: interrupt.cloned(),
        frames: Vec::new(),
        frames_opened: 0,
        trail: Vec::new(),
        depths: ByInput::default(),
        questions: Vec::new(),
        recent_sets: Box::default(),
        recent_reuses: Box::default(),
    }));
    work()
}

/// An answer, and what `compute` read to find it.
#[inline]
pub(crate) fn record<T>(compute: impl FnOnce() -> T) -> (T, Reads) {
    let depth = with_recorder(Recorder::open);
    let value = compute();
    (value, depth.and_then(|depth| with_recorder(|it| it.close(depth))).unwrap_or_default())
}

#[inline]
pub(crate) fn note(input: Input) {
    with_recorder(|recorder| recorder.note(input));
}

/// Runs a question that may come up again inside itself.
#[inline]
pub(crate) fn maybe_cyclic<T>(question: u64, compute: impl FnOnce() -> T) -> T {
    let outer = with_recorder(|recorder| {
        // The way round a cycle has to be on the trail.
        let own_frame = recorder.frames.is_empty().then(|| recorder.open());
        recorder.questions.push((question, recorder.frames.last().map_or(0, |it| it.start)));
        (recorder.questions.len() - 1, own_frame)
    });
    let value = compute();
    if let Some((outer, own_frame)) = outer {
        with_recorder(|recorder| {
            recorder.questions.truncate(outer);
            own_frame.map(|depth| recorder.close(depth))
        });
    }
    value
}

/// The current answer rests on a cycle, so it depends on all that has led round from `question`.
pub(crate) fn note_cycle(question: u64) {
    with_recorder(|recorder| {
        let first = recorder.questions.iter().find(|open| open.0 == question);
        for at in first.map_or(0, |open| open.1)..recorder.trail.len() {
            recorder.note(recorder.trail[at].0);
        }
    });
}

/// Whether whoever asked for the current check no longer wants its result.
pub fn is_interrupted() -> bool {
    let is_set = |flag: &Arc<AtomicBool>| flag.load(Ordering::Relaxed);
    with_recorder(|recorder| recorder.interrupt.as_ref().is_some_and(is_set)).unwrap_or(false)
}

/// The flag that [`is_interrupted`] looks at, for a thread that is to share the work.
pub fn interrupt_flag() -> Option<Arc<AtomicBool>> {
    with_recorder(|recorder| recorder.interrupt.clone()).flatten()
}
