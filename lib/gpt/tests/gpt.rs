#![cfg(test)]

use cerise_block::{BlockDevice, MemoryDisk, Window};
use cerise_gpt::*;
use cerise_test_support::{CrashDisk, cases, hex_bytes, seeded, vectors};
use proptest::prelude::*;

const DISK_BYTES: u64 = 1 << 20;

fn partition(name: &str, type_guid: Guid, offset: u64) -> Partition {
    let instance_guid = Guid::from_bytes([(offset >> 16) as u8; 16]);
    Partition { name: name.into(), type_guid, instance_guid, offset, size_bytes: 1 << 16 }
}

fn standard_set() -> Vec<Partition> {
    let place = |(index, role): (u64, Role)| partition(role.name(), role.type_guid(), index << 16);
    (1..).zip(Role::ALL).map(place).collect()
}

fn disk_with(partitions: &[Partition]) -> Result<MemoryDisk, GptError> {
    let mut disk = MemoryDisk::new(DISK_BYTES);
    PartitionTable::create(&mut disk, &[0x90; 440], Guid::from_bytes([7; 16]), partitions)?;
    Ok(disk)
}

fn edit_block(disk: &mut MemoryDisk, lba: u64, edit: impl FnOnce(&mut [u8; 512])) {
    let mut block = [0; 512];
    disk.read_at(lba * 512, &mut block).unwrap();
    edit(&mut block);
    disk.write_at(lba * 512, &block).unwrap();
}

#[test]
fn a_damaged_copy_is_passed_over_and_repaired_to_the_byte() {
    use TableCopy::{Backup, Primary};
    let sound = disk_with(&standard_set()).unwrap();
    for (lba, copy) in [(1, Primary), (2, Primary), (2015, Backup), (2047, Backup)] {
        let mut disk = sound.clone();
        edit_block(&mut disk, lba, |block| block[40] ^= 1);
        let mut table = PartitionTable::read(&mut disk).unwrap();
        assert_eq!((table.partitions(), table.damaged_copy()), (&*standard_set(), Some(copy)));
        table.repair(&mut disk).unwrap();
        assert_eq!(disk, sound);
    }
}

#[test]
fn unusable_disks_are_refused_by_cause() {
    let read = |disk: &mut dyn BlockDevice| PartitionTable::read(&mut &mut *disk).unwrap_err();
    let mut disk = disk_with(&standard_set()).unwrap();
    assert_eq!(read(&mut MemoryDisk::new(0)), GptError::NoTable);
    assert_eq!(read(&mut Window::new(&mut disk, 0, 1 << 19).unwrap()), GptError::BadGeometry);
    for lba in [1, 2047] {
        edit_block(&mut disk, lba, |block| block[60] ^= 1);
    }
    assert_eq!(read(&mut disk), GptError::BadChecksum);
}

#[test]
fn partitions_stay_apart_and_roles_stay_unique() {
    let fvm = |offset| partition("fvm", Role::Fvm.type_guid(), offset);
    for bad in [vec![fvm(1 << 16), fvm(3 << 15)], vec![fvm(512)], vec![fvm(15 << 16)]] {
        assert_eq!(disk_with(&bad).unwrap_err(), GptError::BadExtents);
    }
    let mut disk = disk_with(&[fvm(1 << 16), fvm(2 << 16)]).unwrap();
    let table = PartitionTable::read(&mut disk).unwrap();
    assert_eq!(table.find(Role::Fvm), Err(GptError::Ambiguous(Role::Fvm)));
    assert_eq!(table.find(Role::DurableBoot), Err(GptError::Missing(Role::DurableBoot)));
}

#[test]
fn a_grown_disk_gives_its_space_to_the_volumes_whenever_the_power_fails() {
    let mut disk = MemoryDisk::new(4 * DISK_BYTES);
    let old = &mut Window::new(&mut disk, 0, DISK_BYTES).unwrap();
    PartitionTable::create(old, &[0; 440], Guid::ZERO, &standard_set()).unwrap();
    let mut disk = CrashDisk::new(disk);
    assert_eq!(PartitionTable::read(&mut disk).unwrap().grow(&mut disk), Ok(true));

    let mut expected = standard_set();
    expected[10].size_bytes = 3 * DISK_BYTES - expected[10].offset;
    disk.for_each_crash(|mut crash| {
        let mut table = PartitionTable::read(&mut crash.disk).expect(&crash.label);
        table.repair(&mut crash.disk).unwrap();
        table.grow(&mut crash.disk).unwrap();
        let mut table = PartitionTable::read(&mut crash.disk).unwrap();
        assert_eq!((table.partitions(), table.damaged_copy()), (&*expected, None));
        assert_eq!(table.grow(&mut crash.disk), Ok(false));
    });
}

