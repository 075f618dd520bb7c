//! Passes on what a test's components log, and marks the records that fail the suite.

use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::pin::pin;

use anyhow::Result;
use cerise_fidl_diagnostics::ArchiveAccessorProxy;
use cerise_fidl_logger::Severity;
use cerise_fidl_test::cerise_test::{Event, ListenerProxy, LogLine, MAX_PIECE_BYTES};
use cerise_log_data::{LogEntry, LogReader, StreamMode};
use futures::future::{Either, select};

use crate::batches::batches;

/// What the test is called in its own log.
const TEST: &str = ".";

pub struct Logs<'a> {
    /// Sees what is below the test's parent.
    pub accessor: ArchiveAccessorProxy,
    pub max_severity: Option<Severity>,
    pub listener: &'a ListenerProxy,
}

impl Logs<'_> {
    /// Forwards all that is logged until `end`, by when nothing may be left that could log.
    pub async fn forward_until(&self, end: impl Future) -> Result<()> {
        let reader =
            LogReader::open(&self.accessor, StreamMode::SnapshotThenSubscribe, None).await?;
        let (mut end, mut last) = (pin!(end), None);
        while let Either::Right((batch, _)) = select(&mut end, pin!(reader.next_batch())).await {
            let Some(entries) = batch? else { break };
            last = entries.last().map(|entry| entry.origin.cursor.clone());
            self.send(&entries).await?;
        }
        // Only a snapshot is sure to have what the archivist had yet to read.
        self.send(&LogReader::snapshot(&self.accessor, last.as_ref()).await?).await
    }

    async fn send(&self, entries: &[LogEntry]) -> Result<()> {
        let mut lines = Vec::new();
        for entry in entries {
            let moniker = entry.origin.moniker.split_once('/').map_or(TEST, |(_, inner)| inner);
            let line = |severity: Severity, text| LogLine {
                timestamp: entry.timestamp_nanos,
                moniker: moniker.into(),
                severity,
                fails_suite: self
                    .max_severity
                    .is_some_and(|max| severity.into_primitive() > max.into_primitive()),
                text: bounded(text),
            };
            let lost = entry.dropped.saturating_add(entry.origin.rolled_out);
            if lost > 0 {
                lines.push(line(Severity::Warn, alloc::format!("{lost} records were lost")));
            }
            let severity = Severity::from_primitive(entry.severity.0);
            lines.push(line(severity, entry.message_and_pairs().to_string()));
        }
        for batch in batches(&lines, |line| line.moniker.len() + line.text.len()) {
            self.listener.report(&Event::Logs(batch.to_vec())).await?;
        }
        Ok(())
    }
}

/// Adds a line of the test manager's own to the test's log.
pub async fn warn(listener: &ListenerProxy, text: String) {
    log::warn!("{text}");
    let line = LogLine {
        timestamp: cerise_zx::now().into_nanos(),
        moniker: "test-manager".into(),
        severity: Severity::Warn,
        fails_suite: false,
        text: bounded(text),
    };
    let _may_have_gone = listener.report(&Event::Logs([line].into())).await;
}

fn bounded(mut text: String) -> String {
    text.truncate(text.floor_char_boundary(MAX_PIECE_BYTES as usize));
    text
}
