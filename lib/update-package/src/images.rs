//! `images.json`: which boot images a release has, and the packages that hold them.

use alloc::collections::BTreeMap;
use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;
use core::fmt;

use cerise_url::{ComponentUrl, PinnedPackageUrl, ResourcePath};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use crate::Error;
use crate::json::{self, FormatVersion};

pub(crate) const FILE: &str = "images.json";

/// The plain SHA-256 of an image, which is not its Merkle root.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Sha256Digest(#[serde(with = "hex")] pub [u8; 32]);

/// A file in a pinned package.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "ComponentUrl", into = "ComponentUrl")]
pub struct ImageUrl {
    pub package: PinnedPackageUrl,
    pub path: ResourcePath,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Image {
    pub size_bytes: u64,
    pub sha256: Sha256Digest,
    pub url: ImageUrl,
}

/// What one slot boots.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SlotImages {
    pub zbi: Image,
    pub vbmeta: Option<Image>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Images {
    /// For slot A or B.
    pub system: Option<SlotImages>,
    pub recovery: Option<SlotImages>,
    /// By firmware type.
    pub firmware: BTreeMap<String, Image>,
}

impl Image {
    /// Describes `bytes`, which are the file at `path` in `package`.
    pub fn describe(bytes: &[u8], package: PinnedPackageUrl, path: ResourcePath) -> Self {
        let sha256 = Sha256Digest(Sha256::digest(bytes).into());
        Self { size_bytes: bytes.len() as u64, sha256, url: ImageUrl { package, path } }
    }
}

impl Images {
    pub fn parse(bytes: &[u8]) -> Result<Self, Error> {
        let File { contents: Contents { partitions, firmware }, .. } = json::parse(FILE, bytes)?;
        let mut images = Self {
            system: slot_images(&partitions, Slot::Fuchsia)?,
            recovery: slot_images(&partitions, Slot::Recovery)?,
            firmware: BTreeMap::new(),
        };
        for FirmwareEntry { kind, size, hash, url } in firmware {
            let image = Image { size_bytes: size, sha256: hash, url };
            if images.firmware.insert(kind.clone(), image).is_some() {
                return Err(json::malformed(FILE, format!("firmware {kind:?} is listed twice")));
            }
        }
        Ok(images)
    }

    pub fn to_bytes(&self) -> Result<Vec<u8>, Error> {
        let Self { system, recovery, firmware } = self.clone();
        let mut contents = Contents::default();
        for (slot, images) in [(Slot::Fuchsia, system), (Slot::Recovery, recovery)] {
            let Some(SlotImages { zbi, vbmeta }) = images else { continue };
            for (kind, image) in [(Kind::Zbi, Some(zbi)), (Kind::Vbmeta, vbmeta)] {
                let Some(Image { size_bytes: size, sha256: hash, url }) = image else { continue };
                contents.partitions.push(PartitionEntry { slot, kind, size, hash, url });
            }
        }
        for (kind, Image { size_bytes: size, sha256: hash, url }) in firmware {
            contents.firmware.push(FirmwareEntry { kind, size, hash, url });
        }
        json::write(FILE, &File { version: FormatVersion::One, contents })
    }
}

fn slot_images(entries: &[PartitionEntry], slot: Slot) -> Result<Option<SlotImages>, Error> {
    let only = |kind| {
        let mut found = entries.iter().filter(|entry| (entry.slot, entry.kind) == (slot, kind));
        let image = found.next().map(|entry| Image {
            size_bytes: entry.size,
            sha256: entry.hash,
            url: entry.url.clone(),
        });
        match found.next() {
            None => Ok(image),
            Some(_) => Err(json::malformed(FILE, "a slot has two images of one type")),
        }
    };
    match (only(Kind::Zbi)?, only(Kind::Vbmeta)?) {
        (None, Some(_)) => Err(json::malformed(FILE, "a slot has a vbmeta and no ZBI")),
        (zbi, vbmeta) => Ok(zbi.map(|zbi| SlotImages { zbi, vbmeta })),
    }
}

impl TryFrom<ComponentUrl> for ImageUrl {
    type Error = &'static str;

    fn try_from(url: ComponentUrl) -> Result<Self, Self::Error> {
        let hash = url.package.hash.ok_or("an image's URL has no hash")?;
        Ok(Self { package: url.package.pinned_to(hash), path: url.resource })
    }
}

impl From<ImageUrl> for ComponentUrl {
    fn from(url: ImageUrl) -> Self {
        Self { package: url.package.into(), resource: url.path }
    }
}

impl fmt::Display for ImageUrl {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        ComponentUrl::from(self.clone()).fmt(formatter)
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    version: FormatVersion,
    contents: Contents,
}

/// The one object that may gain members without a new format version.
#[derive(Default, Serialize, Deserialize)]
struct Contents {
    partitions: Vec<PartitionEntry>,
    firmware: Vec<FirmwareEntry>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct PartitionEntry {
    slot: Slot,
    #[serde(rename = "type")]
    kind: Kind,
    size: u64,
    hash: Sha256Digest,
    url: ImageUrl,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct FirmwareEntry {
    #[serde(rename = "type")]
    kind: String,
    size: u64,
    hash: Sha256Digest,
    url: ImageUrl,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Slot {
    Fuchsia,
    Recovery,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Kind {
    Zbi,
    Vbmeta,
}
