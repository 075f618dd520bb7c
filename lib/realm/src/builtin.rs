//! What the component manager itself provides: as if it were the root's parent, and to any
//! component that asks `framework`.

use crate::{Kind, Rights};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Builtin {
    /// Reads components from BOOTFS. It is also the root environment's only resolver.
    BootResolver,
    /// The root environment's only runner.
    ElfRunner,
    BootArguments,
    /// BOOTFS's `config/build-info`, which says what release this is.
    BuildInfo,
    /// BOOTFS's `config/data`, which has a folder for each program.
    ConfigData,
    /// All of BOOTFS.
    Boot,
    Launcher,
    SystemLogs,
    Manager,
    Startup,
    SystemController,
    CrashIntrospect,
    /// Hands its user a stream of the events that it uses.
    EventSource,
    DmaResource,
    IoportResource,
    IrqResource,
    MmioResource,
    PowerResource,
    VmexResource,
}

impl Builtin {
    /// The scheme of the URLs that [`Builtin::BootResolver`] reads.
    pub const BOOT_SCHEME: &str = "fuchsia-boot";
    /// Where every boot image keeps the root component.
    pub const ROOT_URL: &str = "fuchsia-boot:///#meta/root.cm";
    /// The boot argument that says how soon [`Builtin::Startup`] must hear that the system is ready.
    pub const READY_ARGUMENT: &str = "cerise.ready_seconds";

    /// The name of [`Builtin::ElfRunner`].
    pub const ELF_RUNNER: &str = "elf";

    pub(crate) fn find(kind: Kind, name: &str) -> Option<Self> {
        Some(match (kind, name) {
            (Kind::Resolver, "boot_resolver") => Self::BootResolver,
            (Kind::Runner, Self::ELF_RUNNER) => Self::ElfRunner,
            (Kind::Directory, "build-info") => Self::BuildInfo,
            (Kind::Directory, "config-data") => Self::ConfigData,
            (Kind::Directory, "boot") => Self::Boot,
            (Kind::Protocol, "fuchsia.process.Launcher") => Self::Launcher,
            (Kind::Protocol, "cerise.logger.SystemLogs") => Self::SystemLogs,
            (Kind::Protocol, "fuchsia.boot.Arguments") => Self::BootArguments,
            (Kind::Protocol, "cerise.component.Manager") => Self::Manager,
            (Kind::Protocol, "cerise.component.Startup") => Self::Startup,
            (Kind::Protocol, "fuchsia.sys2.SystemController") => Self::SystemController,
            (Kind::Protocol, "fuchsia.sys2.CrashIntrospect") => Self::CrashIntrospect,
            (Kind::Protocol, "fuchsia.sys2.EventSource") => Self::EventSource,
            (Kind::Protocol, "fuchsia.kernel.DmaResource") => Self::DmaResource,
            (Kind::Protocol, "fuchsia.kernel.IoportResource") => Self::IoportResource,
            (Kind::Protocol, "fuchsia.kernel.IrqResource") => Self::IrqResource,
            (Kind::Protocol, "fuchsia.kernel.MmioResource") => Self::MmioResource,
            (Kind::Protocol, "fuchsia.kernel.PowerResource") => Self::PowerResource,
            (Kind::Protocol, "fuchsia.kernel.VmexResource") => Self::VmexResource,
            _ => return None,
        })
    }

    /// Where BOOTFS keeps it, if it is a directory.
    pub fn boot_folder(self) -> Option<&'static str> {
        match self {
            Self::BuildInfo => Some("config/build-info"),
            Self::ConfigData => Some("config/data"),
            _ => None,
        }
    }

    pub(crate) fn rights(self) -> Option<Rights> {
        match self {
            Self::Boot => Some(Rights::READ_EXECUTE),
            _ => self.boot_folder().map(|_| Rights::READ),
        }
    }
}

/// Each acts on the realm of the component whose manifest says `from: "framework"`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Framework {
    Realm,
    Binder,
    LifecycleController,
    RealmQuery,
    RealmExplorer,
    RouteValidator,
    ConfigOverride,
    Capabilities,
    CapabilityStore,
    Breakpoints,
    /// The directory `pkg`: the component's package.
    Package,
}

impl Framework {
    pub(crate) fn find(kind: Kind, name: &str) -> Option<Self> {
        Some(match (kind, name) {
            (Kind::Protocol, "fuchsia.component.Realm") => Self::Realm,
            (Kind::Protocol, "fuchsia.component.Binder") => Self::Binder,
            (Kind::Protocol, "fuchsia.sys2.LifecycleController") => Self::LifecycleController,
            (Kind::Protocol, "fuchsia.sys2.RealmQuery") => Self::RealmQuery,
            (Kind::Protocol, "fuchsia.sys2.RealmExplorer") => Self::RealmExplorer,
            (Kind::Protocol, "fuchsia.sys2.RouteValidator") => Self::RouteValidator,
            (Kind::Protocol, "fuchsia.sys2.ConfigOverride") => Self::ConfigOverride,
            (Kind::Protocol, "fuchsia.component.runtime.Capabilities") => Self::Capabilities,
            (Kind::Protocol, "fuchsia.component.sandbox.CapabilityStore") => Self::CapabilityStore,
            (Kind::Protocol, "fuchsia.test.breakpoints.BreakpointSystem") => Self::Breakpoints,
            (Kind::Directory, "pkg") => Self::Package,
            _ => return None,
        })
    }

    pub(crate) fn rights(self) -> Option<Rights> {
        (self == Self::Package).then_some(Rights::READ_EXECUTE)
    }
}
