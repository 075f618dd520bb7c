//! The update package, read as the system updater reads it.

use std::collections::BTreeMap;
use std::fs;

use cerise_merkle::Hash;
use cerise_package::MetaFar;
use cerise_packaging::BlobFolder;
use cerise_release::Release;
use cerise_update_package::{FILE_NAMES, Image, UpdateMode, UpdatePackage};

use crate::workshop::Workshop;

fn file(release: &Release, package: Hash, path: &str) -> Option<Vec<u8>> {
    let blobs = BlobFolder::open(release.disk().with_file_name("blobs")).unwrap();
    let archive = fs::read(blobs.path(package)).unwrap();
    let meta = MetaFar::parse(&archive).unwrap();
    match meta.files.get(path) {
        Some(at) => Some(archive[at.offset as usize..][..at.length as usize].to_vec()),
        None => Some(fs::read(blobs.path(*meta.manifest.contents.blobs().get(path)?)).unwrap()),
    }
}

fn update(release: &Release) -> UpdatePackage {
    let read = |name| Some((name, file(release, release.packages["update"], name)?));
    UpdatePackage::parse(&FILE_NAMES.into_iter().filter_map(read).collect::<BTreeMap<_, _>>())
        .unwrap()
}

#[test]
fn an_update_pins_every_other_package_of_its_release() {
    let mut workshop = Workshop::new();
    workshop.product.epoch = 4;
    let release = workshop.build("2.0", "out").unwrap();
    let UpdatePackage { version, epoch, mut packages, images, .. } = update(&release);
    assert_eq!((version.unwrap().as_str(), epoch), ("2.0", 4));

    let slots = [images.system.unwrap(), images.recovery.unwrap()];
    let slots = slots.into_iter().flat_map(|slot| [slot.zbi, slot.vbmeta.unwrap()]);
    for image in slots.chain([images.firmware[""].clone()]) {
        let url = image.url.clone();
        let bytes = file(&release, url.package.hash, url.path.as_str()).unwrap();
        assert_eq!(Image::describe(&bytes, url.package.clone(), url.path), image);
        packages.push(url.package);
    }
    let mut pinned: BTreeMap<_, _> =
        packages.iter().map(|url| (url.name.to_string(), url.hash)).collect();
    pinned.insert("update".into(), release.packages["update"]);
    assert_eq!(pinned, release.packages);
}

#[test]
fn a_force_recovery_update_brings_no_system() {
    let mut workshop = Workshop::new();
    workshop.product.force_recovery = true;
    let UpdatePackage { mode, images, .. } = update(&workshop.build("1", "out").unwrap());
    assert_eq!(mode, UpdateMode::ForceRecovery);
    assert!(images.system.is_none() && images.recovery.is_some());
}
