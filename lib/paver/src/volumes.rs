//! Replaces the volumes wholesale. This is an installer's work: an update never does it.

use cerise_abr::Slot;
use cerise_block::{BlockDevice, Window};
use cerise_fvm::{Fvm, FvmError};
use cerise_gpt::Role;
use cerise_sparse::SparseError;
use embedded_io::Read;

use crate::image::ImageReader;
use crate::{Change, Image, Partitions, Paver, PaverError, Transaction};

impl<P: Partitions> Paver<P> {
    /// Installs a sparse FVM stream, durably.
    pub fn write_volumes(&mut self, stream: impl Read) -> Result<(), PaverError> {
        cerise_sparse::fvm::pave(stream, self.open_volumes()?)?;
        Ok(())
    }

    /// The partition keeps its bytes beyond the image's last block.
    pub fn write_opaque_volume(&mut self, image: &Image) -> Result<(), PaverError> {
        let partition = self.open_volumes()?;
        image.check_fits(&partition)?;
        let size_bytes = image.size_bytes.next_multiple_of(partition.geometry().block_bytes.into());
        image.write_to(&mut Window::new(partition, 0, size_bytes)?)
    }

    /// Unpacks an Android sparse image. A malformed one is refused before the first write.
    pub fn write_sparse_volume(&mut self, image: &Image) -> Result<(), PaverError> {
        let partition = &mut self.open_volumes()?;
        cerise_sparse::android::check(ImageReader::new(image)).map_err(|error| match error {
            SparseError::Unrecognised => {
                SparseError::Malformed("its magic number or version is wrong")
            }
            other => other,
        })?;
        cerise_sparse::android::expand(ImageReader::new(image), partition)?;
        Ok(())
    }

    /// Readies the disk for a fresh install. What recovery boots from is left alone, so a power
    /// cut here or during that install still leaves a device that starts.
    pub fn initialise(&mut self) -> Result<(), PaverError> {
        self.check_volumes_are_idle()?;
        self.partitions.complete()?;
        let mut transaction = Transaction::default();
        for slot in [Slot::A, Slot::B] {
            self.change(&mut transaction, Change::Unbootable(slot))?;
        }
        self.commit(transaction)?;

        let nothing = Image::from_bytes(&[]).map_err(PaverError::Buffer)?;
        for slot in [Slot::A, Slot::B] {
            self.unstage(slot)?;
            nothing.write_to(&mut self.open_for_writing(Role::Zbi(slot))?)?;
            nothing.write_to(&mut self.open_for_writing(Role::Vbmeta(slot))?)?;
        }
        self.erase_volumes(&nothing)?;
        self.flush()
    }

    /// Either copy of the metadata would bring the volumes back.
    fn erase_volumes(&mut self, nothing: &Image) -> Result<(), PaverError> {
        let mut partition = self.open_volumes()?;
        match Fvm::open(&mut partition).map(|fvm| fvm.layout().slices_offset()) {
            Ok(metadata_bytes) => nothing.write_to(&mut Window::new(partition, 0, metadata_bytes)?),
            Err(FvmError::Device(error)) => Err(error.into()),
            Err(_) => Ok(()),
        }
    }

    fn open_volumes(&mut self) -> Result<P::Device<'_>, PaverError> {
        self.check_volumes_are_idle()?;
        self.open_for_writing(Role::Fvm)
    }

    fn check_volumes_are_idle(&self) -> Result<(), PaverError> {
        match self.running.slot {
            Some(Slot::A | Slot::B) => Err(PaverError::VolumesInUse),
            Some(Slot::R) | None => Ok(()),
        }
    }
}
