//! Decides which hash a URL stands for, and where its blobs may come from.

use alloc::collections::BTreeMap;
use alloc::rc::Rc;
use alloc::string::ToString;

use cerise_fidl::{Error, ServerEnd};
use cerise_fidl_pkg::fuchsia_pkg::{self, PackageIndexIteratorMarker, ResolveError};
use cerise_merkle::Hash;
use cerise_url::PackageUrl;

use crate::Resolver;
use crate::failure::Failure;
use crate::repository::{Repository, Staleness};

type PackageIndex = BTreeMap<PackageUrl, Hash>;

/// The packages that came with the running release. They do not change until the next boot.
pub(crate) struct LocalPackages {
    base: PackageIndex,
    cache: PackageIndex,
}

pub(crate) enum Found {
    OnDevice(Hash),
    InRepository(Rc<Repository>, Hash),
}

impl Found {
    pub fn hash(&self) -> Hash {
        let (Self::OnDevice(hash) | Self::InRepository(_, hash)) = self;
        *hash
    }
}

impl Resolver {
    /// The base set comes first, then upgradable URLs, the repository, and last the cache set.
    pub(crate) async fn find(&self, url: &PackageUrl) -> Result<Found, Failure> {
        let LocalPackages { base, cache } = self.local_packages().await?;
        let on_device = |index: &PackageIndex| {
            let &hash = index.get(&url.identity())?;
            url.hash.is_none_or(|pinned| pinned == hash).then_some(Found::OnDevice(hash))
        };
        if let Some(found) = on_device(base) {
            return Ok(found);
        }
        let mut wanted = url.clone();
        let text = fuchsia_pkg::PackageUrl { url: url.to_string() };
        if let Ok((bound, is_whole)) = self.inventory.find_upgradable(&text).await? {
            let bound = Hash::from(bound);
            if *wanted.hash.get_or_insert(bound) == bound && is_whole {
                return Ok(Found::OnDevice(bound));
            }
        }
        match self.find_in_repository(&wanted, Staleness::Tolerated).await {
            Ok((repository, hash)) => Ok(Found::InRepository(repository, hash)),
            Err(failure) => on_device(cache).ok_or(failure),
        }
    }

    pub(crate) async fn find_in_repository(
        &self,
        url: &PackageUrl,
        staleness: Staleness,
    ) -> Result<(Rc<Repository>, Hash), Failure> {
        let repository = self.repositories.borrow().get(&url.host).cloned().ok_or_else(|| {
            let reason = format_args!("no repository is set up for {}", url.host);
            Failure::new(ResolveError::RepoNotFound, reason)
        })?;
        let hash = repository.find(self, url, staleness).await?;
        Ok((repository, hash))
    }

    pub(crate) async fn local_packages(&self) -> Result<&LocalPackages, Failure> {
        if let Some(local) = self.local_packages.get() {
            return Ok(local);
        }
        let base = read_index(&|iterator| self.cache.base_package_index(iterator)).await?;
        let cache = read_index(&|iterator| self.cache.cache_package_index(iterator)).await?;
        Ok(self.local_packages.get_or_init(|| LocalPackages { base, cache }))
    }
}

async fn read_index(
    request: &dyn Fn(ServerEnd<PackageIndexIteratorMarker>) -> Result<(), Error>,
) -> Result<PackageIndex, Failure> {
    let (iterator, server) = cerise_fidl::create_proxy::<PackageIndexIteratorMarker>()?;
    request(server)?;
    let mut index = PackageIndex::new();
    loop {
        let entries = iterator.next().await?;
        if entries.is_empty() {
            return Ok(index);
        }
        for entry in entries {
            let url: PackageUrl = entry.package_url.url.parse()?;
            index.insert(url.identity(), entry.meta_far_blob_id.into());
        }
    }
}
