//! The store over a real FVM volume on a fake disk.
#![cfg(test)]

mod behaviour;
mod damage;
mod power_cuts;
mod scale;

use std::collections::BTreeSet;

use cerise_blob_store::{BlobStore, StoreError};
use cerise_block::{BlockDevice, GrowableDevice};
use cerise_fvm::{Fvm, Layout, Volume, VolumeInfo};
use cerise_merkle::{Hash, root_of};

/// Small slices and an index of three blocks, so that short tests grow and compact it.
fn small_store<D: BlockDevice>(disk: D) -> BlobStore<Volume<D>> {
    let size = disk.geometry().size_bytes;
    let fvm = Fvm::format(disk, Layout::new(size, size, 32768).unwrap()).unwrap();
    BlobStore::format(fvm.create(VolumeInfo::blobs(), 1).unwrap(), 3 * 4096).unwrap()
}

/// Content that differs from seed to seed and from block to block.
fn content(seed: u32, length: usize) -> Vec<u8> {
    let mut run = Vec::from_iter(
        (0..1021u32).map(|at| (at ^ seed).wrapping_mul(0x9e37_79b1).to_be_bytes()[0]),
    );
    run[..4].copy_from_slice(&seed.to_le_bytes());
    let mut bytes = run.repeat(length.div_ceil(run.len()));
    bytes.truncate(length);
    bytes
}

fn add<D: GrowableDevice>(store: &mut BlobStore<D>, content: &[u8]) -> Result<Hash, StoreError> {
    let id = root_of(content);
    store.create(id, content.len() as u64)?.append(store, content)?.finish(store)?;
    Ok(id)
}

/// The blobs of a store, every one of which must verify.
fn sound_blobs<D: GrowableDevice>(store: &mut BlobStore<D>, label: &str) -> BTreeSet<Hash> {
    let ids = BTreeSet::from_iter(store.blobs().map(|(id, _)| id));
    ids.iter().for_each(|&id| store.verify(id).expect(label));
    ids
}
