//! What each release consists of, read from its own factory disk. A cut disk is held against this.

use std::collections::BTreeSet;

use cerise_abr::Slot;
use cerise_boot::{LoaderHeader, verify_slot};
use cerise_gpt::{LoaderSlot, PartitionTable, Role};
use cerise_merkle::Hash;
use cerise_zbi::Zbi;

use crate::image::Image;
use crate::memo::Probe;
use crate::stored::{self, Content, Outcome};

/// The machine has no more.
pub(crate) const MEMORY_BYTES: usize = 128 << 20;

pub(crate) struct Known {
    pub version: String,
    pub zbi: Vec<u8>,
    pub recovery_zbi: Vec<u8>,
    pub loader: Vec<u8>,
    pub blobs: BTreeSet<Hash>,
}

impl Known {
    pub fn read(version: &str, factory_disk: &Image) -> Outcome<Self> {
        let (disk, memory) = (&mut Probe::new(factory_disk), &mut vec![0; MEMORY_BYTES]);
        let (header, loader) = read_loader(disk, LoaderSlot::A, memory)?;
        let (header, loader) = (&header, loader.to_vec());
        let zbi = read_zbi(disk, Slot::A, header, memory)?.to_vec();
        let recovery_zbi = read_zbi(disk, Slot::R, header, memory)?.to_vec();
        let blobs = stored::blobs(disk)?.into_iter().flat_map(|part| match part.content {
            Content::Blobs(blobs) => blobs,
            _ => BTreeSet::new(),
        });
        Ok(Self { version: version.into(), zbi, recovery_zbi, loader, blobs: blobs.collect() })
    }
}

pub(crate) fn read_loader<'m>(
    disk: &mut Probe,
    slot: LoaderSlot,
    memory: &'m mut [u8],
) -> Outcome<(LoaderHeader, &'m [u8])> {
    let mut partition = PartitionTable::read(disk)?.open(disk, Role::Loader(slot))?;
    let header = LoaderHeader::load(&mut partition, memory)?;
    let (image, _) = memory.split_at(header.image_bytes);
    Ok((header, image))
}

/// Fails unless `loader` would verify the slot.
pub(crate) fn read_zbi<'m>(
    disk: &mut Probe,
    slot: Slot,
    loader: &LoaderHeader,
    memory: &'m mut [u8],
) -> Outcome<&'m [u8]> {
    let table = PartitionTable::read(disk)?;
    verify_slot(disk, &table, slot, loader, memory)?;
    Ok(Zbi::parse(memory)?.as_bytes())
}
