//! What the manager needs of the machine it runs on.

use alloc::string::String;
use alloc::vec::Vec;

use cerise_zx::{Channel, ExitCode, Koid, Resource, ResourceKind, Status, Vmo};

pub trait Platform: 'static {
    type Process: Process;

    fn launch(&self, launch: Launch<'_>) -> Result<Self::Process, Status>;

    /// The path of every file in BOOTFS.
    fn boot_paths(&self) -> impl Iterator<Item = &str>;

    fn boot_file(&self, path: &str) -> Result<Vmo, Status>;

    fn boot_argument(&self, key: &str) -> Option<&str>;

    fn resource(&self, kind: ResourceKind) -> Result<Resource, Status>;

    /// The system has run well for so long that a failure is no longer a failure to start.
    fn mark_stable(&self);
}

/// All that a program starts with.
pub struct Launch<'a> {
    pub name: &'a str,
    /// An ELF file from BOOTFS, or one that its package allows to be executed.
    pub binary: Vmo,
    pub arguments: &'a [String],
    /// The client end of a directory for each mount point, such as `/svc`.
    pub namespace: Vec<(String, Channel)>,
    /// The server end of the program's outgoing directory.
    pub outgoing: Channel,
}

/// A running program. Dropping it ends whatever is left of it.
pub trait Process: 'static {
    fn exit_code(&self) -> impl Future<Output = Result<ExitCode, Status>>;

    fn facts(&self) -> Result<ProcessFacts, Status>;
}

#[derive(Clone, Copy, Debug)]
pub struct ProcessFacts {
    pub koid: Koid,
    pub memory_bytes: u64,
}
