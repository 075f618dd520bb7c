//! Reads logs through an `ArchiveAccessor`.

use alloc::vec::Vec;

use cerise_fidl_diagnostics::{
    ArchiveAccessorProxy, BatchIteratorMarker, BatchIteratorProxy, ClientSelectorConfiguration,
    DataType, Format, FormattedContent, LogCursor, StreamMode, StreamParameters,
};
use cerise_log::DecodeError;
use cerise_zx::Status;

use crate::LogEntry;

#[derive(Debug, thiserror::Error)]
pub enum ReadError {
    #[error("the archivist does not answer: {0}")]
    Unreachable(#[from] cerise_fidl::Error),
    #[error("cannot take the archivist's data: {0}")]
    Transfer(#[from] Status),
    #[error("a record from the archivist is malformed: {0}")]
    Malformed(#[from] DecodeError),
}

/// Gives records in the order in which the archivist got them. Those of one program are therefore
/// in order of time, and those of several may not be.
pub struct LogReader(BatchIteratorProxy);

impl LogReader {
    /// Once this has returned, a subscription misses nothing that is logged later.
    pub async fn open(
        accessor: &ArchiveAccessorProxy,
        mode: StreamMode,
        resume_after: Option<&LogCursor>,
    ) -> Result<Self, ReadError> {
        let parameters = StreamParameters {
            data_type: Some(DataType::Logs),
            stream_mode: Some(mode),
            format: Some(Format::Fxt),
            client_selector_configuration: Some(ClientSelectorConfiguration::SelectAll(true)),
            resume_after: resume_after.cloned(),
            ..StreamParameters::default()
        };
        let (iterator, server) = cerise_fidl::create_proxy::<BatchIteratorMarker>()?;
        accessor.stream_diagnostics(&parameters, server)?;
        iterator.wait_for_ready().await?;
        Ok(Self(iterator))
    }

    /// All that the archivist holds, with whatever programs have written and it has yet to read.
    pub async fn snapshot(
        accessor: &ArchiveAccessorProxy,
        resume_after: Option<&LogCursor>,
    ) -> Result<Vec<LogEntry>, ReadError> {
        let reader = Self::open(accessor, StreamMode::Snapshot, resume_after).await?;
        let mut entries = Vec::new();
        while let Some(batch) = reader.next_batch().await? {
            entries.extend(batch);
        }
        Ok(entries)
    }

    /// `None` at the end of a snapshot.
    pub async fn next_batch(&self) -> Result<Option<Vec<LogEntry>>, ReadError> {
        let mut entries = Vec::new();
        for content in self.0.get_next().await?.map_err(|_| Status::IO)? {
            let FormattedContent::Fxt(records) = content else {
                return Err(Status::WRONG_TYPE.into());
            };
            entries.extend(LogEntry::decode_all(&records.read()?)?);
        }
        Ok(Some(entries).filter(|entries| !entries.is_empty()))
    }
}
