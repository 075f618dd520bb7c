//! A strict fake disk that remembers its history, so that a test can cut the power anywhere in it.

use std::cell::RefCell;
use std::rc::Rc;

use cerise_block::{BlockDevice, BlockError, Geometry, MemoryDisk};

use crate::crash_states::{CrashState, Write, outcomes};

/// Clones share one disk: give one to the code under test and keep another to ask questions.
/// A transfer that is unaligned or out of range fails the test.
#[derive(Clone)]
pub struct CrashDisk(Rc<RefCell<History>>);

struct History {
    initial: MemoryDisk,
    current: MemoryDisk,
    /// The writes before each flush.
    flushed: Vec<Vec<Write>>,
    unflushed: Vec<Write>,
    changes_before_failure: Option<usize>,
}

impl CrashDisk {
    /// History starts with `initial`, which is durable.
    pub fn new(initial: MemoryDisk) -> Self {
        Self(Rc::new(RefCell::new(History {
            current: initial.clone(),
            initial,
            flushed: Vec::new(),
            unflushed: Vec::new(),
            changes_before_failure: None,
        })))
    }

    /// The disk if every write so far lands.
    pub fn snapshot(&self) -> MemoryDisk {
        self.0.borrow().current.clone()
    }

    pub fn flushes(&self) -> usize {
        self.0.borrow().flushed.len()
    }

    pub fn writes(&self) -> usize {
        let history = self.0.borrow();
        history.flushed.iter().map(Vec::len).sum::<usize>() + history.unflushed.len()
    }

    /// Makes one write or flush fail, after this many more have succeeded.
    pub fn fail_once_after(&self, changes: usize) {
        self.0.borrow_mut().changes_before_failure = Some(changes);
    }

    /// Shows `check` what a power cut could have left, at every point of the history so far.
    /// Returns the number of states.
    pub fn for_each_crash(&self, mut check: impl FnMut(CrashState)) -> usize {
        let history = self.0.borrow();
        let mut durable = history.initial.clone();
        let mut states = 0;
        for (flushes, writes) in history.flushed.iter().chain([&history.unflushed]).enumerate() {
            for (what, landed) in outcomes(writes) {
                let mut disk = durable.clone();
                landed.iter().for_each(|write| write.apply(&mut disk));
                check(CrashState {
                    disk,
                    flushes,
                    label: format!("after flush {flushes}, {what}"),
                });
                states += 1;
            }
            writes.iter().for_each(|write| write.apply(&mut durable));
        }
        states
    }
}

impl History {
    fn admit_change(&mut self) -> Result<(), BlockError> {
        let fails = self.changes_before_failure == Some(0);
        self.changes_before_failure = self.changes_before_failure.and_then(|n| n.checked_sub(1));
        if fails { Err(BlockError::Io) } else { Ok(()) }
    }
}

impl BlockDevice for CrashDisk {
    fn geometry(&self) -> Geometry {
        self.0.borrow().current.geometry()
    }

    fn read_at(&mut self, offset: u64, buffer: &mut [u8]) -> Result<(), BlockError> {
        self.0.borrow_mut().current.read_at(offset, buffer).expect("a valid read");
        Ok(())
    }

    fn write_at(&mut self, offset: u64, data: &[u8]) -> Result<(), BlockError> {
        let mut history = self.0.borrow_mut();
        history.admit_change()?;
        history.current.write_at(offset, data).expect("a valid write");
        history.unflushed.push(Write { offset, data: data.to_vec() });
        Ok(())
    }

    fn flush(&mut self) -> Result<(), BlockError> {
        let mut history = self.0.borrow_mut();
        history.admit_change()?;
        let writes = std::mem::take(&mut history.unflushed);
        history.flushed.push(writes);
        Ok(())
    }
}
