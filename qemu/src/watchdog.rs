//! Cleans up after a process that gets no chance to: one that is killed or interrupted.

use std::ffi::OsStr;
use std::io;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};

/// Runs a command if this process ends, in whatever way, without having dropped the watchdog.
///
/// It is a shell that reads from a pipe which only this process can write to.
#[derive(Debug)]
pub struct Watchdog(Child);

impl Watchdog {
    /// Arms a watchdog with a program and its arguments, which the shell does not interpret.
    pub fn arm(command: impl IntoIterator<Item = impl AsRef<OsStr>>) -> io::Result<Self> {
        Command::new("/bin/sh")
            .args(["-c", r#"read -r line; "$@""#, "cerise-watchdog"])
            .args(command)
            .stdin(Stdio::piped())
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            // Out of reach of the Ctrl-C that ends its owner.
            .process_group(0)
            .spawn()
            .map(Self)
    }
}

impl Drop for Watchdog {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}
