//! Records come in by sockets, rest in one bounded buffer, and go out to readers.

mod batches;
mod buffer;
mod intake;
mod listener;
mod reader;
mod settings;
mod sink;
mod source;

use alloc::rc::Rc;

use cerise_watch::Watched;
use cerise_zx::Status;

use buffer::Buffer;
pub use buffer::{BUFFER_BYTES, Totals};
use intake::Intake;
pub use intake::Trust;
use settings::Settings;
use source::{Source, Sources};

pub struct Logs {
    /// Tells this run of the archivist from every other, in a cursor.
    archive: u64,
    sources: Sources,
    intake: Intake,
    buffer: Watched<Buffer>,
    settings: Watched<Settings>,
}

impl Logs {
    pub fn new() -> Result<Self, Status> {
        let mut archive = [0; 8];
        cerise_zx::fill_random(&mut archive)?;
        let (sources, intake, buffer, settings) = Default::default();
        Ok(Self { archive: u64::from_le_bytes(archive), sources, intake, buffer, settings })
    }

    pub fn totals(&self) -> Totals {
        self.buffer.read(Buffer::totals)
    }

    pub fn source(&self, moniker: &str, url: &str) -> Rc<Source> {
        self.sources.get(moniker.trim_start_matches('/'), url)
    }
}
