//! The 32-byte record, and every change that may be made to it.

use zerocopy::big_endian::U32;
use zerocopy::{FromBytes, Immutable, IntoBytes, transmute};

use crate::{AbrError, Slot, SlotState, UnbootableReason};

pub const RECORD_BYTES: usize = 32;
/// The boots that a slot gets in which to commit.
pub const MAX_TRIES: u8 = 7;

const MAGIC: [u8; 4] = *b"\0AB0";
const MAJOR_VERSION: u8 = 2;
const MINOR_VERSION: u8 = 3;
const MAX_PRIORITY: u8 = 15;

/// A request that holds for the next boot alone.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OneShot {
    Recovery = 1,
    Bootloader = 2,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Record(Layout);

#[derive(Clone, Copy, Debug, PartialEq, Eq, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
struct Layout {
    magic: [u8; 4],
    major: u8,
    minor: u8,
    reserved_before: [u8; 2],
    a: Entry,
    b: Entry,
    one_shot_flags: u8,
    reserved_after: [u8; 11],
    checksum: U32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
struct Entry {
    priority: u8,
    tries_left: u8,
    successful: u8,
    reason: u8,
}

impl Entry {
    const fn fresh(priority: u8) -> Self {
        Self { priority, tries_left: MAX_TRIES, successful: 0, reason: UnbootableReason::NONE.0 }
    }

    fn state(self) -> SlotState {
        match self {
            Self { priority: 1.., successful: 1.., .. } => SlotState::Successful,
            Self { priority: 1.., tries_left: tries_left @ 1.., .. } => {
                SlotState::Pending { tries_left }
            }
            Self { reason, .. } => SlotState::Unbootable(UnbootableReason(reason)),
        }
    }

    fn put_on_trial(&mut self) {
        (self.tries_left, self.successful) = (MAX_TRIES, 0);
    }

    fn normalise(&mut self) {
        if self.priority == 0 {
            (self.tries_left, self.successful) = (0, 0);
        } else if self.tries_left > 0 && self.successful != 0 {
            self.put_on_trial();
        }
        self.priority = self.priority.min(MAX_PRIORITY);
        self.tries_left = self.tries_left.min(MAX_TRIES);
    }
}

/// What a blank or damaged record stands for: both slots on trial, A first.
impl Default for Record {
    fn default() -> Self {
        Self(Layout {
            magic: MAGIC,
            major: MAJOR_VERSION,
            minor: MINOR_VERSION,
            reserved_before: [0; 2],
            a: Entry::fresh(MAX_PRIORITY),
            b: Entry::fresh(MAX_PRIORITY - 1),
            one_shot_flags: 0,
            reserved_after: [0; 11],
            checksum: U32::ZERO,
        })
    }
}

impl Record {
    pub(crate) fn is_sound(bytes: &[u8; RECORD_BYTES]) -> bool {
        let stored = Self(transmute!(*bytes));
        stored.0.magic == MAGIC && stored.encode() == *bytes
    }

    pub(crate) fn decode(bytes: &[u8; RECORD_BYTES]) -> Result<Self, AbrError> {
        if !Self::is_sound(bytes) {
            return Ok(Self::default());
        }
        let mut layout = Layout { checksum: U32::ZERO, ..transmute!(*bytes) };
        if layout.major > MAJOR_VERSION {
            return Err(AbrError::NewerVersion(layout.major));
        }
        layout.a.normalise();
        layout.b.normalise();
        Ok(Self(layout))
    }

    pub(crate) fn encode(self) -> [u8; RECORD_BYTES] {
        let [covered @ .., _, _, _, _]: [u8; RECORD_BYTES] = transmute!(self.0);
        transmute!(Layout { checksum: crc32fast::hash(&covered).into(), ..self.0 })
    }

    pub fn state(&self, slot: Slot) -> SlotState {
        match slot {
            Slot::A => self.0.a.state(),
            Slot::B => self.0.b.state(),
            Slot::R => SlotState::Successful,
        }
    }

    /// The slot that the next boot tries first, one-shot requests aside.
    pub fn active_slot(&self) -> Slot {
        match [Slot::A, Slot::B].map(|slot| self.state(slot).is_bootable()) {
            [true, true] => self.last_marked_active(),
            [true, false] => Slot::A,
            [false, true] => Slot::B,
            [false, false] => Slot::R,
        }
    }

    /// A or B, whether or not it can still boot.
    pub fn last_marked_active(&self) -> Slot {
        if self.0.b.priority > self.0.a.priority { Slot::B } else { Slot::A }
    }

    /// Puts `slot` on trial, ahead of the other.
    pub fn mark_active(&mut self, slot: Slot) -> Result<(), AbrError> {
        let (entry, other) = self.entries(slot)?;
        *entry = Entry::fresh(MAX_PRIORITY);
        other.priority = other.priority.min(MAX_PRIORITY - 1);
        Ok(())
    }

    pub fn mark_unbootable(&mut self, slot: Slot, why: UnbootableReason) -> Result<(), AbrError> {
        let (entry, _) = self.entries(slot)?;
        *entry = Entry { tries_left: 0, successful: 0, reason: why.0, ..*entry };
        Ok(())
    }

    /// Commits a bootable slot.
    pub fn mark_successful(&mut self, slot: Slot) -> Result<(), AbrError> {
        if !self.state(slot).is_bootable() {
            return Err(AbrError::Unbootable(slot));
        }
        self.mark_successful_on_last_try(slot)
    }

    /// Commits a slot that reads as unbootable because its last try is the one now running.
    pub fn mark_successful_on_last_try(&mut self, slot: Slot) -> Result<(), AbrError> {
        let (entry, other) = self.entries(slot)?;
        *entry = Entry { tries_left: 0, successful: 1, ..Entry::fresh(entry.priority) };
        if other.state().is_bootable() {
            other.put_on_trial();
        }
        Ok(())
    }

    pub fn has_one_shot(&self, request: OneShot) -> bool {
        self.0.one_shot_flags & request as u8 != 0
    }

    pub fn set_one_shot(&mut self, request: OneShot) {
        self.0.one_shot_flags |= request as u8;
    }

    pub fn clear_one_shot(&mut self, request: OneShot) {
        self.0.one_shot_flags &= !(request as u8);
    }

    /// Clears every request, and returns their bits, unknown ones included.
    pub fn take_one_shot_flags(&mut self) -> u8 {
        core::mem::take(&mut self.0.one_shot_flags)
    }

    /// Accounts for one boot of `slot`.
    pub(crate) fn spend_try(&mut self, slot: Slot) {
        let Ok((entry, other)) = self.entries(slot) else { return };
        if let SlotState::Pending { tries_left } = entry.state() {
            entry.tries_left = tries_left - 1;
            if entry.tries_left == 0 {
                entry.reason = UnbootableReason::NO_MORE_TRIES.0;
            }
        }
        // The system about to run may change shared state, so the other must prove itself again.
        if other.state() == SlotState::Successful {
            other.put_on_trial();
        }
    }

    /// The entry of `slot`, then that of the other slot.
    fn entries(&mut self, slot: Slot) -> Result<(&mut Entry, &mut Entry), AbrError> {
        match slot {
            Slot::A => Ok((&mut self.0.a, &mut self.0.b)),
            Slot::B => Ok((&mut self.0.b, &mut self.0.a)),
            Slot::R => Err(AbrError::RecoveryIsFixed),
        }
    }
}
