//! Seeded property tests of the core.
#![cfg(test)]

mod analyses;
mod hostile;
mod trials;

use proptest::test_runner::{Config, RngSeed};

fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}
