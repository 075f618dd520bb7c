//! The serial console. Output is read from the log, so any number of readers miss nothing.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::net::Shutdown;
use std::os::unix::fs::FileExt;
use std::os::unix::net::UnixStream;
use std::thread;
use std::time::Duration;

use crate::emulator::files;
use crate::error::IoContext;
use crate::{Emulator, Error, socket, wait};

const READ_BYTES: u64 = 64 * 1024;
/// A search keeps this much of the text that it has passed over.
const MAX_PENDING_BYTES: usize = 1024 * 1024;
const TAIL_BYTES: u64 = 4096;
const TAIL_LINES: usize = 15;

/// A reading position in an emulator's console output. The text is the guest's, unfiltered.
#[derive(Debug)]
pub struct Console {
    emulator: Emulator,
    log: File,
    pending: Vec<u8>,
}

/// The input side of the console. QEMU listens to one keyboard at a time.
#[derive(Debug)]
pub struct Keyboard(UnixStream);

impl Emulator {
    /// A reader at the very start of the output.
    pub fn console(&self) -> Result<Console, Error> {
        let log = File::open(self.console_log()).while_trying("open", &self.console_log())?;
        Ok(Console { emulator: self.clone(), log, pending: Vec::new() })
    }

    pub fn keyboard(&self) -> Result<Keyboard, Error> {
        let connect = || {
            let stream = socket::connect(self.folder(), files::CONSOLE_SOCKET)?;
            // QEMU sends the output here too, and stalls the guest if nobody takes it.
            let mut output = stream.try_clone()?;
            thread::Builder::new().spawn(move || io::copy(&mut output, &mut io::sink()))?;
            Ok(Keyboard(stream))
        };
        connect().while_trying("connect to the console in", self.folder())
    }
}

impl Console {
    /// Passes over everything printed so far.
    pub fn skip_to_end(&mut self) -> Result<(), Error> {
        self.pending.clear();
        self.log.seek(SeekFrom::End(0)).while_trying("read", &self.emulator.console_log())?;
        Ok(())
    }

    /// The next output, empty if none comes within `limit`, and `None` once there can be no more.
    pub fn read(&mut self, limit: Duration) -> Result<Option<Vec<u8>>, Error> {
        let outcome = wait::poll(limit, || {
            let may_continue = self.fill()?;
            Ok(match std::mem::take(&mut self.pending) {
                output if !output.is_empty() => Some(Some(output)),
                _ if may_continue => None,
                _ => Some(None),
            })
        })?;
        Ok(outcome.unwrap_or(Some(Vec::new())))
    }

    /// Moves past the next occurrence of `wanted`, and returns the text up to its end.
    pub fn wait_for(&mut self, wanted: &str, limit: Duration) -> Result<String, Error> {
        let found = wait::poll(limit, || {
            let may_continue = self.fill()?;
            match self.take_through(wanted.as_bytes()) {
                None if !may_continue => {
                    Err(Error::ConsoleEnded { wanted: wanted.to_owned(), tail: self.tail() })
                }
                found => Ok(found),
            }
        })?;
        found.ok_or_else(|| Error::ConsoleSilent {
            wanted: wanted.into(),
            limit,
            tail: self.tail(),
        })
    }

    /// The last few lines of output, for an error message.
    pub fn tail(&self) -> String {
        let length = self.log.metadata().map_or(0, |log| log.len());
        let mut bytes = vec![0; length.min(TAIL_BYTES) as usize];
        if self.log.read_exact_at(&mut bytes, length.saturating_sub(TAIL_BYTES)).is_err() {
            bytes.clear();
        }
        let text = String::from_utf8_lossy(&bytes);
        let passed_over = text.lines().count().saturating_sub(TAIL_LINES);
        let lines: Vec<_> =
            text.lines().skip(passed_over).map(|line| format!("  {line}")).collect();
        if lines.is_empty() { "  (nothing)".to_owned() } else { lines.join("\n") }
    }

    /// Reads on, and says whether there may be more to come.
    fn fill(&mut self) -> Result<bool, Error> {
        // Asked first, so that the last words of a guest that has just exited are still read.
        let was_running = self.emulator.is_running();
        self.pending.drain(..self.pending.len().saturating_sub(MAX_PENDING_BYTES));
        let read = (&self.log).take(READ_BYTES).read_to_end(&mut self.pending);
        Ok(read.while_trying("read", &self.emulator.console_log())? > 0 || was_running)
    }

    fn take_through(&mut self, wanted: &[u8]) -> Option<String> {
        let start =
            self.pending.windows(wanted.len().max(1)).position(|w| w.starts_with(wanted))?;
        let text: Vec<u8> = self.pending.drain(..start + wanted.len()).collect();
        Some(String::from_utf8_lossy(&text).into_owned())
    }
}

impl Write for Keyboard {
    fn write(&mut self, keys: &[u8]) -> io::Result<usize> {
        self.0.write(keys)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

impl Drop for Keyboard {
    fn drop(&mut self) {
        // Ends the thread that drains the output, and frees the socket for the next keyboard.
        let _ = self.0.shutdown(Shutdown::Both);
    }
}
