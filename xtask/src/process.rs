//! Running other programs, and where in the checkout they run.

use std::env;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

pub fn workspace() -> &'static Path {
    let xtask = Path::new(env!("CARGO_MANIFEST_DIR"));
    xtask.parent().unwrap_or(xtask)
}

/// The folder that holds this program, and so whatever else cargo builds in the dev profile.
pub fn profile_folder() -> Result<PathBuf> {
    let this_program = env::current_exe().context("cannot find the xtask program")?;
    Ok(this_program.parent().context("xtask is in no folder")?.to_owned())
}

pub fn target_folder() -> Result<PathBuf> {
    Ok(profile_folder()?.parent().context("xtask is not in a target folder")?.to_owned())
}

pub fn cargo() -> Command {
    let mut cargo = Command::new(env::var_os("CARGO").unwrap_or_else(|| "cargo".into()));
    cargo.current_dir(workspace());
    // `cargo run` describes xtask in these. Build scripts that watch one would run again whenever
    // a build by hand followed one of ours.
    for (name, _) in env::vars_os() {
        let is_about_xtask =
            |name: &str| name.starts_with("CARGO_PKG_") || name.starts_with("CARGO_MANIFEST_");
        if name.to_str().is_some_and(is_about_xtask) {
            cargo.env_remove(name);
        }
    }
    cargo
}

pub fn run(command: &mut Command) -> Result<()> {
    let words = std::iter::once(command.get_program()).chain(command.get_args());
    let line = words.map(|word| word.to_string_lossy()).collect::<Vec<_>>().join(" ");
    let status = command.status().with_context(|| format!("cannot run `{line}`"))?;
    ensure!(status.success(), "`{line}` failed ({status})");
    Ok(())
}

/// Finds a program on the search path, or in the folders that Debian leaves off a user's.
pub fn find_program(name: &str) -> Option<PathBuf> {
    env::split_paths(&env::var_os("PATH").unwrap_or_default())
        .chain(["/usr/sbin".into(), "/sbin".into()])
        .map(|folder| folder.join(name))
        .find(|path| path.is_file())
}

/// Runs both at once, because installing tools mostly waits and compiling does not.
pub fn side_by_side<T: Send>(
    install: impl FnOnce() -> Result<T> + Send,
    compile: impl FnOnce() -> Result<()>,
) -> Result<T> {
    std::thread::scope(|scope| {
        let installing = scope.spawn(install);
        let compiled = compile();
        let installed = installing.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        compiled.and(installed)
    })
}
