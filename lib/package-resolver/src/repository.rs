//! One configured repository, and the list of packages that it was last seen to offer.

use alloc::collections::BTreeMap;
use alloc::format;
use alloc::rc::Rc;
use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::cell::RefCell;
use core::fmt::Display;

use cerise_fidl_pkg::fuchsia_pkg::ResolveError;
use cerise_inspector::Node;
use cerise_merkle::Hash;
use cerise_package::system_image::PackagePath;
use cerise_tuf::{Client, Floors, Metadata, RefreshError, Remote, Targets, UtcTime};
use cerise_url::{Host, PackageUrl};
use cerise_watch::Turns;

use crate::Resolver;
use crate::config::Config;
use crate::failure::Failure;
use crate::http::{Http, HttpError};
use crate::patches::Shelf;

type Refreshed = Result<Metadata<Targets>, RefreshError<HttpError>>;

/// Whether an earlier list may stand in when a refresh fails.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Staleness {
    Refused,
    Tolerated,
}

pub(crate) struct Repository {
    pub config: Config,
    /// Unused for the base host, whose client is the device's.
    client: RefCell<Option<Client>>,
    refreshes: Turns,
    listing: RefCell<Option<Listing>>,
    /// Why the last refresh failed, if it did.
    refresh_failure: RefCell<Option<String>>,
}

struct Listing {
    /// By `name/variant`. A target that is not a package has no hash.
    hashes: BTreeMap<String, Option<Hash>>,
    /// By the hash of their packages.
    catalogs: BTreeMap<Hash, Rc<Shelf>>,
    expires: UtcTime,
}

impl Repository {
    pub fn new(config: Config) -> Self {
        Self {
            config,
            client: RefCell::new(None),
            refreshes: Turns::default(),
            listing: RefCell::new(None),
            refresh_failure: RefCell::new(None),
        }
    }

    pub fn describe(&self, node: &Node) {
        node.record("url", &self.config.metadata_url);
        self.refresh_failure
            .borrow()
            .iter()
            .for_each(|cause| node.record("refresh_failure", cause));
        if let Some(listing) = &*self.listing.borrow() {
            node.record("packages", listing.hashes.len());
            node.record("expires_utc_seconds", listing.expires.unix_seconds());
        }
    }

    pub fn blob_url(&self, hash: Hash) -> String {
        format!("{}/1/{hash}", self.config.blobs_url)
    }

    pub fn patch_url(&self, name: impl Display) -> String {
        format!("{}/patches/1/{name}", self.config.blobs_url)
    }

    pub fn catalog_of(&self, package: Hash) -> Option<Rc<Shelf>> {
        self.listing.borrow().as_ref()?.catalogs.get(&package).cloned()
    }

    /// The hash that `url` stands for. Even a pinned URL must name a package that is on offer.
    pub async fn find(
        &self,
        resolver: &Resolver,
        url: &PackageUrl,
        staleness: Staleness,
    ) -> Result<Hash, Failure> {
        let path = PackagePath::of(url).to_string();
        let now = (resolver.clock)();
        if let (Some(pinned), Some(Ok(_))) = (url.hash, self.listed(&path, now)) {
            return Ok(pinned);
        }
        let refreshed = self.refresh(resolver, now).await?;
        self.refresh_failure.replace(refreshed.as_ref().err().map(ToString::to_string));
        let listed = match refreshed {
            Ok(Metadata { role: Targets { targets }, expires, .. }) => {
                let catalogs = targets.values().filter_map(|target| {
                    Some((target.package()?.merkle, Shelf::new(target.patches()?)))
                });
                let catalogs = catalogs.collect();
                let hashes = targets
                    .into_iter()
                    .map(|(path, target)| (path, target.package().map(|package| package.merkle)));
                let listing = Listing { hashes: hashes.collect(), catalogs, expires };
                self.hash_in(self.listing.borrow_mut().insert(listing), &path)
            }
            Err(error) => {
                let is_missing = matches!(error, RefreshError::Missing { .. });
                let may_stand_in = staleness == Staleness::Tolerated && !is_missing;
                let earlier = self.listed(&path, now).filter(|_| may_stand_in);
                earlier.unwrap_or_else(|| Err(self.failure(&error)))
            }
        };
        listed.map(|listed| url.hash.unwrap_or(listed))
    }

    /// `None` if there is no unexpired list.
    fn listed(&self, path: &str, now: UtcTime) -> Option<Result<Hash, Failure>> {
        let listing = self.listing.borrow();
        Some(self.hash_in(listing.as_ref().filter(|listing| now < listing.expires)?, path))
    }

    fn hash_in(&self, listing: &Listing, path: &str) -> Result<Hash, Failure> {
        let (code, reason) = match listing.hashes.get(path) {
            Some(&Some(hash)) => return Ok(hash),
            Some(None) => (ResolveError::Internal, "gives no Merkle root and size for"),
            None => (ResolveError::PackageNotFound, "does not offer"),
        };
        Err(Failure::new(code, format_args!("{} {reason} {path}", self.config.metadata_url)))
    }

    async fn refresh(&self, resolver: &Resolver, now: UtcTime) -> Result<Refreshed, Failure> {
        let mirror = Mirror { http: &resolver.http, url: &self.config.metadata_url };
        if self.config.host == Host::base() {
            return resolver.trust.advance(async |client| client.refresh(&mirror, now).await).await;
        }
        let _turn = self.refreshes.take().await;
        let known = self.client.borrow().clone();
        let mut client = match known {
            Some(client) => client,
            None => self.first_client(resolver, &mirror).await?,
        };
        let refreshed = client.refresh(&mirror, now).await;
        self.client.replace(Some(client));
        Ok(refreshed)
    }

    async fn first_client(
        &self,
        resolver: &Resolver,
        mirror: &Mirror<'_>,
    ) -> Result<Client, Failure> {
        if let Some((signers, version)) = &self.config.first_root {
            let client = Client::from_keys(mirror, signers, *version).await;
            return client.map_err(|error| self.failure(&error));
        }
        // It shares the device's keys, but counts its own versions.
        let root = resolver.trust.current().await?.root_file().into();
        Client::new(root, Floors::default()).map_err(Failure::internal)
    }

    fn failure(&self, error: &RefreshError<HttpError>) -> Failure {
        let code = match error {
            RefreshError::Unreachable { .. } => ResolveError::UnavailableRepoMetadata,
            RefreshError::Missing { .. } | RefreshError::Refused { .. } => ResolveError::Internal,
        };
        Failure::new(code, error).about(&self.config.metadata_url)
    }
}

struct Mirror<'a> {
    http: &'a Http,
    url: &'a str,
}

impl Remote for Mirror<'_> {
    type Error = HttpError;

    async fn fetch(&self, file: &str, max_bytes: u64) -> Result<Option<Vec<u8>>, HttpError> {
        match self.http.get(&format!("{}/{file}", self.url), max_bytes).await {
            Err(HttpError::Status(404 | 410)) => Ok(None),
            // Object stores say this of a missing file, and the next root is usually missing.
            Err(HttpError::Status(403)) if file.ends_with(".root.json") => Ok(None),
            outcome => outcome.map(Some),
        }
    }
}
