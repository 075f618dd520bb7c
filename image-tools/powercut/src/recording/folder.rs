//! Where a recording's files lie, and who may touch them.

use std::ffi::OsStr;
use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};

use cerise_qemu::Watchdog;
use tempfile::TempDir;

use super::Setting;
use crate::expectation::ReleaseId;
use crate::names::StateId;
use crate::recorder::SCRATCH_FILES;
use crate::run::{CONSOLE_LOG, PHASES, WRITE_LOG};
use crate::{Error, Result};

pub(super) const INDEX: &str = "powercut.json";
const RELEASES: &str = "releases";
const REPOSITORIES: &str = "repositories";
const SECOND_RUNS: &str = "second-runs";
const REPLAYED_DISK: &str = "replay.img";

/// A folder that is removed however the process ends.
pub(crate) struct Scratch {
    folder: TempDir,
    _sweeper: Watchdog,
}

impl Scratch {
    pub fn path(&self) -> &Path {
        self.folder.path()
    }
}

impl Setting {
    pub fn scratch(&self) -> Result<Scratch> {
        scratch(&self.folder)
    }

    /// Where the run that started from a state is kept, if it led to a failure.
    pub fn second_run_folder(&self, start: StateId) -> PathBuf {
        self.folder.join(SECOND_RUNS).join(start.to_string())
    }

    pub fn keep_second_run(&self, start: StateId, scratch: &Scratch) -> Result<()> {
        let kept = self.second_run_folder(start);
        let keep = || {
            remove(&kept)?;
            fs::create_dir_all(self.folder.join(SECOND_RUNS))?;
            fs::rename(scratch.path(), &kept)
        };
        keep().map_err(Error::file("write", &kept))
    }

    pub fn replayed_disk(&self) -> PathBuf {
        self.folder.join(REPLAYED_DISK)
    }
}

pub(super) fn release_disk(folder: &Path, release: ReleaseId) -> PathBuf {
    folder.join(RELEASES).join(format!("{release}.img"))
}

pub(super) fn repository(folder: &Path, offer: usize) -> PathBuf {
    folder.join(REPOSITORIES).join(offer.to_string())
}

pub(super) fn scratch(parent: &Path) -> Result<Scratch> {
    let failed = Error::file("write in", parent);
    let folder = TempDir::with_prefix_in(".scratch-", parent).map_err(&failed)?;
    let remove = [OsStr::new("rm"), "-rf".as_ref(), "--".as_ref(), folder.path().as_ref()];
    Ok(Scratch { _sweeper: Watchdog::arm(remove).map_err(&failed)?, folder })
}

/// Takes a folder that is empty or holds a recording, for this process alone.
pub(super) fn claim(folder: &Path) -> Result<(PathBuf, File)> {
    fs::create_dir_all(folder).map_err(Error::file("create", folder))?;
    let claimed = lock(folder, File::try_lock)?;
    let is_empty = folder.read_dir().map_err(Error::file("list", folder))?.next().is_none();
    if is_empty || folder.join(INDEX).exists() {
        Ok(claimed)
    } else {
        Err(Error::FolderTaken(folder.into()))
    }
}

/// Any number of sweeps may read one recording.
pub(super) fn join(folder: &Path) -> Result<(PathBuf, File)> {
    lock(folder, File::try_lock_shared)
}

pub(super) fn share(lock: File, folder: &Path) -> Result<File> {
    lock.lock_shared().map_err(Error::file("lock", folder))?;
    Ok(lock)
}

/// Removes an earlier recording, and nothing else.
pub(super) fn clear(folder: &Path) -> Result<()> {
    let names =
        [PHASES, WRITE_LOG, CONSOLE_LOG, RELEASES, REPOSITORIES, SECOND_RUNS, REPLAYED_DISK];
    let clear = || {
        names.iter().chain(&SCRATCH_FILES).try_for_each(|name| remove(&folder.join(name)))?;
        [RELEASES, REPOSITORIES].iter().try_for_each(|name| fs::create_dir(folder.join(name)))
    };
    clear().map_err(Error::file("clear", folder))
}

fn lock(folder: &Path, take: fn(&File) -> Result<(), TryLockError>) -> Result<(PathBuf, File)> {
    let absolute = folder.canonicalize().map_err(Error::file("find", folder))?;
    if !absolute.is_dir() {
        return Err(Error::not_a_recording(folder, "it is not a folder"));
    }
    let file = File::open(&absolute).map_err(Error::file("open", folder))?;
    match take(&file) {
        Ok(()) => Ok((absolute, file)),
        Err(TryLockError::WouldBlock) => Err(Error::FolderBusy(folder.into())),
        Err(TryLockError::Error(cause)) => Err(Error::file("lock", folder)(cause)),
    }
}

fn remove(path: &Path) -> std::io::Result<()> {
    match path.symlink_metadata() {
        Ok(found) if found.is_dir() => fs::remove_dir_all(path),
        Ok(_) => fs::remove_file(path),
        Err(_) => Ok(()),
    }
}
