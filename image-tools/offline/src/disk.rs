//! An open disk: its partitions, and what each slot boots.

use std::fs::File;
use std::path::{Path, PathBuf};

use cerise_abr::{Mirrored, Record, Slot};
use cerise_block::{BlockDevice, FileDisk, Window};
use cerise_gpt::{Partition, PartitionTable, Role};
use cerise_merkle::Hash;
use cerise_package::system_image;
use cerise_zbi::Zbi;

use crate::store::Store;
use crate::{Error, Result};

const PIECE_BYTES: u64 = 1 << 20;
/// A larger ZBI does not fit the machine.
const MAX_ZBI_BYTES: u64 = 256 << 20;

#[derive(Debug)]
pub struct Disk {
    path: PathBuf,
    pub(crate) table: PartitionTable,
}

impl Disk {
    pub fn open(path: &Path) -> Result<Self> {
        let refuse = |cause: String| Error::NotADisk { path: path.into(), cause };
        // Asked first, because opening a pipe can wait for ever.
        if !path.metadata().map_err(Error::file("open", path))?.is_file() {
            return Err(refuse("it is not a regular file".into()));
        }
        let table =
            PartitionTable::read(&mut device(path)?).map_err(|cause| refuse(cause.to_string()))?;
        Ok(Self { path: path.into(), table })
    }

    /// The slot that the loader would try first.
    pub fn active_slot(&self) -> Result<Slot> {
        Ok(self.slots()?.active_slot())
    }

    pub(crate) fn slots(&self) -> Result<Record> {
        Ok(cerise_abr::load(&mut Mirrored(self.partition(Role::DurableBoot)?))?)
    }

    pub(crate) fn store(&self) -> Result<Store> {
        Ok(Store(cerise_blob_store::open_partition(self.partition(Role::Fvm)?)?))
    }

    pub(crate) fn partition(&self, role: Role) -> Result<Window<FileDisk>> {
        Ok(self.table.open(device(&self.path)?, role)?)
    }

    /// The package that lists the slot's other packages.
    pub(crate) fn system_image(&self, slot: Slot) -> Result<Hash> {
        let mut partition = self.partition(Role::Zbi(slot))?;
        let mut image = vec![0; partition.geometry().size_bytes.min(MAX_ZBI_BYTES) as usize];
        partition.read_at(0, &mut image)?;
        let argument =
            Zbi::parse(&image).ok().and_then(|zbi| zbi.argument(system_image::BOOT_ARGUMENT));
        Ok(system_image::parse_boot_argument_value(argument.ok_or(Error::NoSystem(slot))?)?)
    }

    /// The bytes of a partition, a piece at a time.
    pub(crate) fn pieces(
        &self,
        partition: &Partition,
    ) -> Result<impl Iterator<Item = Result<Vec<u8>>> + use<>> {
        let size_bytes = partition.size_bytes;
        let mut window = Window::new(device(&self.path)?, partition.offset, size_bytes)?;
        Ok((0..size_bytes).step_by(PIECE_BYTES as usize).map(move |offset| {
            let mut piece = vec![0; (size_bytes - offset).min(PIECE_BYTES) as usize];
            window.read_at(offset, &mut piece)?;
            Ok(piece)
        }))
    }
}

fn device(path: &Path) -> Result<FileDisk> {
    File::open(path).and_then(FileDisk::new).map_err(Error::file("open", path))
}
