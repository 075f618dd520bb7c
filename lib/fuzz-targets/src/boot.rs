//! What the loader reads before anything has been verified.

use cerise_block::MemoryDisk;
use cerise_boot::LoaderHeader;
use cerise_gpt::{Guid, LoaderSlot, Partition, PartitionTable, Role};
use cerise_vbmeta::{Contents, Descriptor, HashDescriptor, HashKind, KeyId, Vbmeta};
use cerise_zbi::{BootfsBuilder, Zbi, ZbiBuilder};
use rand_chacha::ChaCha8Rng;
use rsa::rand_core::SeedableRng;

use crate::Target;
use crate::bytes::{put_u32, read, repair_crc, sized, u32_at, write};

const MIB: u64 = 1 << 20;
const GPT_DISK_BYTES: u64 = 8 * MIB;
const GPT_HEADER_BYTES: usize = 92;
const GPT_MAX_ARRAY_BYTES: usize = 64 << 10;

/// The primary header and then its entries, on a disk that has no backup and may have grown.
pub const GPT: Target = Target {
    name: "gpt",
    seeds: || {
        let partition = |(role, index): (Role, u8)| Partition {
            name: role.name().into(),
            type_guid: role.type_guid(),
            instance_guid: Guid::from_bytes([index; 16]),
            offset: u64::from(index) * MIB,
            size_bytes: MIB,
        };
        let roles = Role::ALL.into_iter().rev().take(3).rev();
        let partitions: Vec<_> = roles.zip(1..).map(partition).collect();
        let mut disk = MemoryDisk::new(GPT_DISK_BYTES - 2 * MIB);
        PartitionTable::create(&mut disk, &[0; 440], Guid::from_bytes([9; 16]), &partitions)
            .unwrap();
        vec![[read(&mut disk, 512, GPT_HEADER_BYTES), read(&mut disk, 1024, 3 * 128)].concat()]
    },
    run: |input| {
        let (header, entries) = input.split_at_checked(GPT_HEADER_BYTES)?;
        let mut header = sized(header, 512);
        let array_bytes = (u32_at(&header, 80) * u32_at(&header, 84)).min(GPT_MAX_ARRAY_BYTES);
        let entries = sized(entries, array_bytes);
        put_u32(&mut header, 88, crc32fast::hash(&entries));
        let covered = u32_at(&header, 12).clamp(GPT_HEADER_BYTES, 512);
        repair_crc(&mut header[..covered], 16);
        let mut disk = MemoryDisk::new(GPT_DISK_BYTES);
        write(&mut disk, 512, &[header, entries].concat());

        let mut table = PartitionTable::read(&mut disk).ok()?;
        table.repair(&mut disk).unwrap();
        let _ = table.grow(&mut disk);
        let again = PartitionTable::read(&mut disk).unwrap();
        assert_eq!((again.partitions(), again.damaged_copy()), (table.partitions(), None));
        for partition in table.partitions() {
            assert!(partition.offset + partition.size_bytes <= GPT_DISK_BYTES);
        }
        let _ = table.complete(&mut disk);
        Some(())
    },
};

pub const LOADER_IMAGE: Target = Target {
    name: "loader-image",
    seeds: || {
        let (memory, keys) = (16 * MIB..17 * MIB, [KeyId([1; 32])]);
        vec![LoaderHeader::build_image(memory, 16 * MIB + 4096, &keys, &[0x90; 64]).unwrap()]
    },
    run: |input| {
        let mut image = sized(input, 8192);
        let checksum = crc32fast::hash(&image[16..u32_at(&image, 16).clamp(16, 8192)]);
        put_u32(&mut image, 12, checksum);
        let mut partition = MemoryDisk::new(MIB);
        write(&mut partition, 0, &image);
        let header = LoaderHeader::load(&mut partition, &mut [0; 16384]).ok()?;
        assert!(header.memory.contains(&header.entry_address));
        Some(())
    },
};

/// Descriptors are read whether or not the signature holds, as `cerise image inspect` reads them.
pub const VBMETA: Target = Target {
    name: "vbmeta",
    seeds: || {
        let key = rsa::PrivateKey::new(&mut ChaCha8Rng::seed_from_u64(1), 2048).unwrap();
        let sign = |hash: HashKind| {
            let (salt, digest) = (b"salt", &hash.digest(b"salt", b"image"));
            let zircon = HashDescriptor { partition: "zircon", image_bytes: 5, hash, salt, digest };
            let descriptors =
                &[Descriptor::Hash(zircon), Descriptor::Property { key: b"key", value: b"value" }];
            Contents { descriptors, rollback_index: 9, rollback_location: 1, release: "1", hash }
                .sign(&key)
                .unwrap()
        };
        [HashKind::Sha256, HashKind::Sha512].map(sign).into()
    },
    run: |input| {
        let vbmeta = Vbmeta::parse(input).ok()?;
        let _ = (vbmeta.verify(), vbmeta.algorithm(), vbmeta.release());
        for descriptor in vbmeta.descriptors().ok()? {
            if let Descriptor::Hash(hash) = descriptor {
                let _ = hash.matches(b"image");
            }
        }
        Some(())
    },
};

pub const ZBI: Target = Target {
    name: "zbi",
    seeds: || {
        let mut bootfs = BootfsBuilder::default();
        bootfs.add("bin/program", *b"code").unwrap();
        bootfs.add("empty", []).unwrap();
        let mut zbi = ZbiBuilder::new().unwrap();
        zbi.push_kernel(0x10_0050, 4096, &[0x90; 32]).unwrap();
        zbi.push_argument("key", "value").unwrap();
        zbi.push_bootfs(&bootfs.finish().unwrap()).unwrap();
        vec![zbi.finish()]
    },
    run: |input| {
        let zbi = Zbi::parse(input).ok()?;
        for item in zbi.items() {
            let _ = item.checksum_matches();
            assert!(input[item.payload_offset()..].starts_with(item.payload()));
        }
        let _ = (zbi.kernel(), zbi.arguments().count(), zbi.memory_map().count());
        let (mut memory, mut kernel) = (sized(input, input.len() + 4096), vec![0; 1 << 16]);
        let slot = cerise_abr::Slot::A;
        if cerise_boot::hand_off(&mut memory, &mut kernel, &[], slot, LoaderSlot::A).is_ok() {
            Zbi::parse(&memory).unwrap();
        }
        let bootfs = zbi.bootfs().ok()?;
        bootfs.files().for_each(|file| assert!(bootfs.find(file.path).is_some()));
        Some(())
    },
};
