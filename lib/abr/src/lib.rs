//! The A/B/R record that decides which slot boots, by the rules of Fuchsia's libabr.
//!
//! [`Record`] is the state machine. [`load`], [`update`] and [`begin_boot`] run it against a
//! [`Storage`]; on a disk, that is [`Mirrored`].
#![no_std]

mod record;
mod slot;
mod storage;

use cerise_block::BlockError;
pub use record::{MAX_TRIES, OneShot, RECORD_BYTES, Record};
pub use slot::{Slot, SlotState, UnbootableReason};
pub use storage::{MIRROR, Mirrored, Storage, begin_boot, load, update};

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum AbrError {
    #[error("cannot reach the slot record: {0}")]
    Device(#[from] BlockError),
    #[error("the slot record has version {0}, which is newer than this program knows")]
    NewerVersion(u8),
    #[error("the recovery slot has no state to change")]
    RecoveryIsFixed,
    #[error("slot {0} is unbootable")]
    Unbootable(Slot),
}
