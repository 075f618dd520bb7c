//! Turns a program's standard output and standard error into its own log records.

use alloc::rc::Rc;
use alloc::string::String;
use alloc::vec::Vec;

use cerise_fidl_logger::{LogSinkMarker, Writer};
use cerise_log::{Encoder, Severity};
use cerise_processargs::Purpose;
use cerise_realm::Use;
use cerise_vfs::path;
use cerise_zx::{Signals, Socket, SocketKind, Status};

use crate::Component;

/// A longer line becomes several records.
const MAX_LINE_BYTES: usize = 4096;

impl Component {
    /// The socket for the program to write to. `None` if the component uses no `LogSink`.
    pub(super) fn log_output(self: &Rc<Self>, stream: &Purpose) -> Result<Option<Socket>, Status> {
        let manifest = self.manifest().unwrap_or_default();
        let is_sink = |used: &&Use| used.link.name.as_str() == LogSinkMarker::PROTOCOL_NAME;
        let Some(sink) = manifest.uses.iter().find(is_sink).cloned() else { return Ok(None) };
        let severity = if *stream == Purpose::Stderr { Severity::WARN } else { Severity::INFO };
        let (writer, reader) = Socket::create(SocketKind::Stream)?;
        let component = self.clone();
        self.connections.spawn(async move {
            // Most programs print nothing, and cost no connection.
            let signals = reader.on_signals(Signals::READABLE | Signals::PEER_CLOSED).await;
            if signals.is_ok_and(|signals| signals.contains(Signals::READABLE))
                && let Ok(log) = component.connect_log(sink)
            {
                forward(&reader, &log, severity).await;
            }
        });
        Ok(Some(writer))
    }

    fn connect_log(self: &Rc<Self>, sink: Use) -> Result<Writer, Status> {
        let (proxy, server) = cerise_fidl::create_proxy::<LogSinkMarker>()?;
        let writer = Writer::connect(&proxy)?;
        self.connect(Rc::new(sink), path::HERE, None, server.into_channel());
        Ok(writer)
    }
}

async fn forward(reader: &Socket, log: &Writer, severity: Severity) {
    let write = |line: &[u8]| {
        let line = String::from_utf8_lossy(line.strip_suffix(b"\r").unwrap_or(line));
        log.write(Encoder::new(severity, cerise_zx::now().into_nanos()).message(&line));
    };
    let (mut buffer, mut line) = (alloc::vec![0; MAX_LINE_BYTES], Vec::new());
    while let Ok(count) = reader.receive(&mut buffer).await {
        for &byte in buffer.iter().take(count) {
            let is_full = line.len() >= MAX_LINE_BYTES && !is_continuation(byte);
            if byte == b'\n' || is_full || line.len() >= 2 * MAX_LINE_BYTES {
                write(&line);
                line.clear();
            }
            line.extend((byte != b'\n').then_some(byte));
        }
        cerise_zx::yield_now().await;
    }
    if !line.is_empty() {
        write(&line);
    }
}

/// Whether it is in the middle of a UTF-8 character.
fn is_continuation(byte: u8) -> bool {
    byte & 0xc0 == 0x80
}
