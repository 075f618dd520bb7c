//! What is unpacked as it arrives: blobs, and images of volumes.

use cerise_block::MemoryDisk;
use cerise_delivery_blob::{Compression, Decoder, Header};
use cerise_fvm::{Fvm, Guid};
use cerise_sparse::{android, fvm};

use crate::Target;
use crate::bytes::{put_u32, repair_crc, u32_at, write};
use crate::volumes::{FVM_DISK_BYTES, small_fvm};

const MAX_CONTENT_BYTES: u64 = 1 << 20;
const SEEK_ENTRY_BYTES: usize = 32;

/// A blob must decode alike whole and in pieces.
pub const DELIVERY_BLOB: Target = Target {
    name: "delivery-blob",
    seeds: || {
        let text: String = (0..9000).map(|number| format!("{} ", number * number % 97)).collect();
        let cases = [
            ("", Compression::None),
            ("raw", Compression::None),
            (&text.repeat(2), Compression::Zstd),
        ];
        cases.map(|(text, how)| cerise_delivery_blob::encode(text.as_bytes(), how).unwrap()).into()
    },
    run: |input| {
        let mut blob = input.to_vec();
        let (header, archive) = blob.split_at_mut_checked(Header::BYTES)?;
        repair_crc(header, 20);
        if u32_at(header, 24) != 0
            && archive.len() >= SEEK_ENTRY_BYTES
            && let Some(table) = archive.get(..SEEK_ENTRY_BYTES * (1 + u32_at(archive, 12)))
        {
            let checksum = crc32fast::hash(&[&table[..16], &table[20..]].concat());
            put_u32(archive, 16, checksum);
        }
        let content = cerise_delivery_blob::decode(&blob, MAX_CONTENT_BYTES).ok()?;
        let (mut decoder, mut streamed) = (Decoder::new(), Vec::new());
        for mut piece in blob.chunks(13) {
            while !piece.is_empty() {
                streamed.extend_from_slice(decoder.advance(&mut piece).unwrap());
            }
        }
        assert!(decoder.is_finished() && streamed == content);
        Some(())
    },
};

pub const ANDROID_SPARSE: Target = Target {
    name: "android-sparse",
    seeds: || {
        let (mut disk, mut image) = (MemoryDisk::new(64 << 10), Vec::new());
        write(&mut disk, 8192, b"one raw block");
        android::write(&mut disk, &mut image).unwrap();
        vec![image]
    },
    run: |image| {
        let expanded = android::expand(image, &mut MemoryDisk::new(256 << 10)).ok()?;
        assert_eq!(android::check(image).unwrap(), expanded);
        Some(())
    },
};

pub const SPARSE_FVM: Target = Target {
    name: "sparse-fvm",
    seeds: || {
        let mut disk = MemoryDisk::new(FVM_DISK_BYTES);
        let volumes = small_fvm(&mut disk);
        let stream = |compression| {
            let mut stream = Vec::new();
            fvm::write(&volumes, &[Guid::BLOBS, Guid::DATA], compression, &mut stream).unwrap();
            stream
        };
        [fvm::Compression::None, fvm::Compression::Lz4].map(stream).into()
    },
    run: |stream| {
        let mut disk = MemoryDisk::new(FVM_DISK_BYTES);
        let manifest = fvm::pave(stream, &mut disk).ok()?;
        assert_eq!(fvm::check(stream).unwrap(), manifest);
        assert_eq!(Fvm::open(disk).unwrap().volumes().len(), manifest.partitions.len());
        Some(())
    },
};
