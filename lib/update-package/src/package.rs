//! The package as a whole: its files, their defaults, and whether a device may install it.

use alloc::collections::BTreeMap;
use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use cerise_url::PinnedPackageUrl;
use serde::{Deserialize, Serialize};

use crate::json::{self, FormatVersion};
use crate::{Error, Images, Version, images};

pub const PACKAGE_NAME: &str = "update";
/// Every file that [`UpdatePackage::parse`] looks at.
pub const FILE_NAMES: [&str; 7] = [IDENTITY, MODE, BOARD, PACKAGES, EPOCH, images::FILE, VERSION];
/// The most that a device reads of any one file: room for some 30,000 packages.
pub const MAX_FILE_BYTES: usize = 4 << 20;

const IDENTITY: &str = "meta/package";
const MODE: &str = "update-mode";
const BOARD: &str = "board";
const PACKAGES: &str = "packages.json";
const EPOCH: &str = "epoch.json";
const VERSION: &str = "version";

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum UpdateMode {
    #[default]
    Normal,
    /// Leaves neither A nor B bootable, so that the device restarts in recovery.
    ForceRecovery,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct UpdatePackage {
    pub version: Option<Version>,
    /// The only board that may install it, if it names one.
    pub board: Option<String>,
    /// A device never installs a release of a lower epoch than its own.
    pub epoch: u64,
    pub mode: UpdateMode,
    /// What must be in the blob store before the release boots.
    pub packages: Vec<PinnedPackageUrl>,
    pub images: Images,
}

impl UpdatePackage {
    /// Reads those of [`FILE_NAMES`] that the package has.
    pub fn parse(files: &BTreeMap<&str, Vec<u8>>) -> Result<Self, Error> {
        let required = |file| files.get(file).ok_or(Error::Missing { file });
        let text = |file| files.get(file).map(|bytes| String::from_utf8_lossy(bytes).into_owned());

        let Identity { name, version } = json::parse(IDENTITY, required(IDENTITY)?)?;
        if name != PACKAGE_NAME || version != "0" {
            return Err(Error::WrongName(format!("{name}/{version}")));
        }
        let mode = files.get(MODE).map_or(Ok(UpdateMode::Normal), |file| parse_mode(file))?;
        let packages = match mode {
            UpdateMode::Normal => json::parse::<Content<_>>(PACKAGES, required(PACKAGES)?)?.content,
            UpdateMode::ForceRecovery => Vec::new(),
        };
        let epoch = match files.get(EPOCH) {
            Some(file) => json::parse::<EpochFile>(EPOCH, file)?.epoch,
            None => 0,
        };
        let images = Images::parse(required(images::FILE)?)?;
        let version = text(VERSION).map(Version::new);
        let package = Self { version, board: text(BOARD), epoch, mode, packages, images };
        package.check_images_suit_mode()?;
        Ok(package)
    }

    /// The content files, by path, of a package to be named [`PACKAGE_NAME`].
    pub fn to_files(&self) -> Result<BTreeMap<&'static str, Vec<u8>>, Error> {
        self.check_images_suit_mode()?;
        let epoch = EpochFile { version: FormatVersion::One, epoch: self.epoch };
        let mut files = BTreeMap::from([
            (PACKAGES, json::write(PACKAGES, &Content::new(&self.packages))?),
            (EPOCH, json::write(EPOCH, &epoch)?),
            (images::FILE, self.images.to_bytes()?),
        ]);
        if self.mode == UpdateMode::ForceRecovery {
            let mode = Content::new(ModeName { mode: FORCE_RECOVERY.into() });
            files.insert(MODE, json::write(MODE, &mode)?);
        }
        files.extend(self.board.as_deref().map(|board| (BOARD, board.into())));
        files.extend(self.version.as_ref().map(|version| (VERSION, version.as_written().into())));
        Ok(files)
    }

    /// Whether a device of this board, if it has one, and this epoch may install the package.
    pub fn check_suits(&self, board: Option<&str>, epoch: u64) -> Result<(), Error> {
        if let (Some(update), Some(device)) = (&self.board, board)
            && update != device
        {
            return Err(Error::BoardMismatch { update: update.clone(), device: device.into() });
        }
        if self.epoch < epoch {
            return Err(Error::UnsupportedDowngrade { update: self.epoch, device: epoch });
        }
        Ok(())
    }

    fn check_images_suit_mode(&self) -> Result<(), Error> {
        match (self.mode, &self.images.system) {
            (UpdateMode::Normal, None) => Err(Error::MissingZbi),
            (UpdateMode::ForceRecovery, Some(_)) => Err(Error::UnexpectedZbi),
            _ => Ok(()),
        }
    }
}

const FORCE_RECOVERY: &str = "force-recovery";

fn parse_mode(file: &[u8]) -> Result<UpdateMode, Error> {
    let ModeName { mode } = json::parse::<Content<_>>(MODE, file)?.content;
    match mode.as_str() {
        "normal" => Ok(UpdateMode::Normal),
        FORCE_RECOVERY => Ok(UpdateMode::ForceRecovery),
        _ => Err(Error::UpdateModeNotSupported(mode)),
    }
}

#[derive(Deserialize)]
struct Identity {
    name: String,
    version: String,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Content<T> {
    version: FormatVersion,
    content: T,
}

impl<T> Content<T> {
    fn new(content: T) -> Self {
        Self { version: FormatVersion::One, content }
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct ModeName {
    mode: String,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct EpochFile {
    version: FormatVersion,
    epoch: u64,
}