#[test]
fn the_backup_is_found_on_a_disk_that_has_grown() {
    for lba in [1, 2] {
        let mut disk = MemoryDisk::new(4 * DISK_BYTES);
        let old = &mut Window::new(&mut disk, 0, DISK_BYTES).unwrap();
        PartitionTable::create(old, &[0; 440], Guid::ZERO, &standard_set()).unwrap();
        edit_block(&mut disk, lba, |block| block[60] ^= 1);
        let mut table = PartitionTable::read(&mut disk).unwrap();
        assert_eq!(table.partitions(), standard_set());
        assert_eq!(table.grow(&mut disk), Ok(true));
        assert_eq!(PartitionTable::read(&mut disk).unwrap().damaged_copy(), None);
    }
}

#[test]
fn completing_a_table_adds_and_renames_but_moves_nothing() {
    let foreign = partition("other", Guid::from_bytes([9; 16]), 5 << 20);
    let legacy =
        partition("misc", "1d75395d-f2c6-476b-a8b7-45cc1c97b476".parse().unwrap(), 1 << 16);
    let complete = |disk_bytes| {
        let mut disk = MemoryDisk::new(disk_bytes);
        let partitions = [foreign.clone(), legacy.clone()];
        let mut table = PartitionTable::create(&mut disk, &[0; 440], Guid::ZERO, &partitions)?;
        let before = disk.clone();
        let outcome = table.complete(&mut disk);
        assert_eq!(outcome.is_err(), disk == before);
        outcome.and_then(|()| PartitionTable::read(&mut disk))
    };
    assert_eq!(complete(64 << 20).unwrap_err(), GptError::NoRoom(Role::Zbi(cerise_abr::Slot::R)));

    let table = complete(128 << 20).unwrap();
    assert!(table.partitions().contains(&foreign));
    assert_eq!(table.find(Role::DurableBoot).unwrap().offset, legacy.offset);
    for role in Role::ALL {
        let found = table.find(role).unwrap();
        assert_eq!((&*found.name, found.type_guid), (role.name(), role.type_guid()));
    }
    let fvm = table.find(Role::Fvm).unwrap();
    assert_eq!(fvm.offset + fvm.size_bytes, 127 << 20);
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn no_header_makes_a_repair_touch_a_partition(at in 8..92usize, byte: u8) {
        let mut disk = disk_with(&standard_set()).unwrap();
        edit_block(&mut disk, 1, |block| {
            block[at] = byte;
            block[16..20].fill(0);
            let checksum = crc32fast::hash(&block[..92]);
            block[16..20].copy_from_slice(&checksum.to_le_bytes());
        });
        let mut table = PartitionTable::read(&mut disk).unwrap();
        table.repair(&mut disk).unwrap();
        let mut contents = vec![1; 11 << 16];
        disk.read_at(1 << 16, &mut contents).unwrap();
        prop_assert!(contents == vec![0; 11 << 16]);
        prop_assert_eq!(table.partitions(), standard_set());
    }
}

#[test]
fn known_type_guids() {
    let Some(vectors) = vectors("gpt.json") else { return };
    for case in cases(&vectors["type_guids"]) {
        let guid: Guid = case["text"].as_str().unwrap().parse().unwrap();
        for name in cases(&case["names"]).iter().map(|name| name.as_str().unwrap()) {
            let mut disk = disk_with(&[partition(name, guid, 1 << 16)]).unwrap();
            edit_block(&mut disk, 2, |entries| {
                assert_eq!(entries[..16], hex_bytes(&case["bytes"]))
            });

            let role = match name {
                "misc" => Some(Role::DurableBoot),
                "fuchsia-fvm" => Some(Role::Fvm),
                _ => Role::from_name(&name.replace('-', "_")),
            };
            let table = PartitionTable::read(&mut disk).unwrap();
            assert_eq!(Role::ALL.into_iter().find(|&role| table.find(role).is_ok()), role);
            if let Some(role) = role {
                assert_eq!(role.type_guid() == guid, case["scheme"] == "new");
            }
        }
    }
}
