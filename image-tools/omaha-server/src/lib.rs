//! An Omaha server with one rule: every device should run the repository's current release.
//!
//! It keeps no state. The repository and the keys are read for each request, so publishing takes
//! effect at once.

mod answer;
mod keys;

pub use answer::{Answer, Omaha};
pub use keys::{CupKeys, KeyError};
