//! Numbered releases, and the repository that offers them.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use cerise_boot::LoaderHeader;
use cerise_disk::{BootKey, SignedImage};
use cerise_merkle::Hash;
use cerise_update_package::{Image, Images, SlotImages, UpdateMode, UpdatePackage, Version};
use cerise_url::PinnedPackageUrl;
use cerise_zbi::ZbiBuilder;
use sha2::{Digest, Sha256};

pub const UPDATE_URL: &str = "fuchsia-pkg://fuchsia.com/update";
pub const BOARD: &str = "q35";
pub const EPOCH: u64 = 3;
/// Of every package but the update package, which takes no room.
pub const PACKAGE_BYTES: u64 = 1000;

static KEY: LazyLock<BootKey> = LazyLock::new(|| BootKey::from_seed([1; 32]).unwrap());
/// The last is for recovery.
static SYSTEMS: LazyLock<[SignedImage; 5]> = LazyLock::new(|| {
    [1, 2, 3, 4, 5].map(|number| {
        let mut zbi = ZbiBuilder::new().unwrap();
        zbi.push_kernel(0x10_0050, 0, &[number; 900]).unwrap();
        KEY.sign(zbi.finish(), 0).unwrap()
    })
});
pub const NEW_RECOVERY: u8 = 5;

pub fn system(number: u8) -> &'static SignedImage {
    &SYSTEMS[usize::from(number) - 1]
}

pub fn loader(number: u8) -> Vec<u8> {
    let start = 16 << 20;
    LoaderHeader::build_image(start..start + 8192, start + 4096, &[KEY.id()], &[number; 100])
        .unwrap()
}

pub fn package_url(name: &str) -> PinnedPackageUrl {
    let hash = Hash::from_bytes(Sha256::digest(name).into());
    format!("fuchsia-pkg://fuchsia.com/{name}/0?hash={hash}").parse().unwrap()
}

/// The packages of a release. A package's name stands for its content.
pub fn packages_of(number: u8) -> [String; 2] {
    ["shared".into(), format!("system{number}")]
}

pub type Files = BTreeMap<String, Vec<u8>>;

#[derive(Clone, Default)]
pub struct Release {
    pub update: UpdatePackage,
    /// By name. Other packages are empty.
    pub image_packages: BTreeMap<String, Files>,
}

impl Release {
    /// It has the factory's loader and recovery system.
    pub fn new(number: u8) -> Self {
        let update = UpdatePackage {
            version: Some(Version::new(number.to_string())),
            board: Some(BOARD.into()),
            epoch: EPOCH,
            mode: UpdateMode::Normal,
            packages: packages_of(number).iter().map(|name| package_url(name)).collect(),
            images: Images::default(),
        };
        let mut release = Self { update, image_packages: BTreeMap::new() };
        release.update.images.system = Some(release.slot_images(number));
        release.with_loader(1).with_recovery(1)
    }

    pub fn with_loader(mut self, number: u8) -> Self {
        let image = self.image(&format!("loader{number}"), "loader", &loader(number));
        self.update.images.firmware.insert(String::new(), image);
        self
    }

    pub fn with_recovery(mut self, number: u8) -> Self {
        self.update.images.recovery = Some(self.slot_images(number));
        self
    }

    pub fn image(&mut self, package: &str, path: &str, bytes: &[u8]) -> Image {
        self.image_packages.entry(package.into()).or_default().insert(path.into(), bytes.into());
        Image::describe(bytes, package_url(package), path.parse().unwrap())
    }

    fn slot_images(&mut self, number: u8) -> SlotImages {
        let (package, SignedImage { zbi, vbmeta }) = (format!("images{number}"), system(number));
        SlotImages {
            zbi: self.image(&package, "zbi", zbi),
            vbmeta: Some(self.image(&package, "vbmeta", vbmeta)),
        }
    }

    pub fn files(&self, package: &str) -> Files {
        if package != "update" {
            return self.image_packages.get(package).cloned().unwrap_or_default();
        }
        let identity = ("meta/package", br#"{"name":"update","version":"0"}"#.to_vec());
        let files = self.update.to_files().unwrap().into_iter().chain([identity]);
        files.map(|(path, bytes)| (path.into(), bytes)).collect()
    }
}
