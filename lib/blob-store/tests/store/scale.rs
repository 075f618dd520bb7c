//! Many blobs, and what a big one costs in requests.

use cerise_blob_store::{format_partition, open_partition};
use cerise_block::MemoryDisk;
use cerise_test_support::CrashDisk;

use super::*;

#[test]
fn ten_thousand_blobs_come_and_go() {
    let mut disk = MemoryDisk::new(128 << 20);
    let mut store = format_partition(&mut disk).unwrap();
    let empty = store.usage().unwrap();
    for number in 1..=10_000u32 {
        add(&mut store, &number.to_le_bytes()).unwrap();
        if number % 50 == 0 {
            store.commit().unwrap();
        }
    }
    drop(store);
    let mut store = open_partition(&mut disk).unwrap();
    let ids = sound_blobs(&mut store, "reopened");
    assert_eq!(ids.len(), 10_000);
    ids.into_iter().for_each(|id| store.delete(id));
    store.commit().unwrap();
    drop(store);
    assert_eq!(open_partition(disk).unwrap().usage().unwrap(), empty);
}

#[test]
fn a_big_blob_in_small_pieces_takes_few_requests_and_two_flushes() {
    let disk = CrashDisk::new(MemoryDisk::new(64 << 20));
    let mut store = format_partition(disk.clone()).unwrap();
    let content = content(1, 20 << 20);
    let mut writer = store.create(root_of(&content), content.len() as u64).unwrap();
    let (writes, flushes) = (disk.writes(), disk.flushes());
    for piece in content.chunks(1460) {
        writer = writer.append(&mut store, piece).unwrap();
    }
    writer.finish(&mut store).unwrap();
    store.commit().unwrap();
    assert_eq!((disk.writes() - writes, disk.flushes() - flushes), (40 + 2 + 4, 2));
    assert_eq!(sound_blobs(&mut store, "big").len(), 1);
}
