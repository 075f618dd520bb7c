//! `cargo xtask bench`: the benchmarks in `cli/benches`.

use std::ffi::OsString;

use anyhow::Result;

use crate::process::{cargo, run as run_command};
use crate::tools;

pub fn run(arguments: &[OsString]) -> Result<()> {
    tools::QEMU.ensure()?;
    tools::BSDIFF.ensure()?;
    // The guest is the same in every profile, and this one is built already.
    run_command(
        cargo()
            .args(["bench", "--profile=dev", "--package=cerise", "--bench=figures", "--"])
            .args(arguments),
    )
}
