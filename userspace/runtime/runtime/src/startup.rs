//! What a process is given when it starts.

use alloc::string::String;
use alloc::vec::Vec;

use anyhow::{Context, Result};
use cerise_component::Namespace;
use cerise_processargs::{Purpose, StartMessage};
use cerise_zx::{Channel, Job};

use crate::{Boot, console};

#[non_exhaustive]
pub struct Startup {
    /// Without the program's name.
    pub arguments: Vec<String>,
    /// All that the program can reach.
    pub namespace: Namespace,
    /// Where it serves what it provides.
    pub outgoing: Channel,
    /// Its own job, in which it may start more processes.
    pub job: Job,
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
        for (purpose, received) in start.purposes.into_iter().zip(message.handles) {
            let handle = received.handle;
            match purpose {
                Purpose::Job => job = Some(Job::from(handle)),
                Purpose::Directory(path) => directories.push((path, handle.into())),
                Purpose::Outgoing => outgoing = Some(handle.into()),
                Purpose::Resource(index) => resources.push((index, handle.into())),
                Purpose::Zbi => zbi = Some(handle.into()),
                Purpose::Unknown => {}
            }
        }
        let job = job.context("the start-up message has no job")?;
        Ok(Self {
            arguments: arguments.collect(),
            namespace: Namespace::new(directories),
            // Nobody calls the first process, so it gets a channel whose other end is closed.
            outgoing: outgoing.unwrap_or(bootstrap),
            boot: zbi.map(|zbi| Boot::new(&job, zbi, resources)).transpose()?,
            job,
        })
    }
}
