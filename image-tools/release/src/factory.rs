//! `disk.img`: a device as it leaves the factory, with the release in slot A.

use std::collections::BTreeMap;
use std::fs::File;
use std::path::Path;

use cerise_disk::{Factory, FirstStage, Sizes};
use cerise_merkle::Hash;
use cerise_packaging::BlobFolder;

use crate::build::Payload;
use crate::system::guest_file;
use crate::{Build, Error, Event, Result};

const MIB: u64 = 1 << 20;
const MIN_DEFAULT_VOLUME_MIB: u64 = 1024;
/// The running release, the next one, and as much again for data and growth.
const RELEASES_PER_VOLUME: u64 = 3;

pub(crate) fn write_disk(
    build: &Build,
    payload: &Payload,
    blobs: &BlobFolder,
    path: &Path,
    report: &mut dyn FnMut(Event),
) -> Result<()> {
    let sizes: BTreeMap<Hash, u64> =
        payload.installed.iter().flat_map(|package| package.blobs.clone()).collect();
    let total_bytes: u64 = sizes.values().sum();
    let roomy_mib = MIN_DEFAULT_VOLUME_MIB.max(RELEASES_PER_VOLUME * total_bytes.div_ceil(MIB));
    let volume_mib = build.product.volume_mib.map_or(roomy_mib, |mib| mib.get().into());

    let mut partitions = Sizes::with_volume(volume_mib * MIB);
    if let Some(slot_mib) = build.product.slot_mib {
        partitions.slot_bytes = u64::from(slot_mib.get()) * MIB;
    }

    let factory = Factory {
        sizes: partitions,
        first_stage: &FirstStage::from_elf(guest_file(build.guest, "first-stage")?)?,
        loader: payload.loader,
        system: payload.system,
        recovery: Some(payload.recovery),
    };
    let failed =
        |cause: &dyn std::error::Error| Error::Volume { volume_mib, cause: cause.to_string() };
    let mut store = cerise_blob_store::format_partition(factory.create_file(path)?)
        .map_err(|cause| failed(&cause))?;
    let mut done_bytes = 0;
    for (hash, size_bytes) in sizes {
        let path = blobs.path(hash);
        let blob = File::open(&path).map_err(Error::file("read", &path))?;
        store.add_from(hash, size_bytes, blob).map_err(|cause| failed(&cause))?;
        done_bytes += size_bytes;
        report(Event::WritingDisk { done_bytes, total_bytes });
    }
    store.commit().map_err(|cause| failed(&cause))
}
