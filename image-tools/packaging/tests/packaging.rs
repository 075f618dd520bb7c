//! Folders as users have them, and what their packages hold.
#![cfg(test)]

use std::ffi::OsStr;
use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::symlink;
use std::os::unix::net::UnixListener;
use std::path::PathBuf;

use cerise_merkle::root_of;
use cerise_package::MetaFar;
use cerise_packaging::{BlobFolder, Error, Package, PackageBuilder, SkipReason};
use tempfile::TempDir;

struct Scratch {
    _root: TempDir,
    source: PathBuf,
    blobs: BlobFolder,
}

fn scratch(files: &[(&str, &[u8])]) -> Scratch {
    let root = TempDir::new().unwrap();
    let source = root.path().join("source");
    fs::create_dir(&source).unwrap();
    for (path, content) in files {
        fs::create_dir_all(source.join(path).parent().unwrap()).unwrap();
        fs::write(source.join(path), content).unwrap();
    }
    Scratch { blobs: BlobFolder::create(root.path().join("blobs")).unwrap(), source, _root: root }
}

fn builder(name: &str) -> PackageBuilder {
    PackageBuilder::new(name.parse().unwrap())
}

fn meta_far(blobs: &BlobFolder, package: &Package) -> MetaFar {
    MetaFar::parse(&fs::read(blobs.path(package.hash)).unwrap()).unwrap()
}

#[test]
fn a_folder_and_a_map_of_the_same_files_give_the_same_package() {
    let large = vec![7; 300_000];
    let files: [(&str, &[u8]); 5] = [
        ("a b=c/é", b"one"),
        ("twin", b"one"),
        ("empty", b""),
        ("large", &large),
        ("meta/x", b"x"),
    ];
    let Scratch { source, blobs, _root } = scratch(&files);
    let (mut from_folder, mut from_map) = (builder("p"), builder("p"));
    assert_eq!(from_folder.add_folder(source).unwrap(), []);
    files.iter().rev().for_each(|(path, content)| from_map.add_bytes(path, *content).unwrap());

    let package = from_folder.build(&blobs).unwrap();
    assert_eq!(package, from_map.build(&blobs).unwrap());
    assert_eq!(package.blobs.len(), 4);
    assert_eq!(fs::read(blobs.path(root_of(&large))).unwrap(), large);
    let meta_far = meta_far(&blobs, &package);
    assert_eq!(meta_far.manifest.contents.blobs()["a b=c/é"], root_of(b"one"));
    assert_eq!(meta_far.files["meta/x"].length, 1);
}

#[test]
fn links_to_files_are_followed_and_the_rest_are_reported() {
    let Scratch { source, blobs, _root } = scratch(&[("file", b"content")]);
    for (link, target) in [("link", "file"), ("gone", "nothing"), ("loop", "loop"), ("up", "..")] {
        symlink(target, source.join(link)).unwrap();
    }
    fs::create_dir(source.join("void")).unwrap();

    let mut builder = builder("p");
    let skipped = builder.add_folder(&source).unwrap();
    let skipped: Vec<_> = skipped.into_iter().map(|entry| (entry.path, entry.reason)).collect();
    let expected = [
        ("gone", SkipReason::DanglingLink),
        ("loop", SkipReason::DanglingLink),
        ("up", SkipReason::LinkToFolder),
        ("void", SkipReason::EmptyFolder),
    ];
    assert_eq!(skipped, expected.map(|(name, reason)| (source.join(name), reason)));
    let contents = meta_far(&blobs, &builder.build(&blobs).unwrap()).manifest.contents;
    assert_eq!(contents.blobs().len(), 2);
    assert_eq!(contents.blobs()["link"], root_of(b"content"));
}

#[test]
fn every_path_that_a_package_cannot_hold_is_named() {
    let Scratch { source, _root, .. } = scratch(&[("two\nlines", b""), ("meta", b""), ("ok", b"")]);
    fs::write(source.join(OsStr::from_bytes(b"caf\xe9")), "").unwrap();
    let _socket = UnixListener::bind(source.join("socket")).unwrap();

    let message = builder("p").add_folder(source).unwrap_err().to_string();
    for name in [r"two\nlines", "/meta", r"caf\xE9", "/socket"] {
        assert!(message.contains(name), "{message}");
    }
    assert_eq!(message.lines().count(), 5);
}

#[test]
fn paths_that_clash_are_refused() {
    let Scratch { blobs, _root, .. } = scratch(&[]);
    for paths in [["a", "a/b"], ["a", "meta/contents"]] {
        let mut builder = builder("p");
        paths.iter().for_each(|path| builder.add_bytes(path, "").unwrap());
        assert!(matches!(builder.add_bytes("a", ""), Err(Error::Unfit(_))));
        assert!(matches!(builder.build(&blobs), Err(Error::Build { .. })));
    }
}

#[test]
fn a_package_needs_the_blobs_of_its_subpackages() {
    let Scratch { blobs, _root, .. } = scratch(&[]);
    let (mut child, mut parent) = (builder("child"), builder("parent"));
    child.add_bytes("file", "inner").unwrap();
    parent.add_subpackage(&child.build(&blobs).unwrap());
    let parent = parent.build(&blobs).unwrap();
    assert_eq!((parent.blobs.len(), parent.blobs[&root_of(b"inner")]), (3, 5));

    fs::remove_file(blobs.path(root_of(b"inner"))).unwrap();
    assert!(matches!(Package::load(&blobs, parent.hash), Err(Error::Read { .. })));
    fs::write(blobs.path(parent.hash), "rot").unwrap();
    assert!(matches!(Package::load(&blobs, parent.hash), Err(Error::Damaged { .. })));
}
