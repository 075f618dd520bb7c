//! Copies one image out of a component's memory, which may be changing meanwhile.

use alloc::vec::Vec;
use core::cell::Cell;
use core::time::Duration;

use cerise_fidl_inspect::{Buffer, TreeProxy};
use cerise_inspect_format::{Generation, HEADER_BYTES, MAX_IMAGE_BYTES, ReadError};
use cerise_zx::Status;

const MAX_TRIES: u32 = 20;
const RETRY_DELAY: Duration = Duration::from_millis(1);
/// What a copy is charged at least, so that small ones cannot go on without end.
const LEAST_COST_BYTES: usize = 4096;

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Trouble {
    #[error("no answer in time")]
    Late,
    #[error("the channel closed")]
    Closed,
    #[error("the answer has no memory object")]
    Empty,
    #[error("the memory cannot be read: {0}")]
    Unreadable(#[from] Status),
    #[error("the memory is always in the middle of a change")]
    Busy,
    #[error(transparent)]
    Format(#[from] ReadError),
}

/// Each try is paid for from `allowance_bytes`.
pub(crate) async fn fetch(
    tree: &TreeProxy,
    allowance_bytes: &Cell<usize>,
) -> Result<Vec<u8>, Trouble> {
    pay(allowance_bytes, LEAST_COST_BYTES)?;
    let content = tree.get_content().await.map_err(|_| Trouble::Closed)?;
    let Buffer { vmo, size } = content.buffer.ok_or(Trouble::Empty)?;
    let size_bytes = usize::try_from(size).ok().filter(|&size| size <= MAX_IMAGE_BYTES);
    let size_bytes = size_bytes.ok_or(ReadError::ImageTooLarge)?;
    let generation = || {
        let mut header = [0; HEADER_BYTES];
        vmo.read(&mut header, 0).map(|()| Generation::of(&header))
    };
    for _ in 0..MAX_TRIES {
        let before = generation()?;
        if !before.is_busy() {
            pay(allowance_bytes, size_bytes.saturating_sub(LEAST_COST_BYTES))?;
            let mut image = alloc::vec![0; size_bytes];
            vmo.read(&mut image, 0)?;
            if generation()? == before {
                return Ok(image);
            }
        }
        cerise_zx::sleep(RETRY_DELAY).await;
    }
    Err(Trouble::Busy)
}

fn pay(allowance_bytes: &Cell<usize>, bytes: usize) -> Result<(), ReadError> {
    allowance_bytes.set(allowance_bytes.get().checked_sub(bytes).ok_or(ReadError::OverBudget)?);
    Ok(())
}
