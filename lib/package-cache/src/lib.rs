//! Gives the blob store's blobs their meaning as packages: which are whole, what is in them, and
//! which may be deleted. It knows nothing of networks or repositories.
//!
//! The one rule against races with the garbage collector: make a package a root, wait until no
//! collection is running, and only then ask whether its blobs are stored.
#![no_std]

extern crate alloc;

mod collect;
mod components;
mod directory;
mod error;
mod file;
mod inspect;
mod inventory;
mod needed;
mod open;
mod retained;
mod serve;
mod store;
mod survey;
mod system;
mod upgradable;
mod writers;

use alloc::boxed::Box;
use alloc::collections::{BTreeMap, BTreeSet};
use alloc::rc::Rc;
use alloc::string::ToString;
use core::cell::RefCell;

use cerise_fidl_health::ComponentOtaHealthCheckRequestStream;
use cerise_fidl_storage::cerise_blobs::StoreProxy;
use cerise_fidl_update::fuchsia_update::CommitStatusProviderProxy;
use cerise_merkle::Hash;
use cerise_url::PackageUrl;
use cerise_watch::Turns;
use cerise_zx::Status;

pub use error::CacheError;

type ConnectToCommitter = dyn Fn() -> Result<CommitStatusProviderProxy, Status>;
/// By [`PackageUrl::identity`].
type PackageIndex = BTreeMap<PackageUrl, Hash>;

/// What the cache is built from.
pub struct Environment {
    /// The store must run on another thread: reading a file blocks this one.
    pub store: StoreProxy,
    /// A second connection, so that checking a large blob holds up no other request.
    pub store_for_checks: StoreProxy,
    /// The recovery system has none.
    pub system_image: Option<Hash>,
    /// Not called before the first collection: the committer is itself a base package.
    pub connect_to_committer: Box<ConnectToCommitter>,
}

pub struct PackageCache {
    store: store::Store,
    system: system::System,
    connect_to_committer: Box<ConnectToCommitter>,
    in_use: open::InUse,
    upgradable: RefCell<PackageIndex>,
    retained_packages: RefCell<BTreeSet<Hash>>,
    retained_blobs: RefCell<BTreeSet<Hash>>,
    collections: Turns,
    events: RefCell<inspect::Events>,
}

impl PackageCache {
    /// Fails if the system image cannot be read.
    pub async fn start(environment: Environment) -> Result<Rc<Self>, CacheError> {
        let Environment { store, store_for_checks, system_image, connect_to_committer } =
            environment;
        let store = store::Store { proxy: store, checker: store_for_checks };
        let system = match system_image {
            Some(hash) => system::System::read(&store, hash).await?,
            None => system::System::default(),
        };
        Ok(Rc::new(Self {
            store,
            system,
            connect_to_committer,
            in_use: open::InUse::default(),
            upgradable: RefCell::default(),
            retained_packages: RefCell::default(),
            retained_blobs: RefCell::default(),
            collections: Turns::default(),
            events: RefCell::default(),
        }))
    }

    /// Serves `fuchsia.update.verify.ComponentOtaHealthCheck`.
    pub async fn serve_health(
        self: Rc<Self>,
        stream: ComponentOtaHealthCheckRequestStream,
    ) -> Result<(), cerise_fidl::Error> {
        let check = async || {
            let complaint = self.check_health().await.err().map(|reason| reason.to_string());
            self.events.borrow_mut().complaint.clone_from(&complaint);
            complaint
        };
        cerise_fidl_health::serve_complaints(stream, check).await
    }

    /// Whether every base package can be read, and has all its blobs.
    async fn check_health(&self) -> Result<(), CacheError> {
        for (url, &hash) in &self.system.base {
            let survey = survey::Survey::of(self, hash, survey::Scrutiny::Presence).await?;
            if let Some(&blob) = survey.missing().first() {
                return Err(CacheError::Incomplete { package: url.name.clone(), blob });
            }
        }
        Ok(())
    }

    async fn is_whole(&self, package: Hash) -> bool {
        let survey = survey::Survey::of(self, package, survey::Scrutiny::Presence).await;
        survey.is_ok_and(|survey| survey.missing().is_empty())
    }

    async fn wait_for_collection(&self) {
        drop(self.collections.take().await);
    }
}
