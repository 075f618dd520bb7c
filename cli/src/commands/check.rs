//! `cerise fidl check` and `cml check`: the compilers' front ends.

use std::fmt::Display;
use std::path::{Path, PathBuf};

use anyhow::Result;
use serde_json::json;

use crate::arguments::Options;
use crate::output::{self, Reported};

pub fn fidl(options: &Options, files: &[PathBuf]) -> Result<()> {
    let libraries = match cerise_fidlc::check(files) {
        Err(cerise_fidlc::Error::Rejected(errors)) => return reject(options, &errors),
        Err(error) => return reject(options, &[error]),
        Ok(compilation) => compilation.libraries(),
    };
    let lines = libraries.iter().map(|library| format!("{}: ok\n", library.name));
    let json = libraries.iter().map(|library| {
        json!({ "name": library.name, "files": library.files, "declarations": library.declarations })
    });
    let json = json!({ "ok": true, "errors": [], "libraries": json.collect::<Vec<_>>() });
    options.print(lines.collect::<String>(), json)
}

pub fn cml(options: &Options, file: &Path, include_dirs: &[PathBuf]) -> Result<()> {
    match cerise_cmlc::compile_file(file, include_dirs) {
        Ok(_) => options
            .print(format_args!("{}: ok", file.display()), json!({ "ok": true, "errors": [] })),
        Err(error) => reject(options, &[error]),
    }
}

pub fn reject(options: &Options, errors: &[impl Display]) -> Result<()> {
    let errors: Vec<String> = errors.iter().map(ToString::to_string).collect();
    for error in &errors {
        output::note(format_args!("error: {}", error.strip_prefix("error: ").unwrap_or(error)));
    }
    options.print("", json!({ "ok": false, "errors": errors }))?;
    Err(Reported.into())
}
