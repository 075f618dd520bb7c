//! Known answers, the volume rules, and metadata that survives damage and power cuts.
#![cfg(test)]

use cerise_block::{BlockDevice, BlockError, GrowableDevice, MemoryDisk, Window};
use cerise_fvm::{CopyState, Fvm, FvmError, Guid, Layout, VolumeInfo};
use cerise_test_support::{CrashDisk, cases, hex_bytes, seeded, vectors};
use proptest::prelude::*;

const DISK: u64 = 4 << 20;
const SLICE: u64 = 32768;

fn formatted<D: BlockDevice>(device: D) -> Fvm<D> {
    let layout = Layout::new(device.geometry().size_bytes, 64 << 20, SLICE).unwrap();
    Fvm::format(device, layout).unwrap()
}

fn slice_counts<D: BlockDevice>(fvm: &Fvm<D>) -> Vec<u64> {
    fvm.volumes().iter().map(|(_, volume)| volume.slices()).collect()
}

#[test]
fn known_geometry() {
    let Some(vectors) = vectors("fvm.json") else { return };
    for case in cases(&vectors["geometry"]) {
        let number = |key| case[key].as_u64().unwrap();
        let layout =
            Layout::new(number("disk_size"), number("max_disk_size"), number("slice_size"));
        let (layout, expect) = (layout.unwrap(), &case["expect"]);
        assert_eq!(layout.allocation_table_bytes(), expect["allocation_table_size"]);
        assert_eq!(layout.second_copy_offset(), expect["secondary_offset"]);
        assert_eq!(layout.slices_offset(), expect["data_start"]);
        assert_eq!(layout.slices(), expect["pslice_count"]);
        assert_eq!(layout.size_bytes(), expect["fvm_partition_size"]);
    }
}

#[test]
fn known_metadata_is_read_and_rewritten() {
    let Some(vectors) = vectors("fvm.json") else { return };
    for case in cases(&vectors["metadata"]) {
        let mut copy = vec![0; case["hashed_length"].as_u64().unwrap() as usize];
        for piece in cases(&case["pieces"]) {
            let (at, bytes) =
                (piece["offset"].as_u64().unwrap() as usize, hex_bytes(&piece["bytes"]));
            copy[at..][..bytes.len()].copy_from_slice(&bytes);
        }
        let mut disk = MemoryDisk::new(case["disk_size"].as_u64().unwrap());
        disk.write_at(0, &copy).unwrap();
        let fvm = Fvm::mount(&mut disk).unwrap();
        let (volume, start) = (fvm.find(Guid::BLOBS).unwrap(), fvm.layout().slices_offset());
        for (slice, physical) in case["partitions"][0]["vslice_to_pslice"].as_object().unwrap() {
            let expected = start + (physical.as_u64().unwrap() - 1) * SLICE;
            assert_eq!(volume.device_offset(slice.parse::<u64>().unwrap() * SLICE), Some(expected));
        }
        drop((fvm, volume));
        let mut rewritten = vec![0; copy.len()];
        disk.read_at(0, &mut rewritten).unwrap();
        // Mounting made the missing second copy, which changed the generation and so the hash.
        assert_eq!((&rewritten[..56], &rewritten[96..]), (&copy[..56], &copy[96..]));
    }
}

#[test]
fn interleaved_volumes_keep_their_own_bytes() {
    let fvm = formatted(CrashDisk::new(MemoryDisk::new(DISK)));
    let mut volumes = [VolumeInfo::blobs(), VolumeInfo::data()].map(|v| fvm.create(v, 1).unwrap());
    for slices in [3, 4] {
        volumes.iter_mut().for_each(|volume| volume.grow(slices * SLICE - 1).unwrap());
    }
    let pattern = |seed| Vec::from_iter((0..4 * SLICE - 512).map(|at| (at / 509 + seed) as u8));
    for (seed, volume) in (0..).zip(&mut volumes) {
        volume.write_at(512, &pattern(seed)).unwrap();
    }
    for (seed, volume) in (0..).zip(&mut volumes) {
        let mut read = vec![0; pattern(seed).len()];
        volume.read_at(512, &mut read).unwrap();
        assert!(read == pattern(seed));
    }
}

