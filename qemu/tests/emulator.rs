//! Drives real QEMU, with a guest of one sector that greets, echoes keys and reboots on `!`.
#![cfg(test)]

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::thread;
use std::time::{Duration, Instant};

use cerise_qemu::{Error, Machine, Name, OwnedEmulator, Registry};
use tempfile::TempDir;

const LIMIT: Duration = Duration::from_secs(60);

#[rustfmt::skip]
const ECHO_PROGRAM: &[u8] = &[
    0xBA, 0xF8, 0x03, 0xB0, b'>', 0xEE, // print '>' on COM1
    0xB2, 0xFD, 0xEC, 0xA8, 0x01, 0x74, 0xF9, // wait for a key
    0xB2, 0xF8, 0xEC, 0xEE, // echo it
    0x3C, b'!', 0x75, 0xF1, // wait again, unless it was '!'
    0xB0, 0xFE, 0xE6, 0x64, 0xF4, // reset through the keyboard controller
];

struct Bench {
    folder: TempDir,
    registry: Registry,
}

impl Bench {
    fn new() -> Self {
        let folder = TempDir::new().unwrap();
        // Far longer than a socket address can be.
        let registry = Registry::at(folder.path().join("deep, ".repeat(30)));
        Self { folder, registry }
    }

    fn disk(&self, file_name: &str) -> PathBuf {
        let mut image = vec![0; 1024 * 1024];
        image[..ECHO_PROGRAM.len()].copy_from_slice(ECHO_PROGRAM);
        image[510..512].copy_from_slice(&[0x55, 0xAA]);
        let path = self.folder.path().join(file_name);
        fs::write(&path, image).unwrap();
        path
    }

    fn start(&self, name: &str) -> OwnedEmulator {
        self.registry.start(&named(name), &Machine::new(self.disk(name))).unwrap()
    }
}

fn named(text: &str) -> Name {
    text.parse().unwrap()
}

#[test]
fn the_console_lasts_across_reboots_whatever_the_disk_is_called() {
    let bench = Bench::new();
    let disk = bench.disk("nbd:a b,readonly=on,,桜.img");
    let emulator = bench.registry.start(&named("one"), &Machine::new(disk)).unwrap();
    let mut console = emulator.console().unwrap();
    console.wait_for(">", LIMIT).unwrap();
    let mut keyboard = emulator.keyboard().unwrap();
    keyboard.write_all(b"hello!").unwrap();
    assert_eq!(console.wait_for(">", LIMIT).unwrap(), "hello!>");

    let silence = console.wait_for("never", Duration::ZERO).unwrap_err();
    assert!(matches!(&silence, Error::ConsoleSilent { tail, .. } if tail.contains(">hello!>")));
    emulator.terminate().unwrap();
    assert!(matches!(console.wait_for("never", LIMIT), Err(Error::ConsoleEnded { .. })));
    assert_eq!(console.read(LIMIT).unwrap(), None);
}

#[test]
fn a_name_or_a_disk_has_one_user_at_a_time() {
    let bench = Bench::new();
    let first = bench.start("first").detach();
    let alias = bench.folder.path().join("alias");
    fs::hard_link(first.disk(), &alias).unwrap();

    let same_name = bench.registry.start(&named("first"), &Machine::new(bench.disk("other")));
    let same_disk = bench.registry.start(&named("second"), &Machine::new(&alias));
    let elsewhere = Bench::new().registry.start(&named("third"), &Machine::new(&alias));
    let listed = bench.registry.running().unwrap();
    bench.registry.find(&named("first")).unwrap().kill().unwrap();

    assert!(matches!(same_name, Err(Error::NameInUse(_))));
    assert!(matches!(same_disk, Err(Error::DiskInUse { user, .. }) if user == named("first")));
    assert!(matches!(elsewhere, Err(Error::DiskLocked(_))), "{elsewhere:?}");
    assert_eq!(listed.iter().map(|e| e.pid()).collect::<Vec<_>>(), [first.pid()]);

    let again = bench.registry.start(&named("first"), &Machine::new(&alias)).unwrap();
    assert!(again.is_running() && !first.is_running());
}

#[test]
fn a_stale_record_never_leads_to_the_process_that_has_its_id_now() {
    let bench = Bench::new();
    let record = bench.start("stale").console_log().with_file_name("record.json");
    let mut bystander =
        Command::new("cat").stdin(Stdio::piped()).stdout(Stdio::null()).spawn().unwrap();
    fs::write(&record, format!(r#"{{"version":1,"pid":{}}}"#, bystander.id())).unwrap();

    assert!(bench.registry.running().unwrap().is_empty());
    bench.registry.find(&named("stale")).unwrap().kill().unwrap();
    assert!(bystander.wait().unwrap().success());

    fs::write(&record, r#"{"version":2}"#).unwrap();
    let newer = bench.registry.find(&named("stale"));
    assert!(matches!(newer, Err(Error::NewerRecord { version: 2, .. })));
}

#[test]
fn a_refusal_by_qemu_is_quoted() {
    let bench = Bench::new();
    let mut machine = Machine::new(bench.disk("disk"));
    machine.memory_mib = u32::MAX;
    let refusal = bench.registry.start(&named("huge"), &machine).unwrap_err();
    assert!(matches!(&refusal, Error::QemuRefused { reason } if reason.contains("qemu-system")));
}

#[test]
fn commands_take_turns_on_the_link() {
    let bench = Bench::new();
    let emulator = bench.start("shared");
    let turn = emulator.take_link(LIMIT).unwrap();
    assert!(!turn.is_wanted());
    assert!(matches!(emulator.take_link(Duration::ZERO), Err(Error::LinkBusy { .. })));

    thread::scope(|scope| {
        let next = scope.spawn(|| emulator.take_link(LIMIT));
        let start = Instant::now();
        while !turn.is_wanted() {
            assert!(start.elapsed() < LIMIT);
            thread::yield_now();
        }
        drop(turn);
        let overtaking = emulator.take_link(Duration::ZERO);
        assert!(matches!(overtaking, Err(Error::LinkBusy { .. })));
        next.join().unwrap().unwrap();
    });
}

#[test]
fn an_emulator_dies_with_an_owner_that_is_killed() {
    const OWNER_FOLDER: &str = "CERISE_TEST_OWNER_FOLDER";
    // This test runs a second copy of itself as the owner.
    if let Some(folder) = std::env::var_os(OWNER_FOLDER).map(PathBuf::from) {
        let machine = Machine::new(folder.join("disk"));
        let _owned = Registry::at(folder).start(&named("owned"), &machine).unwrap();
        eprintln!("started");
        std::io::stdin().read_line(&mut String::new()).unwrap();
        return;
    }

    let bench = Bench::new();
    bench.disk("disk");
    let mut owner = Command::new(std::env::current_exe().unwrap())
        .args(["an_emulator_dies_with_an_owner_that_is_killed", "--nocapture"])
        .env(OWNER_FOLDER, bench.folder.path())
        .stdin(Stdio::piped())
        .stdout(Stdio::null())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let said = BufReader::new(owner.stderr.take().unwrap()).lines().next();
    assert_eq!(said.unwrap().unwrap(), "started");
    let emulator = Registry::at(bench.folder.path()).find(&named("owned")).unwrap();
    assert!(emulator.is_running());

    owner.kill().unwrap();
    owner.wait().unwrap();
    emulator.wait_for_exit(LIMIT).unwrap();
}
