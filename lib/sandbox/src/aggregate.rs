//! One service directory with the instances of several. Nothing is cached: each listing and each
//! open asks the sources, so the directory follows them as they change.

use alloc::boxed::Box;
use alloc::collections::BTreeMap;
use alloc::format;
use alloc::rc::Rc;
use alloc::string::String;
use alloc::vec::Vec;
use core::time::Duration;

use cerise_fidl::close_with_epitaph;
use cerise_fidl_io::DirectoryProxy;
use cerise_realm::InstanceNaming;
use cerise_vfs::{Directory, Entry, Flags, Kind, Listing, Node, client, path};
use cerise_zx::{Channel, Status};
use futures::StreamExt;

use crate::budget::Cost;
use crate::{Client, DirConnector};

const MAX_SOURCE_INSTANCES: usize = 256;
const MAX_INSTANCES: usize = 8192;
const SOURCES_AT_ONCE: usize = 16;
/// Long enough for a source to be resolved and started.
const LISTING_TIME: Duration = Duration::from_secs(30);

pub struct Source {
    /// What it is called in reports.
    pub label: String,
    pub directory: DirConnector,
    pub naming: InstanceNaming,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Instance {
    pub name: String,
    pub source_label: String,
    /// What its source calls it.
    pub source_name: String,
}

#[derive(Clone)]
pub struct Aggregate {
    payer: Client,
    sources: Rc<dyn Fn() -> Rc<[Source]>>,
}

impl Aggregate {
    /// Where two of the current `sources` give one name, the first wins.
    pub fn new(payer: Client, sources: impl Fn() -> Rc<[Source]> + 'static) -> Self {
        Self { payer, sources: Rc::new(sources) }
    }

    pub fn open(&self, path: &str, flags: Flags, channel: Channel) {
        self.payer.server.open(Rc::new(self.clone()), Flags::ALL_RIGHTS, path, flags, channel);
    }

    /// Sorted by name.
    pub async fn instances(&self) -> Result<Vec<Instance>, Status> {
        let sources = (self.sources)();
        let listings = futures::stream::iter(sources.iter().map(|source| self.ask(source)));
        let mut listings = listings.buffered(SOURCES_AT_ONCE);
        let mut instances = BTreeMap::new();
        while let Some(listing) = listings.next().await {
            for instance in listing? {
                instances.entry(instance.name.clone()).or_insert(instance);
            }
            if instances.len() > MAX_INSTANCES {
                return Err(Status::NO_RESOURCES);
            }
        }
        Ok(instances.into_values().collect())
    }

    /// A source that fails has no instances, and takes nothing from the others.
    async fn ask(&self, source: &Source) -> Result<Vec<Instance>, Status> {
        let _charge = self.payer.charge(Cost::handles(2))?;
        let (near, far) = Channel::create()?;
        source.directory.open(path::HERE, Flags::READ | Flags::PROTOCOL_DIRECTORY, far);
        let directory = DirectoryProxy::new(near);
        let listing = client::list_at_most(&directory, MAX_SOURCE_INSTANCES);
        let entries = match cerise_zx::timeout(LISTING_TIME, listing).await.flatten() {
            Ok(entries) => entries,
            // A member of a collection need not provide the service.
            Err(Status::NOT_FOUND) => Vec::new(),
            Err(status) => {
                log::warn!("left {} out of an aggregated service: {status}", source.label);
                Vec::new()
            }
        };
        let named = entries.iter().filter(|entry| path::check_name(&entry.name).is_ok());
        Ok(named.flat_map(|entry| source.instances_for(&entry.name)).collect())
    }

    async fn find(&self, name: &str) -> Result<(DirConnector, String), Status> {
        for source in (self.sources)().iter().filter(|source| source.naming.may_give(name)) {
            if let Some(found) = self.ask(source).await?.into_iter().find(|i| i.name == name) {
                return Ok((source.directory.clone(), found.source_name));
            }
        }
        Err(Status::NOT_FOUND)
    }

    async fn open_instance(self, name: String, rest: String, flags: Flags, channel: Channel) {
        match self.find(&name).await {
            Ok((source, own)) if rest == path::HERE => source.open(&own, flags, channel),
            Ok((source, own)) => source.open(&format!("{own}/{rest}"), flags, channel),
            Err(status) => close_with_epitaph(channel, status),
        }
    }
}

impl Directory for Aggregate {
    fn lookup(&self, name: &str) -> Result<Node, Status> {
        let (aggregate, name) = (self.clone(), String::from(name));
        Ok(Node::forward(move |rest, flags, channel| {
            let open = aggregate.clone().open_instance(name.clone(), rest.into(), flags, channel);
            aggregate.payer.server.spawn(Box::pin(open));
        }))
    }

    /// They are known only to [`Self::list`], which can wait.
    fn entries(&self) -> Result<Vec<Entry>, Status> {
        Err(Status::SHOULD_WAIT)
    }

    fn list(&self) -> Listing<'_> {
        let entry = |instance: Instance| Entry { name: instance.name, kind: Kind::Directory };
        Box::pin(async move { Ok(self.instances().await?.into_iter().map(entry).collect()) })
    }
}

impl Source {
    fn instances_for(&self, own_name: &str) -> impl Iterator<Item = Instance> {
        self.naming.names_for(own_name).into_iter().map(move |name| Instance {
            name,
            source_label: self.label.clone(),
            source_name: own_name.into(),
        })
    }
}
