//! Figures for `cargo xtask bench`, one to a line. They judge nothing, so no test run includes them.

use alloc::vec;
use alloc::vec::Vec;
use core::hint::black_box;

use cerise_test::{Result, Startup, println};
use cerise_zx::{Channel, now};

use crate::world::{ECHO, echo_at, subject};

const CALLS: u32 = 10_000;
const HASHED_BYTES: usize = 8 << 20;

pub async fn measure(test: &Startup) -> Result<()> {
    let (_controller, exposed) = subject(test, "server", "echo#meta/echo-server.cm").await?;
    let echo = echo_at(&exposed, ECHO)?;
    echo.echo_string("x").await?;
    let start = now();
    for _ in 0..CALLS {
        assert_eq!(echo.echo_string("x").await?, "x");
    }
    println!("figure call_ns {}", ((now() - start) / CALLS).as_nanos());

    // The least that a call takes: two messages written and read, with no change of process.
    let (near, far) = Channel::create()?;
    let start = now();
    for _ in 0..2 * CALLS {
        near.write(&[0; 40], Vec::new())?;
        black_box(far.read()?);
    }
    println!("figure messages_ns {}", ((now() - start) / CALLS).as_nanos());

    let content = vec![1; HASHED_BYTES];
    let start = now();
    black_box(cerise_merkle::root_of(black_box(&content)));
    println!(
        "figure hashed_bytes_per_s {}",
        HASHED_BYTES as u128 * 1_000_000 / (now() - start).as_micros()
    );
    Ok(())
}
