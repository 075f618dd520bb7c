use cerise_abi::{Protection, limits};
use cerise_elf::{ElfError, Program, Segment};
use proptest::prelude::*;

const FILE_BYTES: u64 = 0x3000;

/// A file with one loadable segment, entered at its first byte.
fn file(flags: u32, offset: u64, address: u64, size: u64) -> Vec<u8> {
    let mut file = b"\x7fELF\x02\x01\x01\0\0\0\0\0\0\0\0\0\x02\0\x3e\0\x01\0\0\0".to_vec();
    file.extend([address, 64, 0].map(u64::to_le_bytes).as_flattened());
    file.extend([0, 0, 64, 56, 1, 0, 0, 0].map(u16::to_le_bytes).as_flattened());
    file.extend([1, flags].map(u32::to_le_bytes).as_flattened());
    file.extend([offset, address, address, size, size, 4096].map(u64::to_le_bytes).as_flattened());
    file
}

#[test]
fn a_segment_is_widened_to_the_start_of_its_page() {
    let program = Program::parse(&file(5, 0x1120, 0x20_2120, 0x80), FILE_BYTES).unwrap();
    let segment = Segment {
        address: 0x20_2000,
        memory_bytes: 0x1a0,
        file_offset: 0x1000,
        file_bytes: 0x1a0,
        protection: Protection::READ | Protection::EXECUTE,
    };
    assert_eq!(program, Program { entry: 0x20_2120, segments: vec![segment] });
}

#[test]
fn unsound_programs_are_refused_with_the_cause() {
    for (file, error) in [
        (b"#!/bin/sh".to_vec(), ElfError::NotElf),
        (file(7, 0, 0x20_0000, 8), ElfError::WritableCode),
        (file(4, 0, 0x20_0000, 8), ElfError::BadEntry),
        (file(5, 0, 0x10_0000, 8), ElfError::BadSegment),
        (file(5, 1, 0x20_0000, 8), ElfError::BadSegment),
        (file(5, 0, 0x20_0000, FILE_BYTES + 1), ElfError::BadSegment),
    ] {
        assert_eq!(Program::parse(&file, FILE_BYTES), Err(error));
    }
}

proptest! {
    #![proptest_config(cerise_test_support::seeded(2000))]

    #[test]
    fn an_accepted_program_stays_in_bounds(edits in any::<[(u8, u8); 3]>()) {
        let mut file = file(5, 0x1000, 0x20_0000, 0x1000);
        let length = file.len();
        edits.iter().for_each(|&(at, byte)| file[usize::from(at) % length] = byte);
        for segment in Program::parse(&file, FILE_BYTES).into_iter().flat_map(|p| p.segments) {
            prop_assert!(segment.file_offset + segment.file_bytes <= FILE_BYTES);
            prop_assert!(limits::USER_ADDRESSES.contains(&segment.address));
            prop_assert!(segment.address + segment.memory_bytes <= limits::USER_ADDRESSES.end);
        }
    }
}
