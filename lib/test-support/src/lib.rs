//! What the host tests of every crate share. Never a dependency of shipping code.
#![expect(clippy::expect_used, reason = "a broken fixture should fail the test that reads it")]

mod crash_disk;
mod crash_states;

use std::io::Write;
use std::path::Path;

pub use crash_disk::CrashDisk;
pub use crash_states::CrashState;
use proptest::test_runner::{Config, RngSeed};
pub use serde_json::Value;

/// Reads a file of known answers from `../shared/vectors`, beside the checkout.
///
/// The vectors are not part of the project. Without them this says so and returns `None`.
pub fn vectors(file_name: &str) -> Option<Value> {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../shared/vectors");
    let Ok(text) = std::fs::read_to_string(path.join(file_name)) else {
        skip(&format!("../shared/vectors/{file_name} is not there"));
        return None;
    };
    Some(serde_json::from_str(&text).expect("vectors are JSON"))
}

/// Says why a test does nothing, past the harness's capture of `eprintln!`.
pub fn skip(reason: &str) {
    let _ = writeln!(std::io::stderr(), "skipped: {reason}");
}

/// The bytes that a JSON string spells in hex.
pub fn hex_bytes(value: &Value) -> Vec<u8> {
    hex::decode(value.as_str().expect("a string")).expect("hex digits")
}

/// The elements of a JSON array, which must not be empty: a loop over none checks nothing.
pub fn cases(value: &Value) -> &[Value] {
    value.as_array().filter(|cases| !cases.is_empty()).expect("a non-empty array")
}

/// Property-test settings that try the same cases on every run, unless `PROPTEST_RNG_SEED` is set.
pub fn seeded(cases: u32) -> Config {
    let defaults = Config::default();
    let rng_seed = match defaults.rng_seed {
        RngSeed::Random => RngSeed::Fixed(0xCE21_5E00),
        chosen => chosen,
    };
    Config { cases, rng_seed, failure_persistence: None, ..defaults }
}
