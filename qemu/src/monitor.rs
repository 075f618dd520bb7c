//! The little of QMP, QEMU's control protocol, that tells when a machine is running.

use std::io::{self, BufRead, BufReader, Write};
use std::path::Path;
use std::time::Duration;

use crate::emulator::files;
use crate::socket;

/// Returns once QEMU has answered a command, which it does only after opening every device.
pub(crate) fn greet(folder: &Path, limit: Duration) -> io::Result<()> {
    let mut stream = socket::connect(folder, files::MONITOR_SOCKET)?;
    stream.set_read_timeout(Some(limit))?;
    stream.write_all(br#"{"execute": "qmp_capabilities"}"#)?;
    for line in BufReader::new(stream).lines() {
        if serde_json::from_str::<serde_json::Value>(&line?)?.get("return").is_some() {
            return Ok(());
        }
    }
    Err(io::ErrorKind::UnexpectedEof.into())
}
