//! Running disks in QEMU.

use std::path::PathBuf;

use cerise_qemu::{Machine, Name};
use clap::{Args, Subcommand, value_parser};

#[derive(Args)]
pub struct Qemu {
    /// Type `update` on the console, and leave once it has committed
    #[arg(long)]
    pub ota: bool,
    /// Show no console: check the system's health, and exit 0 or 1
    #[arg(long)]
    pub smoke: bool,
    /// The name by which other commands reach the emulator
    #[arg(long, default_value = "qemu")]
    pub name: Name,
}

#[derive(Subcommand)]
pub enum Emu {
    /// Run DISK in place, and return once it has committed or is in recovery
    Start {
        disk: PathBuf,
        /// The name by which other commands reach the emulator
        #[arg(long, default_value = "default")]
        name: Name,
        /// The machine's memory
        #[arg(long, value_name = "MIB", default_value_t = Machine::DEFAULT_MEMORY_MIB)]
        #[arg(value_parser = value_parser!(u32).range(1..))]
        memory: u32,
        /// Return as soon as QEMU runs
        #[arg(long)]
        no_wait: bool,
    },
    /// Power an emulator off
    Stop { name: Option<Name> },
    /// Pull an emulator's plug
    Kill { name: Option<Name> },
    /// List the running emulators
    List,
    /// Attach to an emulator's serial console
    Console { name: Option<Name> },
    /// Print all that an emulator's console has shown, even after it has stopped
    Log { name: Option<Name> },
}
