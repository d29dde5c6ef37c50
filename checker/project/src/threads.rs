//! Threads with stacks deep enough for the checker, and a net for its panics.

use crate::Error;
use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};

/// Address space, of which only what is used becomes memory.
const STACK_BYTES: usize = if usize::BITS < 64 { 64 << 20 } else { 256 << 20 };

thread_local! {
    static PANIC_LOCATION: Cell<Option<String>> = const { Cell::new(None) };
}

/// Runs `work` in a pool of `count` threads, or of one for each core if that is 0. Whatever opens,
/// lowers or checks a project must run inside.
pub fn with_threads<T: Send>(count: usize, work: impl FnOnce() -> T + Send) -> Result<T, Error> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(count).stack_size(STACK_BYTES).build();
    Ok(pool.map_err(|error| Error(format!("cannot start threads: {error}")))?.install(work))
}

/// Keeps panics from printing, since [`catch_panic`] reports them.
pub fn silence_panics() {
    panic::set_hook(Box::new(|info| PANIC_LOCATION.set(info.location().map(|it| it.to_string()))));
}

/// The result of `work`, or what its panic said.
pub fn catch_panic<T>(work: impl FnOnce() -> T) -> Result<T, String> {
    panic::catch_unwind(AssertUnwindSafe(work)).map_err(|payload| {
        let owned = payload.downcast_ref::<String>().map(String::as_str);
        let message = owned.or(payload.downcast_ref::<&str>().copied()).unwrap_or("a panic");
        match PANIC_LOCATION.take() {
            Some(location) => format!("{message} ({location})"),
            None => message.to_owned(),
        }
    })
}

/// What a user is told of a panic.
pub fn describe_panic(panic: &str) -> String {
    format!("internal failure, which is a bug: {panic}")
}
