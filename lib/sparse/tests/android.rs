//! Android sparse images: known answers, Android's own tools, and damage.
#![cfg(test)]

use std::process::Command;

use cerise_block::{BlockDevice, MemoryDisk};
use cerise_sparse::{SparseError, android};
use cerise_test_support::{cases, hex_bytes, seeded, skip, vectors};
use proptest::prelude::*;
use sha2::{Digest, Sha256};

/// Zeros, a fill, and raw data that is longer than one chunk.
fn sample(raw_bytes: usize) -> Vec<u8> {
    let raw = Vec::from_iter((0..raw_bytes).map(|at| (at % 251) as u8));
    [vec![0; 8192], b"fill".repeat(2048), raw, vec![0; 4096]].concat()
}

fn pack(content: &[u8]) -> Vec<u8> {
    let (mut disk, mut image) = (MemoryDisk::new(content.len() as u64), Vec::new());
    disk.write_at(0, content).unwrap();
    android::write(&mut disk, &mut image).unwrap();
    image
}

fn unpack(image: &[u8], mut target: Vec<u8>) -> Result<Vec<u8>, SparseError> {
    let mut disk = MemoryDisk::new(target.len() as u64);
    disk.write_at(0, &target).unwrap();
    let summary = android::expand(image, &mut disk)?;
    disk.read_at(0, &mut target).unwrap();
    target.truncate(summary.expanded_bytes as usize);
    Ok(target)
}

#[test]
fn known_answers() {
    let Some(vectors) = vectors("android_sparse.json") else { return };
    for case in cases(&vectors["cases"]) {
        let image = hex_bytes(&case["image"]);
        let output = unpack(&image, vec![0; 65536]);
        assert_eq!(output.is_ok(), case["ok"], "{}", case["name"]);
        assert_eq!(android::check(&image[..]).is_ok(), case["ok"], "{}", case["name"]);
        if let Ok(output) = output {
            assert_eq!(Sha256::digest(output)[..], hex_bytes(&case["output_sha256"]));
        }
    }
}

#[test]
fn an_image_covers_whatever_was_there_and_must_fit() {
    let content = sample(0x101000);
    let image = pack(&content);
    assert_eq!(android::check(&image[..]).unwrap().chunks, 5);
    assert!(unpack(&image, vec![9; content.len()]).unwrap() == content);
    assert!(matches!(unpack(&image, vec![0; 4096]), Err(SparseError::NoSpace { .. })));
}

#[test]
fn androids_tools_agree_in_both_directions() {
    let (folder, content) = (tempfile::tempdir().unwrap(), sample(0x101000));
    let convert = |tool: &str, input: &[u8]| {
        let [from, to] = ["from", "to"].map(|name| folder.path().join(name));
        std::fs::write(&from, input).unwrap();
        assert!(Command::new(tool).args([&from, &to]).status().ok()?.success());
        Some(std::fs::read(to).unwrap())
    };
    let (Some(theirs), Some(expanded)) =
        (convert("img2simg", &content), convert("simg2img", &pack(&content)))
    else {
        return skip("img2simg and simg2img are not installed");
    };
    assert!(expanded == content);
    assert!(unpack(&theirs, vec![0; content.len()]).unwrap() == content);
}

proptest! {
    #![proptest_config(seeded(128))]

    #[test]
    fn a_damaged_image_is_unpacked_only_if_it_checks(at in 0..80usize, byte: u8) {
        let mut image = pack(&sample(4096));
        image[at] = byte;
        if unpack(&image, vec![0; 65536]).is_ok() {
            prop_assert!(android::check(&image[..]).is_ok());
        }
    }
}
