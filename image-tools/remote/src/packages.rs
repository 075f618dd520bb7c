//! Reads a file of any size out of a package on the device.

use std::cell::{Cell, RefCell};

use crate::error::Trouble;
use crate::target::ANSWER_LIMIT;
use crate::visit::{Patience, Visit};
use crate::{Error, Target};

impl Target {
    /// Gives `take` each piece of the file in order, and the size of the whole.
    pub fn read_file<E: From<Error>>(
        &self,
        package: &str,
        path: &str,
        take: impl FnMut(&[u8], u64) -> Result<(), E>,
    ) -> Result<(), E> {
        let patience = Patience::new(ANSWER_LIMIT);
        let (offset, take, first_boot) = (Cell::new(0), RefCell::new(take), Cell::new(None));
        self.persist(&patience, async |visit: &Visit| {
            // After a reboot the name may stand for other bytes.
            if first_boot.replace(Some(visit.boot)).is_some_and(|boot| boot != visit.boot) {
                return Err(self.lost(Trouble::Restarted));
            }
            let mut file = visit.device.open_file(package, path, offset.get()).await?;
            while let Some(piece) = file.next_piece().await? {
                if let Err(error) = take.borrow_mut()(&piece, file.size_bytes()) {
                    return Ok(Err(error));
                }
                offset.set(offset.get() + piece.len() as u64);
                patience.renew();
            }
            Ok(Ok(()))
        })?
    }
}
