//! Packs a disk's `fvm` partition into one of the two forms that the paver takes.

use std::io::{BufWriter, Write};
use std::path::Path;

use cerise_fvm::{Fvm, Guid};
use cerise_gpt::Role;
use cerise_sparse::fvm::Compression;

use crate::extract::write_new_file;
use crate::{Disk, Error, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SparseFormat {
    /// The partition's bytes, for `WriteSparseVolume`.
    Android,
    /// Its volumes, for `WriteVolumes`. A stream without the data volume spares a device's own.
    Fvm { has_data: bool },
}

impl Disk {
    /// Writes a new file.
    pub fn write_sparse(&self, format: SparseFormat, out: &Path) -> Result<()> {
        let mut partition = self.partition(Role::Fvm)?;
        write_new_file(out, |file| {
            let mut file = BufWriter::new(file);
            let written = match format {
                SparseFormat::Android => cerise_sparse::android::write(&mut partition, &mut file),
                SparseFormat::Fvm { has_data } => {
                    let fvm = Fvm::open(partition)?;
                    let types = fvm.volumes().into_iter().map(|(info, _)| info.type_guid);
                    let types = Vec::from_iter(types.filter(|&it| has_data || it != Guid::DATA));
                    // A plain stream has no checksum.
                    cerise_sparse::fvm::write(&fvm, &types, Compression::Lz4, &mut file)
                }
            };
            written.and_then(|()| file.flush()).map_err(Error::file("write", out))
        })
    }
}
