//! Patches of seeded edits, and what is made of damaged ones.
#![cfg(test)]

use cerise_merkle::root_of;
use cerise_patch::{Applier, Catalog, Fingerprint, Offer, PatchError, apply, make};
use proptest::prelude::*;

fn noise(seed: u64, length: usize) -> Vec<u8> {
    let mut bytes = vec![0; length];
    fastrand::Rng::with_seed(seed).fill(&mut bytes);
    bytes
}

/// Insertions, cuts, moved stretches and altered bytes.
fn edited(base: &[u8], seed: u64, edits: usize) -> Vec<u8> {
    let (mut random, mut content) = (fastrand::Rng::with_seed(seed), base.to_vec());
    for _ in 0..edits {
        let start = random.usize(..=content.len());
        let end = content.len().min(start + random.usize(..300));
        match random.u8(..4) {
            0 => drop(content.splice(start..start, noise(random.u64(..), end - start))),
            1 => drop(content.drain(start..end)),
            2 => content.extend_from_within(start..end),
            _ => content[start..end].iter_mut().step_by(7).for_each(|byte| *byte ^= 0x11),
        }
    }
    content
}

fn apply_in_pieces(base: &[u8], patch: &[u8], piece_bytes: usize) -> Vec<u8> {
    let (mut applier, mut content) = (Applier::new(base.len() as u64), Vec::new());
    let mut read = |offset: u64, buffer: &mut [u8]| {
        buffer.copy_from_slice(&base[offset as usize..][..buffer.len()]);
        Ok::<(), PatchError>(())
    };
    for mut piece in patch.chunks(piece_bytes) {
        while !piece.is_empty() || applier.has_output() {
            content.extend_from_slice(applier.advance(&mut piece, &mut read).unwrap());
        }
    }
    assert!(applier.is_finished());
    content
}

proptest! {
    #![proptest_config(cerise_test_support::seeded(96))]

    #[test]
    fn a_patch_gives_the_content_however_it_arrives(
        seed: u64,
        length in 0..20_000usize,
        alphabet in 1..=255u8,
        edits in 0..20usize,
        piece_bytes in 1..200usize,
    ) {
        let base: Vec<u8> = noise(seed, length).iter().map(|byte| byte % alphabet).collect();
        let content = edited(&base, seed, edits);
        match make(&base, &content).unwrap() {
            Some(patch) => prop_assert!(apply_in_pieces(&base, &patch, piece_bytes) == content),
            None => prop_assert!(length < 5000),
        }
    }

    #[test]
    fn a_patch_that_is_cut_short_or_runs_on_is_refused(seed: u64, place: prop::sample::Index) {
        let base = noise(seed, 5000);
        let patch = make(&base, &edited(&base, seed, 4)).unwrap().unwrap();
        prop_assert!(apply(&base, &patch[..place.index(patch.len())], 1 << 20).is_err());
        prop_assert!(apply(&base, &[&patch[..], &[0]].concat(), 1 << 20).is_err());
    }
}

#[test]
fn a_patch_grows_with_the_edits_and_not_with_the_content() {
    let base = noise(1, 4 << 20);
    let content = edited(&base, 2, 20);
    let patch = make(&base, &content).unwrap().unwrap();
    assert!(patch.len() < 20 * 150, "{}", patch.len());
    assert!(apply(&base, &patch, 8 << 20).unwrap() == content);
}

#[test]
fn moved_code_whose_addresses_all_changed_costs_little() {
    let program = |shift: u32| -> Vec<u8> {
        let bodies = noise(3, 1 << 20);
        let calls = bodies.chunks(28).zip((0u32..).step_by(256));
        calls.flat_map(|(body, callee)| [body, &(callee + shift).to_le_bytes()].concat()).collect()
    };
    let (base, content) = (program(0), [noise(4, 64), program(64)].concat());
    let patch = make(&base, &content).unwrap().unwrap();
    assert!(patch.len() < 1000, "{}", patch.len());
    assert!(apply(&base, &patch, 8 << 20).unwrap() == content);
}

#[test]
fn a_patch_of_many_segments_applies() {
    let base = noise(5, 2 << 20);
    let mut content = [&base[..], &noise(6, 1 << 20)].concat();
    content.iter_mut().skip(1000).step_by(5).for_each(|byte| *byte ^= 1);
    let patch = make(&base, &content).unwrap().unwrap();
    assert!(patch.len() < 3 << 19, "{}", patch.len());
    assert!(apply_in_pieces(&base, &patch, 100_000) == content);
}

#[test]
fn unrelated_content_gets_no_patch() {
    assert_eq!(make(&noise(7, 100_000), &noise(8, 100_000)).unwrap(), None);
}

#[test]
fn a_short_base_a_later_version_and_too_much_content_are_named() {
    let base = noise(9, 5000);
    let mut patch = make(&base, &base[100..]).unwrap().unwrap();
    assert_eq!(apply(&base[..4999], &patch, 5000), Err(PatchError::OutsideBase));
    assert!(apply(&base, &patch, 4899).unwrap_err().to_string().contains("too large"));
    patch[8] = 2;
    assert_eq!(apply(&base, &patch, 5000), Err(PatchError::UnknownVersion(2)));
}

#[test]
fn a_catalog_reads_back_and_gives_the_smallest_patch_first() {
    let offer = |target: &[u8], patch_bytes| Offer {
        target: root_of(target),
        base: root_of(&[patch_bytes as u8]),
        base_fingerprint: Fingerprint::of(target),
        patch_bytes,
    };
    let offers = vec![offer(b"a", 9), offer(b"b", 5), offer(b"a", 7)];
    let catalog = Catalog::new(vec![root_of(b"earlier")], offers);
    let bytes = catalog.to_bytes();
    assert_eq!(Catalog::parse(&bytes).as_ref(), Ok(&catalog));
    assert!(catalog.offers_for(root_of(b"a")).map(|it| it.patch_bytes).eq([7, 9]));
    assert_eq!(catalog.offers_for(root_of(b"c")).count(), 0);
    assert!(Catalog::parse(&bytes[..bytes.len() - 1]).is_err());

    let crowded = Catalog::new(Vec::new(), vec![offer(b"a", 1); 60_000]);
    assert!(crowded.to_bytes().len() as u64 <= Catalog::MAX_BYTES);
}
