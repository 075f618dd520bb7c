//! A running program, whichever runner has it.

mod elf;
mod output;
mod remote;

use alloc::rc::Rc;
use alloc::string::String;
use alloc::vec::Vec;

use cerise_fidl_io::Flags;
use cerise_fidl_realm::fuchsia_component_runner::ComponentControllerProxy;
use cerise_fidl_realm::fuchsia_process::HandleInfo;
use cerise_vfs::{client, path};
use cerise_zx::{Channel, Job, Status};

use crate::{Component, Ending, ProcessFacts, Resolution, Run};

/// Dropping it ends whatever is left of the program.
pub(crate) enum Program {
    Elf(elf::Running),
    Remote(ComponentControllerProxy),
}

/// What every runner is given.
pub(crate) struct StartInfo<'a> {
    pub run: &'a Rc<Run>,
    pub resolution: &'a Resolution,
    pub program: &'a cerise_realm::Program,
    pub namespace: Vec<(String, Channel)>,
    pub outgoing: Channel,
    pub handles: Vec<HandleInfo>,
    /// They follow those of the manifest.
    pub arguments: Vec<String>,
    pub job: Option<Job>,
    pub config: Option<Vec<u8>>,
}

impl Program {
    pub async fn ended(&self, component: &Component) -> Ending {
        match self {
            Self::Elf(running) => running.ended(component).await,
            Self::Remote(controller) => remote::ended(controller).await,
        }
    }

    pub fn ask_to_stop(&self) {
        match self {
            Self::Elf(running) => running.ask_to_stop(),
            // If the runner is gone, the run is over anyway.
            Self::Remote(controller) => _ = controller.stop(),
        }
    }

    pub fn kill(&self) {
        match self {
            Self::Elf(running) => running.process.kill(),
            Self::Remote(controller) => _ = controller.kill(),
        }
    }

    pub fn facts(&self) -> Option<ProcessFacts> {
        let Self::Elf(running) = self else { return None };
        running.process.facts().ok()
    }

    /// Whether it has `main_process_critical`.
    pub fn is_critical(&self) -> bool {
        matches!(self, Self::Elf(running) if running.is_critical)
    }
}

impl Run {
    /// Opens the directory in which the runner describes this run, on behalf of `user`.
    pub fn open_runtime(self: &Rc<Self>, user: &Component, channel: Channel) -> Result<(), Status> {
        match self.runtime.get() {
            Some(directory) => client::open(directory, path::HERE, Flags::READ, channel),
            None => {
                user.services.server().serve(elf::runtime_directory(self)?, Flags::READ, channel);
                Ok(())
            }
        }
    }
}
