//! One slot's ZBI: the kernel, BOOTFS with the configuration, and the hash of the system image.

use cerise_merkle::Hash;
use cerise_package::system_image;
use cerise_zbi::BootfsBuilder;

use crate::system::{Files, guest_file};
use crate::{Build, Error, Product, Result};

pub(crate) struct BootImage<'a> {
    pub version: &'a str,
    pub components: Files,
    /// The TUF root that a device trusts until it has seen a newer one.
    pub first_root: &'a [u8],
    /// Recovery has none.
    pub system_image: Option<Hash>,
}

impl BootImage<'_> {
    pub fn into_zbi(self, build: &Build) -> Result<Vec<u8>> {
        let Product { name, board, epoch, config_data, .. } = build.product;
        let epoch = epoch.to_string();
        let facts =
            [("version", self.version), ("product", name), ("board", board), ("epoch", &epoch)];

        let mut files = self.components;
        for (name, text) in facts {
            files.insert(format!("config/build-info/{name}"), text.into());
        }
        files.insert("config/data/pkg-resolver/root.json".into(), self.first_root.into());
        for (path, text) in config_data {
            files.insert(format!("config/data/{path}"), text.as_bytes().into());
        }

        let mut bootfs = BootfsBuilder::default();
        for (path, bytes) in files {
            bootfs.add(&path, bytes).map_err(|cause| Error::BootFile { path, cause })?;
        }
        let bootfs =
            bootfs.finish().map_err(|cause| Error::BootFile { path: "/".into(), cause })?;

        let mut zbi = cerise_disk::start_zbi(guest_file(build.guest, "kernel")?)?;
        if let Some(hash) = self.system_image {
            zbi.push_argument(
                system_image::BOOT_ARGUMENT,
                &system_image::boot_argument_value(hash),
            )?;
        }
        zbi.push_bootfs(&bootfs)?;
        Ok(zbi.finish())
    }
}
