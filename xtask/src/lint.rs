//! `cargo xtask lint`: formatting and lints, for every language in the project.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use cerise_source_tree::{GuestCrate, guest_crates};

use crate::process::{cargo, run as run_command, side_by_side, target_folder, workspace};
use crate::tools;

const DENY_WARNINGS: [&str; 3] = ["--", "-D", "warnings"];
const GUEST_FLAGS: &str = "--cfg cerise_guest -C panic=abort";

pub fn run() -> Result<()> {
    run_command(cargo().args(["fmt", "--all", "--check"]))?;
    check_no_test_is_switched_off()?;
    let lint_scripts = || lint_shell().and_then(|()| lint_python());
    side_by_side(lint_scripts, || lint_host().and_then(|()| lint_guest()))
}

/// Building a hundred empty test programs would take minutes, so a crate with no unit tests or no
/// examples in its documentation says so. Adding one must undo that.
fn check_no_test_is_switched_off() -> Result<()> {
    for path in files_with_extension(workspace(), "toml")? {
        let manifest = read(&path)?;
        let is_off = |key: &str| manifest.contains(&format!("\n{key} = false"));
        let sources = path.with_file_name("src");
        if !path.ends_with("Cargo.toml") || !sources.is_dir() {
            continue;
        }
        for source in files_with_extension(&sources, "rs")? {
            for line in read(&source)?.lines() {
                let key = match line.trim_start().get(..7) {
                    Some("#[test]") => "test",
                    Some("/// ```" | "//! ```") => "doctest",
                    _ => continue,
                };
                ensure!(!is_off(key), "remove `{key} = false` from {path:?}: {source:?} has one");
            }
        }
    }
    Ok(())
}

fn read(path: &Path) -> Result<String> {
    fs::read_to_string(path).with_context(|| format!("cannot read {path:?}"))
}

fn lint_host() -> Result<()> {
    run_command(
        cargo()
            .args(["clippy", "--workspace", "--all-targets", "--locked"])
            .args(["--features", "cerise-fuzz-targets/lint-fuzzer"])
            .args(DENY_WARNINGS)
            // Checking the host's code needs no guest to embed.
            .env("CERISE_SKIP_GUEST", "1"),
    )
}

/// The host's pass sees neither the code under `cfg(cerise_guest)` nor a dependency on `std`.
fn lint_guest() -> Result<()> {
    let mut clippy = cargo();
    // With a target named, the flags stay off build scripts, which the host's pass has compiled.
    clippy.args(["clippy", "--locked", "--target", "x86_64-unknown-linux-gnu"]);
    for GuestCrate { name, .. } in guest_crates(workspace())? {
        clippy.args(["--package", &name, "--features", &format!("{name}/guest")]);
    }
    run_command(clippy.args(DENY_WARNINGS).env("RUSTFLAGS", GUEST_FLAGS))
}

fn lint_shell() -> Result<()> {
    let mut scripts = files_with_extension(workspace(), "sh")?;
    scripts.push(workspace().join(".ci/run"));
    tools::SHELLCHECK.ensure()?;
    run_command(Command::new("shellcheck").args(scripts))
}

/// The only Python is in tests, so there is no source for a type checker.
fn lint_python() -> Result<()> {
    let scripts = files_with_extension(workspace(), "py")?;
    let python = tools::python_with(&["ruff"])?;
    for check in [&["format", "--check"][..], &["check"]] {
        run_command(
            Command::new(&python)
                .current_dir(workspace())
                .env("RUFF_CACHE_DIR", target_folder()?.join("python/ruff-cache"))
                .args(["-m", "ruff"])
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
