//! A built package, as disks and repositories need it: a hash, and every blob behind that hash.

use std::collections::{BTreeMap, BTreeSet};

use cerise_merkle::Hash;
use cerise_package::{MAX_META_FAR_BYTES, Manifest, MetaFar, PackageError};
use cerise_url::Name;

use crate::{BlobFolder, Error};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Package {
    pub name: Name,
    pub hash: Hash,
    /// The size of every blob that it needs: its `meta.far`, its files, and its subpackages' blobs.
    pub blobs: BTreeMap<Hash, u64>,
}

impl Package {
    /// Reads back a package that was built into `folder`. Fails if any of its blobs is missing.
    pub fn load(folder: &BlobFolder, hash: Hash) -> Result<Self, Error> {
        let manifest = read_manifest(folder, hash)?;
        let name = manifest.name.clone();
        let mut packages = BTreeSet::from([hash]);
        let mut contents = BTreeSet::new();
        let mut pending = vec![manifest];
        while let Some(manifest) = pending.pop() {
            contents.extend(manifest.contents.blobs().values().copied());
            for &subpackage in manifest.subpackages.values() {
                if packages.insert(subpackage) {
                    pending.push(read_manifest(folder, subpackage)?);
                }
            }
        }
        let sized = packages.union(&contents).map(|&blob| Ok((blob, folder.size_bytes(blob)?)));
        Ok(Self { name, hash, blobs: sized.collect::<Result<_, Error>>()? })
    }
}

fn read_manifest(folder: &BlobFolder, hash: Hash) -> Result<Manifest, Error> {
    let refused = |source| Error::NotAPackage { hash, source };
    let bytes = folder.size_bytes(hash)?;
    if bytes > MAX_META_FAR_BYTES {
        return Err(refused(PackageError::TooLarge { bytes }));
    }
    let mut archive = Vec::new();
    folder.stream(hash, |chunk| {
        archive.extend_from_slice(chunk);
        Ok::<(), Error>(())
    })?;
    Ok(MetaFar::parse(&archive).map_err(refused)?.manifest)
}
