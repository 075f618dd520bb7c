//! What the cases share.

use alloc::format;
use alloc::rc::Rc;
use alloc::string::String;
use alloc::vec::Vec;

use anyhow::Result;
use cerise_component::Namespace;
use cerise_fidl::{ClientEnd, ServerEnd, create_endpoints, create_proxy};
use cerise_fidl_examples::{EchoMarker, EchoProxy, EchoRequest};
use cerise_fidl_io::{DirectoryProxy, Flags};
use cerise_fidl_realm::fuchsia_component_runtime::{
    CapabilitiesMarker, CapabilitiesProxy, Data, DirReceiverMarker, DirReceiverRequest,
    ReceiverMarker, ReceiverRequest,
};
use cerise_vfs::{Directory, Node, PseudoDirectory, Server, client};
use cerise_zx::{Channel, EventPair, Rights};

/// `Capabilities`, with a shorthand for each call that is expected to work.
#[derive(Clone)]
pub struct Objects(pub CapabilitiesProxy);

impl Objects {
    pub fn connect(namespace: &Namespace) -> Result<Self> {
        Ok(Self(namespace.connect::<CapabilitiesMarker>()?))
    }

    pub async fn data(&self, data: &Data) -> Result<EventPair> {
        let (token, output) = EventPair::create()?;
        self.0.data_create(output, data).await?.unwrap();
        Ok(token)
    }

    pub async fn read(&self, token: &EventPair) -> Result<Data> {
        Ok(self.0.data_get(copy(token)).await?.unwrap())
    }

    /// A connector to [`serve_echo`].
    pub async fn echo(&self, prefix: &str) -> Result<EventPair> {
        let (token, output) = EventPair::create()?;
        self.0.connector_create(output, echo_receiver(prefix)?).await?.unwrap();
        Ok(token)
    }

    pub async fn directory(&self, directory: Rc<dyn Directory>) -> Result<EventPair> {
        let (token, output) = EventPair::create()?;
        self.0.dir_connector_create(output, directory_receiver(directory)?).await?.unwrap();
        Ok(token)
    }

    pub async fn dictionary(&self, entries: &[(&str, &EventPair)]) -> Result<EventPair> {
        let (token, output) = EventPair::create()?;
        self.0.dictionary_create(output).await?.unwrap();
        for (key, value) in entries {
            self.insert(&token, key, value).await?;
        }
        Ok(token)
    }

    pub async fn insert(&self, dictionary: &EventPair, key: &str, value: &EventPair) -> Result<()> {
        self.0.dictionary_insert(copy(dictionary), key, copy(value)).await?.unwrap();
        Ok(())
    }

    pub async fn get(&self, dictionary: &EventPair, key: &str) -> Result<EventPair> {
        let (token, output) = EventPair::create()?;
        self.0.dictionary_get(copy(dictionary), key, output).await?.unwrap();
        Ok(token)
    }

    pub async fn open_echo(&self, connector: &EventPair) -> Result<EchoProxy> {
        let (echo, server) = create_proxy::<EchoMarker>()?;
        self.0.connector_open(copy(connector), server.into_channel()).await?.unwrap();
        Ok(echo)
    }
}

pub fn copy(token: &EventPair) -> EventPair {
    token.duplicate(Rights::SAME_RIGHTS).unwrap()
}

/// An output whose token nobody keeps.
pub fn any_output() -> EventPair {
    EventPair::create().unwrap().1
}

/// Answers each text with `prefix` before it.
pub fn serve_echo(prefix: &str, channel: Channel) {
    let (prefix, mut requests) =
        (String::from(prefix), ServerEnd::<EchoMarker>::new(channel).into_stream());
    cerise_zx::spawn(async move {
        while let Some(Ok(EchoRequest::EchoString { value, responder })) = requests.next().await {
            responder.send(&format!("{prefix}{value}")).unwrap();
        }
    });
}

pub fn echo_receiver(prefix: &str) -> Result<ClientEnd<ReceiverMarker>> {
    let (client, server) = create_endpoints::<ReceiverMarker>()?;
    let (prefix, mut requests) = (String::from(prefix), server.into_stream());
    cerise_zx::spawn(async move {
        while let Some(Ok(ReceiverRequest::Receive { channel, .. })) = requests.next().await {
            serve_echo(&prefix, channel);
        }
    });
    Ok(client)
}

fn directory_receiver(directory: Rc<dyn Directory>) -> Result<ClientEnd<DirReceiverMarker>> {
    let (client, server) = create_endpoints::<DirReceiverMarker>()?;
    let mut requests = server.into_stream();
    cerise_zx::spawn(async move {
        while let Some(Ok(DirReceiverRequest::Receive { channel, path, rights, .. })) =
            requests.next().await
        {
            Server::default().open(directory.clone(), Flags::ALL_RIGHTS, &path, rights, channel);
        }
    });
    Ok(client)
}

/// A service directory. Each instance has an `echo` that answers with `owner` and its own name.
pub fn service(owner: &str, instances: &[&str]) -> Rc<PseudoDirectory> {
    let directory = PseudoDirectory::new();
    for instance in instances {
        let prefix = format!("{owner} {instance}");
        let echo = Node::service(move |channel| serve_echo(&prefix, channel));
        directory.insert(&format!("{instance}/echo"), echo).unwrap();
    }
    directory
}

/// The name of each instance of a [`service`], and its answer.
pub async fn survey(service: &DirectoryProxy) -> Result<Vec<(String, String)>> {
    let mut answers = Vec::new();
    for entry in client::list(service).await? {
        let echo = client::connect::<EchoMarker>(service, &format!("{}/echo", entry.name))?;
        answers.push((entry.name, echo.echo_string("").await?));
    }
    Ok(answers)
}
