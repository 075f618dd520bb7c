//! The exact bytes of each file, round trips, and what a reader refuses.
#![cfg(test)]

use std::collections::BTreeMap;

use cerise_far::Archive;
use cerise_merkle::Hash;
use cerise_package::system_image::{self, CachePackages, StaticPackages};
use cerise_package::{AbiRevision, Contents, Manifest, MetaFar, PackageError};
use cerise_test_support::seeded;
use proptest::collection::btree_map;
use proptest::prelude::*;

const HASH: Hash = Hash::from_bytes([0xab; 32]);

fn manifest() -> Manifest {
    Manifest {
        name: "hello".parse().unwrap(),
        variant: "0".parse().unwrap(),
        contents: Contents::new([("bin/a=b".parse().unwrap(), HASH)].into()).unwrap(),
        subpackages: [("child".parse().unwrap(), HASH)].into(),
        abi_revision: Some(AbiRevision(0x0102)),
    }
}

#[test]
fn a_manifest_is_written_in_its_exact_form_and_reads_back() {
    let extra = [("meta/hello.cm".parse().unwrap(), b"decl".to_vec())].into();
    let bytes = manifest().to_meta_far(&extra).unwrap();
    let archive = Archive::parse(&bytes).unwrap();
    let text = |path| str::from_utf8(archive.file(path).unwrap()).unwrap();
    assert_eq!(text("meta/package"), r#"{"name":"hello","version":"0"}"#);
    assert_eq!(text("meta/contents"), format!("bin/a=b={HASH}\n"));
    assert_eq!(text("meta/fuchsia.abi/abi-revision"), "\x02\x01\0\0\0\0\0\0");
    assert_eq!(
        text("meta/fuchsia.pkg/subpackages"),
        format!(r#"{{"version":"1","subpackages":{{"child":"{HASH}"}}}}"#)
    );

    let parsed = MetaFar::parse(&bytes).unwrap();
    assert_eq!(parsed.manifest, manifest());
    let extent = parsed.files["meta/hello.cm"];
    assert_eq!(&bytes[extent.offset as usize..][..extent.length as usize], b"decl");
}

#[test]
fn meta_files_cannot_displace_the_manifest() {
    for (path, error) in [
        ("meta/package", PackageError::ReservedPath("meta/package".into())),
        ("meta/contents/a", PackageError::FileIsDirectory("meta/contents".into())),
        ("data/a", PackageError::OutsideMeta("data/a".into())),
    ] {
        let extra = [(path.parse().unwrap(), Vec::new())].into();
        assert_eq!(manifest().to_meta_far(&extra), Err(error));
    }
}

#[test]
fn bad_contents_are_refused_with_the_reason() {
    for (text, reason) in [
        ("a=H\n\nb=H\n", "line 2: there is no `=`"),
        ("a=12\n", "64 hex digits"),
        ("a=H\na=H\n", "listed twice"),
        ("a/../b=H\n", "`..`"),
        ("meta=H\n", "cannot be a blob"),
        ("meta/a=H\n", "cannot be a blob"),
        ("a=H\na.b=H\na/b=H\n", "both a file and a directory"),
    ] {
        let error = Contents::parse(text.replace('H', &HASH.to_string()).as_bytes()).unwrap_err();
        assert!(error.to_string().contains(reason), "{text:?}: {error}");
    }
}

#[test]
fn contents_may_be_unsorted_upper_case_and_padded() {
    let text = format!("metal={} \r\na={HASH}", "AB".repeat(32));
    let contents = Contents::parse(text.as_bytes()).unwrap();
    assert_eq!(contents.to_bytes(), format!("a={HASH}\nmetal={HASH}\n").as_bytes());
}

#[test]
fn an_incomplete_or_newer_meta_far_is_refused() {
    let parse = |files: &BTreeMap<_, _>| MetaFar::parse(&cerise_far::write(files).unwrap());
    let mut files = BTreeMap::from([("meta/package", r#"{"name":"a","version":"0","x":1}"#)]);
    assert_eq!(parse(&files), Err(PackageError::MissingFile("meta/contents")));
    files.insert("meta/contents", "");
    assert!(parse(&files).is_ok());
    files.insert("meta/fuchsia.pkg/subpackages", r#"{"version":"2"}"#);
    assert!(matches!(parse(&files), Err(PackageError::UnknownVersion { .. })));
}

#[test]
fn the_system_image_files_round_trip() {
    let value = system_image::boot_argument_value(HASH);
    assert_eq!(value, format!("bin/pkgsvr+{HASH}"));
    assert_eq!(system_image::parse_boot_argument_value(&value), Ok(HASH));

    let text = format!("a/0={HASH}\nb/1={HASH}\n");
    assert_eq!(StaticPackages::parse(text.as_bytes()).unwrap().to_bytes(), text.as_bytes());
    assert!(StaticPackages::parse(format!("a={HASH}\n").as_bytes()).is_err());

    let listed = format!(r#"{{"version":"1","content":["fuchsia-pkg://a.org/b?hash={HASH}"]}}"#);
    for text in [listed.as_bytes(), b""] {
        assert_eq!(CachePackages::parse(text).unwrap().to_bytes().unwrap(), text);
    }
    assert!(CachePackages::parse(br#"{"version":"1","content":[]}"#).is_err());
    assert!(CachePackages::parse(listed.replace("]", r#"],"x":1"#).as_bytes()).is_err());
}

proptest! {
    #![proptest_config(seeded(128))]

    #[test]
    fn contents_round_trip(blobs in btree_map("([a= \r]{1,2}/){0,2}[xé= \r]{1,3}x", any::<[u8; 32]>(), 0..8)) {
        let blobs = blobs.into_iter().map(|(path, hash)| (path.parse().unwrap(), hash.into()));
        let contents = Contents::new(blobs.collect()).unwrap();
        prop_assert_eq!(Contents::parse(&contents.to_bytes()), Ok(contents));
    }
}
