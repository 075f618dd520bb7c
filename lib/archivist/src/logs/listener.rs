//! Feeds a `fuchsia.logger.LogListenerSafe`, which takes records as text.

use alloc::string::{String, ToString};
use core::pin::pin;

use cerise_fidl::Error;
use cerise_fidl_logger::{
    LogFilterOptions, LogListenerSafeProxy, LogMessage, MAX_DATAGRAM_LEN_BYTES, MAX_TAG_LEN_BYTES,
    MAX_TAGS_PER_LOG_MESSAGE,
};
use cerise_log_data::LogEntry;
use futures::future::{Either, select};

use super::reader::{Found, Reader};

impl Reader {
    pub async fn feed_listener(
        mut self,
        listener: LogListenerSafeProxy,
        options: Option<LogFilterOptions>,
    ) -> Result<(), Error> {
        loop {
            let batch = match select(pin!(self.next_batch()), pin!(listener.on_closed())).await {
                Either::Left((batch, _)) if batch.is_empty() => return listener.done(),
                Either::Left((batch, _)) => batch,
                Either::Right(_) => return Ok(()),
            };
            for message in batch.into_iter().filter_map(Found::into_entry).map(flatten) {
                if options.as_ref().is_none_or(|options| admits(options, &message)) {
                    listener.log(&message).await?;
                }
            }
        }
    }
}

fn admits(options: &LogFilterOptions, message: &LogMessage) -> bool {
    (!options.filter_by_pid || options.pid == message.pid)
        && (!options.filter_by_tid || options.tid == message.tid)
        && message.severity >= options.min_severity.into_primitive().into()
        && (options.tags.is_empty() || message.tags.iter().any(|tag| options.tags.contains(tag)))
}

fn flatten(entry: LogEntry) -> LogMessage {
    let name = entry.tags.is_empty().then(|| entry.origin.component_name());
    let tags = entry.tags.iter().map(String::as_str).chain(name);
    let tags = tags.take(MAX_TAGS_PER_LOG_MESSAGE as usize).map(|tag| cut(tag, MAX_TAG_LEN_BYTES));
    let missing = entry.dropped.saturating_add(entry.origin.rolled_out);
    LogMessage {
        pid: entry.pid.unwrap_or(0),
        tid: entry.tid.unwrap_or(0),
        time: entry.timestamp_nanos,
        severity: entry.severity.0.into(),
        dropped_logs: missing.try_into().unwrap_or(u32::MAX),
        tags: tags.collect(),
        msg: cut(&entry.message_and_pairs().to_string(), MAX_DATAGRAM_LEN_BYTES),
    }
}

fn cut(text: &str, max_bytes: u32) -> String {
    text.split_at(text.floor_char_boundary(max_bytes as usize)).0.into()
}
