//! `cerise serve`.

use std::io::ErrorKind;
use std::net::SocketAddr;
use std::path::Path;
use std::thread;

use anyhow::{Result, bail};
use cerise_server::{Error, Exchange, Server};
use cerise_terminal::{Escaped, Size};
use serde_json::json;

use crate::arguments::Options;
use crate::output;

/// Serves until the process is ended.
pub fn run(options: &Options, repository: &Path, address: SocketAddr) -> Result<()> {
    let server = match Server::start(repository, address, log) {
        Err(Error::Listen { source, .. }) if source.kind() == ErrorKind::AddrInUse => {
            bail!("{address} is in use; pick another with --port, where 0 means any free one")
        }
        Err(Error::Folder { source, .. }) if source.kind() == ErrorKind::NotFound => {
            bail!("{} does not exist; `cerise publish` makes a repository", repository.display())
        }
        started => started?,
    };
    let url = format!("http://{}", server.address());
    options.print(
        format_args!("Serving {} at {url}", repository.display()),
        json!({ "url": url, "port": server.address().port() }),
    )?;
    output::note(format_args!(
        "`cerise update install --repo {url}` installs from it; Ctrl-C ends."
    ));
    loop {
        thread::park();
    }
}

fn log(Exchange { status, path, body_bytes, .. }: Exchange) {
    output::note(format_args!("{status} {} {}", Escaped::line(path), Size(body_bytes)));
}
