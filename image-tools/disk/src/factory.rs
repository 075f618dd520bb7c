//! A new disk: A committed, B unbootable, and the same loader in both loader partitions.

use std::fs::File;
use std::path::Path;

use cerise_abr::{Mirrored, Slot, UnbootableReason};
use cerise_block::{BlockDevice, FileDisk, Window};
use cerise_gpt::{LoaderSlot, PartitionTable, Role};

use crate::layout::derive_guid;
use crate::{DiskError, FirstStage, SignedImage, Sizes};

/// Everything on a new disk but the volumes. The same contents give the same bytes.
#[derive(Clone, Copy, Debug)]
pub struct Factory<'a> {
    pub sizes: Sizes,
    pub first_stage: &'a FirstStage,
    /// From [`loader_image`](crate::loader_image).
    pub loader: &'a [u8],
    pub system: &'a SignedImage,
    pub recovery: Option<&'a SignedImage>,
}

impl Factory<'_> {
    /// Replaces `path` with a sparse image. Returns its blank `fvm` partition, to be filled.
    pub fn create_file(&self, path: &Path) -> Result<Window<FileDisk>, DiskError> {
        self.check_sizes()?;
        let disk_bytes = self.sizes.disk_bytes()?;
        let file = File::options().read(true).write(true).create(true).truncate(true).open(path);
        let disk =
            file.and_then(|file| file.set_len(disk_bytes).and_then(|()| FileDisk::new(file)));
        self.write(disk.map_err(DiskError::file("create", path))?)
    }

    /// `disk` must be all zeros, and at least [`Sizes::disk_bytes`] long. Returns its `fvm`
    /// partition.
    pub fn write<D: BlockDevice>(&self, mut disk: D) -> Result<Window<D>, DiskError> {
        self.check_sizes()?;
        let seed = &self.system.vbmeta;
        let table = PartitionTable::create(
            &mut disk,
            &self.first_stage.boot_code,
            derive_guid(seed, "disk"),
            &self.sizes.partitions(seed)?,
        )?;
        let block_bytes = disk.geometry().block_bytes as usize;
        for (role, image) in self.images() {
            let mut blocks = image.to_vec();
            blocks.resize(image.len().next_multiple_of(block_bytes), 0);
            table.open(&mut disk, role)?.write_at(0, &blocks)?;
        }
        cerise_abr::update(&mut Mirrored(table.open(&mut disk, Role::DurableBoot)?), |record| {
            record.mark_unbootable(Slot::B, UnbootableReason::NONE)?;
            record.mark_successful(Slot::A)
        })?;
        Ok(table.open(disk, Role::Fvm)?)
    }

    fn check_sizes(&self) -> Result<(), DiskError> {
        for (role, image) in self.images() {
            let (image_bytes, room_bytes) = (image.len() as u64, self.sizes.of(role)?);
            if image_bytes > room_bytes {
                return Err(DiskError::DoesNotFit { role, image_bytes, room_bytes });
            }
        }
        Ok(())
    }

    fn images(&self) -> Vec<(Role, &[u8])> {
        let mut images = vec![(Role::FirstStage, self.first_stage.program.as_slice())];
        images.extend(LoaderSlot::ALL.map(|slot| (Role::Loader(slot), self.loader)));
        for (slot, image) in [(Slot::A, Some(self.system)), (Slot::R, self.recovery)] {
            if let Some(SignedImage { zbi, vbmeta }) = image {
                images.extend([(Role::Zbi(slot), &**zbi), (Role::Vbmeta(slot), &**vbmeta)]);
            }
        }
        images
    }
}
