//! The commands that a newcomer types, and what outside tools make of their results.

use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Command, Stdio};
use std::{env, fs};

use cerise_test_support::skip;
use tempfile::TempDir;

use crate::releases::{FIRST, scratch};
use crate::rig::{Cerise, LIMIT, Rig, assert_mentions};

#[test]
fn ota_ends_on_slot_b_running_the_new_program() {
    let home = home_with_keys();
    let out = home.path().join("out, with spaces");
    let account = Cerise::new(home.path(), &["ota"]).path("--out", &out).json();
    assert_eq!(account["before"]["slot"], "a");
    assert_eq!(account["after"]["slot"], "b");
    assert_eq!(account["after"]["committed"], true);
    assert_eq!(account["program"]["exit_code"], 0);
    assert_mentions(&account["program"]["console"].as_str().unwrap().to_lowercase(), "echo: ok");

    let mut left: Vec<_> =
        fs::read_dir(&out).unwrap().map(|entry| entry.unwrap().file_name()).collect();
    left.sort();
    assert_eq!(left, ["after.img", "before.img", "console.log", "repo"]);
    for disk in ["before.img", "after.img"] {
        Cerise::new(home.path(), &["image", "inspect"]).arg(out.join(disk)).succeeds();
        sgdisk_accepts(&out.join(disk));
    }
    python_tuf_accepts(&out.join("repo"), home.path());
    assert_mentions(
        &ready_line_under_bare_qemu(&out, "after.img").to_lowercase(),
        "version=2.0 slot=b",
    );

    // The first release lacks the program.
    let cerise = |arguments| Cerise::new(home.path(), arguments);
    fs::rename(out.join("before.img"), out.join("disk.img")).unwrap();
    assert_mentions(
        &Rig::booted(&out).cerise(&["run", "/core/echo-client"]).fails(),
        "no component",
    );
    assert_eq!(cerise(&["emu", "list"]).json(), serde_json::json!([]));
}

#[test]
fn the_smoke_test_passes_and_so_does_an_update_typed_at_the_console() {
    let home = home_with_keys();
    assert_eq!(Cerise::new(home.path(), &["qemu", "--smoke"]).json()["slot"], "a");
    let shown = String::from_utf8(Cerise::new(home.path(), &["qemu", "--ota"]).succeeds()).unwrap();
    assert_mentions(&shown, "cerise: ready version=2.0");
    assert_mentions(&shown, "Healthy: 2.0 in slot B");
}

#[test]
fn an_emulator_runs_in_the_background_until_it_is_stopped() {
    let rig = Rig::new(&FIRST);
    let started = rig.cerise(&["emu", "start", "--name", "back"]).arg(rig.disk()).json();
    let pid = started["pid"].to_string();
    let killer = KillOnPanic(&rig);
    assert_eq!(started["committed"], true);
    assert_eq!(rig.cerise(&["emu", "list"]).json()[0]["pid"].to_string(), pid);
    assert_mentions(&rig.cerise(&["emu", "start"]).arg(rig.disk()).fails(), "cerise emu stop back");

    assert_eq!(rig.cerise(&["-t", "back", "reboot", "--recovery"]).json()["slot"], "r");
    assert_eq!(rig.cerise(&["reboot"]).json()["slot"], "a");
    rig.cerise(&["emu", "stop", "back"]).succeeds();
    drop(killer);
    assert_mentions(&rig.cerise(&["-t", "back", "status"]).fails(), "is not running");
}

struct KillOnPanic<'a>(&'a Rig);

impl Drop for KillOnPanic<'_> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.0.cerise(&["emu", "kill", "back"]).succeeds();
        }
    }
}

/// Saves generating keys again.
fn home_with_keys() -> TempDir {
    std::sync::LazyLock::force(&FIRST);
    let home = TempDir::new_in(scratch()).unwrap();
    std::os::unix::fs::symlink(crate::releases::keys(), home.path().join("keys")).unwrap();
    home
}

fn sgdisk_accepts(disk: &Path) {
    let run = |program| Command::new(program).arg("-v").arg(disk).output();
    match run("sgdisk").or_else(|_| run("/usr/sbin/sgdisk")) {
        Ok(output) => {
            assert_mentions(&String::from_utf8_lossy(&output.stdout), "No problems found")
        }
        Err(_) => skip("sgdisk is missing; `cargo xtask test` installs it"),
    }
}

fn python_tuf_accepts(repository: &Path, home: &Path) {
    let Some(python) = env::var_os("CERISE_TEST_PYTHON") else {
        return skip("CERISE_TEST_PYTHON is unset; `cargo xtask test` sets it");
    };
    let client =
        concat!(env!("CARGO_MANIFEST_DIR"), "/../image-tools/repository/tests/reference_client.py");
    let downloads = TempDir::new_in(home).unwrap();
    let mut command = Command::new(python);
    command.arg(client).arg(repository).arg(home.join("keys/tuf/1.root.json"));
    let output = command.arg(downloads.path()).arg("update/0").output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
}

/// The disk is the device: it needs nothing of our QEMU options.
pub fn ready_line_under_bare_qemu(folder: &Path, disk: &str) -> String {
    let bare =
        format!("qemu-system-x86_64 -M q35 -drive file={disk},format=raw,if=virtio -nographic");
    let mut qemu = Command::new("timeout")
        .args(["--foreground", &LIMIT.as_secs().to_string()])
        .args(bare.split(' '))
        .current_dir(folder)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let lines = BufReader::new(qemu.stdout.as_mut().unwrap()).split(b'\n');
    let mut lines = lines.map(|line| String::from_utf8_lossy(&line.unwrap()).into_owned());
    let ready = lines.find(|line| line.contains("cerise: ready"));
    // Ctrl-A, x.
    let _ = std::io::Write::write_all(qemu.stdin.as_mut().unwrap(), b"\x01x");
    qemu.wait_with_output().unwrap();
    ready.expect("QEMU ended without a ready line")
}
