#![cfg(test)]

use cerise_merkle::{
    BLOCK_BYTES, Hash, PAGE_SPAN_BYTES, TreeBuilder, TreeShape, Verifier, VerifyError, root_of,
};
use cerise_test_support::{cases, hex_bytes, seeded, vectors};
use proptest::prelude::*;

const SPAN: usize = PAGE_SPAN_BYTES as usize;

fn repeated(pattern: &[u8], length: usize) -> Vec<u8> {
    let mut content = pattern.repeat(length / pattern.len() + 1);
    content.truncate(length);
    content
}

#[test]
fn known_roots() {
    for (file, list, pattern) in
        [("merkle.json", "cases", "pattern_hex"), ("delivery_blob.json", "merkle", "pattern")]
    {
        let Some(vectors) = vectors(file) else { return };
        for case in cases(&vectors[list]) {
            let length = case["length"].as_u64().unwrap();
            let content = repeated(&hex_bytes(&case[pattern]), length as usize);
            assert_eq!(root_of(&content).to_string(), case["root"], "{case}");
            if let Some(tree_bytes) = case["compact_tree_bytes"].as_u64() {
                let shape = TreeShape::of(length);
                assert_eq!(shape.all_pages_bytes() + shape.summary_bytes(), tree_bytes);
            }
        }
    }
}

#[test]
fn a_hash_is_hex_text() {
    let text = "15ec7bf0b50732b49f8228e07d24365338f9e3ab994b00af08e5a3bffe55fd8b";
    let hash = root_of(&[]);
    assert_eq!(hash.to_string(), text);
    assert_eq!(format!("{hash:.8}"), text[..8]);
    assert_eq!(text.to_uppercase().parse(), Ok(hash));
    assert!(text[1..].parse::<Hash>().is_err());
    let json = serde_json::to_string(&hash).unwrap();
    assert_eq!(json, format!("\"{text}\""));
    assert_eq!(serde_json::from_str::<Hash>(&json).unwrap(), hash);
}

#[test]
fn every_stored_part_is_verified() {
    for length in [1, BLOCK_BYTES, BLOCK_BYTES + 1, SPAN - 1, SPAN, SPAN + 1, 2 * SPAN] {
        let content = repeated(b"cerise!", length);
        let (mut builder, mut pages) = (TreeBuilder::new(), Vec::new());
        builder.update_with(&content, |page| pages.push(page.to_vec()));
        let tail = builder.finish_tree();
        pages.push(tail.last_page);
        let shape = TreeShape::of(length as u64);
        let flipped = |bytes: &[u8]| [&[!bytes[0]], &bytes[1..]].concat();

        if !tail.summary.is_empty() {
            assert!(Verifier::new(tail.root, shape, flipped(&tail.summary)).is_err());
        }
        let mut verifier = Verifier::new(tail.root, shape, tail.summary).unwrap();
        for ((index, span), page) in (0..).zip(content.chunks(SPAN)).zip(pages) {
            if !verifier.has_page(index) {
                let refusal = verifier.load_page(index, flipped(&page));
                assert_eq!(refusal, Err(VerifyError::Page(index)));
                verifier.load_page(index, page).unwrap();
            }
            let first = index * 256;
            verifier.verify(first, span).unwrap();
            assert_eq!(verifier.verify(first, &flipped(span)), Err(VerifyError::Block(first)));
        }
    }
    assert!(Verifier::new(root_of(b"x"), TreeShape::of(0), Vec::new()).is_err());
}

proptest! {
    #![proptest_config(seeded(32))]

    #[test]
    fn the_cut_does_not_matter(length in 0..50_000usize, piece in 1..20_000usize) {
        let content = repeated(b"abcdefg", length);
        let mut builder = TreeBuilder::new();
        content.chunks(piece).for_each(|piece| builder.update(piece));
        prop_assert_eq!(builder.finish(), root_of(&content));
    }
}
