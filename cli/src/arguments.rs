//! The whole command line. Scripts depend on these names.

use std::net::{IpAddr, Ipv4Addr};
use std::path::PathBuf;

use cerise_device::Date;
use cerise_offline::Slot;
use cerise_powercut::{Shard, StatePath};
use cerise_qemu::{Accelerator, Machine, Name};
use clap::{Args, Parser, Subcommand, ValueEnum, value_parser};

/// Builds, publishes, boots and updates Cerise, a small Fuchsia-style operating system.
#[derive(Parser)]
#[command(name = "cerise", version, after_help = "New here? `cerise ota` shows a whole update.")]
pub struct Cli {
    #[command(flatten)]
    pub options: Options,
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Args)]
#[command(next_help_heading = "Common options")]
pub struct Options {
    /// The emulator to talk to, if several are running
    #[arg(short, long, global = true, value_name = "NAME")]
    pub target: Option<Name>,
    /// Print the result as JSON
    #[arg(long, global = true)]
    pub json: bool,
    /// How QEMU runs the guest: tcg or kvm
    #[arg(long, global = true, env = "CERISE_ACCEL", default_value = "tcg")]
    pub accel: Accelerator,
}

#[derive(Subcommand)]
pub enum Command {
    /// Build two releases, boot the first and update it to the second over the air
    Ota {
        /// Where to leave before.img, after.img, repo/ and console.log [default: in $CERISE_HOME]
        #[arg(long, value_name = "DIR")]
        out: Option<PathBuf>,
    },
    /// Boot a fresh release and use its shell, while a newer release is served
    Qemu(Qemu),
    /// Cut the power at every write of an update, and judge each disk that is left
    Powercut(Powercut),
    /// Make a release: a disk image, and what `publish` needs
    Build(Build),
    /// Add a release to a repository, and make it the current update
    Publish {
        /// What `build` wrote
        #[arg(required_unless_present = "refresh")]
        release_dir: Option<PathBuf>,
        /// Created if need be
        #[arg(required_unless_present = "refresh")]
        repo_dir: Option<PathBuf>,
        /// Add nothing: sign what this repository offers again, so that it does not expire
        #[arg(long, value_name = "REPO_DIR", conflicts_with = "release_dir")]
        refresh: Option<PathBuf>,
        /// The keys that built the release [default: in $CERISE_HOME]
        #[arg(long, value_name = "DIR")]
        keys: Option<PathBuf>,
        /// Compress the blobs that the repository lacks, for devices on a slow link
        #[arg(long)]
        compress: bool,
    },
    /// Look after the keys that sign repositories
    #[command(subcommand)]
    Keys(Keys),
    /// Serve a repository over HTTP, and answer Omaha for its current release
    Serve {
        repo_dir: PathBuf,
        /// 0 picks a free port
        #[arg(long, default_value_t = 8083)]
        port: u16,
        /// The address to listen on
        #[arg(long, default_value_t = Ipv4Addr::LOCALHOST.into())]
        address: IpAddr,
        /// The keys that built the releases, to sign Omaha replies [default: in $CERISE_HOME]
        #[arg(long, value_name = "DIR")]
        keys: Option<PathBuf>,
    },
    /// Run disks in the background
    #[command(subcommand)]
    Emu(Emu),
    /// Show the target's version and slot, and whether it has committed
    Status,
    /// Update the target
    #[command(subcommand)]
    Update(Update),
    /// Look at the target's packages
    #[command(subcommand)]
    Package(Package),
    /// Tell the target where packages come from
    #[command(subcommand)]
    Repo(Repo),
    /// Show or set the target's date
    Clock {
        #[command(subcommand)]
        change: Option<Clock>,
    },
    /// List the target's processes
    Processes,
    /// Run a component on the target, and wait for it to exit
    Run {
        /// Such as /core/echo-client
        moniker: String,
    },
    /// Restart the target, and wait until it is ready
    Reboot {
        /// Boot the recovery slot, this once
        #[arg(long)]
        recovery: bool,
    },
    /// Look into disks and other images
    #[command(subcommand)]
    Image(Image),
    /// Print the Merkle root of each file
    Merkle {
        /// `-` is standard input
        #[arg(required = true, value_name = "FILE")]
        files: Vec<PathBuf>,
    },
    /// Work with FIDL libraries
    #[command(subcommand)]
    Fidl(Fidl),
    /// Work with component manifests
    #[command(subcommand)]
    Cml(Cml),
}

#[derive(Args)]
pub struct Powercut {
    /// The release that the device starts with [default: a series that is built for the purpose]
    #[arg(requires = "new")]
    pub old: Option<PathBuf>,
    /// The release that it is updated to
    pub new: Option<PathBuf>,
    /// The keys that built the two releases [default: in $CERISE_HOME]
    #[arg(long, value_name = "DIR", requires = "old")]
    pub keys: Option<PathBuf>,
    /// Where to leave the recording [default: in $CERISE_HOME]
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// Use this recording instead of making one
    #[arg(long, value_name = "DIR", conflicts_with_all = ["old", "out"])]
    pub from: Option<PathBuf>,
    /// Make the recording, and stop
    #[arg(long, conflicts_with_all = ["from", "boots", "shard", "phase"])]
    pub record_only: bool,
    /// How many of the disks to boot in QEMU, over all shards
    #[arg(long, value_name = "N", default_value_t = 150)]
    pub boots: usize,
    /// Do only the Ith of N parts of the work
    #[arg(long, value_name = "I/N")]
    pub shard: Option<Shard>,
    /// Cut only in this phase
    #[arg(long, value_name = "NAME")]
    pub phase: Option<String>,
    /// Decides whatever is sampled
    #[arg(long, default_value_t = 0)]
    pub seed: u64,
    /// Build, judge and boot one disk that a report named
    #[arg(long, value_name = "STATE", requires = "from", conflicts_with_all = ["shard", "phase"])]
    pub replay: Option<StatePath>,
}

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

