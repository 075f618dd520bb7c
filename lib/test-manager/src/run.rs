//! One run of one test, as its parent sees it: create it, provide for it, drive its suite, and
//! destroy it.

use alloc::format;
use alloc::rc::Rc;
use alloc::string::String;
use alloc::vec::Vec;

use anyhow::{Context, Result, anyhow, bail, ensure};
use cerise_component::{Namespace, Outgoing};
use cerise_fidl::{ServerEnd, create_proxy};
use cerise_fidl_component::fuchsia_component_decl::{Child, CollectionRef, Offer, StartupMode};
use cerise_fidl_component::fuchsia_component_resolution::{ResolverError, ResolverProxy};
use cerise_fidl_diagnostics::{ArchiveAccessorMarker, RealmArchivesProxy};
use cerise_fidl_io::DirectoryMarker;
use cerise_fidl_realm::fuchsia_component::{
    ControllerMarker, ControllerProxy, CreateChildArgs, RealmMarker,
};
use cerise_fidl_test::cerise_test::{
    Ending, Finished, ListenerProxy, Options, Surroundings, TimedOut,
};
use cerise_fidl_test::fuchsia_test::SuiteMarker;
use cerise_realm::{Manifest, compiled_bytes};
use cerise_url::ComponentUrl;
use cerise_vfs::{MemoryDirectory, Node, client};
use futures::channel::oneshot;
use futures::future::join;

use crate::artifacts::Artifacts;
use crate::hermetic::{Allowance, TestResolver};
use crate::logs::{self, Logs};
use crate::{first, suite, within};

/// The collections of `suite-realm.cml`. The test is the one member of either.
const HERMETIC_COLLECTION: &str = "hermetic";
pub(crate) const OPEN_COLLECTION: &str = "open";
const NAME: &str = "root";
const STORAGE_BYTES: u64 = 32 << 20;
const ARTIFACT_BYTES: u64 = 16 << 20;

pub struct SuiteRun {
    url: String,
    /// The parent's.
    moniker: String,
    /// `None` if the test is hermetic.
    offers: Option<Vec<Offer>>,
    archives: RealmArchivesProxy,
    resolver: Rc<TestResolver>,
    artifacts: Rc<MemoryDirectory>,
    listener: ListenerProxy,
}

impl SuiteRun {
    /// Finds the test, and fails with the reason if there is none at `url`.
    pub async fn prepare(url: &str, around: Surroundings, listener: ListenerProxy) -> Result<Self> {
        let ComponentUrl { package, .. } = url.parse().with_context(|| {
            format!("{url} is not of the form fuchsia-pkg://fuchsia.com/PACKAGE#meta/NAME.cm")
        })?;
        let system = around.resolver.into_proxy();
        let manifest = read_manifest(&system, url).await?;
        let suite = SuiteMarker::PROTOCOL_NAME;
        ensure!(
            manifest.exposed().any(|expose| expose.target_name.as_str() == suite),
            "{url} is not a test: it does not expose {suite}, as a test runner's shard would"
        );
        let allowance = around.offers.is_none().then(|| Allowance::new(package, &manifest));
        Ok(Self {
            url: url.into(),
            moniker: around.moniker,
            offers: around.offers,
            archives: around.archives.into_proxy(),
            resolver: Rc::new(TestResolver { system, allowance }),
            artifacts: MemoryDirectory::new(ARTIFACT_BYTES),
            listener,
        })
    }

    /// All that `suite-realm.cml` declares, but the runners.
    pub fn provisions(&self) -> Outgoing {
        let archives = self.archives.clone();
        let test = format!("{}/{}:{NAME}", self.moniker, self.collection());
        let open_archive = move |channel| _ = archives.open(&test, ServerEnd::new(channel));
        let (resolver, listener) = (self.resolver.clone(), self.listener.clone());
        Outgoing::new()
            .directory("storage", MemoryDirectory::new(STORAGE_BYTES))
            .directory("artifacts", self.artifacts.clone())
            .node(
                &format!("svc/{}", ArchiveAccessorMarker::PROTOCOL_NAME),
                Node::service(open_archive),
            )
            .protocol(move |requests| {
                let (resolver, listener) = (resolver.clone(), listener.clone());
                async move {
                    resolver.serve(requests, async |why| logs::warn(&listener, why).await).await
                }
            })
    }

