//! Making releases, and the keys that sign them.

use std::path::PathBuf;

use clap::{Args, Subcommand};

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

#[derive(Args)]
pub struct PublishPackages {
    /// One of Cerise's own packages, such as hello-world, or a name and a folder
    #[arg(required = true, value_name = "NAME[=DIR]", value_parser = name_and_any_folder)]
    pub packages: Vec<(String, Option<PathBuf>)>,
    /// Created if need be
    pub repo_dir: PathBuf,
    /// The keys that built the target's release [default: in $CERISE_HOME]
    #[arg(long, value_name = "DIR")]
    pub keys: Option<PathBuf>,
    /// A product whose `subpackages` apply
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

fn named_folder(text: &str) -> Result<(String, PathBuf), &'static str> {
    match text.split_once('=') {
        Some((name, folder)) if !name.is_empty() && !folder.is_empty() => {
            Ok((name.to_owned(), folder.into()))
        }
        _ => Err("write NAME=DIR, such as fonts=./fonts"),
    }
}

fn name_and_any_folder(text: &str) -> Result<(String, Option<PathBuf>), &'static str> {
    if !text.contains('=') {
        return Ok((text.into(), None));
    }
    named_folder(text).map(|(name, folder)| (name, Some(folder)))
}
