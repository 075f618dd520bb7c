//! Builds the guest with a cargo call of its own, so that no host feature such as `std` leaks in.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use anyhow::{Context, Result, ensure};

/// No bare-metal target has to be installed: `core` and `alloc` of this one run anywhere.
const TARGET: &str = "x86_64-unknown-linux-gnu";
const PROFILE: &str = "guest";
const FLAGS: [&str; 6] = [
    "--cfg=cerise_guest",
    "-Cforce-frame-pointers=yes",
    "-Crelocation-model=static",
    "-Cno-redzone=yes",
    "-Clinker=rust-lld",
    "-Clinker-flavor=ld.lld",
];
const SOURCES: [&str; 8] = [
    "Cargo.lock",
    "Cargo.toml",
    "bootloader",
    "image-tools/fidlc",
    "image-tools/source",
    "kernel-shim",
    "lib",
    "userspace",
];
const RING_0_PACKAGES: [&str; 2] = ["cerise-bootloader", "cerise-kernel"];
const RING_0_FILES: [&str; 3] = ["first-stage", "loader", "kernel"];

/// A folder `userspace/<role>/<name>` whose crate, also `<name>`, has a `guest` feature.
struct Program {
    name: String,
    folder: PathBuf,
}

fn main() -> Result<()> {
    println!("cargo::rerun-if-env-changed=CERISE_SKIP_GUEST");
    let out = variable("OUT_DIR")?;
    let files = if env::var_os("CERISE_SKIP_GUEST").is_some() { Vec::new() } else { build(&out)? };
    let mut list = String::new();
    for (name, path) in files {
        writeln!(list, "({name:?}, include_bytes!({path:?})),")?;
    }
    Ok(fs::write(out.join("files.rs"), format!("&[\n{list}]"))?)
}

fn variable(name: &str) -> Result<PathBuf> {
    env::var_os(name).map(PathBuf::from).with_context(|| format!("cargo did not set {name}"))
}

fn build(out: &Path) -> Result<Vec<(String, PathBuf)>> {
    let workspace = variable("CARGO_MANIFEST_DIR")?.join("../..").canonicalize()?;
    for source in SOURCES {
        println!("cargo::rerun-if-changed={}", workspace.join(source).display());
    }
    // Beside the host's profiles, which so share one guest: <target>/<profile>/build/<crate>/out.
    let target_folder = out.ancestors().nth(4).context("OUT_DIR is too shallow")?.join("guest");
    let programs = find_programs(&workspace.join("userspace"))?;
    let packages = programs.iter().map(|program| program.name.as_str()).chain(RING_0_PACKAGES);
    run_cargo(&workspace, &target_folder, packages)?;

    let built = target_folder.join(TARGET).join(PROFILE);
    let mut files = Vec::from(RING_0_FILES.map(|name| (name.to_owned(), built.join(name))));
    for Program { name, folder } in programs {
        let manifest = folder.join(format!("{name}.cml"));
        // The component manager has none: the kernel starts it.
        if manifest.exists() {
            let compiled = out.join(format!("{name}.cm"));
            fs::write(&compiled, cerise_cmlc::compile_file(manifest, &[])?)?;
            files.push((format!("meta/{name}.cm"), compiled));
        }
        files.push((format!("bin/{name}"), built.join(name)));
    }
    Ok(files)
}

fn find_programs(userspace: &Path) -> Result<Vec<Program>> {
    let mut programs = Vec::new();
    for role in fs::read_dir(userspace)? {
        for entry in fs::read_dir(role?.path()).into_iter().flatten() {
            let (name, folder) = entry.map(|entry| (entry.file_name(), entry.path()))?;
            let manifest = fs::read_to_string(folder.join("Cargo.toml")).unwrap_or_default();
            if manifest.lines().any(|line| line.starts_with("guest = [")) {
                programs.push(Program { name: name.display().to_string(), folder });
            }
        }
    }
    programs.sort_by(|first, second| first.name.cmp(&second.name));
    Ok(programs)
}

fn run_cargo<'a>(
    workspace: &Path,
    target_folder: &Path,
    packages: impl Iterator<Item = &'a str>,
) -> Result<()> {
    // Panic messages name source files, and must not differ with where those are kept.
    let cargo_home =
        variable("CARGO_HOME").or_else(|_| variable("HOME").map(|at| at.join(".cargo")));
    let remap = format!("--remap-path-prefix={}=cargo", cargo_home?.display());
    let generated = format!("--remap-path-prefix={}=target", target_folder.display());
    let flags = [&FLAGS[..], &[&remap, &generated]].concat().join("\x1f");

    let mut cargo = Command::new(variable("CARGO")?);
    cargo
        .current_dir(workspace)
        .args(["build", "--profile", PROFILE, "--target", TARGET, "--target-dir"])
        .arg(target_folder)
        .env("CARGO_ENCODED_RUSTFLAGS", flags)
        // Set under clippy, and would make this a different build.
        .env_remove("RUSTC_WORKSPACE_WRAPPER");
    for package in packages {
        cargo.args(["--package", package, "--features", &format!("{package}/guest")]);
    }
    ensure!(cargo.status().context("cannot run cargo")?.success(), "the guest did not build");
    Ok(())
}
