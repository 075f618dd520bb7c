//! `cerise serve`.

use std::io::ErrorKind;
use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::thread;
use std::time::UNIX_EPOCH;

use anyhow::{Result, bail};
use cerise_omaha_server::{Answer, Omaha};
use cerise_server::{Error, Exchange, Post, Reply, Server};
use cerise_terminal::{Escaped, Size};
use serde_json::json;

use crate::arguments::Options;
use crate::commands::release::keys_or_default;
use crate::output;

/// Serves until the process is ended.
pub fn run(
    options: &Options,
    repository: &Path,
    address: SocketAddr,
    keys: Option<PathBuf>,
) -> Result<()> {
    let omaha = Omaha::new(repository, &keys_or_default(keys)?);
    let answer = move |post| answer_omaha(&omaha, &post);
    let server = match Server::start_with_posts(repository, address, log, answer) {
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

fn answer_omaha(omaha: &Omaha, post: &Post) -> Reply {
    let now = UNIX_EPOCH.elapsed().unwrap_or_default().as_secs();
    let Answer { reply, notes } = omaha.answer(post, now);
    for note in notes {
        output::note(format_args!("omaha: {}", Escaped::line(note)));
    }
    reply
}

fn log(Exchange { status, path, body_bytes, .. }: Exchange) {
    output::note(format_args!("{status} {} {}", Escaped::line(path), Size(body_bytes)));
}
