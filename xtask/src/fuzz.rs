//! `cargo xtask fuzz`: runs libFuzzer over each parser in turn.

use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};

use crate::process::{cargo, run as run_command, target_folder, workspace};
use crate::tools;

const DEFAULT_SECONDS: u32 = 120;
const PLATFORM: &str = "x86_64-unknown-linux-gnu";
/// An input that takes this much memory or time is a find.
const LIMITS: [&str; 2] = ["-rss_limit_mb=512", "-timeout=60"];

pub fn run(arguments: &[OsString]) -> Result<()> {
    let (seconds, names) = parse(arguments)?;
    let folder = workspace().join("fuzz");
    let fuzzer = build(&folder)?;
    run_command(Command::new(&fuzzer).env_remove("CERISE_FUZZ_TARGET"))?;
    let corpora = fs::read_dir(folder.join("corpus"))?.map(|entry| Ok(entry?.file_name()));
    let mut all = corpora.collect::<Result<Vec<_>>>()?;
    all.sort();
    if let Some(name) = names.iter().find(|name| !all.contains(name)) {
        anyhow::bail!("there is no target {name:?}; there are {all:?}");
    }
    let mut failed = Vec::new();
    for name in if names.is_empty() { &all } else { &names } {
        let finds = folder.join("artifacts").join(name);
        fs::create_dir_all(&finds)?;
        let mut command = Command::new(&fuzzer);
        command.env("CERISE_FUZZ_TARGET", name).arg(folder.join("corpus").join(name));
        command.arg(format!("-artifact_prefix={}/", finds.display()));
        if run_command(command.arg(format!("-max_total_time={seconds}")).args(LIMITS)).is_err() {
            failed.push(name);
        }
    }
    ensure!(failed.is_empty(), "{failed:?} failed; the inputs are in fuzz/artifacts");
    Ok(())
}

fn parse(arguments: &[OsString]) -> Result<(u32, Vec<OsString>)> {
    let (mut seconds, mut names) = (DEFAULT_SECONDS, Vec::new());
    let mut rest = arguments.iter();
    while let Some(argument) = rest.next() {
        if argument == "--seconds" {
            let number = rest.next().and_then(|text| text.to_str()?.parse().ok());
            seconds =
                number.filter(|&number| number > 0).context("--seconds takes a number from 1")?;
        } else {
            names.push(argument.clone());
        }
    }
    Ok((seconds, names))
}

fn build(folder: &Path) -> Result<PathBuf> {
    tools::CXX.ensure()?;
    let installed = target_folder()?.join("tools");
    let cargo_fuzz = installed.join("bin/cargo-fuzz");
    if !cargo_fuzz.is_file() {
        run_command(cargo().args(["install", "cargo-fuzz", "--debug", "--root"]).arg(installed))?;
    }
    // So that the versions which ship are the ones that are fuzzed.
    fs::copy(workspace().join("Cargo.lock"), folder.join("Cargo.lock"))?;
    let built = target_folder()?.join("fuzz");
    // The parsers are safe Rust, so a sanitizer, which needs a nightly compiler, would add little.
    let build = ["build", "--sanitizer", "none", "--codegen-units", "16", "--target", PLATFORM];
    let mut command = Command::new(cargo_fuzz);
    command.current_dir(workspace()).stdin(Stdio::null());
    run_command(command.args(build).arg("--target-dir").arg(&built))?;
    Ok(built.join(PLATFORM).join("release/parsers"))
}
