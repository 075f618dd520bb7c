//! Reads the record, changes it, and writes it back only if it changed.

use cerise_block::{BlockDevice, BlockError};
use cerise_mirror::Mirror;

use crate::{AbrError, OneShot, RECORD_BYTES, Record, Slot, SlotState};

/// Where the record's bytes are kept.
pub trait Storage {
    fn read(&mut self) -> Result<[u8; RECORD_BYTES], BlockError>;
    fn write(&mut self, record: &[u8; RECORD_BYTES]) -> Result<(), BlockError>;
}

/// The record's place in `durable_boot`. The first copy is where libabr expects its only one.
pub const MIRROR: Mirror = Mirror {
    offset: 0,
    copy_bytes: 4096,
    recognise: |copy| Some(copy.first_chunk().filter(|bytes| Record::is_sound(bytes))?),
};

/// The two copies on a `durable_boot` partition. A write is durable when it returns.
#[derive(Debug)]
pub struct Mirrored<D>(pub D);

impl<D: BlockDevice> Storage for Mirrored<D> {
    fn read(&mut self) -> Result<[u8; RECORD_BYTES], BlockError> {
        let record = MIRROR.read(&mut self.0)?.record;
        Ok(record.and_then(|bytes| bytes.try_into().ok()).unwrap_or_default())
    }

    fn write(&mut self, record: &[u8; RECORD_BYTES]) -> Result<(), BlockError> {
        MIRROR.write(&mut self.0, record)
    }
}

pub fn load(storage: &mut impl Storage) -> Result<Record, AbrError> {
    Record::decode(&storage.read()?)
}

/// Applies `change` to the stored record. If that fails, nothing is written.
pub fn update<T>(
    storage: &mut impl Storage,
    change: impl FnOnce(&mut Record) -> Result<T, AbrError>,
) -> Result<T, AbrError> {
    let stored = storage.read()?;
    let mut record = Record::decode(&stored)?;
    let outcome = change(&mut record)?;
    store_if_changed(storage, &stored, record)?;
    Ok(outcome)
}

/// Picks the slot for this boot and spends one of its tries. Also gives its state beforehand.
///
/// This cannot fail: without a usable record the pick is R, and a failed write is passed over.
pub fn begin_boot(storage: &mut impl Storage) -> (Slot, SlotState) {
    const RECOVERY: (Slot, SlotState) = (Slot::R, SlotState::Successful);
    let Ok(stored) = storage.read() else { return RECOVERY };
    let Ok(mut record) = Record::decode(&stored) else { return RECOVERY };

    if record.has_one_shot(OneShot::Recovery) {
        let mut cleared = record;
        cleared.clear_one_shot(OneShot::Recovery);
        // A request that cannot be cleared would hold the device in recovery for ever.
        if storage.write(&cleared.encode()).is_ok() {
            return RECOVERY;
        }
    }
    let slot = record.active_slot();
    let state = record.state(slot);
    record.spend_try(slot);
    let _ = store_if_changed(storage, &stored, record);
    (slot, state)
}

fn store_if_changed(
    storage: &mut impl Storage,
    stored: &[u8; RECORD_BYTES],
    record: Record,
) -> Result<(), BlockError> {
    let bytes = record.encode();
    if bytes == *stored { Ok(()) } else { storage.write(&bytes) }
}
