//! Replaces the volumes wholesale. This is an installer's work: an update never does it.

use cerise_abr::Slot;
use cerise_block::{BlockDevice, Window};
use cerise_gpt::Role;
use cerise_sparse::SparseError;
use embedded_io::Read;

use crate::image::ImageReader;
use crate::{Image, Partitions, Paver, PaverError};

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

    fn open_volumes(&mut self) -> Result<P::Device<'_>, PaverError> {
        match self.running.slot {
            Some(Slot::A | Slot::B) => Err(PaverError::VolumesInUse),
            Some(Slot::R) | None => self.open_for_writing(Role::Fvm),
        }
    }
}
