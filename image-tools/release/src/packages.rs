//! The packages that describe a release: the system image, the boot images and the update.

use std::collections::BTreeMap;

use cerise_disk::SignedImage;
use cerise_package::system_image::{self, CachePackages, PackagePath, StaticPackages};
use cerise_packaging::{BlobFolder, Package, PackageBuilder};
use cerise_update_package::{Image, Images, SlotImages, UpdateMode, UpdatePackage, Version};
use cerise_url::{Name, PackageUrl, PinnedPackageUrl};

use crate::build::Payload;
use crate::sets::Sets;
use crate::{Build, Error, Product, Result};

const SYSTEM_IMAGES: &str = "update_images_fuchsia";
const RECOVERY_IMAGES: &str = "update_images_recovery";
const FIRMWARE_IMAGES: &str = "update_images_firmware";
const LOADER_FIRMWARE_TYPE: &str = "";

pub(crate) const RESERVED_NAMES: [&str; 5] = [
    system_image::NAME,
    cerise_update_package::PACKAGE_NAME,
    SYSTEM_IMAGES,
    RECOVERY_IMAGES,
    FIRMWARE_IMAGES,
];

pub(crate) fn package_name(name: &str) -> Result<Name> {
    name.parse().map_err(|cause| Error::PackageName { name: name.into(), cause })
}

pub(crate) fn system_image(product: &Product, sets: &Sets, blobs: &BlobFolder) -> Result<Package> {
    let entry = |package: &Package| (PackagePath::of(&url(package).unpinned()), package.hash);
    let base = StaticPackages(sets.base.iter().map(entry).collect()).to_bytes();
    let cache = CachePackages(sets.cache.iter().map(url).collect()).to_bytes()?;
    let lists =
        [(system_image::STATIC_PACKAGES_PATH, base), (system_image::CACHE_PACKAGES_PATH, cache)];
    let permit = product.is_for_development().then_some(system_image::EXECUTE_ANY_PACKAGE_PATH);
    let files = lists.into_iter().chain(permit.map(|path| (path, Vec::new())));
    of_files(system_image::NAME, files, blobs)
}

/// Each kind of image has a package of its own, so that a device fetches only those that it lacks.
pub(crate) fn images(payload: &Payload, blobs: &BlobFolder) -> Result<(Vec<Package>, Images)> {
    let (system_package, system) = slot_images(SYSTEM_IMAGES, payload.system, blobs)?;
    let (recovery_package, recovery) = slot_images(RECOVERY_IMAGES, payload.recovery, blobs)?;
    let firmware_package = of_files(FIRMWARE_IMAGES, [("loader", payload.loader.to_vec())], blobs)?;
    let loader = describe(&firmware_package, "loader", payload.loader)?;
    let images = Images {
        system: Some(system),
        recovery: Some(recovery),
        firmware: BTreeMap::from([(LOADER_FIRMWARE_TYPE.into(), loader)]),
    };
    Ok((vec![system_package, recovery_package, firmware_package], images))
}

fn slot_images(
    name: &str,
    SignedImage { zbi, vbmeta }: &SignedImage,
    blobs: &BlobFolder,
) -> Result<(Package, SlotImages)> {
    let package = of_files(name, [("zbi", zbi.clone()), ("vbmeta", vbmeta.clone())], blobs)?;
    let (zbi, vbmeta) = (describe(&package, "zbi", zbi)?, describe(&package, "vbmeta", vbmeta)?);
    Ok((package, SlotImages { zbi, vbmeta: Some(vbmeta) }))
}

fn describe(package: &Package, path: &str, bytes: &[u8]) -> Result<Image> {
    let resource = path.parse().map_err(|cause| Error::Component(format!("{path}: {cause}")))?;
    Ok(Image::describe(bytes, url(package), resource))
}

pub(crate) fn update(
    build: &Build,
    installed: &[Package],
    mut images: Images,
    blobs: &BlobFolder,
) -> Result<Package> {
    let (mode, packages) = if build.product.force_recovery {
        images.system = None;
        (UpdateMode::ForceRecovery, Vec::new())
    } else {
        (UpdateMode::Normal, installed.iter().map(url).collect())
    };
    let update = UpdatePackage {
        version: Some(Version::new(build.version)),
        board: Some(build.product.board.clone()),
        epoch: build.product.epoch,
        mode,
        packages,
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

pub(crate) fn finish(
    mut builder: PackageBuilder,
    files: impl IntoIterator<Item = (impl AsRef<str>, Vec<u8>)>,
    blobs: &BlobFolder,
) -> Result<Package> {
    for (path, bytes) in files {
        builder.add_bytes(path.as_ref(), bytes)?;
    }
    Ok(builder.build(blobs)?)
}
