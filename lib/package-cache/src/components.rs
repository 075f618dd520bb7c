//! Resolves the components of base packages, which must start with no resolver and no network.

use alloc::rc::Rc;
use alloc::string::ToString;

use cerise_fidl_component::fuchsia_component_resolution::{
    Component, Package, ResolverError, ResolverRequest, ResolverRequestStream,
};
use cerise_fidl_component::fuchsia_mem::{Buffer, Data};
use cerise_url::ComponentUrl;

use crate::file::PackageFile;
use crate::open::OpenPackage;
use crate::{CacheError, PackageCache};

impl PackageCache {
    /// Serves `fuchsia.component.resolution.Resolver`.
    pub async fn serve_components(
        self: Rc<Self>,
        mut stream: ResolverRequestStream,
    ) -> Result<(), cerise_fidl::Error> {
        while let Some(request) = stream.next().await {
            match request? {
                ResolverRequest::Resolve { component_url, responder } => {
                    responder.send(self.resolve_component(&component_url).await)
                }
                ResolverRequest::ResolveWithContext { component_url, responder, .. } => {
                    responder.send(self.resolve_component(&component_url).await)
                }
            }?;
        }
        Ok(())
    }

    async fn resolve_component(&self, url: &str) -> Result<Component, ResolverError> {
        let url: ComponentUrl = url.parse().or(Err(ResolverError::InvalidArgs))?;
        let hash = self.system.base.get(&url.package.identity()).copied();
        let hash = hash.filter(|&hash| url.package.hash.is_none_or(|pinned| pinned == hash));
        let unreadable = |error: CacheError| {
            log::error!("cannot resolve {url}: {error}");
            ResolverError::Io
        };
        let package = self.open_tracked(hash.ok_or(ResolverError::PackageNotFound)?).await;
        let package = package.map_err(unreadable)?;
        let manifest = PackageFile::find(&package, url.resource.as_str());
        let manifest = manifest.ok_or(ResolverError::ManifestNotFound)?;
        describe(&url, &manifest, package).await.map_err(unreadable)
    }
}

async fn describe(
    url: &ComponentUrl,
    manifest: &PackageFile,
    package: Rc<OpenPackage>,
) -> Result<Component, CacheError> {
    let vmo = manifest.to_memory().await?;
    let decl = Data::Buffer(Buffer { size: vmo.size()?, vmo });
    let (directory, server) = cerise_fidl::create_endpoints()?;
    package.serve(server);
    let package = Package { url: Some(url.package.to_string()), directory: Some(directory) };
    Ok(Component {
        url: Some(url.to_string()),
        decl: Some(decl),
        package: Some(package),
        ..Component::default()
    })
}
