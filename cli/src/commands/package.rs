//! `cerise package` and `repo`.

use std::io::{self, IsTerminal};

use anyhow::Result;
use cerise_device::package_table;
use cerise_terminal::{Escaped, StreamEscaper};
use serde_json::json;

use crate::arguments::Options;
use crate::commands::target;
use crate::output;
use crate::progress::Progress;

pub fn list(options: &Options) -> Result<()> {
    let packages = target(options)?.ask(async |device| device.packages().await)?;
    let json = packages.iter().map(|package| {
        json!({ "name": package.name, "hash": package.hash.to_string(), "origin": package.origin })
    });
    options.print(package_table(&packages), json.collect())
}

pub fn files(options: &Options, name: &str) -> Result<()> {
    let files = target(options)?.ask(async |device| device.files(name).await)?;
    let json = files.iter().map(|path| json!({ "path": path }));
    let lines = files.iter().map(|path| format!("{}\n", Escaped::line(path)));
    options.print(lines.collect::<String>(), json.collect())
}

/// A pipe or a file gets the exact bytes. A terminal gets them escaped.
pub fn cat(options: &Options, name: &str, path: &str) -> Result<()> {
    let target = target(options)?;
    if io::stdout().is_terminal() {
        let mut escaper = StreamEscaper::for_file();
        target.read_file(name, path, |bytes, _| output::write(escaper.push(bytes).as_bytes()))?;
        return output::write(escaper.finish().as_bytes());
    }
    let progress = Progress::for_terminal_only();
    progress.step("Reading");
    let mut done_bytes = 0;
    target.read_file(name, path, |bytes, size_bytes| {
        done_bytes += bytes.len() as u64;
        progress.bytes(done_bytes, size_bytes);
        output::write(bytes)
    })
}

pub fn add_repository(options: &Options, url: &str) -> Result<()> {
    target(options)?.use_repository(url)?;
    options
        .print(format_args!("Packages come from {url} until the next boot"), json!({ "url": url }))
}
