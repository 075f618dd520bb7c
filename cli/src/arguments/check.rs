//! The compilers' front ends.

use std::path::PathBuf;

use clap::Subcommand;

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
