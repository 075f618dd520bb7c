//! Tells the formats apart by their contents, and hands each to its reader.

use std::fs::File;
use std::io::{Read, Seek};
use std::{fmt, io};

use cerise_block::FileDisk;
use cerise_boot::{LOADER_HEADER_BYTES, LoaderHeader, LoaderImageError};
use cerise_gpt::{GptError, PartitionTable};
use cerise_vbmeta::{Vbmeta, VbmetaError};
use serde::Serialize;

use crate::{Details, Problems, archive, delivery, disk, fvm, loader, sparse, vbmeta, zbi};

/// The limit on formats that are read whole. Disks, volumes and blobs have none.
const MAX_IMAGE_BYTES: u64 = 1 << 30;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Format {
    Disk,
    Loader,
    Zbi,
    Vbmeta,
    Fvm,
    SparseFvm,
    AndroidSparse,
    Far,
    DeliveryBlob,
}

impl Format {
    pub(crate) fn of(mut file: &File) -> io::Result<Option<Self>> {
        let mut start = Vec::new();
        file.take(LOADER_HEADER_BYTES as u64).read_to_end(&mut start)?;
        file.rewind()?;
        let magics: [(&[u8], _); 6] = [
            (b"BOOT", Self::Zbi),
            (&cerise_fvm::MAGIC, Self::Fvm),
            (&cerise_sparse::fvm::MAGIC, Self::SparseFvm),
            (&cerise_sparse::android::MAGIC, Self::AndroidSparse),
            (&cerise_far::MAGIC, Self::Far),
            (&cerise_delivery_blob::MAGIC, Self::DeliveryBlob),
        ];
        let by_magic = magics.into_iter().find(|(magic, _)| start.starts_with(magic));
        // A disk or an FVM may have lost its first copy of the metadata and still be known.
        let device = &mut FileDisk::new(file.try_clone()?)?;
        Ok(if let Some((_, format)) = by_magic {
            Some(format)
        } else if !matches!(Vbmeta::parse(&start), Err(VbmetaError::NotVbmeta)) {
            Some(Self::Vbmeta)
        } else if LoaderHeader::parse(&start) != Err(LoaderImageError::NotALoader) {
            Some(Self::Loader)
        } else if !matches!(PartitionTable::read(device), Err(GptError::NoTable)) {
            Some(Self::Disk)
        } else {
            cerise_fvm::Fvm::open(device).is_ok().then_some(Self::Fvm)
        })
    }

    pub(crate) fn describe(
        self,
        file: File,
        problems: &mut Problems,
    ) -> io::Result<Option<Details>> {
        Ok(match self {
            Self::Disk => {
                disk::describe(FileDisk::new(file)?, problems).map(Box::new).map(Details::Disk)
            }
            Self::Loader => loader::describe(&read_whole(file)?, problems).map(Details::Loader),
            Self::Zbi => zbi::describe(&read_whole(file)?, problems).map(Details::Zbi),
            Self::Vbmeta => vbmeta::describe(&read_whole(file)?, problems).map(Details::Vbmeta),
            Self::Fvm => fvm::describe(FileDisk::new(file)?, problems).map(Details::Fvm),
            Self::SparseFvm => sparse::describe_stream(file, problems).map(Details::SparseFvm),
            Self::AndroidSparse => {
                sparse::describe_android(file, problems).map(Details::AndroidSparse)
            }
            Self::Far => archive::describe(&read_whole(file)?, problems).map(Details::Far),
            Self::DeliveryBlob => delivery::describe(file, problems)?.map(Details::DeliveryBlob),
        })
    }
}

fn read_whole(file: File) -> io::Result<Vec<u8>> {
    if file.metadata()?.len() > MAX_IMAGE_BYTES {
        return Err(io::Error::other("an image of this format can be at most 1 GiB"));
    }
    let mut bytes = Vec::new();
    file.take(MAX_IMAGE_BYTES).read_to_end(&mut bytes)?;
    Ok(bytes)
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Disk => "GPT disk",
            Self::Loader => "loader image",
            Self::Zbi => "Zircon boot image",
            Self::Vbmeta => "verified boot metadata",
            Self::Fvm => "FVM partition",
            Self::SparseFvm => "sparse FVM stream",
            Self::AndroidSparse => "Android sparse image",
            Self::Far => "Fuchsia archive",
            Self::DeliveryBlob => "delivery blob",
        })
    }
}
