//! `cerise build`, `publish` and `package publish`.

use std::env;
use std::path::{Path, PathBuf};
use std::time::UNIX_EPOCH;

use anyhow::{Context, Result, ensure};
use cerise_release::{Build, Compression, Event, GuestFiles, Product, PublishPackages, Release};
use cerise_remote::Home;
use serde_json::{Value, json};

use crate::arguments::Options;
use crate::arguments::release;
use crate::output;
use crate::progress::Progress;

pub fn build(options: &Options, arguments: release::Build) -> Result<()> {
    let release::Build { version, out, keys, packages, product } = arguments;
    let build = Build {
        version: &version,
        product: &product.map(Product::read).transpose()?.unwrap_or_default(),
        guest: &guest_files()?,
        packages: &packages,
        keys: &keys_or_default(keys)?,
        out: &out,
        time: now()?,
    };
    // Its emulator would run on, writing to a file that no longer has a name.
    if let Ok(home) = Home::locate() {
        home.emulators().ensure_unused(&out.join("disk.img"))?;
    }
    let progress = Progress::for_terminal_only();
    progress.step("Checking routes and keys");
    let release = cerise_release::build(&build, &mut |event| show(&progress, event))?;
    drop(progress);
    let (disk, count) = (release.disk(), release.packages.len());
    options.print(
        format_args!("Built {version}: {count} packages, and {}", disk.display()),
        release_json(&release),
    )
}

pub fn publish(
    options: &Options,
    release: &Path,
    repository: &Path,
    keys: Option<PathBuf>,
    compresses: bool,
) -> Result<()> {
    let compression = if compresses { Compression::Zstd } else { Compression::None };
    let keys = keys_or_default(keys)?;
    let progress = Progress::for_terminal_only();
    progress.step("Publishing");
    let mut show = |done, total| progress.bytes(done, total);
    let (release, _) =
        cerise_release::publish_as(compression, release, repository, &keys, now()?, &mut show)?;
    drop(progress);
    options.print(
        format_args!(
            "Published {} as the current update of {}",
            release.version,
            repository.display()
        ),
        release_json(&release),
    )
}

pub fn publish_packages(options: &Options, arguments: release::PublishPackages) -> Result<()> {
    let release::PublishPackages { packages, repo_dir, keys, product } = arguments;
    let request = PublishPackages {
        packages: &packages,
        product: &product.map(Product::read).transpose()?.unwrap_or_default(),
        guest: &guest_files()?,
        repository: &repo_dir,
        keys: &keys_or_default(keys)?,
        now: now()?,
    };
    let progress = Progress::for_terminal_only();
    let hashes = cerise_release::publish_packages(&request, &mut |event| show(&progress, event))?;
    drop(progress);
    let lines = hashes.iter().map(|(name, hash)| format!("Published {name} as {hash}\n"));
    options.print(lines.collect::<String>(), json!({ "packages": hashes }))
}

pub fn refresh(options: &Options, repository: &Path, keys: Option<PathBuf>) -> Result<()> {
    let keys = cerise_repository::Keys::load(keys_or_default(keys)?)?;
    let cerise_repository::Published { version, expires, .. } =
        cerise_repository::refresh(repository, &keys, now()?)?;
    options.print(
        format_args!("Signed {} again; it expires at {expires}", repository.display()),
        json!({ "metadata_version": version, "expires": expires.to_string() }),
    )
}

pub fn rotate_keys(options: &Options, keys: Option<PathBuf>) -> Result<()> {
    let folder = keys_or_default(keys)?;
    let version = cerise_repository::Keys::load(&folder)?.rotate(now()?)?;
    options.print(
        format_args!(
            "Signed root {version}, with a new key for each role. Back up {}, and publish again",
            folder.display()
        ),
        json!({ "root_version": version }),
    )
}

/// The programs that were embedded when this command was compiled.
pub fn guest_files() -> Result<GuestFiles<'static>> {
    let files = GuestFiles::from_iter(
        cerise_guest::FILES.iter().map(|&(name, bytes)| (name.into(), bytes)),
    );
    ensure!(!files.is_empty(), "this cerise holds no guest; rebuild it without CERISE_SKIP_GUEST");
    Ok(files)
}

/// Seconds since 1970, which `SOURCE_DATE_EPOCH` overrides.
pub fn now() -> Result<u64> {
    match env::var_os("SOURCE_DATE_EPOCH").filter(|value| !value.is_empty()) {
        Some(value) => value.to_str().and_then(|digits| digits.parse().ok()).with_context(|| {
            format!("SOURCE_DATE_EPOCH is {value:?}; set it to a number of seconds, or unset it")
        }),
        None => Ok(UNIX_EPOCH.elapsed().context("the clock is set to before 1970")?.as_secs()),
    }
}

pub fn keys_or_default(keys: Option<PathBuf>) -> Result<PathBuf> {
    keys.map_or_else(|| Ok(Home::locate()?.keys()), Ok)
}

fn show(progress: &Progress, event: Event) {
    match event {
        Event::Packaging(name) => progress.step(format_args!("Packaging {name}")),
        Event::WritingDisk { done_bytes, total_bytes } => {
            progress.step("Writing the disk");
            progress.bytes(done_bytes, total_bytes);
        }
        Event::Warning(text) => progress.above(|| output::note(format_args!("warning: {text}"))),
    }
}

fn release_json(release: &Release) -> Value {
    json!({
        "version": release.version,
        "disk": release.disk().to_string_lossy(),
        "packages": release.packages,
    })
}
