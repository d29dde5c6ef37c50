//! Keeping the causes of unknown types changes no finding. This has a process to itself, since
//! causes cannot be let go again.

use pysem_project::check_alone;
use std::path::Path;

#[test]
fn a_check_finds_the_same_with_causes_as_without() {
    let fixtures = Path::new(env!("CARGO_MANIFEST_DIR")).join("fixtures");
    let check = || [false, true].map(|strict| check_alone(&fixtures, (3, 12), strict).unwrap());
    let without = check();
    pysem_types::keep_causes();
    assert!(without[0].len() > 100 && without[0] != without[1]);
    assert_eq!(check(), without);
}
