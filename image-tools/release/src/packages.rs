//! The packages of a release: the base set, the system image that lists it, and the update.

use std::collections::BTreeMap;

use cerise_disk::SignedImage;
use cerise_package::system_image::{self, PackagePath, StaticPackages};
use cerise_packaging::{BlobFolder, Package, PackageBuilder};
use cerise_update_package::{Image, Images, SlotImages, UpdateMode, UpdatePackage, Version};
use cerise_url::{Name, PackageUrl, PinnedPackageUrl};

use crate::folder::Folder;
use crate::system::Files;
use crate::{Build, Error, Event, Result};

pub(crate) const SYSTEM_IMAGES: &str = "update_images_fuchsia";
pub(crate) const RECOVERY_IMAGES: &str = "update_images_recovery";

pub(crate) fn reserved_names() -> [&'static str; 4] {
    [system_image::NAME, cerise_update_package::PACKAGE_NAME, SYSTEM_IMAGES, RECOVERY_IMAGES]
}

pub(crate) fn package_name(name: &str) -> Result<Name> {
    name.parse().map_err(|cause| Error::PackageName { name: name.into(), cause })
}

pub(crate) fn base(
    mut programs: BTreeMap<Name, Files>,
    folders: &BTreeMap<Name, Folder>,
    blobs: &BlobFolder,
    report: &mut dyn FnMut(Event),
) -> Result<Vec<Package>> {
    for name in folders.keys() {
        programs.entry(name.clone()).or_default();
    }
    let mut packages = Vec::new();
    for (name, files) in programs {
        report(Event::Packaging(name.as_str()));
        let mut builder = PackageBuilder::new(name.clone());
        if let Some(folder) = folders.get(&name) {
            for skipped in builder.add_folder(folder.path())? {
                report(Event::Warning(&skipped.to_string()));
            }
        }
        packages.push(finish(builder, files, blobs)?);
    }
    Ok(packages)
}

pub(crate) fn system_image(base: &[Package], blobs: &BlobFolder) -> Result<Package> {
    let entry = |package: &Package| (PackagePath::of(&url(package).unpinned()), package.hash);
    let list = StaticPackages(base.iter().map(entry).collect()).to_bytes();
    of_files(system_image::NAME, [(system_image::STATIC_PACKAGES_PATH, list)], blobs)
}

/// A package of its own for each slot's images, so that a device fetches only those that it lacks.
pub(crate) fn images(
    name: &str,
    SignedImage { zbi, vbmeta }: &SignedImage,
    blobs: &BlobFolder,
) -> Result<(Package, SlotImages)> {
    let package = of_files(name, [("zbi", zbi.clone()), ("vbmeta", vbmeta.clone())], blobs)?;
    let describe = |path: &str, bytes| match path.parse() {
        Ok(path) => Ok(Image::describe(bytes, url(&package), path)),
        Err(cause) => Err(Error::Component(format!("{path}: {cause}"))),
    };
    let images =
        SlotImages { zbi: describe("zbi", zbi)?, vbmeta: Some(describe("vbmeta", vbmeta)?) };
    Ok((package, images))
}

pub(crate) fn update(
    build: &Build,
    installed: &[Package],
    images: Images,
    blobs: &BlobFolder,
) -> Result<Package> {
    let update = UpdatePackage {
        version: Some(Version::new(build.version)),
        board: Some(build.product.board.clone()),
        epoch: build.product.epoch,
        mode: UpdateMode::Normal,
        packages: installed.iter().map(url).collect(),
        images,
    };
    of_files(cerise_update_package::PACKAGE_NAME, update.to_files()?, blobs)
}

fn url(package: &Package) -> PinnedPackageUrl {
    let variant = Some(Name::default_variant());
    PackageUrl { variant, ..PackageUrl::base(package.name.clone()) }.pinned_to(package.hash)
}

fn of_files<'a>(
    name: &str,
    files: impl IntoIterator<Item = (&'a str, Vec<u8>)>,
    blobs: &BlobFolder,
) -> Result<Package> {
    finish(PackageBuilder::new(package_name(name)?), files, blobs)
}

fn finish(
    mut builder: PackageBuilder,
    files: impl IntoIterator<Item = (impl AsRef<str>, Vec<u8>)>,
    blobs: &BlobFolder,
) -> Result<Package> {
    for (path, bytes) in files {
        builder.add_bytes(path.as_ref(), bytes)?;
    }
    Ok(builder.build(blobs)?)
}
