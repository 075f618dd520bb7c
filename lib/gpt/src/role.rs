//! What each partition of a Cerise disk is for, and how it is recognised.

use core::fmt;

use cerise_abr::Slot;
use gpt_disk_io::gpt_disk_types::guid;

use crate::{Guid, Partition};

/// One of the two loader partitions. They take turns independently of the system's slots.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum LoaderSlot {
    #[default]
    A,
    B,
}

impl LoaderSlot {
    pub const ALL: [Self; 2] = [Self::A, Self::B];

    pub fn other(self) -> Self {
        match self {
            Self::A => Self::B,
            Self::B => Self::A,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// What the boot sector loads. It is never updated.
    FirstStage,
    Loader(LoaderSlot),
    Zbi(Slot),
    Vbmeta(Slot),
    /// The slot record and the trust state.
    DurableBoot,
    Fvm,
}

impl Role {
    /// The standard set, in its order on the disk. The volumes come last so that they can grow.
    pub const ALL: [Self; 11] = [
        Self::FirstStage,
        Self::Loader(LoaderSlot::A),
        Self::Loader(LoaderSlot::B),
        Self::Zbi(Slot::A),
        Self::Zbi(Slot::B),
        Self::Zbi(Slot::R),
        Self::Vbmeta(Slot::A),
        Self::Vbmeta(Slot::B),
        Self::Vbmeta(Slot::R),
        Self::DurableBoot,
        Self::Fvm,
    ];

    pub fn from_name(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|role| role.name() == name)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::FirstStage => "first_stage",
            Self::Loader(LoaderSlot::A) => "bootloader_a",
            Self::Loader(LoaderSlot::B) => "bootloader_b",
            Self::Zbi(Slot::A) => "zircon_a",
            Self::Zbi(Slot::B) => "zircon_b",
            Self::Zbi(Slot::R) => "zircon_r",
            Self::Vbmeta(Slot::A) => "vbmeta_a",
            Self::Vbmeta(Slot::B) => "vbmeta_b",
            Self::Vbmeta(Slot::R) => "vbmeta_r",
            Self::DurableBoot => "durable_boot",
            Self::Fvm => "fvm",
        }
    }

    /// The size unless a product chooses another. The volumes get at least this, and what is left.
    pub const fn default_bytes(self) -> u64 {
        match self {
            Self::FirstStage | Self::Vbmeta(_) | Self::DurableBoot | Self::Fvm => 1 << 20,
            Self::Loader(_) => 2 << 20,
            Self::Zbi(Slot::A | Slot::B) => 16 << 20,
            Self::Zbi(Slot::R) => 32 << 20,
        }
    }

    pub fn type_guid(self) -> Guid {
        match self {
            // The type that partitioning tools know as "BIOS boot".
            Self::FirstStage => guid!("21686148-6449-6e6f-744e-656564454649"),
            Self::Loader(_) => guid!("fe8a2634-5e2e-46ba-99e3-3a192091a350"),
            Self::Zbi(_) => guid!("9b37fff6-2e58-466a-983a-f7926d0b04e0"),
            Self::Vbmeta(_) => guid!("421a8bfc-85d9-4d85-acda-b64eec0133e9"),
            Self::DurableBoot => guid!("a409e16b-78aa-4acc-995c-302352621a41"),
            Self::Fvm => guid!("49fd7cb8-df15-4e73-b9d9-992070127f0f"),
        }
    }

    /// The type under Fuchsia's older scheme, in which each slot had its own.
    fn legacy_type_guid(self) -> Option<Guid> {
        Some(match self {
            Self::FirstStage | Self::Loader(_) => return None,
            Self::Zbi(Slot::A) => guid!("de30cc86-1f4a-4a31-93c4-66f147d33e05"),
            Self::Zbi(Slot::B) => guid!("23cc04df-c278-4ce7-8471-897d1a4bcdf7"),
            Self::Zbi(Slot::R) => guid!("a0e5cf57-2def-46be-a80c-a2067c37cd49"),
            Self::Vbmeta(Slot::A) => guid!("a13b4d9a-ec5f-11e8-97d8-6c3be52705bf"),
            Self::Vbmeta(Slot::B) => guid!("a288abf2-ec5f-11e8-97d8-6c3be52705bf"),
            Self::Vbmeta(Slot::R) => guid!("6a2460c3-cd11-4e8b-80a8-12cce268ed0a"),
            Self::DurableBoot => guid!("1d75395d-f2c6-476b-a8b7-45cc1c97b476"),
            Self::Fvm => guid!("41d0e340-57e3-954e-8c1e-17ecac44cff5"),
        })
    }

    pub(crate) fn is_played_by(self, partition: &Partition) -> bool {
        let name_suffices = self != Self::Fvm || partition.type_guid == self.type_guid();
        (partition.name == self.name() && name_suffices)
            || self.legacy_type_guid() == Some(partition.type_guid)
    }
}

impl fmt::Display for Role {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
