//! Cutting one input into parts, and moving it to and from a disk.

use cerise_block::{BlockDevice, MemoryDisk};

/// Splits `input` into parts that each follow a 16-bit length. The last may be cut short.
pub fn parts(mut input: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || {
        let (length, rest) = input.split_first_chunk()?;
        let part;
        (part, input) = rest.split_at(rest.len().min(u16::from_le_bytes(*length).into()));
        Some(part)
    })
}

/// The inverse of [`parts`].
pub fn join(parts: impl IntoIterator<Item = impl AsRef<[u8]>>) -> Vec<u8> {
    let with_length = |part: &[u8]| [&(part.len() as u16).to_le_bytes(), part].concat();
    parts.into_iter().flat_map(|part| with_length(part.as_ref())).collect()
}

/// Cut, or filled with zeros.
pub fn sized(bytes: &[u8], length: usize) -> Vec<u8> {
    let mut bytes = bytes.to_vec();
    bytes.resize(length, 0);
    bytes
}

pub fn read(disk: &mut MemoryDisk, offset: u64, length: usize) -> Vec<u8> {
    let mut bytes = vec![0; length.next_multiple_of(512)];
    disk.read_at(offset, &mut bytes).unwrap();
    sized(&bytes, length)
}

pub fn write(disk: &mut MemoryDisk, offset: u64, bytes: &[u8]) {
    disk.write_at(offset, &sized(bytes, bytes.len().next_multiple_of(512))).unwrap();
}

pub fn u32_at(bytes: &[u8], offset: usize) -> usize {
    u32::from_le_bytes(bytes[offset..offset + 4].try_into().unwrap()) as usize
}

pub fn put_u32(bytes: &mut [u8], offset: usize, value: u32) {
    bytes[offset..offset + 4].copy_from_slice(&value.to_le_bytes());
}

/// Stores the CRC-32 that `bytes` have while the field at `offset` is zero.
pub fn repair_crc(bytes: &mut [u8], offset: usize) {
    put_u32(bytes, offset, 0);
    put_u32(bytes, offset, crc32fast::hash(bytes));
}
