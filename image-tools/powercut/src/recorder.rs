//! Drives the real guest in QEMU, and notes where in its write log each phase begins.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::thread;
use std::time::{Duration, Instant};

use cerise_abr::Slot as DiskSlot;
use cerise_device::{BootInto, Slot, Status, state_name};
use cerise_gpt::{PartitionTable, Role};
use cerise_qemu::{Accelerator, Machine, OwnedEmulator, Registry};
use cerise_remote::Target;

use crate::catalog::Known;
use crate::expectation::{Expectation, System};
use crate::image::Image;
use crate::log::{Entry, SECTOR};
use crate::place::role_at;
use crate::run::{self, CONSOLE_LOG, PHASES, Phase, Run, WRITE_LOG};
use crate::{Error, Result};

const DISK: &str = "running.img";
const EMULATORS: &str = "emulators";
/// What is on disk only while QEMU runs.
pub(crate) const SCRATCH_FILES: [&str; 2] = [DISK, EMULATORS];
const RECOVERY_REWRITE: &str = "recovery rewrite";
const FINALIZE_LIMIT: Duration = Duration::from_secs(300);
const FINALIZE_POLL: Duration = Duration::from_millis(30);

pub(crate) struct Recorder<'a> {
    catalog: &'a [Known],
    folder: PathBuf,
    start: Image,
    emulator: OwnedEmulator,
    target: Target,
    /// Each with the length that the log had when it began.
    phases: Vec<(u64, Phase)>,
}

impl<'a> Recorder<'a> {
    /// `folder` is an absolute path.
    pub fn start(
        catalog: &'a [Known],
        folder: &Path,
        disk: &Image,
        accelerator: Accelerator,
    ) -> Result<Self> {
        let (mut machine, log) = (Machine::new(folder.join(DISK)), folder.join(WRITE_LOG));
        disk.save(&machine.disk)?;
        File::create(&log).map_err(Error::file("create", &log))?;
        (machine.accelerator, machine.write_log) = (accelerator, Some(log));
        let emulator =
            Registry::at(folder.join(EMULATORS)).start(&"powercut".parse()?, &machine)?;
        let (target, start) = (Target::new(emulator.clone()), disk.clone());
        Ok(Self { catalog, folder: folder.into(), start, emulator, target, phases: Vec::new() })
    }

    /// Whatever is written from now on is held to `expectation`.
    pub fn begin(&mut self, name: &str, expectation: Expectation, goal: usize) -> Result<()> {
        let log = self.folder.join(WRITE_LOG);
        let logged_bytes = log.metadata().map_err(Error::file("measure", &log))?.len();
        let phase = Phase { name: name.into(), first_entry: 0, expectation, goal };
        self.phases.push((if self.phases.is_empty() { 0 } else { logged_bytes }, phase));
        Ok(())
    }

    pub fn phase_name(&self) -> &str {
        self.phases.last().map_or("", |(_, phase)| &phase.name)
    }

    /// Waits until the device runs `system`, committed, and has nothing more to write.
    pub fn settle_in(&self, system: System) -> Result<Status> {
        let status = self.target.wait_until_ready()?;
        let is_expected = match system.known(self.catalog) {
            Some(known) => status.committed && status.version == known.version,
            None => status.slot == Slot::Recovery,
        };
        if !is_expected {
            let (found, wanted) = (status.summary(), system.name(self.catalog));
            return Err(Error::Guest(format!("the device runs {found}, and not {wanted}")));
        }
        // R is rewritten after the commit, and no event tells of the end of that.
        let start = Instant::now();
        while self.is_finalizing()? {
            if start.elapsed() > FINALIZE_LIMIT {
                return Err(Error::Guest("the update is committed, and never completes".into()));
            }
            thread::sleep(FINALIZE_POLL);
        }
        Ok(status)
    }

    /// Returns whether there is something new to reboot into.
    pub fn stage(&self, repository_url: &str) -> Result<bool> {
        Ok(!self.target.stage(repository_url, &mut drop)?.is_already_running)
    }

    pub fn reboot(&self, boot_into: BootInto) -> Result<()> {
        Ok(self.target.reboot(boot_into).map(drop)?)
    }

    /// Ends QEMU, and checks that the log accounts for every byte of the disk that it leaves.
    pub fn finish(self, table: &PartitionTable) -> Result<Run> {
        let Self { folder, start, emulator, phases, .. } = self;
        emulator.terminate()?;
        let entries = run::read_log(&folder, &start)?;
        let phases = locate(phases, &entries, table);
        let run = Run { start, entries, phases };
        let logged_disk = run.disk_before(run.entries.len());
        if logged_disk.fingerprint() != Image::load(emulator.disk())?.fingerprint() {
            return Err(Error::IncompleteLog);
        }
        run::write_json(&folder.join(PHASES), &run.phases)?;
        let console = folder.join(CONSOLE_LOG);
        fs::rename(emulator.console_log(), &console).map_err(Error::file("write", &console))?;
        fs::remove_file(emulator.disk())
            .and_then(|()| fs::remove_dir_all(folder.join(EMULATORS)))
            .map_err(Error::file("tidy", &folder))?;
        Ok(run)
    }

    fn is_finalizing(&self) -> Result<bool> {
        let history = self.target.ask(async |device| device.history().await)?;
        let state = history.first().and_then(|attempt| attempt.state);
        Ok(state.is_some_and(|state| state_name(state) == "finalize"))
    }
}

/// Finds each phase's first entry. What follows a commit by writing to R is a phase of its own.
fn locate(marked: Vec<(u64, Phase)>, entries: &[Entry], table: &PartitionTable) -> Vec<Phase> {
    let offsets = entries.iter().scan(SECTOR, |offset, entry| {
        Some(std::mem::replace(offset, *offset + entry.logged_bytes()))
    });
    let offsets = Vec::from_iter(offsets);
    let writes_recovery = |index: &usize| {
        let write = entries.get(*index).and_then(Entry::as_write);
        let role = write.and_then(|write| role_at(table, write.range.start));
        matches!(role, Some(Role::Zbi(DiskSlot::R) | Role::Vbmeta(DiskSlot::R)))
    };
    let (mut phases, mut end) = (Vec::new(), entries.len());
    for (logged_bytes, phase) in marked.into_iter().rev() {
        let first_entry = offsets.partition_point(|&offset| offset < logged_bytes);
        let rewrite = (first_entry..end).find(writes_recovery);
        if let Some(first_entry) = rewrite.filter(|_| phase.expectation.is_staged) {
            phases.push(Phase { name: RECOVERY_REWRITE.into(), first_entry, ..phase.clone() });
        }
        phases.push(Phase { first_entry, ..phase });
        end = first_entry;
    }
    phases.reverse();
    phases
}
