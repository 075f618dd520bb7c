//! Generated bindings and the runtime, tested together.
#![cfg(test)]

mod calls;
mod events;
mod evolution;
mod handles;
mod values;
mod vectors;

use std::time::Duration;

use cerise_fidl::Error;
use cerise_zx::Status;

fn run<T>(test: impl Future<Output = T>) -> T {
    cerise_zx::block_on(cerise_zx::timeout(Duration::from_secs(30), test)).expect("the test hung")
}

/// The status with which a connection closed.
fn closure<T: std::fmt::Debug>(outcome: Result<T, Error>) -> Status {
    match outcome {
        Err(Error::Closed { status, .. }) => status,
        other => panic!("expected a closed connection, got {other:?}"),
    }
}