#[test]
fn a_refused_change_changes_nothing() {
    let fvm = formatted(MemoryDisk::new(DISK));
    let mut volume = fvm.create(VolumeInfo::blobs(), 3).unwrap();
    volume.shrink(1..2).unwrap();
    let generation = fvm.generation();
    assert_eq!(volume.grow(DISK), Err(BlockError::NoSpace));
    assert_eq!(volume.grow(u64::MAX), Err(BlockError::NoSpace));
    assert_eq!(volume.extend(1..3), Err(FvmError::BadRange));
    assert_eq!(volume.shrink(1..2), Err(FvmError::BadRange));
    assert_eq!(volume.shrink(0..3), Err(FvmError::BadRange));
    assert!(matches!(volume.write_at(SLICE - 512, &[1; 1024]), Err(BlockError::OutOfRange { .. })));
    let long_name = VolumeInfo { name: "n".repeat(25), ..VolumeInfo::data() };
    assert_eq!(fvm.create(long_name, 1).err(), Some(FvmError::BadName));
    assert_eq!((fvm.generation(), slice_counts(&fvm)), (generation, vec![2]));
    volume.destroy().unwrap();
    assert_eq!(fvm.free_slices(), fvm.layout().slices());
}

#[test]
fn mounting_takes_a_grown_partition_and_drops_inactive_volumes() {
    let mut disk = MemoryDisk::new(2 * DISK);
    let fvm = formatted(Window::new(&mut disk, 0, DISK).unwrap());
    let (before, new) = (fvm.layout().slices(), Guid([1; 16]));
    fvm.create(VolumeInfo::blobs(), 1).unwrap();
    fvm.create(VolumeInfo { instance_guid: new, is_active: false, ..VolumeInfo::blobs() }, 2)
        .unwrap();
    assert_eq!(fvm.activate(Some(Guid::BLOBS), Guid([2; 16])), Err(FvmError::NotFound));
    fvm.activate(Some(Guid::BLOBS), new).unwrap();
    drop(fvm);
    let fvm = Fvm::mount(disk).unwrap();
    assert_eq!((fvm.layout().slices(), slice_counts(&fvm)), (before + DISK / SLICE, vec![2]));
}

#[test]
fn formatting_forgets_an_earlier_fvm_of_another_shape() {
    let mut disk = MemoryDisk::new(DISK);
    formatted(&mut disk).create(VolumeInfo::blobs(), 1).unwrap();
    Fvm::format(&mut disk, Layout::new(DISK, 128 << 20, SLICE).unwrap()).unwrap();
    disk.write_at(0, &[0; 512]).unwrap();
    assert!(Fvm::open(disk).unwrap().volumes().is_empty());
}

#[test]
fn a_power_cut_leaves_the_old_or_the_new_tables_even_during_repair() {
    let mut initial = MemoryDisk::new(DISK);
    formatted(&mut initial).create(VolumeInfo::blobs(), 1).unwrap();
    let disk = CrashDisk::new(initial);
    Fvm::mount(disk.clone()).unwrap().find(Guid::BLOBS).unwrap().grow(5 * SLICE).unwrap();
    disk.for_each_crash(|state| {
        let rebooted = CrashDisk::new(state.disk);
        let found = slice_counts(&Fvm::mount(rebooted.clone()).expect(&state.label));
        assert!(found == [5] || (found == [1] && state.flushes == 0), "{}", state.label);
        assert_eq!(Fvm::open(rebooted.snapshot()).unwrap().copy_states(), [CopyState::Current; 2]);
        rebooted.for_each_crash(|again| {
            assert_eq!(slice_counts(&Fvm::open(again.disk).expect(&again.label)), found);
        });
    });
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn either_copy_serves_alone(second: bool, at in prop_oneof![0..104usize, 0..81920usize], bit in 0..8) {
        let mut disk = MemoryDisk::new(DISK);
        let fvm = formatted(&mut disk);
        fvm.create(VolumeInfo::blobs(), 7).unwrap();
        let offset = if second { fvm.layout().second_copy_offset() } else { 0 };
        drop(fvm);
        let mut copy = vec![0; 81920];
        disk.read_at(offset, &mut copy).unwrap();
        copy[at] ^= 1u8 << bit;
        disk.write_at(offset, &copy).unwrap();
        let fvm = Fvm::open(disk).unwrap();
        prop_assert_eq!(slice_counts(&fvm), [7]);
        prop_assert_ne!(fvm.copy_states()[usize::from(second)], CopyState::Current);
    }
}
