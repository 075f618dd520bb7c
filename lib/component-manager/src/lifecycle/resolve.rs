//! From a URL to a manifest and a package, through the resolver that the environment names.

use alloc::boxed::Box;
use alloc::rc::Rc;
use alloc::vec::Vec;

use cerise_config::Values;
use cerise_fidl_component::fuchsia_component_resolution::{Context, ResolverError, ResolverMarker};
use cerise_fidl_io::Flags;
use cerise_fidl_realm::fuchsia_test_breakpoints::EventType as Step;
use cerise_realm::{
    BrokenRoute, Builtin, CompiledError, EventKind, MAX_COMPILED_BYTES, Manifest, Provider, Route,
    RouteError, TreeError, Url, compiled_bytes,
};
use cerise_vfs::path;
use cerise_zx::Status;

use super::LOAD_TIME_LIMIT;
use crate::quota::Charge;
use crate::{Component, Package};

#[derive(Debug, thiserror::Error)]
pub enum ResolveError {
    #[error(transparent)]
    NoResolver(#[from] BrokenRoute),
    #[error("cannot read the manifest: {0}")]
    Read(#[from] Status),
    #[error("the resolver is out of reach: {0}")]
    Connection(#[from] cerise_fidl::Error),
    #[error("the resolver answers {0:?}")]
    Refused(ResolverError),
    #[error("the resolver's answer lacks the manifest")]
    Incomplete,
    #[error("its parent's resolver knows no subpackages")]
    NoContext,
    #[error("cannot read its configuration values: {0}")]
    Values(Status),
    #[error(transparent)]
    Manifest(#[from] CompiledError),
    #[error(transparent)]
    Tree(#[from] TreeError),
    #[error("the manifests of dynamic components take too much memory")]
    NoRoom,
    #[error("it was not found within {} s", LOAD_TIME_LIMIT.as_secs())]
    TimedOut,
    #[error("it no longer exists")]
    Gone,
    #[error("{0}, which is on the way to its resolver: {1}")]
    Earlier(Url, Box<Self>),
}

/// What a resolver gave, besides the manifest. It is kept until the component is unresolved.
pub struct Resolution {
    pub package: Package,
    /// What the URL came to, as the resolver tells it.
    pub url: Url,
    context: Option<Context>,
    pub(super) packaged_values: Option<Vec<u8>>,
    pub(super) overrides: Values,
    _manifest: Charge,
}

/// A resolver's answer.
struct Found {
    compiled: Vec<u8>,
    package: Package,
    url: Option<Url>,
    context: Option<Context>,
    values: Option<Vec<u8>>,
}

impl Component {
    /// Does nothing if it is resolved. It first resolves whoever lies on the way to its resolver.
    pub async fn resolve(self: &Rc<Self>) -> Result<Rc<Resolution>, ResolveError> {
        loop {
            if let Some(resolution) = self.resolution() {
                return Ok(resolution);
            }
            if self.is_gone() {
                return Err(ResolveError::Gone);
            }
            let (id, _) = self.manager.tree().next_to_resolve(self.id)?;
            let next = self.manager.component(id).ok_or(ResolveError::Gone)?;
            match next.resolve_alone().await {
                Err(cause) if id != self.id => {
                    return Err(ResolveError::Earlier(next.url.clone(), Box::new(cause)));
                }
                result => result?,
            }
        }
    }

    /// May do nothing, if the tree has changed meanwhile.
    async fn resolve_alone(self: &Rc<Self>) -> Result<(), ResolveError> {
        let turn = self.resolving.take().await;
        let resolver = self.manager.tree().route_resolver(self.id);
        let resolver = match resolver {
            Ok(resolver) if self.resolution().is_none() => resolver,
            Ok(_) | Err(RouteError::Unresolved(_)) => return Ok(()),
            Err(RouteError::Broken(broken)) => return Err(broken.into()),
        };
        let loaded = cerise_zx::timeout(LOAD_TIME_LIMIT, self.load(&resolver)).await;
        let (manifest, resolution) = loaded.or(Err(ResolveError::TimedOut))??;
        self.manager.tree.borrow_mut().resolve(self.id, manifest)?;
        self.state.update(|state| state.resolution = Some(Rc::new(resolution)));
        drop(turn);

        self.announce(EventKind::Resolved);
        self.children().iter().for_each(|child| child.announce(EventKind::Discovered));
        self.pause(Step::ResolveInstance).await;
        Ok(())
    }

    async fn load(
        self: &Rc<Self>,
        resolver: &Route,
    ) -> Result<(Manifest, Resolution), ResolveError> {
        let declared = self.manager.tree()[self.id].declared_url().clone();
        let Found { compiled, package, url, context, mut values } =
            self.ask(resolver, self.parent().as_deref(), &declared).await?;
        let charge = self.memory.take(compiled.len()).ok_or(ResolveError::NoRoom)?;
        let manifest = Manifest::from_compiled(&compiled)?;
        if values.is_none() && !manifest.config.is_empty() {
            let path = cerise_realm::values_path(self.url.fragment().unwrap_or_default());
            values = match package.read(&path, MAX_COMPILED_BYTES).await {
                Ok(values) => Some(values),
                // Routed values may fill every field.
                Err(Status::NOT_FOUND) => None,
                Err(status) => return Err(ResolveError::Values(status)),
            };
        }
        let overrides = self.manager.config_overrides.borrow().get(&self.moniker).cloned();
        let resolution = Resolution {
            package,
            url: url.filter(|url| url.scheme().is_some()).unwrap_or_else(|| self.url.clone()),
            context,
            packaged_values: values,
            overrides: overrides.unwrap_or_default(),
            _manifest: charge,
        };
        Ok((manifest, resolution))
    }

    /// The compiled manifest that a child at `url` would have, were `resolver` its resolver.
    pub async fn read_manifest(
        self: &Rc<Self>,
        resolver: &Route,
        url: &Url,
    ) -> Result<Vec<u8>, ResolveError> {
        let found = cerise_zx::timeout(LOAD_TIME_LIMIT, self.ask(resolver, Some(self), url)).await;
        Ok(found.or(Err(ResolveError::TimedOut))??.compiled)
    }

    async fn ask(
        self: &Rc<Self>,
        resolver: &Route,
        parent: Option<&Self>,
        declared: &Url,
    ) -> Result<Found, ResolveError> {
        // A relative URL must stay in the very package of its parent, not in a newer one.
        let relative_to = parent.filter(|_| declared.scheme().is_none());
        let context = relative_to.and_then(|parent| parent.resolution()?.context.clone());
        let joined = relative_to.and_then(|parent| parent.url.join(declared).ok());
        let url = joined.as_ref().unwrap_or(declared);
        if context.is_none() && url.scheme().is_none() {
            return Err(ResolveError::NoContext);
        }
        if resolver.provider == Provider::Builtin(Builtin::BootResolver) {
            let package = self.manager.boot_package()?;
            let compiled = package.read(url.fragment().unwrap_or_default(), MAX_COMPILED_BYTES);
            let compiled = compiled.await?;
            return Ok(Found { compiled, package, url: None, context: None, values: None });
        }

        let (proxy, server) = cerise_fidl::create_proxy::<ResolverMarker>()?;
        self.open_route(resolver, path::HERE, Flags::PROTOCOL_SERVICE, server.into_channel()).await;
        let answer = match &context {
            Some(context) => proxy.resolve_with_context(declared.as_str(), context).await,
            None => proxy.resolve(url.as_str()).await,
        };
        let component = answer?.map_err(ResolveError::Refused)?;
        let directory = component.package.and_then(|package| package.directory);
        Ok(Found {
            compiled: compiled_bytes(component.decl.ok_or(ResolveError::Incomplete)?)?,
            package: directory.map_or(Package::None, |it| Package::Directory(it.into_proxy())),
            url: component.url.and_then(|url| url.parse().ok()),
            context: component.resolution_context,
            values: component.config_values.map(compiled_bytes).transpose()?,
        })
    }
}

impl ResolveError {
    /// The resolver's own word for it, or the nearest.
    pub fn reason(&self) -> ResolverError {
        match self {
            Self::Refused(reason) => *reason,
            Self::Read(Status::NOT_FOUND) => ResolverError::ManifestNotFound,
            Self::NoResolver(_) | Self::NoContext => ResolverError::NotSupported,
            Self::Manifest(_) => ResolverError::InvalidManifest,
            _ => ResolverError::Internal,
        }
    }
}
