//! `cerise component`.

use cerise_component_tools::{Filter, Moniker, Orientation, RouteFilter, Setting, StoragePath};
use clap::{Args, Subcommand};

#[derive(Subcommand)]
pub enum Component {
    /// List the instances
    List {
        /// running, stopped, ancestors:NAME, descendants:NAME or relatives:NAME
        #[arg(short, long, value_name = "FILTER")]
        only: Option<Filter>,
        /// Also show each one's state and URL
        #[arg(short, long)]
        verbose: bool,
    },
    /// Show all that is known of an instance
    Show(Query),
    /// Check each route that an instance uses or exposes
    Doctor(Query),
    /// Show where an instance's routes end
    Route {
        #[command(flatten)]
        instance: Query,
        /// Only these, separated by commas: NAME, use:NAME or expose:NAME
        filter: Option<RouteFilter>,
    },
    /// Find a capability in the manifests that are resolved
    Capability {
        /// Any part of its name
        name: String,
    },
    /// Print the tree for Graphviz
    Graph {
        /// ancestors:NAME, descendants:NAME or relatives:NAME
        #[arg(short, long, value_name = "FILTER", value_parser = Filter::family)]
        only: Option<Filter>,
        /// tb (top to bottom) or lr (left to right)
        #[arg(short = 'r', long, default_value = "tb")]
        orientation: Orientation,
    },
    /// Add an instance to a collection, without starting it
    Create(Create),
    /// Create an instance and start it
    Run {
        #[command(flatten)]
        instance: Create,
        /// If it exists, destroy it and its storage first
        #[arg(short, long)]
        recreate: bool,
        /// Use this as the last name in the moniker
        #[arg(long)]
        name: Option<String>,
        /// Then print its log, until interrupted
        #[arg(short, long)]
        follow_logs: bool,
    },
    /// Start an instance
    Start(Query),
    /// Stop an instance's program
    Stop {
        #[command(flatten)]
        instance: Query,
        /// And those of all instances below it
        #[arg(short, long)]
        recursive: bool,
    },
    /// Stop an instance, fetch its package afresh and start it. Its storage stays
    Reload(Query),
    /// Fetch an instance's package and manifest, without starting it
    Resolve(Query),
    /// Remove an instance from its collection, with its storage
    Destroy(Query),
    /// Copy files to, from or between components
    Copy {
        /// Each is a local path, or MONIKER::PATH, or MONIKER::in|out|pkg::PATH. The last name may hold a *
        #[arg(required = true)]
        sources: Vec<String>,
        /// A file or a directory, written in the same way
        destination: String,
        /// Name each file that is copied
        #[arg(short, long)]
        verbose: bool,
    },
    /// Reach the storage of a component that has an instance ID
    Storage {
        /// The component that declares the storage
        #[arg(long, global = true, value_name = "MONIKER", default_value = "/core")]
        provider: Moniker,
        /// The storage's name
        #[arg(long, global = true, value_name = "NAME", default_value = "data")]
        capability: String,
        #[command(subcommand)]
        action: Storage,
    },
}

#[derive(Args)]
pub struct Query {
    /// A moniker, or a part of just one instance's moniker, URL or instance ID
    pub query: String,
}

#[derive(Args)]
pub struct Create {
    /// Such as /core/ffx-laboratory:hello
    pub moniker: String,
    /// Such as fuchsia-pkg://fuchsia.com/hello-world#meta/hello-world.cm
    pub url: String,
    /// Set a configuration field that is mutable by its parent. The value is JSON
    #[arg(long, value_name = "KEY=VALUE")]
    pub config: Vec<Setting>,
}

#[derive(Subcommand)]
pub enum Storage {
    /// Upload or download a file. One path is local, and the other is ID::PATH
    Copy { source: String, destination: String },
    /// List a directory
    List(Stored),
    /// Make a directory, and its parents
    MakeDirectory(Stored),
    /// Remove a file, or an empty directory
    Delete(Stored),
    /// Empty a component's storage
    DeleteAll { moniker: Moniker },
}

#[derive(Args)]
pub struct Stored {
    /// The instance ID, and a path from the top of that component's storage
    #[arg(value_name = "ID::PATH")]
    pub path: StoragePath,
}
