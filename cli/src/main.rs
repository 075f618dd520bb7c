//! The `cerise` command: arguments and output only.

mod arguments;
mod commands;
mod console;
mod output;
mod progress;

use std::process::ExitCode;

use clap::Parser;

use crate::arguments::Cli;

fn main() -> ExitCode {
    let Cli { options, command } = Cli::parse();
    match commands::run(&options, command) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => output::fail(&error),
    }
}
