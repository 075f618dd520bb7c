//! Takes a snapshot through an `ArchiveAccessor`.

use alloc::string::ToString;
use alloc::vec::Vec;
use core::time::Duration;

use cerise_fidl_diagnostics::{
    ArchiveAccessorProxy, BatchIteratorMarker, ClientSelectorConfiguration, DataType, Format,
    FormattedContent, SelectorArgument, StreamMode, StreamParameters,
};
use cerise_selectors::Selector;
use cerise_zx::Status;

use crate::TreeData;

#[derive(Debug, thiserror::Error)]
pub enum ReadError {
    #[error("the archivist does not answer: {0}")]
    Unreachable(#[from] cerise_fidl::Error),
    #[error("cannot take the archivist's data: {0}")]
    Transfer(#[from] Status),
    #[error("the archivist's data is malformed: {0}")]
    Malformed(#[from] serde_json::Error),
}

/// The trees that `selectors` pick, or with none every tree, sorted by moniker and name.
/// Each component has `time_limit` to answer, or else the archivist's usual time.
pub async fn read(
    accessor: &ArchiveAccessorProxy,
    selectors: &[Selector],
    time_limit: Option<Duration>,
) -> Result<Vec<TreeData>, ReadError> {
    let raw = selectors.iter().map(|selector| SelectorArgument::RawSelector(selector.to_string()));
    let parameters = StreamParameters {
        data_type: Some(DataType::Inspect),
        stream_mode: Some(StreamMode::Snapshot),
        format: Some(Format::Json),
        client_selector_configuration: Some(match selectors {
            [] => ClientSelectorConfiguration::SelectAll(true),
            _ => ClientSelectorConfiguration::Selectors(raw.collect()),
        }),
        batch_retrieval_timeout_seconds: time_limit.map(|limit| limit.as_secs().cast_signed()),
        resume_after: None,
    };
    let (iterator, server) = cerise_fidl::create_proxy::<BatchIteratorMarker>()?;
    accessor.stream_diagnostics(&parameters, server)?;

    let mut trees = Vec::<TreeData>::new();
    loop {
        let batch = iterator.get_next().await?.map_err(|_| Status::IO)?;
        if batch.is_empty() {
            trees.sort_by(|a, b| (&a.moniker, &a.name).cmp(&(&b.moniker, &b.name)));
            return Ok(trees);
        }
        for content in batch {
            let FormattedContent::Json(json) = content else {
                return Err(Status::WRONG_TYPE.into());
            };
            trees.push(serde_json::from_slice(&json.read()?)?);
        }
    }
}
