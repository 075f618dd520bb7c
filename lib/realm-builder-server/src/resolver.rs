//! The resolver of built realms. Whatever else they name, it asks of the test's own resolver.

use alloc::rc::Rc;
use alloc::vec::Vec;

use cerise_fidl::{ClientEnd, create_endpoints};
use cerise_fidl_component::fuchsia_component_resolution::{
    Component, Context, Package, ResolverError as Error, ResolverMarker, ResolverProxy,
    ResolverRequest, ResolverRequestStream,
};
use cerise_fidl_component::fuchsia_mem::{Buffer, Data};
use cerise_fidl_io::{DirectoryMarker, DirectoryProxy, Flags};
use cerise_vfs::{client, path};
use cerise_zx::{Status, Vmo};

use crate::nested::INNER;
use crate::{SCHEME, Served, Server};

/// The first byte of a context. The URL of a built component follows, or the other resolver's context.
const OWN_CONTEXT: u8 = 0;
const FOREIGN_CONTEXT: u8 = 1;

type Resolved = Result<Component, Error>;

impl Server {
    pub(crate) async fn serve_resolver(
        self: Rc<Self>,
        mut requests: ResolverRequestStream,
    ) -> Served {
        while let Some(request) = requests.next().await {
            match request? {
                ResolverRequest::Resolve { component_url, responder } => {
                    responder.send(self.resolve(&component_url).await)
                }
                ResolverRequest::ResolveWithContext { component_url, context, responder } => {
                    responder.send(self.resolve_relative(&component_url, &context).await)
                }
            }?;
        }
        Ok(())
    }

    async fn resolve(&self, url: &str) -> Resolved {
        if !url.starts_with(SCHEME) {
            return adopted(self.outer()?.resolve(url).await);
        }
        let (draft, id, rest) = self.locate(url).ok_or(Error::PackageNotFound)?;
        let node = draft.node(id);
        let (manifest, directory, values) = match &node.manager {
            Some(manager) if rest != INNER => {
                let wrapped = manager.wrap(&node, url).or(Err(Error::InvalidManifest))?;
                (wrapped.manager, manager.package_with(wrapped.root), None)
            }
            _ => {
                let values = node.values_file().or(Err(Error::ConfigValuesNotFound))?;
                (node.whole_manifest(), reopen(&draft.package.0), values)
            }
        };
        Ok(Component {
            url: Some(url.into()),
            decl: Some(data(manifest.to_compiled().or(Err(Error::InvalidManifest))?)?),
            package: Some(Package { url: None, directory: Some(directory.or(Err(Error::Io))?) }),
            config_values: values.map(data).transpose()?,
            resolution_context: Some(tagged(OWN_CONTEXT, url.as_bytes())),
            abi_revision: None,
        })
    }

    async fn resolve_relative(&self, url: &str, context: &Context) -> Resolved {
        let outer = self.outer()?;
        let context = match context.bytes.split_first() {
            Some((&FOREIGN_CONTEXT, bytes)) => Context { bytes: bytes.into() },
            Some((&OWN_CONTEXT, parent)) => {
                let parent = str::from_utf8(parent).or(Err(Error::InvalidArgs))?;
                let (draft, ..) = self.locate(parent).ok_or(Error::PackageNotFound)?;
                let neighbour = draft.package.any_url().await.ok_or(Error::PackageNotFound)?;
                let neighbour = outer.resolve(&neighbour).await.or(Err(Error::Internal))??;
                neighbour.resolution_context.ok_or(Error::NotSupported)?
            }
            _ => return Err(Error::InvalidArgs),
        };
        adopted(outer.resolve_with_context(url, &context).await)
    }

    fn outer(&self) -> Result<ResolverProxy, Error> {
        self.namespace.connect::<ResolverMarker>().or(Err(Error::Internal))
    }
}

/// The relative URLs in its manifest will come back here.
fn adopted(answer: Result<Resolved, cerise_fidl::Error>) -> Resolved {
    let mut component = answer.or(Err(Error::Internal))??;
    component.resolution_context =
        component.resolution_context.map(|it| tagged(FOREIGN_CONTEXT, &it.bytes));
    Ok(component)
}

fn tagged(tag: u8, bytes: &[u8]) -> Context {
    Context { bytes: [&[tag], bytes].concat() }
}

fn reopen(package: &DirectoryProxy) -> Result<ClientEnd<DirectoryMarker>, Status> {
    let (copy, server) = create_endpoints::<DirectoryMarker>()?;
    let flags = Flags::READ | Flags::PERM_INHERIT_EXECUTE;
    client::open(package, path::HERE, flags, server.into_channel()).map(|()| copy)
}

fn data(bytes: Vec<u8>) -> Result<Data, Error> {
    let vmo = Vmo::from_bytes(&bytes).or(Err(Error::ResourceUnavailable))?;
    Ok(Data::Buffer(Buffer { vmo, size: bytes.len() as u64 }))
}
