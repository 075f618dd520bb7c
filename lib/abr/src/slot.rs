//! The three slots, and what the record says of each.

use core::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Slot {
    A,
    B,
    /// Recovery: boots when neither A nor B can.
    R,
}

impl Slot {
    pub const ALL: [Self; 3] = [Self::A, Self::B, Self::R];
    /// The boot argument in which the loader gives the running slot's [`suffix`](Self::suffix).
    pub const BOOT_ARGUMENT: &str = "zvb.current_slot";

    /// What ends the names of the slot's partitions.
    pub fn suffix(self) -> &'static str {
        match self {
            Self::A => "_a",
            Self::B => "_b",
            Self::R => "_r",
        }
    }

    /// Takes `_a`, `-a` or `a`, and so on.
    pub fn from_suffix(suffix: &str) -> Option<Self> {
        let letter = suffix.trim_start_matches(['_', '-']);
        Self::ALL.into_iter().find(|slot| slot.letter() == letter)
    }

    /// B for A, and A for B.
    pub fn other(self) -> Option<Self> {
        match self {
            Self::A => Some(Self::B),
            Self::B => Some(Self::A),
            Self::R => None,
        }
    }

    fn letter(self) -> &'static str {
        self.suffix().trim_start_matches('_')
    }
}

impl fmt::Display for Slot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.letter())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SlotState {
    /// The system in it has committed. R always counts as such.
    Successful,
    /// On trial. The loader spends a try before each boot.
    Pending {
        tries_left: u8,
    },
    Unbootable(UnbootableReason),
}

impl SlotState {
    pub fn is_bootable(self) -> bool {
        !matches!(self, Self::Unbootable(_))
    }
}

/// An open set: a value from a newer writer is kept as it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct UnbootableReason(pub u8);

impl UnbootableReason {
    pub const NONE: Self = Self(0);
    pub const NO_MORE_TRIES: Self = Self(1);
    pub const OS_REQUESTED: Self = Self(2);
    pub const VERIFICATION_FAILURE: Self = Self(3);
}

impl fmt::Display for UnbootableReason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::NONE => f.write_str("no reason recorded"),
            Self::NO_MORE_TRIES => f.write_str("out of tries"),
            Self::OS_REQUESTED => f.write_str("set aside by the system"),
            Self::VERIFICATION_FAILURE => f.write_str("failed verification"),
            Self(other) => write!(f, "reason {other}"),
        }
    }
}
