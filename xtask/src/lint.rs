//! `cargo xtask lint`: formatting and lints, for every language in the project.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};

use crate::process::{cargo, run as run_command, target_folder, workspace};
use crate::{test, tools};

const DENY_WARNINGS: [&str; 3] = ["--", "-D", "warnings"];
const PYTHON_LINTERS: &[&str] = &["ruff", "mypy"];

pub fn run() -> Result<()> {
    run_command(cargo().args(["fmt", "--all", "--check"]))?;
    lint_host()?;
    lint_shell()?;
    lint_python()
}

fn lint_host() -> Result<()> {
    run_command(
        cargo()
            .args(["clippy", "--workspace", "--all-targets", "--locked"])
            .args(DENY_WARNINGS)
            // Checking the host's code needs no guest to embed.
            .env("CERISE_SKIP_GUEST", "1"),
    )
}

fn lint_shell() -> Result<()> {
    let mut scripts = files_with_extension(workspace(), "sh")?;
    scripts.push(workspace().join(".ci/run"));
    tools::SHELLCHECK.ensure()?;
    run_command(Command::new("shellcheck").args(scripts))
}

fn lint_python() -> Result<()> {
    let scripts = files_with_extension(workspace(), "py")?;
    if scripts.is_empty() {
        return Ok(());
    }
    let python = tools::python_with(&[PYTHON_LINTERS, test::PYTHON_TUF].concat())?;
    let caches = target_folder()?.join("python");
    for check in [&["ruff", "format", "--check"][..], &["ruff", "check"], &["mypy", "--strict"]] {
        run_command(
            Command::new(&python)
                .current_dir(workspace())
                .env("RUFF_CACHE_DIR", caches.join("ruff-cache"))
                .env("MYPY_CACHE_DIR", caches.join("mypy-cache"))
                .arg("-m")
                .args(check)
                .args(&scripts),
        )?;
    }
    Ok(())
}

/// Source files below `folder`, leaving out hidden folders and what cargo has built.
fn files_with_extension(folder: &Path, extension: &str) -> Result<Vec<PathBuf>> {
    let mut found = Vec::new();
    for entry in fs::read_dir(folder).with_context(|| format!("cannot list {folder:?}"))? {
        let entry = entry?;
        let (name, path) = (entry.file_name(), entry.path());
        if name == "target" || name.as_encoded_bytes().starts_with(b".") {
            continue;
        }
        if entry.file_type()?.is_dir() {
            found.extend(files_with_extension(&path, extension)?);
        } else if path.extension().is_some_and(|found| found == extension) {
            found.push(path);
        }
    }
    found.sort();
    Ok(found)
}
