//! `cargo xtask bench`: the benchmarks in `cli/benches`.

use std::ffi::OsString;

use anyhow::Result;

use crate::process::{cargo, run as run_command};
use crate::tools;

pub fn run(arguments: &[OsString]) -> Result<()> {
    tools::QEMU.ensure()?;
    tools::BSDIFF.ensure()?;
    // Optimised, as `cargo install` builds the command. The guest is the same in every profile.
    run_command(
        cargo().args(["bench", "--package=cerise", "--bench=figures", "--"]).args(arguments),
    )
}
