//! Where each partition of a new disk goes.

use cerise_abr::Slot;
use cerise_gpt::{Guid, Partition, Role};
use sha2::{Digest, Sha256};

use crate::DiskError;

/// Also the offset of the first partition, where the boot sector expects the first stage.
const ALIGNMENT: u64 = cerise_gpt::ALIGNMENT_BYTES;
const MAX_PARTITION_BYTES: u64 = 1 << 40;

const _: () = assert!(Role::DurableBoot.default_bytes() >= cerise_trust::PARTITION_BYTES);

/// The sizes that a product chooses. Each is rounded up to a whole MiB.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Sizes {
    /// Of `zircon_a`, and of `zircon_b`.
    pub slot_bytes: u64,
    pub recovery_bytes: u64,
    pub volume_bytes: u64,
}

impl Sizes {
    pub const fn with_volume(volume_bytes: u64) -> Self {
        Self {
            slot_bytes: Role::Zbi(Slot::A).default_bytes(),
            recovery_bytes: Role::Zbi(Slot::R).default_bytes(),
            volume_bytes,
        }
    }

    pub fn disk_bytes(self) -> Result<u64, DiskError> {
        let partitions = Role::ALL.into_iter().map(|role| self.of(role));
        Ok(partitions.sum::<Result<u64, _>>()? + 2 * ALIGNMENT)
    }

    pub(crate) fn partitions(self, seed: &[u8]) -> Result<Vec<Partition>, DiskError> {
        let mut end = ALIGNMENT;
        let place = |role: Role| {
            let (offset, size_bytes) = (end, self.of(role)?);
            end += size_bytes;
            Ok(Partition {
                name: role.name().into(),
                type_guid: role.type_guid(),
                instance_guid: derive_guid(seed, role.name()),
                offset,
                size_bytes,
            })
        };
        Role::ALL.into_iter().map(place).collect()
    }

    pub(crate) fn of(self, role: Role) -> Result<u64, DiskError> {
        let bytes = match role {
            Role::Zbi(Slot::A | Slot::B) => self.slot_bytes,
            Role::Zbi(Slot::R) => self.recovery_bytes,
            Role::Fvm => self.volume_bytes,
            _ => role.default_bytes(),
        };
        match bytes {
            1..=MAX_PARTITION_BYTES => Ok(bytes.next_multiple_of(ALIGNMENT)),
            _ => Err(DiskError::BadSize),
        }
    }
}

pub(crate) fn derive_guid(seed: &[u8], name: &str) -> Guid {
    let digest: [u8; 32] = Sha256::new_with_prefix(seed).chain_update(name).finalize().into();
    let mut bytes = [0; 16];
    bytes.copy_from_slice(digest.split_at(16).0);
    Guid::from_random_bytes(bytes)
}
