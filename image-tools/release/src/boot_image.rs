//! One slot's ZBI: the kernel, BOOTFS with the configuration, and the hash of the system image.

use std::path::Path;

use cerise_merkle::Hash;
use cerise_package::system_image;
use cerise_realm::{Builtin, Subdir};
use cerise_zbi::{BootfsBuilder, WATCHDOG_ARGUMENT};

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
        let Product { name, board, epoch, config_data, watchdog_seconds, ready_seconds, .. } =
            build.product;
        let epoch = epoch.to_string();
        let facts =
            [("version", self.version), ("product", name), ("board", board), ("epoch", &epoch)];

        let mut files = self.components;
        for (name, text) in facts {
            files.insert(format!("config/build-info/{name}"), text.into());
        }
        files.insert("config/data/pkg-resolver/root.json".into(), self.first_root.into());
        for (path, text) in config_data {
            add_config_data(&mut files, path, text)?;
        }

        let mut bootfs = BootfsBuilder::default();
        for (path, bytes) in files {
            bootfs.add(&path, bytes).map_err(|cause| Error::BootFile { path, cause })?;
        }
        let bootfs =
            bootfs.finish().map_err(|cause| Error::BootFile { path: "/".into(), cause })?;

        let mut zbi = cerise_disk::start_zbi(guest_file(build.guest, "kernel")?)?;
        zbi.push_argument(WATCHDOG_ARGUMENT, &watchdog_seconds.to_string())?;
        if let Some(hash) = self.system_image {
            // Not for recovery, which has nothing to give way to.
            zbi.push_argument(Builtin::READY_ARGUMENT, &ready_seconds.to_string())?;
            zbi.push_argument(
                system_image::BOOT_ARGUMENT,
                &system_image::boot_argument_value(hash),
            )?;
        }
        zbi.push_bootfs(&bootfs)?;
        Ok(zbi.finish())
    }
}

/// BOOTFS takes any path, but the device can serve only those that form a tree.
fn add_config_data(files: &mut Files, path: &str, text: &str) -> Result<()> {
    let refuse = |reason: String| Error::ConfigData { path: path.into(), reason };
    path.parse::<Subdir>().map_err(|rule| refuse(rule.to_string()))?;
    if !path.contains('/') {
        return Err(refuse("it must be `PROGRAM/PATH`".into()));
    }
    let new = format!("config/data/{path}");
    let overlaps =
        |old: &&String| Path::new(old).starts_with(&new) || Path::new(&new).starts_with(old);
    if let Some(old) = files.keys().find(overlaps) {
        return Err(refuse(format!("the file {old:?} is in its way")));
    }
    files.insert(new, text.into());
    Ok(())
}
