//! The adapters between `Loader` and `Resolver`, one for each direction.

use alloc::boxed::Box;
use alloc::rc::Rc;
use alloc::string::String;
use alloc::vec::Vec;

use anyhow::Result;
use cerise_component::Namespace;
use cerise_fidl::{ClientEnd, create_proxy};
use cerise_fidl_component::fuchsia_component_resolution::{
    self as resolution, ResolverError, ResolverMarker, ResolverRequest, ResolverRequestStream,
};
use cerise_fidl_component::fuchsia_mem::{Buffer, Data};
use cerise_fidl_io::{DirectoryMarker, DirectoryProxy};
use cerise_fidl_sys::{LoaderMarker, LoaderRequest, LoaderRequestStream, Package};
use cerise_realm::{MAX_COMPILED_BYTES, Url, compiled_bytes};
use cerise_vfs::client;
use cerise_zx::{Status, Vmo};

use crate::environment::Environment;

pub struct Loaded {
    pub compiled: Vec<u8>,
    url: String,
    directory: Option<DirectoryProxy>,
}

/// The loader of the outermost environment.
pub async fn serve_from_resolver(
    namespace: Namespace,
    mut requests: LoaderRequestStream,
) -> Result<()> {
    let resolver = namespace.connect::<ResolverMarker>()?;
    while let Some(request) = requests.next().await {
        let LoaderRequest::LoadUrl { url, responder } = request?;
        let component = resolver.resolve(&url).await?.ok();
        responder.send(component.and_then(|component| package_of(component, url)).map(Box::new))?;
    }
    Ok(())
}

fn package_of(component: resolution::Component, url: String) -> Option<Package> {
    Some(Package {
        data: Some(Box::new(buffer(&compiled_bytes(component.decl?).ok()?).ok()?)),
        directory: component.package.and_then(|package| package.directory),
        resolved_url: component.url.unwrap_or(url),
    })
}

/// The resolver of an environment's applications, which asks its `Loader` service.
pub async fn serve_resolver(
    environment: Rc<Environment>,
    mut requests: ResolverRequestStream,
) -> Result<()> {
    while let Some(request) = requests.next().await {
        match request? {
            ResolverRequest::Resolve { component_url, responder } => responder
                .send(load(&environment, &component_url).await.and_then(Loaded::into_component)),
            // It gives no contexts, since a loader knows no subpackages.
            ResolverRequest::ResolveWithContext { responder, .. } => {
                responder.send(Err(ResolverError::InvalidArgs))
            }
        }?;
    }
    Ok(())
}

pub async fn load(environment: &Rc<Environment>, url: &str) -> Result<Loaded, ResolverError> {
    let parsed = url.parse::<Url>().ok().filter(|url| url.scheme().is_some());
    let path = parsed.as_ref().and_then(Url::fragment).ok_or(ResolverError::InvalidArgs)?;
    let (loader, server) =
        create_proxy::<LoaderMarker>().or(Err(ResolverError::ResourceUnavailable))?;
    let services = environment.services();
    services.get(LoaderMarker::PROTOCOL_NAME).ok_or(ResolverError::PackageNotFound)?(
        server.into_channel(),
    );
    let package =
        loader.load_url(url).await.ok().flatten().ok_or(ResolverError::PackageNotFound)?;
    let directory = package.directory.map(ClientEnd::into_proxy);
    let compiled = match (package.data, &directory) {
        (Some(buffer), _) => compiled_bytes(Data::Buffer(*buffer)).ok(),
        (None, Some(directory)) => {
            client::read_file(directory, path, MAX_COMPILED_BYTES).await.ok()
        }
        (None, None) => None,
    };
    Ok(Loaded {
        compiled: compiled.ok_or(ResolverError::ManifestNotFound)?,
        url: package.resolved_url,
        directory,
    })
}

impl Loaded {
    fn into_component(self) -> Result<resolution::Component, ResolverError> {
        let failed = |_| ResolverError::ResourceUnavailable;
        let directory = self.directory.as_ref().map(duplicate).transpose().map_err(failed)?;
        Ok(resolution::Component {
            url: Some(self.url),
            decl: Some(Data::Buffer(buffer(&self.compiled).map_err(failed)?)),
            package: Some(resolution::Package { url: None, directory }),
            ..Default::default()
        })
    }
}

pub fn duplicate(directory: &DirectoryProxy) -> Result<ClientEnd<DirectoryMarker>, Status> {
    let (copy, server) = cerise_fidl::create_endpoints::<DirectoryMarker>()?;
    directory.clone_(cerise_fidl::ServerEnd::new(server.into_channel()))?;
    Ok(copy)
}

fn buffer(bytes: &[u8]) -> Result<Buffer, Status> {
    Ok(Buffer { vmo: Vmo::from_bytes(bytes)?, size: bytes.len() as u64 })
}
