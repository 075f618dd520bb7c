//! A set of named services, and the three forms in which it is handed out.

use alloc::collections::BTreeMap;
use alloc::rc::Rc;
use alloc::string::String;

use anyhow::{Result, anyhow, ensure};
use cerise_fidl::{Discoverable, RequestStream, ServerEnd, create_endpoints};
use cerise_fidl_io::{DirectoryProxy, Flags};
use cerise_fidl_realm::fuchsia_component_runtime::{
    CapabilitiesProxy, DirReceiverMarker, DirReceiverRequest, ReceiverMarker, ReceiverRequest,
};
use cerise_fidl_realm::fuchsia_component_sandbox::DictionaryRef;
use cerise_fidl_sys::{ServiceList, ServiceProviderRequest, ServiceProviderRequestStream};
use cerise_realm::Name;
use cerise_vfs::{Node, PseudoDirectory, client};
use cerise_zx::{Channel, EventPair, Rights};

const MAX_SERVICES: usize = 256;

pub type Connect = Rc<dyn Fn(Channel)>;

#[derive(Clone, Default)]
pub struct Services(BTreeMap<String, Connect>);

/// A dictionary of the component manager's, which is being filled.
pub struct Dictionary<'a> {
    objects: &'a CapabilitiesProxy,
    token: EventPair,
}

impl Services {
    pub fn iter(&self) -> impl Iterator<Item = (&String, &Connect)> {
        self.0.iter()
    }

    pub fn get(&self, name: &str) -> Option<&Connect> {
        self.0.get(name)
    }

    /// `serve` becomes a task for each connection.
    pub fn add<P, F>(&mut self, serve: impl Fn(RequestStream<P>) -> F + 'static)
    where
        P: Discoverable,
        F: Future<Output = Result<()>> + 'static,
    {
        self.0.insert(P::PROTOCOL_NAME.into(), served(serve));
    }

    pub fn add_list(&mut self, list: ServiceList) -> Result<()> {
        let directory = list.host_directory.map(|it| it.into_proxy());
        let provider = list.provider.map(|it| it.into_proxy());
        for name in list.names {
            name.parse::<Name>()
                .map_err(|cause| anyhow!("{name:?} cannot name a service: {cause}"))?;
            let (directory, provider, key) = (directory.clone(), provider.clone(), name.clone());
            // A failure closes the channel.
            let connect = move |channel| match (&directory, &provider) {
                (Some(directory), _) => {
                    _ = client::open(directory, &name, Flags::PROTOCOL_SERVICE, channel)
                }
                (None, Some(provider)) => _ = provider.connect_to_service(&name, channel),
                (None, None) => {}
            };
            self.0.insert(key, Rc::new(connect));
            ensure!(self.0.len() <= MAX_SERVICES, "there are more than {MAX_SERVICES} services");
        }
        Ok(())
    }

    pub fn serve_directory(&self, channel: Channel) -> Result<()> {
        let directory = PseudoDirectory::new();
        self.iter().try_for_each(|(name, connect)| {
            directory.insert(name, Node::Service(connect.clone()))
        })?;
        cerise_vfs::serve(directory, Flags::READ, channel);
        Ok(())
    }

    pub async fn serve_provider(self, mut requests: ServiceProviderRequestStream) -> Result<()> {
        while let Some(request) = requests.next().await {
            let ServiceProviderRequest::ConnectToService { service_name, channel, .. } = request?;
            if let Some(connect) = self.get(&service_name) {
                connect(channel);
            }
        }
        Ok(())
    }
}

pub fn served<P, F>(serve: impl Fn(RequestStream<P>) -> F + 'static) -> Connect
where
    P: cerise_fidl::Protocol,
    F: Future<Output = Result<()>> + 'static,
{
    Rc::new(move |channel| spawn(serve(ServerEnd::new(channel).into_stream())))
}

pub fn spawn(task: impl Future<Output = Result<()>> + 'static) {
    cerise_zx::spawn(async move {
        if let Err(error) = task.await {
            log::warn!("{error:#}");
        }
    });
}

impl<'a> Dictionary<'a> {
    pub async fn new(objects: &'a CapabilitiesProxy) -> Result<Self> {
        let (token, output) = EventPair::create()?;
        objects.dictionary_create(output).await?.map_err(refused)?;
        Ok(Self { objects, token })
    }

    pub async fn add_service(&self, name: &str, connect: Connect) -> Result<()> {
        let ((token, output), (receiver, server)) =
            (EventPair::create()?, create_endpoints::<ReceiverMarker>()?);
        cerise_zx::spawn(async move {
            let mut requests = server.into_stream();
            while let Some(Ok(ReceiverRequest::Receive { channel, .. })) = requests.next().await {
                connect(channel);
            }
        });
        self.objects.connector_create(output, receiver).await?.map_err(refused)?;
        self.insert(name, token).await
    }

    pub async fn add_directory(&self, name: &str, directory: DirectoryProxy) -> Result<()> {
        let ((token, output), (receiver, server)) =
            (EventPair::create()?, create_endpoints::<DirReceiverMarker>()?);
        cerise_zx::spawn(async move {
            let mut requests = server.into_stream();
            while let Some(Ok(DirReceiverRequest::Receive { channel, path, rights, .. })) =
                requests.next().await
            {
                let _closes_the_channel = client::open(&directory, &path, rights, channel);
            }
        });
        self.objects.dir_connector_create(output, receiver).await?.map_err(refused)?;
        self.insert(name, token).await
    }

    async fn insert(&self, name: &str, value: EventPair) -> Result<()> {
        let own = self.token.duplicate(Rights::SAME_RIGHTS)?;
        self.objects.dictionary_insert(own, name, value).await?.map_err(refused)
    }

    pub fn finish(self) -> DictionaryRef {
        DictionaryRef { token: self.token }
    }
}

pub fn refused(error: impl core::fmt::Debug) -> anyhow::Error {
    anyhow!("the component manager answers {error:?}")
}
