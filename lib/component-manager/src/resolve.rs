//! From a URL to a manifest and a package, through the resolver that the environment names.

use alloc::boxed::Box;
use alloc::rc::Rc;
use alloc::vec;
use alloc::vec::Vec;

use cerise_fidl::ClientEnd;
use cerise_fidl_component::fuchsia_component_resolution::{ResolverError, ResolverMarker};
use cerise_fidl_component::fuchsia_mem::{Buffer, Data};
use cerise_fidl_io::{DirectoryMarker, Flags};
use cerise_realm::{
    BrokenRoute, CompiledError, InstanceId, MAX_COMPILED_BYTES, Manifest, Provider, TreeError, Url,
};
use cerise_zx::Status;

use crate::{Manager, Platform};

#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ResolveError {
    #[error(transparent)]
    NoResolver(#[from] BrokenRoute),
    #[error("cannot read the manifest: {0}")]
    Read(#[from] Status),
    #[error("the resolver is out of reach: {0}")]
    Connection(#[from] cerise_fidl::Error),
    #[error("the resolver answers {0:?}")]
    Refused(ResolverError),
    #[error("the resolver's answer lacks the manifest or the package")]
    Incomplete,
    #[error(transparent)]
    Manifest(#[from] CompiledError),
    #[error(transparent)]
    Tree(#[from] TreeError),
    #[error("{0}, which is on the way to its resolver: {1}")]
    Earlier(Url, Box<Self>),
}

/// Where a component's files are.
pub(crate) enum Package {
    Bootfs,
    Directory(ClientEnd<DirectoryMarker>),
}

impl<P: Platform> Manager<P> {
    /// Gives the instance its manifest, unless it has one.
    pub(crate) async fn resolve(self: &Rc<Self>, id: InstanceId) -> Result<(), ResolveError> {
        if self.tree.borrow()[id].manifest().is_none() {
            self.open_package(id).await?;
        }
        Ok(())
    }

    /// Resolves the instance, and first whichever others lie on the way to its resolver.
    pub(crate) async fn open_package(
        self: &Rc<Self>,
        wanted: InstanceId,
    ) -> Result<Package, ResolveError> {
        loop {
            let (id, resolver) = self.tree.borrow().next_to_resolve(wanted)?;
            let url = self.tree.borrow()[id].url().clone();
            let result = self.ask(&resolver, &url).await.and_then(|(compiled, package)| {
                self.tree.borrow_mut().resolve(id, Manifest::from_compiled(&compiled)?)?;
                Ok(package)
            });
            if id == wanted {
                return result;
            }
            result.map_err(|cause| ResolveError::Earlier(url, Box::new(cause)))?;
        }
    }

    async fn ask(
        self: &Rc<Self>,
        resolver: &Provider,
        url: &Url,
    ) -> Result<(Vec<u8>, Package), ResolveError> {
        let Provider::Component { instance, path } = resolver else {
            let file = self.platform.boot_file(url.fragment().unwrap_or_default())?;
            return Ok((file.to_vec(MAX_COMPILED_BYTES)?, Package::Bootfs));
        };
        let (proxy, server) = cerise_fidl::create_proxy::<ResolverMarker>()?;
        self.open_outgoing(
            *instance,
            path.relative(),
            Flags::PROTOCOL_SERVICE,
            server.into_channel(),
        )?;
        let component = proxy.resolve(url.as_str()).await?.map_err(ResolveError::Refused)?;
        let compiled = match component.decl {
            Some(Data::Bytes(bytes)) => bytes,
            Some(Data::Buffer(buffer)) => read(&buffer)?,
            _ => return Err(ResolveError::Incomplete),
        };
        let directory = component.package.and_then(|package| package.directory);
        Ok((compiled, Package::Directory(directory.ok_or(ResolveError::Incomplete)?)))
    }
}

fn read(Buffer { vmo, size }: &Buffer) -> Result<Vec<u8>, ResolveError> {
    let size = usize::try_from(*size).ok().filter(|size| *size <= MAX_COMPILED_BYTES);
    let mut bytes = vec![0; size.ok_or(CompiledError::TooLarge)?];
    vmo.read(&mut bytes, 0)?;
    Ok(bytes)
}
