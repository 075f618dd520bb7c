//! Keeps the index within its room. A change that would overfill it is refused, so no commit is.

use alloc::rc::Rc;
use core::cell::Cell;

use cerise_ledger::LedgerError;

/// The bytes of the index that are not spoken for.
pub(crate) struct Budget(Rc<Cell<usize>>);

/// Room for one record, which is given back when this is dropped.
#[derive(Debug)]
pub(crate) struct Share {
    bytes: usize,
    left: Rc<Cell<usize>>,
}

impl Budget {
    pub fn new(bytes: usize) -> Self {
        Self(Rc::new(Cell::new(bytes)))
    }

    pub fn take(&self, bytes: usize) -> Result<Share, LedgerError> {
        self.0.set(self.0.get().checked_sub(bytes).ok_or(LedgerError::IndexFull)?);
        Ok(Share { bytes, left: self.0.clone() })
    }
}

impl Drop for Share {
    fn drop(&mut self) {
        self.left.update(|left| left + self.bytes);
    }
}
