#![cfg(test)]

use cerise_test_support::{cases, hex_bytes, seeded, vectors};
use cerise_zbi::*;
use proptest::collection::{btree_map, vec};
use proptest::prelude::*;
use sha2::{Digest, Sha256};

fn bootable_image() -> Vec<u8> {
    let mut files = BootfsBuilder::default();
    files.add("bin/init", *b"program").unwrap();
    let mut zbi = ZbiBuilder::new().unwrap();
    zbi.push_kernel(0x10_0050, 4096, &[0xf4; 3]).unwrap();
    zbi.push_argument("slot", "image").unwrap();
    zbi.push(ItemType::IMAGE_ARGS, 0, b"# note\n\nname=two words\n").unwrap();
    zbi.push_bootfs(&files.finish().unwrap()).unwrap();
    zbi.finish()
}

#[test]
fn a_loader_turns_a_bootable_image_into_a_data_zbi() {
    let mut buffer = bootable_image();
    let kernel = Zbi::parse(&buffer).unwrap().kernel().unwrap();
    assert_eq!((kernel.entry_address, kernel.reserve_bytes), (0x10_0050, 4096));
    assert_eq!(kernel.load_image[KERNEL_CODE_OFFSET..], [0xf4; 3]);

    let ram = MemoryRange { address: 1 << 20, size_bytes: 1 << 26, kind: MemoryKind::Ram };
    buffer.resize(buffer.len() + 120, 0xff);
    let mut editor = ZbiEditor::open(&mut buffer).unwrap();
    editor.discard_kernel().unwrap();
    editor.push_memory_map(&[ram]).unwrap();
    editor.push_argument("slot", "loader").unwrap();
    assert!(matches!(editor.push_argument("no", "room"), Err(ZbiError::NoRoom { .. })));

    let zbi = Zbi::parse(&buffer).unwrap();
    assert_eq!(zbi.kernel().unwrap_err(), ZbiError::NoKernel);
    assert_eq!(zbi.memory_map().collect::<Vec<_>>(), [ram]);
    assert_eq!(zbi.argument("slot"), Some("loader"));
    assert_eq!(zbi.argument("name"), Some("two words"));
    assert_eq!(zbi.arguments().count(), 3);
    assert_eq!(zbi.bootfs().unwrap().find("bin/init").unwrap().data, b"program");
    let bootfs = zbi.items_of(ItemType::STORAGE_BOOTFS).next().unwrap();
    assert_eq!(bootfs.payload_offset(), PAGE_BYTES);
}

#[test]
fn builders_refuse_what_would_read_back_differently() {
    let mut zbi = ZbiBuilder::new().unwrap();
    for (key, value) in [("a", "1 b=2"), ("a=b", "1"), ("", "1"), ("a", "\n")] {
        assert_eq!(zbi.push_argument(key, value), Err(ZbiError::BadArgument));
    }
    assert_eq!(zbi.finish().len(), HEADER_BYTES);

    let mut files = BootfsBuilder::default();
    for path in ["", "/a", "a\0b", &"a".repeat(256)] {
        assert_eq!(files.add(path, []), Err(BootfsError::BadPath));
    }
    files.add("a", []).unwrap();
    assert_eq!(files.add("a", []), Err(BootfsError::Unsorted));
}

proptest! {
    #![proptest_config(seeded(256))]

    #[test]
    fn bootfs_round_trips(files in btree_map("[a-c][a-c/]{0,9}", vec(any::<u8>(), 0..40), 0..6)) {
        let mut builder = BootfsBuilder::default();
        for (path, data) in &files {
            builder.add(path, data.clone()).unwrap();
        }
        let image = builder.finish().unwrap();
        let read = Bootfs::parse(&image).unwrap().files();
        prop_assert!(read.map(|file| (file.path.to_owned(), file.data.to_vec())).eq(files));
    }

    #[test]
    fn whatever_parses_is_walked_to_its_end(at in prop_oneof![0..300usize, 4060..4140usize], byte: u8) {
        let mut image = bootable_image();
        image[at] = byte;
        if let Ok(zbi) = Zbi::parse(&image) {
            let walked: usize =
                zbi.items().map(|item| 32 + item.payload().len().next_multiple_of(8)).sum();
            prop_assert_eq!(32 + walked, zbi.as_bytes().len());
            prop_assert!(zbi.bootfs().map_or(0, |bootfs| bootfs.files().count()) <= 1);
        }
    }
}

#[test]
fn known_containers() {
    let Some(vectors) = vectors("zbi.json") else { return };
    for case in cases(&vectors["cases"]) {
        let image = hex_bytes(&case["image"]);
        let verdict = match Zbi::parse(&image) {
            Ok(_) => "ok",
            Err(ZbiError::NotAContainer) => "bad_type",
            Err(ZbiError::BadMagic { .. }) => "bad_magic",
            Err(ZbiError::BadVersion { .. }) => "bad_version",
            Err(ZbiError::BadChecksum { .. }) => "bad_crc",
            Err(ZbiError::Truncated { .. }) => "truncated",
            Err(other) => panic!("{other}"),
        };
        assert_eq!(case["check"], verdict, "{}", case["name"]);
        let Ok(zbi) = Zbi::parse(&image) else { continue };
        assert_eq!(case["bootable_x64"], zbi.kernel().is_ok());
        assert_eq!(case["items"].as_array().unwrap().len(), zbi.items().count());

        let mut copy = vec![0xff; image.len()];
        let mut editor = ZbiEditor::create(&mut copy).unwrap();
        for (index, item) in zbi.items().enumerate() {
            let expected = &case["items"][index];
            assert_eq!(expected["type"], item.kind().0);
            assert_eq!(expected["extra"], item.extra());
            assert_eq!(hex_bytes(&expected["payload"]), item.payload());
            assert_eq!(expected["crc_matches"].as_bool(), item.checksum_matches());
            editor.push_item(item).unwrap();
        }
        assert_eq!(copy, image);
    }
}

#[test]
fn known_bootfs_images() {
    let Some(vectors) = vectors("zbi.json") else { return };
    for case in cases(&vectors["bootfs"]) {
        let mut builder = BootfsBuilder::default();
        for file in cases(&case["files"]) {
            builder.add(file["path"].as_str().unwrap(), hex_bytes(&file["data"])).unwrap();
        }
        let image = builder.finish().unwrap();
        assert_eq!(case["image_sha256"], hex::encode(Sha256::digest(&image)));
        for (file, expected) in Bootfs::parse(&image).unwrap().files().zip(cases(&case["files"])) {
            assert_eq!(expected["offset"], file.offset);
        }
    }
}
