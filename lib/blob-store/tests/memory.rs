//! A blob twice the size of the guest's memory. A test of its own, since it replaces the allocator.
#![cfg(test)]

use std::io::Read;

use cerise_block::FileDisk;
use cerise_merkle::TreeBuilder;

#[test]
fn a_blob_of_256_mib_is_written_and_verified_in_2_mib() {
    const MIB: u64 = 1 << 20;
    let (mut hasher, piece) = (TreeBuilder::new(), vec![7; MIB as usize]);
    (0..256).for_each(|_| hasher.update(&piece));
    let (id, image) = (hasher.finish(), tempfile::tempfile().unwrap());
    image.set_len(300 * MIB).unwrap();
    let heap = allocation_counter::measure(|| {
        let mut store = cerise_blob_store::format_partition(FileDisk::new(image).unwrap()).unwrap();
        store.add_from(id, 256 * MIB, std::io::repeat(7).take(256 * MIB)).unwrap();
        store.commit().unwrap();
        store.verify(id).unwrap();
    });
    assert!((MIB..2 * MIB).contains(&heap.bytes_max), "{} bytes", heap.bytes_max);
}
