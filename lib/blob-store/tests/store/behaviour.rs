//! Writing, reading, deleting, and running out of room.

use cerise_blob_store::*;
use cerise_block::MemoryDisk;
use cerise_delivery_blob::{Compression, encode};
use cerise_test_support::{CrashDisk, seeded};
use proptest::prelude::*;

use super::*;

#[test]
fn ranges_read_back_at_every_boundary_of_the_tree() {
    let mut store = small_store(CrashDisk::new(MemoryDisk::new(16 << 20)));
    for size in [0, 1, 4096, 8192, 8193, 512 << 10, 2 << 20, (2 << 20) + 1, (4 << 20) + 9000] {
        let content = content(1, size);
        let id = add(&mut store, &content).unwrap();
        store.commit().unwrap();
        let mut reader = store.open_blob(id).unwrap();
        for offset in [size, 0, 8191, (2 << 20) - 5, size.saturating_sub(3), usize::MAX] {
            let expected = content.get(offset..).unwrap_or_default();
            let read = reader.read(&mut store, offset as u64, 20_000).unwrap();
            assert!(read == &expected[..expected.len().min(20_000)], "{size} at {offset}");
        }
    }
}

#[test]
fn a_failed_or_abandoned_write_leaves_nothing() {
    let mut store = small_store(MemoryDisk::new(1 << 20));
    let (id, before) = (root_of(b"right"), store.usage().unwrap());
    let mut attempt =
        |bytes: &[u8]| store.create(id, 5)?.append(&mut store, bytes)?.finish(&mut store);
    assert!(matches!(attempt(b"wrong"), Err(StoreError::WrongRoot { .. })));
    assert!(matches!(attempt(b"righ"), Err(StoreError::WrongSize { .. })));
    assert!(matches!(attempt(b"right!"), Err(StoreError::WrongSize { .. })));
    drop(store.create(id, 100_000).unwrap());
    for size in [1 << 20, u64::MAX] {
        let Err(StoreError::Volume(LedgerError::NoSpace { needed_bytes, free_bytes })) =
            store.create(id, size)
        else {
            panic!("{size} bytes fit");
        };
        assert!(needed_bytes >= size && free_bytes == before.free_bytes);
    }
    store.commit().unwrap();
    assert_eq!((store.count(), store.usage().unwrap()), (0, before));
}

#[test]
fn a_deleted_blob_keeps_its_space_until_its_reader_closes() {
    let mut store = small_store(MemoryDisk::new(1 << 20));
    let (old, new) = (content(1, 500_000), content(2, 500_000));
    let id = add(&mut store, &old).unwrap();
    assert!(!store.has(id));
    store.commit().unwrap();
    let mut reader = store.open_blob(id).unwrap();
    store.delete(id);
    store.commit().unwrap();
    assert_eq!(store.verify(id), Err(StoreError::NotFound(id)));
    assert!(add(&mut store, &new).is_err());
    assert!(reader.read(&mut store, 0, old.len()).unwrap() == old);
    drop(reader);
    add(&mut store, &new).unwrap();
}

#[test]
fn a_full_index_still_allows_deletion() {
    let mut store = small_store(MemoryDisk::new(4 << 20));
    let ids = Vec::from_iter((0..).map_while(|seed| add(&mut store, &content(seed, 4)).ok()));
    assert_eq!(ids.len(), (3 * 4096 - 4) / 53);
    store.commit().unwrap();
    assert_eq!(add(&mut store, b"one more"), Err(LedgerError::IndexFull.into()));
    store.delete(ids[0]);
    store.commit().unwrap();
    add(&mut store, b"one more").unwrap();
    store.commit().unwrap();
}

#[test]
fn a_delivery_blob_is_stored_as_its_content() {
    let mut store = small_store(MemoryDisk::new(1 << 20));
    for (size, compression) in
        [(0, Compression::None), (9000, Compression::None), (90_000, Compression::Zstd)]
    {
        let content = content(3, size);
        let mut progress = DeliveryProgress::WantsMore(DeliveryWriter::new(root_of(&content)));
        for piece in encode(&content, compression).unwrap().chunks(19) {
            let DeliveryProgress::WantsMore(writer) = progress else { panic!("finished early") };
            progress = writer.write(&mut store, piece).unwrap();
        }
        store.commit().unwrap();
        store.verify(root_of(&content)).unwrap();
    }
}

#[test]
fn the_factory_partition_is_reproducible() {
    let build = || {
        let mut disk = MemoryDisk::new(1 << 30);
        let mut store = format_partition(&mut disk).unwrap();
        store.add_from(root_of(&content(1, 300_000)), 300_000, &content(1, 300_000)[..]).unwrap();
        store.commit().unwrap();
        drop(store);
        disk
    };
    assert!(build() == build());
    assert_eq!(sound_blobs(&mut open_partition(build()).unwrap(), "factory").len(), 1);
}

proptest! {
    #![proptest_config(seeded(16))]

    /// The disk is so small that blobs are scattered over the gaps that others leave.
    #[test]
    fn reopening_finds_what_was_committed(steps in prop::collection::vec((0..12u32, 0..4), 0..80)) {
        let disk = CrashDisk::new(MemoryDisk::new(640 << 10));
        let mut store = small_store(disk.clone());
        let (mut committed, mut next) = (BTreeSet::new(), BTreeSet::new());
        for (seed, action) in steps {
            let content = content(seed, seed as usize * 9000);
            match action {
                0 => {
                    store.delete(root_of(&content));
                    next.remove(&root_of(&content));
                }
                1 => {
                    store.commit().unwrap();
                    committed = next.clone();
                }
                _ => match add(&mut store, &content) {
                    Ok(id) => drop(next.insert(id)),
                    Err(error) => assert!(matches!(error, StoreError::Volume(LedgerError::NoSpace { .. }))),
                },
            }
        }
        prop_assert_eq!(&sound_blobs(&mut store, "live"), &committed);
        prop_assert_eq!(sound_blobs(&mut open_partition(disk).unwrap(), "reopened"), committed);
    }
}
