#![cfg(test)]

use std::sync::LazyLock;

use cerise_test_support::{Value, cases, hex_bytes, vectors};
use cerise_vbmeta::*;
use rand_chacha::ChaCha8Rng;
use rsa::rand_core::SeedableRng;
use rsa::{BoxedUint, PrivateKey, PublicKey};

static KEY: LazyLock<PrivateKey> =
    LazyLock::new(|| PrivateKey::new(&mut ChaCha8Rng::seed_from_u64(1), 2048).unwrap());

fn verify(image: &[u8]) -> Result<KeyId, VbmetaError> {
    Vbmeta::parse(image)?.verify()
}

#[test]
fn what_is_signed_reads_back() {
    for hash in [HashKind::Sha256, HashKind::Sha512] {
        let digest = &hash.digest(b"salt", b"image");
        let zircon =
            HashDescriptor { partition: "zircon", image_bytes: 5, hash, salt: b"salt", digest };
        let descriptors =
            &[Descriptor::Hash(zircon), Descriptor::Property { key: b"k", value: b"" }];
        let contents =
            Contents { descriptors, rollback_index: 9, rollback_location: 1, release: "r", hash };
        let image = contents.sign(&KEY).unwrap();
        assert_eq!(image, contents.sign(&KEY).unwrap());

        let vbmeta = Vbmeta::parse(&image).unwrap();
        assert_eq!(vbmeta.verify(), KeyId::of(KEY.as_public_key()));
        assert_eq!(vbmeta.descriptors().unwrap(), descriptors);
        assert_eq!((vbmeta.rollback_index(), vbmeta.rollback_location()), (9, 1));
        assert!(zircon.matches(b"image") && !zircon.matches(b"imagf"));
    }
}

#[test]
fn every_flipped_byte_and_every_truncation_is_caught() {
    let image = Contents::default().sign(&KEY).unwrap();
    let unsigned_padding = 256 + 32 + 256..256 + 320;
    for at in 0..image.len() {
        let mut damaged = image.clone();
        damaged[at] ^= 1 << (at % 8);
        assert_eq!(verify(&damaged).is_ok(), unsigned_padding.contains(&at), "byte {at}");
        assert!(verify(&image[..at]).is_err());
    }
}

#[test]
fn descriptors_stay_within_bounds() {
    let mut bytes = Descriptor::Property { key: b"key", value: b"value" }.encode().unwrap();
    bytes[16..24].fill(0xff);
    assert_eq!(Descriptor::parse_all(&bytes), Err(VbmetaError::InvalidDescriptor));
    let descriptors = &[Descriptor::Property { key: b"key", value: &[0; MAX_IMAGE_BYTES] }];
    assert_eq!(
        Contents { descriptors, ..Contents::default() }.sign(&KEY),
        Err(VbmetaError::TooLarge)
    );
}

fn verdict(image: &[u8]) -> &'static str {
    match verify(image) {
        Ok(_) => "ok",
        Err(VbmetaError::NotSigned) => "ok_not_signed",
        Err(VbmetaError::NotVbmeta | VbmetaError::InvalidHeader) => "invalid_vbmeta_header",
        Err(VbmetaError::UnsupportedVersion { .. }) => "unsupported_version",
        Err(VbmetaError::HashMismatch) => "hash_mismatch",
        Err(VbmetaError::SignatureMismatch) => "signature_mismatch",
        Err(other) => panic!("{other}"),
    }
}

fn check_header(vbmeta: &Vbmeta<'_>, expected: &Value) {
    assert_eq!(expected["rollback_index"], vbmeta.rollback_index());
    assert_eq!(expected["rollback_index_location"], vbmeta.rollback_location());
    assert_eq!(expected["release"].as_str().unwrap().as_bytes(), vbmeta.release());
    assert_eq!(expected["signature_size"], vbmeta.algorithm().map_or(0, |it| it.key_bits / 8));
}

fn check_descriptor(descriptor: &Descriptor<'_>, case: &Value) {
    match descriptor {
        Descriptor::Hash(hash) => {
            assert_eq!((hash.partition, hash.salt), ("zircon", &*hex_bytes(&case["salt"])));
            assert!(hash.matches(&hex_bytes(&case["zircon_image"])));
        }
        Descriptor::Property { key, value } => {
            let key = str::from_utf8(key).unwrap();
            let expected =
                if case["key"] == key { &case["value"] } else { &case["properties"][key] };
            assert_eq!(*value, hex_bytes(expected));
        }
        Descriptor::Other { tag, .. } => panic!("unexpected tag {tag}"),
    }
}

#[test]
fn known_parts() {
    let Some(vectors) = vectors("vbmeta.json") else { return };
    for case in cases(&vectors["headers"]) {
        let mut image = hex_bytes(&case["bytes"]);
        image.resize(MAX_IMAGE_BYTES, 0);
        check_header(&Vbmeta::parse(&image).unwrap(), &case["header"]);
    }
    for case in cases(&vectors["descriptors"]) {
        let bytes = hex_bytes(&case["bytes"]);
        let descriptor = Descriptor::parse_all(&bytes).unwrap()[0];
        check_descriptor(&descriptor, case);
        assert_eq!(descriptor.encode().unwrap(), bytes);
    }
    for case in cases(&vectors["public_keys"]) {
        let modulus = BoxedUint::from_be_slice_vartime(&hex_bytes(&case["modulus"]));
        let key = PublicKey::new(modulus, 65537u32.into()).unwrap();
        assert_eq!(encode_public_key(&key).unwrap(), hex_bytes(&case["encoded"]));
    }
}

#[test]
fn known_images() {
    let Some(vectors) = vectors("vbmeta.json") else { return };
    let images = cases(&vectors["images"]);
    for case in images {
        let image = hex_bytes(&case["image"]);
        assert_eq!(case["verify"], verdict(&image));
        let vbmeta = Vbmeta::parse(&image).unwrap();
        check_header(&vbmeta, &case["header"]);
        let descriptors = &vbmeta.descriptors().unwrap();
        assert_eq!(descriptors.len(), 1 + case["properties"].as_object().unwrap().len());
        descriptors.iter().for_each(|descriptor| check_descriptor(descriptor, case));

        if case["key"] == "rsa2048" {
            let release = case["header"]["release"].as_str().unwrap();
            let rollback_index = vbmeta.rollback_index();
            let ours = Contents { descriptors, rollback_index, release, ..Contents::default() };
            assert_eq!(ours.sign(&KEY).unwrap()[..256], image[..256]);
        }
    }
    for edit in cases(&vectors["edits"]) {
        let base = images.iter().find(|image| image["name"] == edit["base"]).unwrap();
        let (mut image, patch) = (hex_bytes(&base["image"]), hex_bytes(&edit["replace_with"]));
        image[edit["offset"].as_u64().unwrap() as usize..][..patch.len()].copy_from_slice(&patch);
        assert_eq!(edit["verify"], verdict(&image), "{}", edit["name"]);
    }
}