    pub async fn run(&self, namespace: &Namespace, options: &Options) -> Result<Ending> {
        let (accessor, server) = create_proxy::<ArchiveAccessorMarker>()?;
        self.archives.open(&self.moniker, server)?;
        let logs = Logs { accessor, max_severity: options.max_severity, listener: &self.listener };
        let (is_alive, end) = oneshot::channel::<()>();
        let test = async {
            let _until_destroyed = is_alive;
            self.run_test(namespace, options).await
        };
        let (ending, logs) = join(test, logs.forward_until(end)).await;
        ending.and_then(|ending| logs.context("the test's log is incomplete").map(|()| ending))
    }

    async fn run_test(&self, namespace: &Namespace, options: &Options) -> Result<Ending> {
        let test = self.create(namespace).await?;
        let abandoned = async {
            self.listener.on_closed().await;
            bail!("the client has gone")
        };
        let ending =
            within(options.suite_limit, first(self.drive(&test, options), abandoned)).await;
        let artifacts = Artifacts::gather(&*self.artifacts);
        test.destroy().await?.map_err(|error| anyhow!("cannot destroy the test: {error:?}"))?;
        if options.send_artifacts == Some(true) {
            artifacts.send(&self.listener).await?;
        }
        Ok(match ending.transpose()? {
            Some(()) => Ending::Finished(Finished {}),
            None => Ending::TimedOut(TimedOut {}),
        })
    }

    async fn create(&self, namespace: &Namespace) -> Result<ControllerProxy> {
        let (controller, server) = create_proxy::<ControllerMarker>()?;
        let args = CreateChildArgs {
            controller: Some(server),
            dynamic_offers: self.offers.clone(),
            ..Default::default()
        };
        let collection = CollectionRef { name: self.collection().into() };
        let realm = namespace.connect::<RealmMarker>()?;
        let created = realm.create_child(&collection, &lazy_child(NAME, &self.url), args).await?;
        created.map_err(|error| anyhow!("cannot create the test: {error:?}"))?;
        Ok(controller)
    }

    async fn drive(&self, test: &ControllerProxy, options: &Options) -> Result<()> {
        let (exposed, server) = create_proxy::<DirectoryMarker>()?;
        let opened = test.open_exposed_dir(server).await?;
        opened.map_err(|error| anyhow!("cannot load the test: {error:?}"))?;
        let suite = client::connect::<SuiteMarker>(&exposed, SuiteMarker::PROTOCOL_NAME)?;
        suite::run(&suite, options, &self.listener).await
    }

    /// Adds a line to the test's log.
    pub async fn warn(&self, text: String) {
        logs::warn(&self.listener, text).await;
    }

    fn collection(&self) -> &'static str {
        if self.offers.is_none() { HERMETIC_COLLECTION } else { OPEN_COLLECTION }
    }
}

pub(crate) fn lazy_child(name: &str, url: &str) -> Child {
    Child {
        name: Some(name.into()),
        url: Some(url.into()),
        startup: Some(StartupMode::Lazy),
        ..Default::default()
    }
}

async fn read_manifest(resolver: &ResolverProxy, url: &str) -> Result<Manifest> {
    let component = resolver.resolve(url).await.context("the resolver does not answer")?;
    let component = component.map_err(|error| {
        let cause = match error {
            ResolverError::PackageNotFound => "neither the device nor a repository has the package",
            ResolverError::ManifestNotFound => "the package has no such manifest",
            _ => "see the log",
        };
        anyhow!("cannot resolve {url}: {cause} ({error:?})")
    })?;
    let compiled =
        component.decl.with_context(|| format!("the resolver gave nothing for {url}"))?;
    Ok(Manifest::from_compiled(&compiled_bytes(compiled)?)?)
}
