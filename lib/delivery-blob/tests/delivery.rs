//! Known answers, round trips, and damaged input.
#![cfg(test)]

use cerise_delivery_blob::*;
use cerise_test_support::{cases, hex_bytes, seeded, vectors};
use proptest::prelude::*;

fn verdict<T>(result: &Result<T, DeliveryError>) -> &'static str {
    match result {
        Ok(_) => "ok",
        Err(DeliveryError::Truncated) => "need_more_data",
        Err(DeliveryError::BadMagic) => "bad_magic",
        Err(DeliveryError::UnsupportedType(_)) => "invalid_type",
        Err(DeliveryError::UnsupportedArchive(_)) => "invalid_version",
        Err(_) => "integrity",
    }
}

#[test]
fn known_answers() {
    let Some(vectors) = vectors("delivery_blob.json") else { return };
    for case in cases(&vectors["blobs"]) {
        let blob = hex_bytes(&case["blob"]);
        let content = decode(&blob, u64::MAX);
        assert_eq!(verdict(&content), case["result"], "{}", case["name"]);
        if let Ok(content) = content {
            assert_eq!(cerise_merkle::root_of(&content).to_string(), case["root"]);
            if case["compressed"] == false {
                assert_eq!(encode(&content, Compression::None).unwrap(), blob);
            }
        }
    }
    for case in cases(&vectors["archive_headers"]) {
        let length = case["archive_length"].as_u64().unwrap();
        let table = SeekTable::parse(&hex_bytes(&case["header"]), length);
        assert_eq!(verdict(&table), case["result"], "{}", case["name"]);
    }
    for case in cases(&vectors["chunk_size"]) {
        assert_eq!(chunk_bytes_for(case["data_size"].as_u64().unwrap()), case["chunk_size"]);
    }
}

#[test]
fn length_is_checked_at_both_ends() {
    for compression in [Compression::None, Compression::Zstd] {
        let blob = encode(&[1; 40_000], compression).unwrap();
        assert_eq!(decode(&blob[..blob.len() - 1], 40_000), Err(DeliveryError::Truncated));
        assert_eq!(decode(&[&blob, &[0][..]].concat(), 40_000), Err(DeliveryError::TrailingBytes));
        assert!(matches!(decode(&blob, 39_999), Err(DeliveryError::ContentTooLarge { .. })));
    }
}

fn content() -> impl Strategy<Value = Vec<u8>> {
    (prop::collection::vec(any::<u8>(), 1..3000), 0..100_000usize, any::<bool>()).prop_map(
        |(pattern, length, repeats)| match repeats {
            true => pattern.into_iter().cycle().take(length).collect(),
            false => pattern,
        },
    )
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn any_cut_gives_the_content(content in content(), piece_bytes in 1..5000usize) {
        let blob = encode(&content, Compression::Zstd).unwrap();
        prop_assert!(blob.len() <= Header::BYTES + content.len());
        let (mut decoder, mut decoded) = (Decoder::new(), Vec::new());
        for mut piece in blob.chunks(piece_bytes) {
            while !piece.is_empty() {
                decoded.extend_from_slice(decoder.advance(&mut piece).unwrap());
            }
        }
        prop_assert!(decoder.is_finished());
        prop_assert_eq!(decoded, content);
    }

    #[test]
    fn damage_is_refused_or_keeps_the_length(content in content(), at: prop::sample::Index, flip in 1..=255u8) {
        let mut blob = encode(&content, Compression::Zstd).unwrap();
        *at.get_mut(&mut blob) ^= flip;
        if let Ok(decoded) = decode(&blob, u64::MAX) {
            prop_assert_eq!(decoded.len(), content.len());
        }
    }
}

#[test]
fn a_gap_that_a_server_could_fill_for_ever_is_refused_before_it_starts() {
    const GAP: u64 = 1 << 50;
    let blob = encode(&[7; 1000], Compression::Zstd).unwrap();
    let header = Header::parse(&blob).unwrap();
    let mut table = blob[Header::BYTES..][..64].to_vec();
    table[48..56].copy_from_slice(&(64 + GAP).to_le_bytes());
    let checksum = crc32fast::hash(&[&table[..16], &table[20..]].concat());
    table[16..20].copy_from_slice(&checksum.to_le_bytes());
    let header = Header { payload_bytes: header.payload_bytes + GAP, ..header };

    let refusal = DeliveryError::SeekTable("the archive is far larger than its content");
    assert_eq!(decode(&[&header.to_bytes()[..], &table].concat(), 1000), Err(refusal));
}
