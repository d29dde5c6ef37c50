//! Reading and updating a baseline.

#![no_main]

use pysem_fuzz::Subject;
use pysem_project::Finding;
use std::sync::LazyLock;

static SUBJECT: LazyLock<Subject> = LazyLock::new(|| Subject::new("a.py", false));
static FINDINGS: LazyLock<Vec<Finding>> = LazyLock::new(|| SUBJECT.check(b"a.b\na.b\n"));

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| SUBJECT.update_baseline(bytes, &FINDINGS));
