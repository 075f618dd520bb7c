//! The questions that are put to each disk, each with a memory of its latest answers.

use cerise_abr::Slot;
use cerise_boot::{BootError, LoaderHeader, Outcome, power_on};
use cerise_gpt::LoaderSlot;
use cerise_zbi::Zbi;

use crate::catalog::{Known, MEMORY_BYTES, read_loader, read_zbi};
use crate::expectation::{ReleaseId, System};
use crate::image::Image;
use crate::memo::{Memo, Probe};
use crate::stored::{self, Part};

/// What is wrong with a disk, in words.
pub(crate) type Problem = String;
type Parts = Result<Vec<Part>, Problem>;

/// What a verified ZBI turns out to be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Found {
    Release(ReleaseId),
    /// That of the first release to have it.
    Recovery(ReleaseId),
    Unknown,
}

#[derive(Clone)]
pub(crate) struct Boot {
    pub outcome: Outcome,
    pub found: Found,
    writes: Vec<(u64, Vec<u8>)>,
}

pub(crate) struct Surveyor<'a> {
    pub catalog: &'a [Known],
    memory: Vec<u8>,
    boots: Memo<(), Result<Boot, BootError>>,
    slots: Memo<(Slot, LoaderHeader), Result<Found, Problem>>,
    loaders: Memo<LoaderSlot, Option<bool>>,
    parts: [Memo<(), Parts>; 3],
}

impl<'a> Surveyor<'a> {
    pub fn new(catalog: &'a [Known]) -> Self {
        Self {
            catalog,
            memory: vec![0; MEMORY_BYTES],
            boots: Memo::default(),
            slots: Memo::default(),
            loaders: Memo::default(),
            parts: Default::default(),
        }
    }

    /// Runs the boot chain up to the jump to the kernel, and leaves `disk` as that does.
    pub fn power_on(&mut self, disk: &mut Image) -> Result<Boot, Problem> {
        let boot = self.boots.answer((), disk, |probe| {
            let outcome = power_on(probe, &mut self.memory)?;
            let zbi = Zbi::parse(&self.memory).map_or(&[][..], Zbi::as_bytes);
            Ok(Boot { outcome, found: identify(self.catalog, zbi), writes: probe.writes.clone() })
        });
        let boot = boot.map_err(|error| format!("nothing boots: {error}"))?;
        boot.writes.iter().for_each(|(offset, data)| disk.write(*offset, data));
        Ok(boot)
    }

    pub fn slot(&mut self, disk: &Image, slot: Slot, by: &LoaderHeader) -> Result<Found, Problem> {
        self.slots.answer((slot, by.clone()), disk, |probe| {
            let zbi = read_zbi(probe, slot, by, &mut self.memory);
            zbi.map(|zbi| identify(self.catalog, zbi)).map_err(|error| error.to_string())
        })
    }

    /// Whether the loader is that of a release. `None` if it fails its checksum.
    pub fn loader(&mut self, disk: &Image, slot: LoaderSlot) -> Option<bool> {
        self.loaders.answer(slot, disk, |probe| {
            let (_, image) = read_loader(probe, slot, &mut self.memory).ok()?;
            Some(self.catalog.iter().any(|known| known.loader == image))
        })
    }

    pub fn parts(&mut self, disk: &Image) -> Parts {
        type Reader = fn(&mut Probe) -> stored::Outcome<Vec<Part>>;
        const READERS: [(&str, Reader); 3] = [
            ("the boot records", stored::records),
            ("the blob store", stored::blobs),
            ("the data volume", stored::files),
        ];
        let mut parts = Vec::new();
        for (memo, (what, read)) in self.parts.iter_mut().zip(READERS) {
            let refuse = |error| format!("{what} cannot be read: {error}");
            let found = memo.answer((), disk, |probe| read(probe).map_err(refuse));
            parts.extend(found?);
        }
        Ok(parts)
    }
}

impl Found {
    pub fn system(self) -> Option<System> {
        match self {
            Self::Release(id) => Some(System::Release(id)),
            Self::Recovery(_) => Some(System::Recovery),
            Self::Unknown => None,
        }
    }
}

fn identify(catalog: &[Known], zbi: &[u8]) -> Found {
    let release = catalog.iter().position(|known| known.zbi == zbi);
    let recovery = || catalog.iter().position(|known| known.recovery_zbi == zbi);
    release
        .map(Found::Release)
        .or_else(|| recovery().map(Found::Recovery))
        .unwrap_or(Found::Unknown)
}
