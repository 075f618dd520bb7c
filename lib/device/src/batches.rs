//! Gathers a list that the device hands out in batches.

use alloc::vec::Vec;

use crate::{Error, Result};

/// Far above the packages or processes that fit a device.
const MAX_ENTRIES: usize = 1 << 17;

/// `batch_after` is told how many entries to skip, and gives none at the end.
pub(crate) async fn gather<T, F>(batch_after: impl Fn(u32) -> F) -> Result<Vec<T>>
where
    F: Future<Output = Result<Vec<T>, cerise_fidl::Error>>,
{
    let mut entries = Vec::new();
    while entries.len() <= MAX_ENTRIES {
        let batch = batch_after(entries.len() as u32).await?;
        if batch.is_empty() {
            return Ok(entries);
        }
        entries.extend(batch);
    }
    Err(Error::TooMany(MAX_ENTRIES))
}
