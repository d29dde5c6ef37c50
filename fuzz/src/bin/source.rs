//! Decoding, lowering, typing, suppression comments and the identities of findings.

#![no_main]

use pysem_fuzz::Subject;
use std::sync::LazyLock;

static SUBJECTS: LazyLock<[Subject; 3]> = LazyLock::new(|| {
    [Subject::new("a.py", false), Subject::new("a.py", true), Subject::new("a.pyi", false)]
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    SUBJECTS[bytes.len() % SUBJECTS.len()].check(bytes);
});
