//! A volume in use: allocation, transfers, and the order of writes that makes a commit atomic.

use alloc::rc::Rc;
use alloc::vec::Vec;
use core::cell::RefCell;

use cerise_block::GrowableDevice;

use crate::root::{Root, Side};
use crate::space::FreeSpace;
use crate::{Allocation, BLOCK, Fields, Format, LedgerError, log};

/// Growing costs flushes, so a volume grows by at least this much while there is room.
const GROWTH_BYTES: u64 = 8 << 20;
/// How far changes may lengthen the log before a snapshot replaces it. Opening reads all of it.
const MAX_CHANGES_BYTES: u64 = 512 << 10;

pub struct Ledger<D> {
    device: D,
    root: Root,
    /// The copy of the root that is known to be durable.
    durable_side: Side,
    /// How long the log was when it last held a snapshot alone.
    snapshot_bytes: u64,
    is_degraded: bool,
    state: State,
    free: Rc<RefCell<FreeSpace>>,
    end_block: u32,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    /// The root may have been written by a process that died before it could flush.
    JustOpened,
    Writable,
    /// Nobody knows which root is on disk, and so which blocks are free.
    Halted,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Usage {
    /// Every allocation, and the fixed room of the index.
    pub used_bytes: u64,
    /// Includes what the volume can still gain.
    pub free_bytes: u64,
}

impl<D: GrowableDevice> Ledger<D> {
    /// Makes an empty volume whose index may reach `index_bytes`, up to 16 MiB.
    pub fn format(mut device: D, format: Format, index_bytes: u32) -> Result<Self, LedgerError> {
        let root = Root::empty(format, index_bytes);
        device.grow(root.data_offset())?;
        for side in Side::BOTH {
            root.write(&mut device, side)?;
            device.flush()?;
        }
        Ok(Self { state: State::Writable, ..Self::new(device, root, Side::First) })
    }

    /// Reads the index and writes nothing. [`claim`](Self::claim) every allocation in the
    /// records before allocating.
    pub fn open(mut device: D, format: Format) -> Result<(Self, Vec<u8>), LedgerError> {
        let (root, side, root_is_degraded) = Root::read(&mut device, format)?;
        let (records, log_is_degraded) = log::read(&mut device, root)?;
        let ledger = Self {
            snapshot_bytes: records.len() as u64,
            is_degraded: root_is_degraded || log_is_degraded,
            ..Self::new(device, root, side)
        };
        Ok((ledger, records))
    }

    /// No formatting of the volume has ever finished, so formatting it loses nothing.
    pub fn is_blank(device: &mut D, format: Format) -> bool {
        matches!(Root::read(device, format), Err(LedgerError::Blank))
    }

    /// Reads an allocation from a record, and marks its blocks as used.
    pub fn claim(&mut self, fields: &mut Fields) -> Result<Allocation, LedgerError> {
        Allocation::decode(&self.free, fields)
    }

    /// One copy of the root or the index is damaged. The next commit replaces it.
    pub fn is_degraded(&self) -> bool {
        self.is_degraded
    }

    /// The longest snapshot that can be committed.
    pub fn index_capacity(&self) -> usize {
        self.root.area_bytes() as usize - log::LENGTH_BYTES
    }

    pub fn usage(&mut self) -> Result<Usage, LedgerError> {
        let unused_bytes = self.free.borrow().bytes();
        Ok(Usage {
            used_bytes: u64::from(self.end_block) * BLOCK - unused_bytes,
            free_bytes: unused_bytes.saturating_add(self.device.room_bytes()?),
        })
    }

    /// Finds blocks for `bytes`, growing the volume if it must.
    pub fn allocate(&mut self, bytes: u64) -> Result<Allocation, LedgerError> {
        self.become_writable()?;
        let unused_bytes = self.free.borrow().bytes();
        let mut free_bytes = unused_bytes;
        if bytes > unused_bytes {
            let room_bytes = self.device.room_bytes()?;
            free_bytes = free_bytes.saturating_add(room_bytes);
            if bytes <= free_bytes {
                let gain = (bytes - unused_bytes).max(GROWTH_BYTES).min(room_bytes);
                self.device.grow(self.device.geometry().size_bytes.saturating_add(gain))?;
                self.take_new_blocks();
            }
        }
        let allocation = (bytes <= free_bytes).then(|| Allocation::take(&self.free, bytes));
        allocation.flatten().ok_or(LedgerError::NoSpace { needed_bytes: bytes, free_bytes })
    }

