//! A notebook's JSON, and the magics and shell lines in its cells.

#![no_main]

use pysem_fuzz::Subject;
use std::sync::LazyLock;

static SUBJECT: LazyLock<Subject> = LazyLock::new(|| Subject::new("a.ipynb", false));

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    SUBJECT.check(bytes);
});
