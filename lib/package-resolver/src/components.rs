//! The full component resolver, for any package that `PackageResolver` would find.

use alloc::rc::Rc;

use cerise_component_resolver::{Packages, Wanted};
use cerise_fidl::ServerEnd;
use cerise_fidl_component::fuchsia_component_resolution::{ResolverError, ResolverRequestStream};
use cerise_fidl_io::DirectoryMarker;
use cerise_fidl_pkg::fuchsia_pkg::{GcProtection, ResolveError};
use cerise_merkle::Hash;

use crate::failure::Failure;
use crate::lookup::Found;
use crate::{Requester, Resolver};

struct AllPackages(Rc<Resolver>);

impl Resolver {
    /// Serves `fuchsia.component.resolution.Resolver`.
    pub async fn serve_components(
        self: Rc<Self>,
        stream: ResolverRequestStream,
    ) -> Result<(), cerise_fidl::Error> {
        cerise_component_resolver::serve(&AllPackages(self), stream).await
    }

    async fn open_wanted(
        &self,
        wanted: Wanted,
        directory: ServerEnd<DirectoryMarker>,
    ) -> Result<Hash, Failure> {
        let found = match wanted {
            Wanted::Absolute(url) => self.find(&url).await.map_err(|it| it.about(&url))?,
            Wanted::Same(hash) => Found::OnDevice(hash),
            Wanted::Subpackage(parent, url) => {
                let opened = self.open_subpackage(parent, &url, directory).await;
                return opened.map_err(|it| it.about(&url));
            }
        };
        self.fetch(found, GcProtection::OpenPackageTracking, directory, &Requester::default()).await
    }
}

impl Packages for AllPackages {
    async fn open(
        &self,
        wanted: Wanted,
        directory: ServerEnd<DirectoryMarker>,
    ) -> Result<Hash, ResolverError> {
        self.0.open_wanted(wanted, directory).await.map_err(|failure| {
            log::warn!("cannot open a component's package: {failure}");
            match failure.code {
                ResolveError::PackageNotFound
                | ResolveError::RepoNotFound
                | ResolveError::BlobNotFound => ResolverError::PackageNotFound,
                ResolveError::InvalidUrl | ResolveError::InvalidContext => {
                    ResolverError::InvalidArgs
                }
                ResolveError::UnavailableBlob
                | ResolveError::UnavailableRepoMetadata
                | ResolveError::AccessDenied => ResolverError::ResourceUnavailable,
                ResolveError::NoSpace => ResolverError::NoSpace,
                ResolveError::Io => ResolverError::Io,
                ResolveError::Internal => ResolverError::Internal,
            }
        })
    }
}
