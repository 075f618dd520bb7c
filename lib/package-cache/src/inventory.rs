//! `cerise.pkg.Inventory`: what is on the device, for people and for the resolver.

use alloc::collections::BTreeSet;
use alloc::rc::Rc;
use alloc::vec::Vec;

use cerise_fidl::ServerEnd;
use cerise_fidl_io::{DirectoryMarker, Flags};
use cerise_fidl_pkg::cerise_pkg::{
    InventoryRequest, InventoryRequestStream, MAX_LISTED_PACKAGES, MissingBlob, Origin, PackageInfo,
};
use cerise_fidl_pkg::fuchsia_pkg::{BlobId, MAX_BATCH};
use cerise_merkle::Hash;
use cerise_url::{Name, RelativePackageUrl};
use cerise_zx::Status;

use crate::survey::{Scrutiny, Survey};
use crate::{CacheError, PackageCache};

impl PackageCache {
    /// Serves `cerise.pkg.Inventory`.
    pub async fn serve_inventory(
        self: Rc<Self>,
        mut stream: InventoryRequestStream,
    ) -> Result<(), cerise_fidl::Error> {
        while let Some(request) = stream.next().await {
            match request? {
                InventoryRequest::List { skip, responder } => {
                    let page = self.list().skip(skip as usize).take(MAX_LISTED_PACKAGES as usize);
                    responder.send(&page.collect::<Vec<_>>())?;
                }
                InventoryRequest::Open { name, dir, responder } => {
                    responder.send(self.open_by_name(&name, dir).await)?;
                }
                InventoryRequest::FindSubpackage { superpackage, name, responder } => {
                    let found = self.find_subpackage(superpackage.into(), &name).await;
                    responder.send(found.as_ref().map_err(|&status| status))?;
                }
                InventoryRequest::FindUpgradable { url, responder } => {
                    match self.find_upgradable(&url.url) {
                        Some(hash) => {
                            responder.send(Ok((&hash.into(), self.is_whole(hash).await)))?
                        }
                        None => responder.send(Err(Status::NOT_FOUND))?,
                    }
                }
                InventoryRequest::HasBlob { id, responder } => {
                    let absent = self.store.absent(&[id.into()]).await;
                    responder.send(absent.map(|it| it.is_empty()).map_err(CacheError::report))?;
                }
                InventoryRequest::GetUsage { responder } => {
                    let usage = self.store.proxy.get_usage().await;
                    responder.send(usage.as_ref().or(Err(Status::IO)))?;
                }
                InventoryRequest::ListMissing { package, first, responder } => {
                    let missing = self.list_missing(package.into(), first.into()).await;
                    responder.send(missing.as_deref().map_err(|&status| status))?;
                }
            }
        }
        Ok(())
    }

    fn list(&self) -> impl Iterator<Item = PackageInfo> {
        let upgradable = self.upgradable.borrow();
        let indexes = [
            (&self.system.base, Origin::Base),
            (&self.system.cache, Origin::Cache),
            (&*upgradable, Origin::Upgradable),
        ];
        let mut packages: BTreeSet<(Name, Origin, Hash)> = BTreeSet::new();
        for (index, origin) in indexes {
            packages.extend(index.iter().map(|(url, &hash)| (url.name.clone(), origin, hash)));
        }
        for open in self.in_use.open() {
            if packages.iter().all(|&(_, _, hash)| hash != open.hash) {
                packages.insert((open.meta_far.manifest.name.clone(), Origin::Open, open.hash));
            }
        }
        packages.into_iter().map(|(name, origin, hash)| PackageInfo {
            name: name.as_str().into(),
            hash: hash.into(),
            origin,
        })
    }

    async fn open_by_name(
        &self,
        name: &str,
        directory: ServerEnd<DirectoryMarker>,
    ) -> Result<(), Status> {
        let found = self.list().find(|package| package.name == name).ok_or(Status::NOT_FOUND)?;
        let hash = found.hash.into();
        let _hold = self.in_use.hold(hash);
        // An upgradable package may never have been fetched, and an open one is taken to be whole.
        if found.origin == Origin::Upgradable && !self.is_whole(hash).await {
            return Err(Status::NOT_FOUND);
        }
        let package = self.open_tracked(hash).await.map_err(CacheError::report)?;
        package.serve_with(Flags::READ, directory);
        Ok(())
    }

    async fn find_subpackage(&self, superpackage: Hash, name: &str) -> Result<BlobId, Status> {
        let url: RelativePackageUrl = name.parse().or(Err(Status::NOT_FOUND))?;
        let meta_far = self.store.read_meta_far(superpackage).await.map_err(CacheError::report)?;
        meta_far.manifest.subpackages.get(&url).map(|&hash| hash.into()).ok_or(Status::NOT_FOUND)
    }

    async fn list_missing(&self, package: Hash, first: Hash) -> Result<Vec<MissingBlob>, Status> {
        let survey =
            Survey::of(self, package, Scrutiny::Presence).await.map_err(CacheError::report)?;
        let page = survey.missing().range(first..).take(MAX_BATCH as usize);
        let describe =
            |&blob: &Hash| MissingBlob { id: blob.into(), is_meta_far: survey.is_meta_far(blob) };
        Ok(page.map(describe).collect())
    }
}
