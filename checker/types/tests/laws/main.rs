//! The laws of the algebra, on random types over a small world of classes.
//!
//! The seed is fixed. For a longer search, set `PROPTEST_CASES` or `PROPTEST_RNG_SEED`.

mod arrows;
mod boolean;
mod complete;
mod exact;
mod finite;
mod gradual;
mod model;
mod printing;
mod shape;
mod solutions;
mod subtyping;
mod tallying;
mod toy;

use proptest::test_runner::{Config, RngSeed};

fn seeded() -> Config {
    Config { failure_persistence: None, rng_seed: RngSeed::Fixed(1), ..Config::with_cases(400) }
}
