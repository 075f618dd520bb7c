//! Round trips, damaged archives and the known answers.
#![cfg(test)]

use std::collections::BTreeMap;

use cerise_far::{Archive, FarError, write};
use cerise_test_support::{Value, cases, hex_bytes, seeded, vectors};
use proptest::collection::{btree_map, vec};
use proptest::prelude::*;

fn files() -> impl Strategy<Value = BTreeMap<String, Vec<u8>>> {
    let content = (any::<u8>(), prop_oneof![0..3usize, 4095..4098usize]);
    btree_map("[a-c]{1,3}(/[a-c]\\.?){0,2}", content.prop_map(|(byte, n)| vec![byte; n]), 0..6)
}

proptest! {
    #![proptest_config(seeded(128))]

    #[test]
    fn what_is_written_reads_back(files in files()) {
        let bytes = write(&files).unwrap();
        let archive = Archive::parse(&bytes).unwrap();
        prop_assert_eq!(archive.entries().len(), files.len());
        for (name, content) in &files {
            prop_assert_eq!(archive.file(name), Some(content.as_slice()));
        }
        prop_assert_eq!(archive.file("absent"), None);
    }

    #[test]
    fn a_damaged_archive_is_refused_or_still_orderly(
        files in files(),
        damage in vec((0..256usize, any::<u8>()), 1..4),
    ) {
        let mut bytes = write(&files).unwrap();
        damage.into_iter().for_each(|(offset, byte)| bytes[offset] = byte);
        if let Ok(archive) = Archive::parse(&bytes) {
            prop_assert!(archive.entries().is_sorted_by(|a, b| a.name < b.name));
            prop_assert!(archive.entries().iter().all(|entry| entry.offset % 4096 == 0));
        }
    }
}

#[test]
fn the_writer_refuses_names_that_a_reader_would() {
    let long = "n".repeat(65536);
    for (name, error) in [
        ("", FarError::ZeroLengthName),
        ("/a", FarError::NameStartsWithSlash),
        ("a/", FarError::NameEndsWithSlash),
        ("a\0", FarError::NameContainsNull),
        ("a//b", FarError::NameContainsEmptySegment),
        ("a/./b", FarError::NameContainsDotSegment),
        ("../a", FarError::NameContainsDotDotSegment),
        (&long, FarError::NameTooLong),
    ] {
        assert_eq!(write(&[(name, b"x")].into()), Err(error));
    }
}

#[test]
fn lengths_that_overflow_are_refused() {
    let intact = write(&[("a", b"x")].into()).unwrap();
    for (field_offset, error) in [(32, FarError::Read), (80, FarError::ContentChunkBeyondArchive)] {
        let mut bytes = intact.clone();
        bytes[field_offset..][..8].fill(0xff);
        assert_eq!(Archive::parse(&bytes).unwrap_err(), error);
    }
}

fn number(value: &Value) -> usize {
    value.as_u64().unwrap() as usize
}

#[test]
fn known_answers() {
    let Some(vectors) = vectors("far.json") else { return };
    for case in cases(&vectors["cases"]) {
        let name = &case["name"];
        let mut bytes = vec![0; number(&case["length"])];
        for segment in cases(&case["segments"]) {
            let data = hex_bytes(&segment["hex"]);
            bytes[number(&segment["offset"])..][..data.len()].copy_from_slice(&data);
        }
        let parsed = Archive::parse(&bytes);
        if case["ok"] == false {
            assert_eq!(format!("{:?}", parsed.unwrap_err()), case["error"], "{name}");
            continue;
        }
        let archive = parsed.unwrap();
        let expected = case["entries"].as_array().unwrap();
        assert_eq!(archive.entries().len(), expected.len(), "{name}");
        for (entry, expected) in archive.entries().iter().zip(expected) {
            let mut content = hex_bytes(&expected["content_hex"]);
            content.resize(number(&expected["length"]), 0);
            assert_eq!(entry.name, hex_bytes(&expected["name_hex"]), "{name}");
            assert_eq!(entry.offset, expected["offset"], "{name}");
            assert_eq!(entry.content, content, "{name}");
        }
        let files = archive.entries().iter().map(|entry| (entry.name, entry.content)).collect();
        assert_eq!(write(&files).unwrap() == bytes, case["canonical"], "{name}");
        assert_eq!(cerise_merkle::root_of(&bytes).to_string(), case["merkle_root"], "{name}");
    }
}
