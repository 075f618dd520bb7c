//! The packages on the device, and the files in them.

use alloc::string::String;
use alloc::vec::Vec;
use alloc::{format, vec};

use cerise_fidl_io::{DirectoryMarker, DirectoryProxy};
use cerise_fidl_pkg::cerise_pkg::{InventoryMarker, Origin, PackageInfo};
use cerise_fidl_pkg::fuchsia_pkg::{PackageResolverMarker, ResolveError};
use cerise_merkle::Hash;
use cerise_terminal::Table;
use cerise_vfs::{Flags, Kind, client};
use cerise_zx::Status;

use crate::{Device, Error, Result, batches};

const MAX_NAME_BYTES: usize = 255;

#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Package {
    pub name: String,
    pub hash: Hash,
    /// Why it is on the device: `base`, `cache`, `upgradable` or `open`.
    pub origin: &'static str,
}

impl Device {
    /// In the order of their names.
    pub async fn packages(&self) -> Result<Vec<Package>> {
        let inventory = self.connect::<InventoryMarker>()?;
        let packages = batches::gather(|skip| inventory.list(skip)).await?;
        Ok(packages.into_iter().map(Package::from).collect())
    }

    /// The paths of a package's files, sorted.
    pub async fn files(&self, package: &str) -> Result<Vec<String>> {
        let root = self.open_package(package).await?;
        let (mut files, mut folders, mut seen) = (Vec::new(), vec![String::new()], 0);
        while let Some(prefix) = folders.pop() {
            let folder = prefix.strip_suffix('/').unwrap_or(".");
            let entries =
                client::list(&client::open_directory(&root, folder, Flags::READ)?).await?;
            seen += entries.len();
            if seen > client::MAX_ENTRIES {
                return Err(Error::TooMany(client::MAX_ENTRIES));
            }
            for entry in entries {
                match entry.kind {
                    Kind::Directory => folders.push(format!("{prefix}{}/", entry.name)),
                    _ => files.push(format!("{prefix}{}", entry.name)),
                }
            }
        }
        files.sort_unstable();
        Ok(files)
    }

    /// A name stands for a package on the device. A URL's package is fetched if need be.
    pub(crate) async fn open_package(&self, name: &str) -> Result<DirectoryProxy> {
        if name.contains("://") {
            return self.resolve_package(name).await;
        }
        if name.len() > MAX_NAME_BYTES {
            return Err(Error::NoPackage(name.into()));
        }
        let (directory, server) = cerise_fidl::create_proxy::<DirectoryMarker>()?;
        match self.connect::<InventoryMarker>()?.open(name, server).await? {
            Ok(()) => Ok(directory),
            Err(Status::NOT_FOUND) => Err(Error::NoPackage(name.into())),
            Err(status) => Err(status.into()),
        }
    }

    async fn resolve_package(&self, url: &str) -> Result<DirectoryProxy> {
        let (directory, server) = cerise_fidl::create_proxy::<DirectoryMarker>()?;
        let Err(error) = self.connect::<PackageResolverMarker>()?.resolve(url, server).await?
        else {
            return Ok(directory);
        };
        let reason = match error {
            ResolveError::InvalidUrl | ResolveError::InvalidContext => {
                "a package's URL looks like fuchsia-pkg://fuchsia.com/NAME"
            }
            ResolveError::RepoNotFound => {
                "the device knows no such repository; `cerise repo add URL` tells it"
            }
            ResolveError::PackageNotFound => "the repository has no such package",
            ResolveError::NoSpace => "the store has no room for it",
            ResolveError::UnavailableRepoMetadata => "the repository does not answer",
            ResolveError::BlobNotFound | ResolveError::UnavailableBlob => {
                "the repository does not deliver one of its files"
            }
            ResolveError::Internal | ResolveError::AccessDenied | ResolveError::Io => {
                "it cannot be fetched or verified; the console says why"
            }
        };
        Err(Error::CannotResolve { url: url.into(), reason })
    }
}

impl From<PackageInfo> for Package {
    fn from(PackageInfo { name, hash, origin }: PackageInfo) -> Self {
        let origin = match origin {
            Origin::Base => "base",
            Origin::Cache => "cache",
            Origin::Upgradable => "upgradable",
            Origin::Open => "open",
        };
        Self { name, hash: hash.into(), origin }
    }
}

pub fn package_table(packages: &[Package]) -> Table<3> {
    let mut table = Table::new(["NAME", "SET", "HASH"]);
    for package in packages {
        table.row([&package.name, &package.origin, &package.hash]);
    }
    table
}
