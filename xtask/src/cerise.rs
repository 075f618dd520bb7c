//! Builds the `cerise` command and hands over to it.

use std::ffi::OsString;
use std::os::unix::process::CommandExt;
use std::process::Command;

use anyhow::{Context, Result};

use crate::process::{cargo, profile_folder, run, target_folder};

/// Becomes `cerise`, so that its exit code and signals are the user's. Returns only to fail.
pub fn exec(arguments: &[OsString]) -> Result<()> {
    if !target_folder()?.join("guest").exists() {
        eprintln!(
            "The first build compiles the whole system. It is quiet for minutes at cerise-guest."
        );
    }
    // The dev profile, because the tests use it too and so nothing is compiled twice.
    run(cargo().args(["build", "--package", "cerise"]))?;
    let program = profile_folder()?.join("cerise");
    let error = Command::new(&program).args(arguments).exec();
    Err(error).with_context(|| format!("cannot run {}", program.display()))
}
