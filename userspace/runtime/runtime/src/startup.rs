//! What a process is given when it starts.

use alloc::collections::BTreeMap;
use alloc::string::String;
use alloc::vec::Vec;

use anyhow::{Context, Result};
use cerise_component::Namespace;
use cerise_processargs::{Purpose, StartMessage};
use cerise_zx::{Channel, Handle, Job, Resource, ResourceKind, Vmo};

use crate::{Boot, Output, console};

const MAX_CONFIG_BYTES: usize = 16 << 20;

#[non_exhaustive]
pub struct Startup {
    /// Without the program's name.
    pub arguments: Vec<String>,
    /// The manifest's `environ`: each is `NAME=value`.
    pub environment: Vec<String>,
    /// All that the program can reach.
    pub namespace: Namespace,
    /// Where it serves what it provides.
    pub outgoing: Channel,
    /// Its own job, in which it may start more processes.
    pub job: Job,
    /// Where it serves `fuchsia.process.lifecycle.Lifecycle`, if its manifest asks to be told to stop.
    pub lifecycle: Option<Channel>,
    /// The encoded values of its manifest's `config`. Empty if it has none.
    pub config: Vec<u8>,
    /// What its creator handed it, by number: see [`Purpose::user_number`].
    pub numbered_handles: BTreeMap<u32, Handle>,
    /// Lets it make memory executable, if its manifest has `ambient_mark_vmo_exec`.
    pub vmex: Option<Resource>,
    /// Only the first process has this.
    pub boot: Option<Boot>,
}

impl Startup {
    pub(crate) fn receive(bootstrap: Channel) -> Result<Self> {
        let message = bootstrap.read().context("no start-up message: this is a Cerise program")?;
        let start = StartMessage::decode(&message.bytes, message.handles.len())?;
        let mut arguments = start.arguments.into_iter();
        console::PROGRAM_NAME.call_once(|| arguments.next().unwrap_or_default());

        let (mut job, mut outgoing, mut zbi) = (None, None, None);
        let (mut directories, mut resources) = (Vec::new(), Vec::new());
        let (mut lifecycle, mut config, mut numbered_handles) = (None, Vec::new(), BTreeMap::new());
        for (purpose, received) in start.purposes.into_iter().zip(message.handles) {
            let handle = received.handle;
            match purpose {
                Purpose::Job => job = Some(Job::from(handle)),
                Purpose::Directory(path) => directories.push((path, handle.into())),
                Purpose::Outgoing => outgoing = Some(handle.into()),
                Purpose::Resource(index) => resources.push((index, handle.into())),
                Purpose::Zbi => zbi = Some(handle.into()),
                Purpose::Stdout => Output::Stdout.attach(handle.into()),
                Purpose::Stderr => Output::Stderr.attach(handle.into()),
                Purpose::Lifecycle => lifecycle = Some(handle.into()),
                Purpose::Config => config = Vmo::from(handle).to_vec(MAX_CONFIG_BYTES)?,
                Purpose::Numbered(number) => drop(numbered_handles.insert(number, handle)),
            }
        }
        let job = job.context("the start-up message has no job")?;
        let (boot, vmex) = match zbi {
            Some(zbi) => (Some(Boot::new(&job, zbi, resources)?), None),
            None => (None, resources.into_iter().find(is_vmex).map(|(_, resource)| resource)),
        };
        Ok(Self {
            arguments: arguments.collect(),
            environment: start.environment,
            namespace: Namespace::new(directories),
            // Nobody calls the first process, so it gets a channel whose other end is closed.
            outgoing: outgoing.unwrap_or(bootstrap),
            job,
            lifecycle,
            config,
            numbered_handles,
            vmex,
            boot,
        })
    }
}

fn is_vmex((index, _): &(u16, Resource)) -> bool {
    ResourceKind::ALL.get(usize::from(*index)) == Some(&ResourceKind::Vmex)
}
