//! Serves `cerise.test.Manager`: creates the component around a test, and sees that it is destroyed.

use alloc::string::ToString;
use alloc::{format, vec};

use anyhow::{Context, Result, anyhow};
use cerise_component::Namespace;
use cerise_fidl::{ClientEnd, Discoverable, create_endpoints, create_proxy};
use cerise_fidl_component::fuchsia_component_decl::CollectionRef;
use cerise_fidl_diagnostics::{
    LogInterestSelector, LogSettingsMarker, LogSettingsProxy,
    LogSettingsSetComponentInterestRequest,
};
use cerise_fidl_logger::fuchsia_diagnostics_types::{Interest, Severity};
use cerise_fidl_realm::fuchsia_component::{
    ControllerMarker, ControllerProxy, CreateChildArgs, RealmMarker, StartChildArgs,
};
use cerise_fidl_realm::fuchsia_process::HandleInfo;
use cerise_fidl_sys2::LifecycleControllerMarker;
use cerise_fidl_test::cerise_test::{
    Ending, ListenerMarker, ManagerRequest, ManagerRequestStream, NamedRealm, Options,
    SuiteRealmMarker, Surroundings,
};

use crate::run::lazy_child;
use crate::{realm, trouble};

/// The number of the handle on which a test's parent serves `cerise.test.SuiteRealm`.
pub const SUITE_REALM_HANDLE: u32 = cerise_processargs::Purpose::user_number(0);
const SUITE_REALM_URL: &str = "fuchsia-pkg://fuchsia.com/test-manager#meta/suite-realm.cm";
/// The manager's own collection, as its manifest has it.
const HERMETIC_REALM: (&str, &str) = ("/core/test-manager", "tests");

#[derive(Clone)]
pub struct Manager {
    namespace: Namespace,
}

impl Manager {
    pub fn new(namespace: Namespace) -> Self {
        Self { namespace }
    }

    pub async fn serve(self, mut requests: ManagerRequestStream) -> Result<()> {
        while let Some(request) = requests.next().await {
            let ManagerRequest::Run { url, options, listener, responder } = request?;
            let ending = self.run(&url, &options, listener).await;
            responder.send(&ending.unwrap_or_else(|error| trouble(&error)))?;
        }
        Ok(())
    }

    async fn run(
        &self,
        url: &str,
        options: &Options,
        listener: ClientEnd<ListenerMarker>,
    ) -> Result<Ending> {
        let (suite_realm, server) = create_proxy::<SuiteRealmMarker>()?;
        // No other run of this boot has had that number, so none left logs under this name.
        let name = server.channel().info()?.koid.0.to_string();
        let (parent, collection) = match &options.realm {
            Some(NamedRealm { moniker, collection }) => (moniker.as_str(), collection.as_str()),
            None => HERMETIC_REALM,
        };
        let moniker = format!("{}/{collection}:{name}", parent.trim_end_matches('/'));
        let _interest = self.ask_for_logs(&moniker, options.min_severity).await?;
        let surroundings = Surroundings {
            moniker,
            resolver: self.connect()?,
            archives: self.connect()?,
            offers: match &options.realm {
                Some(realm) => Some(realm::offers(&self.namespace, realm).await?),
                None => None,
            },
        };

        let controller = self.create(&name, options.realm.as_ref()).await?;
        let run = async {
            let handle =
                HandleInfo { handle: server.into_channel().into(), id: SUITE_REALM_HANDLE };
            let args =
                StartChildArgs { numbered_handles: Some(vec![handle]), ..Default::default() };
            let started = controller.start(args, create_endpoints()?.1).await?;
            started.map_err(|error| anyhow!("cannot start the test's realm: {error:?}"))?;
            let ending = suite_realm.run(url, options, listener, surroundings).await;
            ending.context("the test's realm broke down")
        };
        let ending = run.await;
        if !matches!(controller.destroy().await, Ok(Ok(()))) {
            log::warn!("cannot destroy the realm of {url}");
        }
        ending
    }

    async fn create(&self, name: &str, realm: Option<&NamedRealm>) -> Result<ControllerProxy> {
        let (controller, server) = create_proxy::<ControllerMarker>()?;
        let args = CreateChildArgs { controller: Some(server), ..Default::default() };
        let child = lazy_child(name, SUITE_REALM_URL);
        let refusal = if let Some(realm) = realm {
            let lifecycle = self.namespace.connect::<LifecycleControllerMarker>()?;
            let collection = CollectionRef { name: realm.collection.clone() };
            let parent = realm::within_scope(realm)?;
            let created = lifecycle.create_instance(&parent, &collection, &child, args).await?;
            created.map_err(|error| anyhow!("{error:?}"))
        } else {
            let own = self.namespace.connect::<RealmMarker>()?;
            let collection = CollectionRef { name: HERMETIC_REALM.1.into() };
            own.create_child(&collection, &child, args).await?.map_err(|error| anyhow!("{error:?}"))
        };
        refusal.context("cannot create the test's realm").map(|()| controller)
    }

    /// The request holds for as long as the connection does.
    async fn ask_for_logs(
        &self,
        moniker: &str,
        min_severity: Option<Severity>,
    ) -> Result<Option<LogSettingsProxy>> {
        if min_severity.is_none() {
            return Ok(None);
        }
        let selector = format!("{}/**", cerise_selectors::escape_moniker(moniker));
        let selector = LogInterestSelector { selector, interest: Interest { min_severity } };
        let request = LogSettingsSetComponentInterestRequest {
            selectors: Some(vec![selector]),
            persist: None,
        };
        let settings = self.namespace.connect::<LogSettingsMarker>()?;
        settings.set_component_interest(&request).await.context("cannot set the log severity")?;
        Ok(Some(settings))
    }

    fn connect<P: Discoverable>(&self) -> Result<ClientEnd<P>> {
        let (client, server) = create_endpoints::<P>()?;
        self.namespace.connect_channel(P::PROTOCOL_NAME, server.into_channel())?;
        Ok(client)
    }
}
