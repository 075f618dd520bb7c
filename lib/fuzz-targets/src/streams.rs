//! What is unpacked as it arrives: blobs, and images of volumes.

use cerise_block::MemoryDisk;
use cerise_delivery_blob::{Compression, Decoder, Header};
use cerise_fvm::{Fvm, Guid};
use cerise_patch::{Catalog, Fingerprint, Offer};
use cerise_sparse::{android, fvm};

use crate::Target;
use crate::bytes::{put_u32, repair_crc, u32_at, write};
use crate::volumes::{FVM_DISK_BYTES, small_fvm};

const MAX_CONTENT_BYTES: u64 = 1 << 20;
const SEEK_ENTRY_BYTES: usize = 32;

fn patch_base() -> Vec<u8> {
    (0..2000u32).flat_map(|number| (number * 7919).to_le_bytes()).collect()
}

/// zstd leaves streams this short as they are, so a mutation reaches the steps.
pub const PATCH: Target = Target {
    name: "patch",
    seeds: || {
        let base = patch_base();
        let mut content = [&base[4000..], b"something new", &base[..3000]].concat();
        content.iter_mut().step_by(900).for_each(|byte| *byte ^= 0x5a);
        [&base, &content].map(|it| cerise_patch::make(&base, it).unwrap().unwrap()).into()
    },
    run: |input| cerise_patch::apply(&patch_base(), input, MAX_CONTENT_BYTES).ok().map(drop),
};

pub const PATCH_CATALOG: Target = Target {
    name: "patch-catalog",
    seeds: || {
        let [target, base] = [b"new", b"old"].map(|it| cerise_merkle::root_of(it));
        let offer =
            Offer { target, base, base_fingerprint: Fingerprint::of(b"old"), patch_bytes: 9 };
        vec![Catalog::new(vec![base], vec![offer; 2]).to_bytes()]
    },
    run: |input| {
        let catalog = Catalog::parse(input).ok()?;
        assert_eq!(Catalog::parse(&catalog.to_bytes()), Ok(catalog));
        Some(())
    },
};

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
