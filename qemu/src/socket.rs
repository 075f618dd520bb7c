//! Connects to a Unix socket however deep its folder lies.

use std::fs::File;
use std::io;
use std::os::fd::AsRawFd;
use std::os::unix::net::{SocketAddr, UnixStream};
use std::path::Path;

pub(crate) fn connect(folder: &Path, file_name: &str) -> io::Result<UnixStream> {
    if let Ok(address) = SocketAddr::from_pathname(folder.join(file_name)) {
        return UnixStream::connect_addr(&address);
    }
    // A socket address holds only 108 bytes, but an open folder has a short alias.
    let folder = File::open(folder)?;
    UnixStream::connect(format!("/proc/self/fd/{}/{file_name}", folder.as_raw_fd()))
}
