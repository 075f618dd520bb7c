//! Reading and changing the disk of a device that is switched off.

use std::fs::File;

use cerise_abr::MAX_TRIES;
use cerise_block::{BlockDevice, FileDisk, Window};
use cerise_fvm::{Fvm, Guid, Volume};
use cerise_gpt::{PartitionTable, Role};

use crate::rig::Rig;

const MIB: usize = 1 << 20;

pub type Partition = Window<FileDisk>;

impl Rig {
    pub fn partition(&self, role: Role) -> Partition {
        let mut disk = self.open_disk();
        PartitionTable::read(&mut disk).unwrap().open(disk, role).unwrap()
    }

    pub fn volume(&self, kind: Guid) -> Volume<Partition> {
        Fvm::open(self.partition(Role::Fvm)).unwrap().find(kind).unwrap()
    }

    pub fn partition_bytes(&self, role: Role) -> Vec<u8> {
        let mut partition = self.partition(role);
        let mut bytes = vec![0; partition.geometry().size_bytes as usize];
        partition.read_at(0, &mut bytes).unwrap();
        bytes
    }

    /// Does what so many power cuts in the loader would, which leaves one try to spend in QEMU.
    pub fn spend_all_tries_but_one(&self) {
        let (mut disk, mut memory) = (self.open_disk(), vec![0; 32 * MIB]);
        for _ in 1..MAX_TRIES {
            cerise_boot::power_on(&mut disk, &mut memory).unwrap();
        }
    }

    fn open_disk(&self) -> FileDisk {
        FileDisk::new(File::options().read(true).write(true).open(self.disk()).unwrap()).unwrap()
    }
}

/// Writes only where it must, so that the disk stays sparse.
pub fn zero(mut device: impl BlockDevice) {
    let (zeros, mut held) = (vec![0; MIB], vec![0; MIB]);
    for offset in (0..device.geometry().size_bytes).step_by(MIB) {
        device.read_at(offset, &mut held).unwrap();
        if held != zeros {
            device.write_at(offset, &zeros).unwrap();
        }
    }
}
