//! One emulator as any process sees it: a folder with a record, a log and some sockets.

use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};
use std::time::Duration;

use rustix::process::{Pid, Signal};
use serde::{Deserialize, Serialize};

use crate::error::IoContext;
use crate::{Error, Name, wait};

/// What an emulator's folder holds.
pub(crate) mod files {
    pub const RECORD: &str = "record.json";
    /// Locked for exactly as long as QEMU lives, which a process id cannot tell: ids are reused.
    pub const ALIVE_LOCK: &str = "alive.lock";
    pub const DISK_SYMLINK: &str = "disk";
    pub const QEMU_LOG: &str = "qemu.log";
    pub const CONSOLE_LOG: &str = "console.log";
    pub const CONSOLE_SOCKET: &str = "console.sock";
    pub const MONITOR_SOCKET: &str = "monitor.sock";
    pub const LINK_SOCKET: &str = "link.sock";
    pub const LINK_TURN_LOCK: &str = "link-turn.lock";
    pub const LINK_QUEUE_LOCK: &str = "link-queue.lock";
}

const RECORD_VERSION: u32 = 1;
const EXIT_LIMIT: Duration = Duration::from_secs(30);

#[derive(Serialize, Deserialize)]
struct Record {
    version: u32,
    #[serde(default)]
    pid: u32,
}

/// An emulator that is running, or once was.
#[derive(Clone, Debug)]
pub struct Emulator {
    name: Name,
    pid: u32,
    disk: PathBuf,
    folder: PathBuf,
}

impl Emulator {
    pub(crate) fn record(name: &Name, pid: u32, disk: &Path, folder: &Path) -> Result<Self, Error> {
        let symlink = folder.join(files::DISK_SYMLINK);
        std::os::unix::fs::symlink(disk, &symlink).while_trying("create", &symlink)?;
        let path = folder.join(files::RECORD);
        serde_json::to_vec(&Record { version: RECORD_VERSION, pid })
            .map_err(io::Error::from)
            .and_then(|json| fs::write(&path, json))
            .while_trying("write", &path)?;
        Ok(Self { name: name.clone(), pid, disk: disk.to_owned(), folder: folder.to_owned() })
    }

    /// `None` for a folder with no whole record, as an interrupted start leaves behind.
    pub(crate) fn load(name: &Name, folder: &Path) -> Result<Option<Self>, Error> {
        let json = fs::read(folder.join(files::RECORD)).unwrap_or_default();
        let Ok(Record { version, pid }) = serde_json::from_slice(&json) else { return Ok(None) };
        if version > RECORD_VERSION {
            return Err(Error::NewerRecord { name: name.clone(), version });
        }
        let disk = fs::read_link(folder.join(files::DISK_SYMLINK)).ok();
        Ok(disk.map(|disk| Self { name: name.clone(), pid, disk, folder: folder.to_owned() }))
    }

    pub fn name(&self) -> &Name {
        &self.name
    }

    /// QEMU's process id.
    pub fn pid(&self) -> u32 {
        self.pid
    }

    pub fn disk(&self) -> &Path {
        &self.disk
    }

    /// Everything that the serial port has printed since the emulator started, across reboots.
    pub fn console_log(&self) -> PathBuf {
        self.folder.join(files::CONSOLE_LOG)
    }

    pub(crate) fn folder(&self) -> &Path {
        &self.folder
    }

    pub fn is_running(&self) -> bool {
        // Once this one has exited, another may take its name and so its folder.
        is_alive(&self.folder)
            && matches!(Self::load(&self.name, &self.folder), Ok(Some(now)) if now.pid == self.pid)
    }

    /// Pulls the plug: neither the guest nor QEMU gets to do anything more.
    pub fn kill(&self) -> Result<(), Error> {
        self.end_with(Signal::KILL)
    }

    /// Has QEMU finish the disk requests in flight and exit. The guest is not told.
    pub fn terminate(&self) -> Result<(), Error> {
        self.end_with(Signal::TERM)
    }

    pub fn wait_for_exit(&self, limit: Duration) -> Result<(), Error> {
        wait::poll(limit, || Ok((!self.is_running()).then_some(())))?
            .ok_or_else(|| Error::StillRunning { name: self.name.clone(), pid: self.pid, limit })
    }

    fn end_with(&self, signal: Signal) -> Result<(), Error> {
        let pid = i32::try_from(self.pid).ok().and_then(Pid::from_raw);
        if let Some(pid) = pid.filter(|_| self.is_running()) {
            // It may have exited by itself just now; the wait reports any other failure.
            let _ = rustix::process::kill_process(pid, signal);
        }
        self.wait_for_exit(EXIT_LIMIT)
    }
}

pub(crate) fn is_alive(folder: &Path) -> bool {
    File::open(folder.join(files::ALIVE_LOCK))
        .is_ok_and(|file| matches!(file.try_lock_shared(), Err(TryLockError::WouldBlock)))
}
