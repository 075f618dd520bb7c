//! Resolves the components of base packages, which must start with no resolver and no network.

use alloc::rc::Rc;

use cerise_component_resolver::{Packages, Wanted};
use cerise_fidl::ServerEnd;
use cerise_fidl_component::fuchsia_component_resolution::{ResolverError, ResolverRequestStream};
use cerise_fidl_io::DirectoryMarker;
use cerise_fidl_pkg::fuchsia_pkg::GetSubpackageError;
use cerise_merkle::Hash;
use cerise_url::PackageUrl;

use crate::open::OpenPackage;
use crate::{CacheError, PackageCache};

struct BasePackages(Rc<PackageCache>);

impl PackageCache {
    /// Serves `fuchsia.component.resolution.Resolver`.
    pub async fn serve_components(
        self: Rc<Self>,
        stream: ResolverRequestStream,
    ) -> Result<(), cerise_fidl::Error> {
        cerise_component_resolver::serve(&BasePackages(self), stream).await
    }

    async fn open_base(&self, url: &PackageUrl) -> Result<Rc<OpenPackage>, ResolverError> {
        let hash = self.system.base.get(&url.identity()).copied();
        let hash = hash.filter(|&hash| url.hash.is_none_or(|pinned| pinned == hash));
        let package = self.open_tracked(hash.ok_or(ResolverError::PackageNotFound)?).await;
        package.map_err(CacheError::report).or(Err(ResolverError::Io))
    }
}

impl Packages for BasePackages {
    async fn open(
        &self,
        wanted: Wanted,
        directory: ServerEnd<DirectoryMarker>,
    ) -> Result<Hash, ResolverError> {
        let Self(cache) = self;
        let package = match wanted {
            Wanted::Absolute(url) => cache.open_base(&url).await?,
            Wanted::Same(hash) => cache.in_use.get(hash).ok_or(ResolverError::InvalidArgs)?,
            Wanted::Subpackage(parent, url) => {
                cache.open_subpackage(parent, &url).await.map_err(|error| match error {
                    GetSubpackageError::SuperpackageClosed => ResolverError::InvalidArgs,
                    GetSubpackageError::DoesNotExist => ResolverError::PackageNotFound,
                    GetSubpackageError::Internal => ResolverError::Io,
                })?
            }
        };
        let hash = package.hash;
        package.serve(directory);
        Ok(hash)
    }
}