    /// Reads whole blocks.
    pub fn read(
        &mut self,
        allocation: &Allocation,
        mut offset: u64,
        mut buffer: &mut [u8],
    ) -> Result<(), LedgerError> {
        while !buffer.is_empty() {
            let (start, length) = allocation.locate(offset, buffer.len())?;
            let (run, rest) = buffer.split_at_mut(length);
            self.device.read_at(start, run)?;
            (offset, buffer) = (offset + length as u64, rest);
        }
        Ok(())
    }

    /// Writes whole blocks of an allocation that no committed record mentions yet.
    pub fn write(
        &mut self,
        allocation: &Allocation,
        mut offset: u64,
        mut data: &[u8],
    ) -> Result<(), LedgerError> {
        while !data.is_empty() {
            let (start, length) = allocation.locate(offset, data.len())?;
            let (run, rest) = data.split_at(length);
            self.device.write_at(start, run)?;
            (offset, data) = (offset + length as u64, rest);
        }
        Ok(())
    }

    /// Durably adds `changes` to the index, with two flushes. When the log is due to be rewritten,
    /// `snapshot` gives the records of the whole index as the changes leave it.
    pub fn commit(
        &mut self,
        changes: &[u8],
        snapshot: impl FnOnce() -> Vec<u8>,
    ) -> Result<(), LedgerError> {
        let limit = self.root.area_bytes().min(self.snapshot_bytes + MAX_CHANGES_BYTES);
        if self.is_degraded || self.root.log_bytes() + log::entry_bytes(changes) as u64 > limit {
            return self.commit_snapshot(&snapshot());
        }
        self.commit_entry(self.root, changes)
    }

    /// Durably replaces the whole index, with two flushes.
    pub fn commit_snapshot(&mut self, records: &[u8]) -> Result<(), LedgerError> {
        if records.len() > self.index_capacity() {
            return Err(LedgerError::IndexFull);
        }
        self.commit_entry(log::restarted(self.root), records)?;
        (self.snapshot_bytes, self.is_degraded) = (self.root.log_bytes(), false);
        Ok(())
    }

    fn commit_entry(&mut self, base: Root, records: &[u8]) -> Result<(), LedgerError> {
        self.become_writable()?;
        let generation = base.generation.get().checked_add(1).filter(|&next| next != u64::MAX);
        let generation =
            generation.ok_or(LedgerError::Damaged("its count of commits is at its maximum"))?;
        let mut next = log::append(&mut self.device, base, records)?;
        next.generation.set(generation);
        // A flush that fails may have lost any earlier write, so it cannot simply be tried again.
        self.state = State::Halted;
        self.device.flush()?;
        let spare_side = self.durable_side.other();
        next.write(&mut self.device, spare_side)?;
        self.device.flush()?;
        (self.root, self.durable_side, self.state) = (next, spare_side, State::Writable);
        // The commit stands without this copy, and the next one rewrites it first.
        let _ = next.write(&mut self.device, spare_side.other());
        Ok(())
    }

    fn become_writable(&mut self) -> Result<(), LedgerError> {
        match self.state {
            State::JustOpened => self.device.flush()?,
            State::Writable => {}
            State::Halted => return Err(LedgerError::Halted),
        }
        self.state = State::Writable;
        Ok(())
    }

    fn new(device: D, root: Root, durable_side: Side) -> Self {
        let mut ledger = Self {
            device,
            root,
            durable_side,
            snapshot_bytes: 0,
            is_degraded: false,
            state: State::JustOpened,
            free: Rc::default(),
            end_block: (root.data_offset() / BLOCK) as u32,
        };
        ledger.take_new_blocks();
        ledger
    }

    fn take_new_blocks(&mut self) {
        let blocks = self.device.geometry().size_bytes / BLOCK;
        let end_block = u32::try_from(blocks).unwrap_or(u32::MAX).max(self.end_block);
        self.free.borrow_mut().release(self.end_block..end_block);
        self.end_block = end_block;
    }
}
