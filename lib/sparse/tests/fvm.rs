//! Sparse FVM streams: known answers, what survives paving, and power cuts during it.
#![cfg(test)]

use std::io::Write;

use cerise_block::{BlockDevice, MemoryDisk};
use cerise_fvm::{Fvm, Guid, Layout, VolumeInfo};
use cerise_sparse::SparseError;
use cerise_sparse::fvm::{Compression, check, pave, write};
use cerise_test_support::{CrashDisk, cases, hex_bytes, seeded, vectors};
use lz4_flex::frame::{BlockMode, BlockSize, FrameEncoder, FrameInfo};
use proptest::prelude::*;

const SLICE: u64 = 32768;
const DISK: u64 = 1 << 20;

fn disk_with(volumes: &[(VolumeInfo, &[u8])]) -> MemoryDisk {
    let mut disk = MemoryDisk::new(DISK);
    let fvm = Fvm::format(&mut disk, Layout::new(DISK, DISK, SLICE).unwrap()).unwrap();
    for (info, content) in volumes {
        let slices = (content.len() as u64).div_ceil(SLICE) as u32;
        fvm.create(info.clone(), slices).unwrap().write_at(0, content).unwrap();
    }
    drop(fvm);
    disk
}

/// Six slices, with zeros in the middle and at the end.
fn blobs() -> Vec<u8> {
    let data = |length| Vec::from_iter((0..length).map(|at| (at % 251) as u8));
    [data(40960), vec![0; 57344], data(73728), vec![0; 24576]].concat()
}

fn stream(compression: Compression) -> Vec<u8> {
    let source = disk_with(&[(VolumeInfo::data(), &[5; 512]), (VolumeInfo::blobs(), &blobs())]);
    let mut stream = Vec::new();
    write(&Fvm::open(source).unwrap(), &[Guid::BLOBS], compression, &mut stream).unwrap();
    stream
}

fn content(disk: &MemoryDisk, type_guid: Guid) -> Option<Vec<u8>> {
    let mut volume = Fvm::open(disk.clone()).ok()?.find(type_guid).ok()?;
    let mut content = vec![0; volume.geometry().size_bytes as usize];
    volume.read_at(0, &mut content).unwrap();
    Some(content)
}

#[test]
fn known_answers() {
    let Some(vectors) = vectors("fvm.json") else { return };
    for case in cases(&vectors["sparse"]) {
        let mut disk = MemoryDisk::new(DISK);
        let manifest = pave(&hex_bytes(&case["stream"])[..], &mut disk).unwrap();
        assert_eq!(manifest.partitions[0].name, case["partitions"][0]["name"]);
        let mut volume = Fvm::open(disk).unwrap().find(Guid::BLOBS).unwrap();
        for extent in cases(&case["partitions"][0]["extents"]) {
            let mut expected = hex_bytes(&extent["every_byte"])
                .repeat(extent["length"].as_u64().unwrap() as usize);
            expected.resize(SLICE as usize, 0);
            let mut slice = vec![1; SLICE as usize];
            volume.read_at(extent["slice_start"].as_u64().unwrap() * SLICE, &mut slice).unwrap();
            assert!(slice == expected);
        }
    }
}

#[test]
fn other_volumes_survive_unless_their_room_is_needed() {
    for (compression, data_slices, survives) in
        [(Compression::None, 21, true), (Compression::Lz4, 22, false)]
    {
        let data = vec![7; data_slices * SLICE as usize];
        let mut disk =
            disk_with(&[(VolumeInfo::blobs(), &[9; 65536]), (VolumeInfo::data(), &data)]);
        pave(&stream(compression)[..], &mut disk).unwrap();
        assert!(content(&disk, Guid::BLOBS) == Some(blobs()));
        assert!(content(&disk, Guid::DATA) == survives.then_some(data));
    }
}

#[test]
fn a_stream_that_is_too_big_changes_nothing() {
    let mut disk = MemoryDisk::new(163_840 + 5 * SLICE);
    let refusal = pave(&stream(Compression::Lz4)[..], &mut disk);
    assert_eq!(
        refusal,
        Err(SparseError::NoSpace { needed_bytes: 6 * SLICE, room_bytes: 5 * SLICE })
    );
    assert_eq!(disk, MemoryDisk::new(163_840 + 5 * SLICE));
}

#[test]
fn linked_and_checksummed_lz4_blocks_are_read() {
    let plain = stream(Compression::None);
    let (headers, data) = plain.split_at(52 + 56 + 2 * 32);
    let framed = |data: &[u8]| {
        let settings =
            FrameInfo::new().block_size(BlockSize::Max64KB).block_mode(BlockMode::Linked);
        let settings = settings.block_checksums(true).content_size(Some(data.len() as u64));
        let mut frame = FrameEncoder::with_frame_info(settings, headers.to_vec());
        frame.write_all(data).unwrap();
        let mut stream = frame.finish().unwrap();
        stream[48] = 1;
        stream
    };
    let mut disk = MemoryDisk::new(DISK);
    pave(&framed(data)[..], &mut disk).unwrap();
    assert!(content(&disk, Guid::BLOBS) == Some(blobs()));
    assert_eq!(check(&framed(&data[1..])[..]), Err(SparseError::FrameTooShort));
    assert_eq!(check(&plain[..plain.len() - 1]), Err(SparseError::Truncated));
}

#[test]
fn a_power_cut_leaves_the_old_volume_none_or_the_new() {
    let (old, data) = (vec![9; 65536], vec![7; 32768]);
    let disk =
        CrashDisk::new(disk_with(&[(VolumeInfo::blobs(), &old), (VolumeInfo::data(), &data)]));
    pave(&stream(Compression::Lz4)[..], disk.clone()).unwrap();
    let allowed = [Some(blobs()), Some(old), None];
    disk.for_each_crash(|state| {
        let allowed = if state.flushes == disk.flushes() { &allowed[..1] } else { &allowed };
        assert!(allowed.contains(&content(&state.disk, Guid::BLOBS)), "{}", state.label);
        assert!(content(&state.disk, Guid::DATA).as_ref() == Some(&data), "{}", state.label);
    });
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn damage_never_activates_wrong_data(at in 0..600usize, flip in 1..=255u8) {
        let (mut stream, mut disk) = (stream(Compression::Lz4), MemoryDisk::new(DISK));
        stream[at] ^= flip;
        let is_in_the_data = at >= 52 + 56 + 2 * 32;
        if pave(&stream[..], &mut disk).is_err() {
            prop_assert!(content(&disk, Guid::BLOBS).is_none());
        } else if is_in_the_data {
            prop_assert!(content(&disk, Guid::BLOBS) == Some(blobs()));
        }
    }
}
