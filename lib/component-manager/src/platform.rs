//! What the manager needs of the world around it.

use alloc::boxed::Box;
use alloc::rc::Rc;
use alloc::string::String;
use alloc::vec::Vec;

use cerise_component::Namespace;
use cerise_processargs::Purpose;
use cerise_realm::{Moniker, Url};
use cerise_zx::{
    Channel, ExitCode, Handle, Job, Koid, Resource, ResourceKind, Socket, Status, Vmo,
};
use futures::future::LocalBoxFuture;

/// Where the capabilities that the root is offered come from.
pub enum Surroundings {
    /// The manager is the first process.
    Machine(Rc<dyn Machine>),
    /// The manager is a component itself. It offers the root what is in its own namespace, and
    /// serves what the root exposes.
    Nested { namespace: Namespace, outgoing: Channel, lifecycle: Option<Channel> },
}

pub trait Machine {
    /// The path of every file in BOOTFS.
    fn boot_paths(&self) -> Vec<&str>;

    fn boot_file(&self, path: &str) -> Result<Vmo, Status>;

    fn boot_argument(&self, key: &str) -> Option<&str>;

    fn resource(&self, kind: ResourceKind) -> Result<Resource, Status>;

    /// The kernel's log, and the manager's own.
    fn logs(&self) -> Result<(Socket, Socket), Status>;

    /// Serves `fuchsia.process.Launcher`.
    fn serve_launcher(self: Rc<Self>, channel: Channel) -> LocalBoxFuture<'static, ()>;

    /// The system has run well for so long that a failure is no longer a failure to start.
    fn mark_stable(&self);
}

pub trait Launcher {
    /// Starts a process in a new job.
    fn launch<'a>(
        &'a self,
        launch: Launch<'a>,
    ) -> LocalBoxFuture<'a, Result<Box<dyn Process>, Status>>;
}

/// All that a program starts with.
pub struct Launch<'a> {
    pub name: &'a str,
    /// An ELF file from BOOTFS, or one that its package allows to be executed.
    pub binary: Vmo,
    pub arguments: Vec<String>,
    pub environment: &'a [String],
    /// The client end of a directory for each mount point, such as `/svc`.
    pub namespace: Vec<(String, Channel)>,
    pub handles: Vec<(Purpose, Handle)>,
    /// For a dynamic component, the static one whose collection it is in or below. The members of
    /// a group share one part of the CPU, and are the first to go when memory runs out.
    pub group: Option<&'a Moniker>,
    /// Stands in for the group's job, if whoever starts the component has brought one.
    pub job: Option<Job>,
}

/// A running program. Dropping it ends whatever is left of its job.
pub trait Process {
    fn exit_code(&self) -> LocalBoxFuture<'_, Result<ExitCode, Status>>;

    fn kill(&self);

    fn facts(&self) -> Result<ProcessFacts, Status>;

    /// If the process has faulted or panicked, logs that as the component's and names the thread.
    fn report_crash(&self, moniker: &Moniker, url: &Url) -> Option<Koid>;
}

#[derive(Clone, Copy, Debug)]
pub struct ProcessFacts {
    pub job: Koid,
    pub koid: Koid,
    pub memory_bytes: u64,
    pub cpu_nanoseconds: u64,
}
