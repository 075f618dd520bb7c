#![cfg(test)]

use std::fs;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::process::Command;

use cerise_abr::{Slot, SlotState};
use cerise_block::{BlockDevice, FileDisk};
use cerise_disk::*;
use cerise_zbi::Zbi;

/// Each segment is a physical address, its bytes, and its size in memory.
fn elf(entry: u64, segments: &[(u64, &[u8], u64)]) -> Vec<u8> {
    let words = |words: &[u64]| words.iter().flat_map(|it| it.to_le_bytes()).collect::<Vec<_>>();
    let mut file = b"\x7fELF\x02\x01\x01\0\0\0\0\0\0\0\0\0\x02\0\x3e\0\x01\0\0\0".to_vec();
    file.extend(words(&[entry, 64, 0]));
    file.extend([0, 0, 0, 0, 64, 0, 56, 0, segments.len() as u8, 0, 64, 0, 0, 0, 0, 0]);
    let mut offset = 64 + 56 * segments.len() as u64;
    for &(address, bytes, size) in segments {
        file.extend(words(&[1, offset, !0 << 31 | address, address, bytes.len() as u64, size, 1]));
        offset += bytes.len() as u64;
    }
    file.extend(segments.iter().flat_map(|segment| segment.1));
    file
}

fn kernel() -> Vec<u8> {
    elf(0x10_0052, &[(0x10_0058, b"data", 100), (0x10_0050, b"code", 4), (0x10_1000, b"", 80)])
}

#[test]
fn a_kernel_is_laid_out_by_physical_address() {
    let zbi = start_zbi(&kernel()).unwrap().finish();
    let kernel = Zbi::parse(&zbi).unwrap().kernel().unwrap();
    assert_eq!(&kernel.load_image[80..], b"code\0\0\0\0data");
    assert_eq!((kernel.entry_address, kernel.reserve_bytes), (0x10_0052, 0x1000 - 12));
}

#[test]
fn a_kernel_that_could_not_start_is_refused() {
    let code = (0x10_0050, &b"code"[..], 4);
    for (file, problem) in [
        (kernel()[..239].to_vec(), "not a sound"),
        (elf(0x20_0000, &[(0x20_0000, b"code", 4)]), "0x100050"),
        (elf(0x10_0054, &[code]), "entry point"),
        (elf(0x10_0050, &[code, code]), "overlap"),
        (elf(0x10_0050, &[code, (1 << 40, b"far", 3)]), "64 MiB"),
    ] {
        let message = start_zbi(&file).unwrap_err().to_string();
        assert!(message.contains(problem), "{message}");
    }
}

#[test]
fn a_key_file_is_private_stable_and_never_replaced() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("keys/boot.pem");
    let id = BootKey::load_or_generate(&path).unwrap().id();
    assert_eq!(fs::metadata(&path).unwrap().permissions().mode() & 0o777, 0o600);
    assert_eq!(BootKey::load_or_generate(&path).unwrap().id(), id);

    fs::write(&path, "damaged").unwrap();
    assert!(matches!(BootKey::load_or_generate(&path), Err(DiskError::NotAKey(_))));
    assert_eq!(fs::read(&path).unwrap(), b"damaged");
}

#[test]
fn a_factory_disk_is_sparse_repeatable_and_boots_a() {
    let key = BootKey::from_seed([1; 32]).unwrap();
    let first_stage = elf(0x7c00, &[(0x7c00, &[0x90; 600], 600)]);
    let loader = elf(0x100_1000, &[(0x100_1000, b"loader", 64)]);
    let factory = Factory {
        sizes: Sizes { slot_bytes: 1, recovery_bytes: 1, volume_bytes: 4 << 20 },
        first_stage: &FirstStage::from_elf(&first_stage).unwrap(),
        loader: &loader_image(&loader, &[key.id()]).unwrap(),
        system: &key.sign(start_zbi(&kernel()).unwrap().finish(), 0).unwrap(),
        recovery: None,
    };
    let folder = tempfile::tempdir().unwrap();
    let [path, again] = ["one.img", "two.img"].map(|name| folder.path().join(name));
    fs::write(&again, vec![0xff; 2 << 20]).unwrap();
    for path in [&path, &again] {
        assert_eq!(factory.create_file(path).unwrap().geometry().size_bytes, 4 << 20);
    }

    let too_large = Factory { loader: &vec![0; 3 << 20], ..factory }.create_file(&path);
    let message = "bootloader_a holds 2097152 bytes, but its image needs 3145728";
    assert_eq!(too_large.unwrap_err().to_string(), message);
    assert!(fs::read(&path).unwrap() == fs::read(&again).unwrap());
    assert!(fs::metadata(&path).unwrap().blocks() * 512 < 1 << 20);

    let mut disk = FileDisk::new(fs::File::open(&path).unwrap()).unwrap();
    let system = cerise_boot::power_on(&mut disk, &mut vec![0; 1 << 20]).unwrap().system;
    assert_eq!((system.slot, system.state), (Slot::A, SlotState::Successful));

    let Ok(sgdisk) = Command::new("sgdisk").arg("-v").arg(&path).output() else {
        return cerise_test_support::skip("sgdisk is not installed");
    };
    let report = String::from_utf8_lossy(&sgdisk.stdout);
    assert!(report.trim_start().starts_with("No problems found"), "{report}");
}
