//! Inspect data, and the rules that judge it.

use std::path::PathBuf;

use clap::{Args, Subcommand};

#[derive(Subcommand)]
pub enum Inspect {
    /// List the components that publish a tree
    List {
        /// Show each component's URL too
        #[arg(long)]
        with_url: bool,
    },
    /// Print a selector for each property
    Selectors(Picks),
    /// Show the trees
    Show(Picks),
}

#[derive(Args)]
pub struct Picks {
    /// A selector such as `core/*:root/fuchsia.inspect.Health:status`, or a piece of a moniker or URL [default: everything]
    #[arg(value_name = "QUERY")]
    pub queries: Vec<String>,
    /// Only this part of the one component that is named, as NODE/PATH[:PROPERTY]
    #[arg(long, value_name = "PATH", requires = "queries")]
    pub data: Vec<String>,
    /// Only the tree of this name
    #[arg(long, value_name = "TREE")]
    pub name: Option<String>,
}

#[derive(Args)]
pub struct Triage {
    /// A .triage file, or a folder of them [default: the rules for Cerise's own services]
    #[arg(long = "config", value_name = "PATH")]
    pub configs: Vec<PathBuf>,
    /// Judge what `cerise snapshot` saved here, instead of the target
    #[arg(long, value_name = "DIR")]
    pub data: Option<PathBuf>,
    /// Only the actions with this tag
    #[arg(long = "tag", value_name = "TAG")]
    pub tags: Vec<String>,
    /// Leave out the actions with this tag
    #[arg(long = "exclude-tag", value_name = "TAG")]
    pub excluded_tags: Vec<String>,
    /// Also show information, and the rules whose data is missing
    #[arg(short, long)]
    pub verbose: bool,
    /// Check the rules and run their tests, and judge nothing
    #[arg(long, conflicts_with = "data")]
    pub check: bool,
}
