//! Serves `fuchsia.component.resolution.Resolver` for `fuchsia-pkg` URLs.
//!
//! The base resolver and the full one differ only in the [`Packages`] that they can open. A
//! resolution context is the hash of the component's package, and holds while that is open.
#![no_std]

extern crate alloc;

use alloc::string::{String, ToString};

use cerise_fidl::ServerEnd;
use cerise_fidl_component::fuchsia_component_resolution::{
    Component, Context, Package, ResolverError, ResolverRequest, ResolverRequestStream,
};
use cerise_fidl_component::fuchsia_mem::{Buffer, Data};
use cerise_fidl_io::{DirectoryMarker, DirectoryProxy, Flags};
use cerise_merkle::Hash;
use cerise_url::{
    ComponentUrl, PackageUrl, RelativeComponentUrl, RelativePackageUrl, ResourcePath,
};
use cerise_vfs::client;
use cerise_zx::Status;
use futures::TryStreamExt;

/// On one connection. Further requests wait their turn in the channel.
const MAX_CONCURRENT_REQUESTS: usize = 64;

/// The package that a component's URL names.
pub enum Wanted {
    Absolute(PackageUrl),
    /// Of the package with this hash.
    Subpackage(Hash, RelativePackageUrl),
    /// The URL is only a fragment, so the package is that of the context.
    Same(Hash),
}

pub trait Packages {
    /// Serves the package on `directory`, with all the rights that it may have.
    fn open(
        &self,
        wanted: Wanted,
        directory: ServerEnd<DirectoryMarker>,
    ) -> impl Future<Output = Result<Hash, ResolverError>>;
}

pub async fn serve(
    packages: &impl Packages,
    requests: ResolverRequestStream,
) -> Result<(), cerise_fidl::Error> {
    let answer = async |request| match request {
        ResolverRequest::Resolve { component_url, responder } => {
            responder.send(resolve(packages, component_url, None).await)
        }
        ResolverRequest::ResolveWithContext { component_url, context, responder } => {
            responder.send(resolve(packages, component_url, Some(context)).await)
        }
    };
    requests.try_for_each_concurrent(MAX_CONCURRENT_REQUESTS, answer).await
}

async fn resolve(
    packages: &impl Packages,
    url: String,
    context: Option<Context>,
) -> Result<Component, ResolverError> {
    let (wanted, manifest) = parse(&url, context).ok_or(ResolverError::InvalidArgs)?;
    let (directory, server) =
        cerise_fidl::create_proxy::<DirectoryMarker>().or(Err(ResolverError::Internal))?;
    let hash = packages.open(wanted, server).await?;
    describe(&url, hash, &directory, &manifest).await.map_err(|status| match status {
        Status::NOT_FOUND | Status::NOT_DIR | Status::NOT_FILE => ResolverError::ManifestNotFound,
        Status::ACCESS_DENIED => {
            log::warn!("{url} is outside the base set, which only a development product can run");
            ResolverError::NotSupported
        }
        _ => {
            log::error!("cannot read {url}: {status}");
            ResolverError::Io
        }
    })
}

fn parse(url: &str, context: Option<Context>) -> Option<(Wanted, ResourcePath)> {
    if let Ok(ComponentUrl { package, resource }) = url.parse() {
        return Some((Wanted::Absolute(package), resource));
    }
    let parent = Hash::from_bytes(context?.bytes.try_into().ok()?);
    if let Some(fragment) = url.strip_prefix('#') {
        return Some((Wanted::Same(parent), fragment.parse().ok()?));
    }
    let RelativeComponentUrl { package, resource } = url.parse().ok()?;
    Some((Wanted::Subpackage(parent, package), resource))
}

/// Even a component with no program of its own needs a package that may be executed: a manifest
/// decides what its children run with.
async fn describe(
    url: &str,
    hash: Hash,
    package: &DirectoryProxy,
    manifest: &ResourcePath,
) -> Result<Component, Status> {
    let (directory, server) = cerise_fidl::create_endpoints::<DirectoryMarker>()?;
    client::open(package, ".", Flags::READ_EXECUTE, server.into_channel())?;
    let vmo = client::program_memory(package, manifest.as_str()).await?;
    Ok(Component {
        url: Some(url.into()),
        decl: Some(Data::Buffer(Buffer { size: vmo.size()?, vmo })),
        package: Some(Package {
            url: url.split('#').next().filter(|it| !it.is_empty()).map(ToString::to_string),
            directory: Some(directory),
        }),
        resolution_context: Some(Context { bytes: hash.as_bytes().into() }),
        ..Component::default()
    })
}
