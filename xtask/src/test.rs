//! `cargo xtask test`: every test, with every independent checker in place.

use std::ffi::OsString;

use anyhow::Result;

use crate::process::{cargo, run as run_command};
use crate::tools;

/// The reference TUF client, which judges the repositories that we publish.
pub const PYTHON_TUF: &[&str] = &["tuf>=6,<8", "securesystemslib[crypto]"];

pub fn run(cargo_arguments: &[OsString]) -> Result<()> {
    tools::QEMU.ensure()?;
    tools::SGDISK.ensure()?;
    tools::IMG2SIMG.ensure()?;
    let python = tools::python_with(PYTHON_TUF)?;
    let mock_omaha = tools::crate_program("mock-omaha-server", "0.5.0", "tokio")?;
    run_command(
        cargo()
            .args(["test", "--workspace", "--locked", "--no-fail-fast"])
            .args(cargo_arguments)
            .env("CERISE_TEST_MOCK_OMAHA", mock_omaha)
            .env("CERISE_TEST_PYTHON", python),
    )
}
