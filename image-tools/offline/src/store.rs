//! The packages in a disk's blob store.

use std::collections::BTreeMap;

use cerise_blob_store::BlobStore;
use cerise_block::{FileDisk, Window};
use cerise_fvm::Volume;
use cerise_merkle::Hash;
use cerise_package::system_image::{self, STATIC_PACKAGES_PATH, StaticPackages};
use cerise_package::{MAX_META_FAR_BYTES, MetaFar, PackageError};

use crate::{Error, Result};

pub(crate) struct Store(pub BlobStore<Volume<Window<FileDisk>>>);

impl Store {
    /// The base set that a system image lists, and the system image itself, by name.
    pub fn base_packages(&mut self, system_image: Hash) -> Result<BTreeMap<String, Hash>> {
        let (meta, _) = self.meta_far(system_image)?;
        let mut files = meta.manifest.contents.blobs().iter();
        let list = files.find(|(path, _)| path.as_str() == STATIC_PACKAGES_PATH);
        let (_, &list) = list.ok_or(PackageError::MissingFile(STATIC_PACKAGES_PATH))?;
        let StaticPackages(listed) = StaticPackages::parse(&self.read_small(list)?)?;
        let listed = listed.into_iter().map(|(path, hash)| (path.name.to_string(), hash));
        Ok(listed.chain([(system_image::NAME.to_owned(), system_image)]).collect())
    }

    /// With the archive's bytes, in which its files lie.
    pub fn meta_far(&mut self, package: Hash) -> Result<(MetaFar, Vec<u8>)> {
        let bytes = self.read_small(package)?;
        Ok((MetaFar::parse(&bytes)?, bytes))
    }

    fn read_small(&mut self, blob: Hash) -> Result<Vec<u8>> {
        let size_bytes = self.0.open_blob(blob)?.size_bytes();
        if size_bytes > MAX_META_FAR_BYTES {
            return Err(PackageError::TooLarge { bytes: size_bytes }.into());
        }
        let mut bytes = Vec::new();
        self.0.read_all(blob, |_, piece| {
            bytes.extend_from_slice(piece);
            Ok::<_, Error>(())
        })?;
        Ok(bytes)
    }
}
