//! Releases with a fault built in, which `cerise build` has no way to ask for.

use std::path::PathBuf;
use std::sync::LazyLock;
use std::time::UNIX_EPOCH;

use cerise_release::{Build, GuestFiles, Product};
use object::{Object, ObjectSegment};

use crate::releases::{FIRST, keys, scratch};

/// `cli`, `hlt`, and a jump back to the `hlt`.
const HANG: &[u8] = &[0xfa, 0xf4, 0xeb, 0xfd];

/// Builds the lean product after `adjust`, with the `replaced` guest files in place of ours.
pub fn build(
    version: &str,
    replaced: &[(&str, &[u8])],
    adjust: impl FnOnce(&mut Product),
) -> PathBuf {
    LazyLock::force(&FIRST);
    let files = cerise_guest::FILES.iter().chain(replaced);
    let guest: &GuestFiles = &files.map(|&(name, bytes)| (name.to_owned(), bytes)).collect();
    let (product, out) = (&mut Product::lean(), scratch().join(version));
    adjust(product);
    let time = UNIX_EPOCH.elapsed().unwrap().as_secs();
    let build = Build { version, product, guest, packages: &[], keys: &keys(), out: &out, time };
    cerise_release::build(&build, &mut |_| {}).unwrap();
    out
}

pub fn guest_file(name: &str) -> &'static [u8] {
    cerise_guest::FILES.iter().find(|file| file.0 == name).unwrap().1
}

/// The guest's ELF file, changed to stop for good at its first instruction.
pub fn hanging(name: &str) -> Vec<u8> {
    starting_with(name, HANG)
}

pub fn starting_with(name: &str, code: &[u8]) -> Vec<u8> {
    let elf = object::File::parse(guest_file(name)).unwrap();
    let offset = elf.segments().find_map(|segment| {
        let ((start, length), inside) =
            (segment.file_range(), elf.entry().checked_sub(segment.address())?);
        (inside < length).then_some((start + inside) as usize)
    });
    let mut bytes = guest_file(name).to_vec();
    bytes[offset.unwrap()..][..code.len()].copy_from_slice(code);
    bytes
}

/// The guest's file, with each `old` overwritten by `new`.
pub fn replacing(name: &str, old: &[u8], new: &[u8]) -> Vec<u8> {
    let mut bytes = guest_file(name).to_vec();
    for (offset, _) in guest_file(name).windows(old.len()).enumerate().filter(|(_, it)| *it == old)
    {
        bytes[offset..][..new.len()].copy_from_slice(new);
    }
    assert!(bytes != guest_file(name), "{name} has no {old:x?}");
    bytes
}
