//! Reads what QEMU's `blklogwrites` driver records, which is the format of Linux's dm-log-writes.
//!
//! The first sector is a header. Each entry is one sector, followed by its data.

use std::io::{self, BufRead, Read};
use std::ops::Range;

use cerise_block::SECTOR_BYTES;

use crate::image::Image;

pub(crate) const SECTOR: u64 = SECTOR_BYTES as u64;
const MAGIC: u64 = 0x6a_7366_7773_6872;
const VERSION: u64 = 1;
const WRITE: u64 = 0;
const FLUSH: u64 = 1;
/// A label, which does nothing to the disk.
const MARK: u64 = 8;
/// The guest's driver writes at most 1 MiB at a time.
const MAX_WRITE_BYTES: u64 = 64 << 20;

pub(crate) enum Entry {
    Write(Write),
    Flush,
    Mark,
}

#[derive(Clone)]
pub(crate) struct Write {
    pub range: Range<u64>,
    /// A disk that is blank but for this write.
    pub content: Image,
}

impl Write {
    pub fn new(disk_bytes: u64, offset: u64, data: &[u8]) -> Self {
        let mut content = Image::blank(disk_bytes);
        content.write(offset, data);
        Self { range: offset..offset + data.len() as u64, content }
    }

    pub fn size_bytes(&self) -> u64 {
        self.range.end - self.range.start
    }

    pub fn land_on(&self, disk: &mut Image) {
        disk.copy_from(&self.content, self.range.clone());
    }
}

impl Entry {
    pub fn as_write(&self) -> Option<&Write> {
        if let Self::Write(write) = self { Some(write) } else { None }
    }

    pub fn logged_bytes(&self) -> u64 {
        SECTOR + self.as_write().map_or(0, Write::size_bytes)
    }
}

/// Reads to the end of the log: the count in its header is only brought up to date at a flush.
pub(crate) fn parse(mut log: impl BufRead, disk_bytes: u64) -> io::Result<Vec<Entry>> {
    let refuse = |cause: &str| Err(io::Error::new(io::ErrorKind::InvalidData, cause));
    let mut entries = Vec::new();
    if log.fill_buf()?.is_empty() {
        return Ok(entries);
    }
    if !matches!(read_fields(&mut log)?, [MAGIC, VERSION, _, SECTOR]) {
        return refuse("it is not a log of writes to 512-byte sectors");
    }
    while !log.fill_buf()?.is_empty() {
        let [offset, length, flags, _] = read_fields(&mut log)?;
        let [offset, length] = [offset, length].map(|sectors| sectors.saturating_mul(SECTOR));
        let fits = length <= MAX_WRITE_BYTES && offset.saturating_add(length) <= disk_bytes;
        entries.push(match (flags, length) {
            (FLUSH, 0) => Entry::Flush,
            (MARK, 0) => Entry::Mark,
            (WRITE, 1..) if fits => {
                let mut data = vec![0; length as usize];
                log.read_exact(&mut data)?;
                Entry::Write(Write::new(disk_bytes, offset, &data))
            }
            _ => return refuse("an entry is neither a flush nor a write inside the disk"),
        });
    }
    Ok(entries)
}

fn read_fields(log: &mut impl Read) -> io::Result<[u64; 4]> {
    let mut sector = [[0; 8]; SECTOR as usize / 8];
    log.read_exact(sector.as_flattened_mut())?;
    let [first, second, third, fourth, ..] = sector;
    Ok([first, second, third, fourth].map(u64::from_le_bytes))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sector(fields: [u64; 4]) -> Vec<u8> {
        let mut sector = fields.map(u64::to_le_bytes).concat();
        sector.resize(SECTOR as usize, 0);
        sector
    }

    fn log_of(entries: &[Vec<u8>]) -> Vec<u8> {
        [sector([MAGIC, VERSION, 0, SECTOR]), entries.concat()].concat()
    }

    #[test]
    fn entries_after_the_last_flush_are_read_too() {
        let log = log_of(&[sector([0, 0, FLUSH, 0]), sector([3, 1, WRITE, 0]), vec![7; 512]]);
        let entries = parse(log.as_slice(), 4096).unwrap();
        let [Entry::Flush, Entry::Write(write)] = entries.as_slice() else { panic!() };
        assert_eq!(write.range, 1536..2048);
        assert_eq!(write.content.to_vec(1535..1537), [0, 7]);
    }

    #[test]
    fn a_log_that_cannot_be_followed_is_refused() {
        for log in [
            vec![1; 512],
            log_of(&[vec![0; 100]]),
            log_of(&[sector([0, 2, WRITE, 0]), vec![7; 512]]),
            log_of(&[sector([8, 1, WRITE, 0]), vec![7; 512]]),
            log_of(&[sector([u64::MAX, u64::MAX, WRITE, 0])]),
            log_of(&[sector([0, 1, 4, 0])]),
        ] {
            assert!(parse(log.as_slice(), 4096).is_err());
        }
    }
}