#[derive(Args)]
pub struct Build {
    /// The name of the release, such as 1.4.0
    #[arg(long, value_name = "V")]
    pub version: String,
    /// Where to write the release
    #[arg(long, value_name = "DIR")]
    pub out: PathBuf,
    /// The signing keys, generated if missing [default: in $CERISE_HOME]
    #[arg(long, value_name = "DIR")]
    pub keys: Option<PathBuf>,
    /// Add a folder as a package: a base package, unless the product says otherwise
    #[arg(long = "package", value_name = "NAME=DIR", value_parser = named_folder)]
    pub packages: Vec<(String, PathBuf)>,
    /// What the release holds, in TOML [default: the development product]
    #[arg(long, value_name = "FILE")]
    pub product: Option<PathBuf>,
}

#[derive(Subcommand)]
pub enum Keys {
    /// Replace the key of every TUF role. Devices follow once the repository is published again
    Rotate {
        /// The keys folder [default: in $CERISE_HOME]
        #[arg(long, value_name = "DIR")]
        keys: Option<PathBuf>,
    },
}

#[derive(Subcommand)]
pub enum Clock {
    /// Set the date, for later boots too
    Set {
        /// Such as 2030-01-31T12:00:00Z [default: this host's time]
        time: Option<Date>,
    },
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

#[derive(Subcommand)]
pub enum Update {
    /// Install a repository's current release, reboot, and wait for the commit
    Install {
        /// An http:// URL. A loopback address means this host
        #[arg(long, value_name = "URL")]
        repo: String,
        /// Return once the release is staged and flushed
        #[arg(long)]
        no_reboot: bool,
    },
    /// Ask the product's Omaha server now; install what it offers, and wait for the commit
    Check,
    /// Show the Omaha channels, or with NAME follow another from now on
    Channel { name: Option<String> },
    /// Stop the update that is under way
    Cancel,
    /// List past attempts, newest first
    History,
}

#[derive(Subcommand)]
pub enum Package {
    /// List the packages, or with NAME the files of one
    List { name: Option<String> },
    /// Print a file, read through the target's verified store
    Cat {
        /// A name, or a fuchsia-pkg:// URL to resolve on demand
        name: String,
        path: String,
    },
}

#[derive(Subcommand)]
pub enum Repo {
    /// Resolve fuchsia-pkg://fuchsia.com from this repository, until the next boot
    Add {
        /// An http:// URL. A loopback address means this host
        url: String,
    },
}

#[derive(Subcommand)]
pub enum Image {
    /// Recognise and explain an image; exit 1 if it is damaged
    Inspect { file: PathBuf },
    /// Read every blob and file of a disk; exit 1 if any is damaged or missing
    Fsck { disk: PathBuf },
    /// Pull a partition, a package or a file out of a disk
    Extract(Extract),
    /// Pack a disk's volumes into a sparse file, as the paver takes them
    Sparse(Sparse),
    /// Compare two disks' partitions, packages and blobs
    Diff { old: PathBuf, new: PathBuf },
}

#[derive(Args)]
pub struct Extract {
    pub disk: PathBuf,
    /// A partition, such as zircon_a
    #[arg(long, value_name = "NAME", required_unless_present = "package")]
    #[arg(conflicts_with_all = ["package", "path", "slot"])]
    pub partition: Option<String>,
    /// A base package, as a folder
    #[arg(long, value_name = "NAME")]
    pub package: Option<String>,
    /// Only this file of the package
    #[arg(long)]
    pub path: Option<String>,
    /// Whose package: a or b [default: the slot that boots next]
    #[arg(long, value_parser = slot)]
    pub slot: Option<Slot>,
    /// Where to write it, which must not exist yet
    #[arg(long, value_name = "PATH")]
    pub out: PathBuf,
}

#[derive(Args)]
pub struct Sparse {
    pub disk: PathBuf,
    #[arg(long)]
    pub format: SparseKind,
    /// Where to write it, which must not exist yet
    #[arg(long, value_name = "FILE")]
    pub out: PathBuf,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum SparseKind {
    /// An Android sparse image of the whole partition
    Android,
    /// A sparse FVM stream of every volume, compressed with LZ4
    Fvm,
    /// The same without the data volume, so that a device keeps its own
    FvmWithoutData,
}

#[derive(Subcommand)]
pub enum Fidl {
    /// Compile the files together, and report their errors
    Check {
        #[arg(required = true, value_name = "FILE")]
        files: Vec<PathBuf>,
    },
}

#[derive(Subcommand)]
pub enum Cml {
    /// Compile a manifest, and report its errors
    Check {
        file: PathBuf,
        /// Where to look for the files that it includes
        #[arg(long = "include-dir", value_name = "DIR")]
        include_dirs: Vec<PathBuf>,
    },
}

fn slot(text: &str) -> Result<Slot, &'static str> {
    match text {
        "a" | "A" => Ok(Slot::A),
        "b" | "B" => Ok(Slot::B),
        _ => Err("the slots with packages are a and b"),
    }
}

fn named_folder(text: &str) -> Result<(String, PathBuf), &'static str> {
    match text.split_once('=') {
        Some((name, folder)) if !name.is_empty() && !folder.is_empty() => {
            Ok((name.to_owned(), folder.into()))
        }
        _ => Err("write NAME=DIR, such as fonts=./fonts"),
    }
}
