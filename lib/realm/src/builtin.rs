//! What the component manager itself provides, as if it were the root's parent.

use crate::{Kind, Rights};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Builtin {
    /// Reads components from BOOTFS. It is also the root environment's only resolver.
    BootResolver,
    BootArguments,
    /// BOOTFS's `config/build-info`, which says what release this is.
    BuildInfo,
    /// BOOTFS's `config/data`, which has a folder for each program.
    ConfigData,
    Manager,
    Startup,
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

    pub(crate) fn find(kind: Kind, name: &str) -> Option<Self> {
        Some(match (kind, name) {
            (Kind::Directory, "build-info") => Self::BuildInfo,
            (Kind::Directory, "config-data") => Self::ConfigData,
            (Kind::Protocol, "fuchsia.boot.Arguments") => Self::BootArguments,
            (Kind::Protocol, "cerise.component.Manager") => Self::Manager,
            (Kind::Protocol, "cerise.component.Startup") => Self::Startup,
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
        self.boot_folder().map(|_| Rights::READ)
    }
}
