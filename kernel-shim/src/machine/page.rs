//! Physical pages that programs may be given. None is ever also the memory of a Rust value in
//! the kernel, which is why copying to and from them is safe.

use alloc::sync::Arc;
use alloc::vec::Vec;
use core::ops::Range;

use cerise_abi::{PAGE_BYTES, Status};
use cerise_objects::{Account, Charge};

use super::{frames, pointer_to};

/// From here up lie the interrupt controllers, the clock and the firmware, which are the kernel's.
const DEVICE_ADDRESS_END: u64 = 0xfec0_0000;

/// A zeroed page of RAM, given back when this is dropped.
pub(super) struct Frame {
    address: u64,
    _charge: Charge,
}

impl Frame {
    pub fn new(payer: &Account) -> Result<Self, Status> {
        let charge = payer.charge(PAGE_BYTES as usize)?;
        let address = frames::take_one().ok_or(Status::NO_MEMORY)?;
        // SAFETY: the frame has just become ours.
        unsafe { pointer_to(address).write_bytes(0, PAGE_BYTES as usize) };
        Ok(Self { address, _charge: charge })
    }

    pub fn address(&self) -> u64 {
        self.address
    }
}

impl Drop for Frame {
    fn drop(&mut self) {
        // SAFETY: page tables hold on to each frame that they map, so none maps this one.
        unsafe { frames::give_back(self.address, PAGE_BYTES) };
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Ram,
    /// The kernel reads it as Rust values too, so nobody may write it.
    BootImage,
    Device,
}

/// A shared reference to one page.
#[derive(Clone)]
pub struct Page {
    pub(super) address: u64,
    pub(super) kind: Kind,
    _frame: Option<Arc<Frame>>,
}

impl Page {
    pub fn new(payer: &Account) -> Result<Self, Status> {
        let frame = Frame::new(payer)?;
        Ok(Self { address: frame.address, kind: Kind::Ram, _frame: Some(Arc::new(frame)) })
    }

    fn locate(&self, offset: usize, length: usize, writes: bool) -> Result<*mut u8, Status> {
        if self.kind == Kind::Device || (writes && self.kind == Kind::BootImage) {
            return Err(Status::NOT_SUPPORTED);
        } else if offset.saturating_add(length) > PAGE_BYTES as usize {
            return Err(Status::OUT_OF_RANGE);
        }
        Ok(pointer_to(self.address + offset as u64))
    }

    pub fn append_to(
        &self,
        bytes: &mut Vec<u8>,
        offset: usize,
        length: usize,
    ) -> Result<(), Status> {
        let source = self.locate(offset, length, false)?;
        // SAFETY: the range is inside this page, and no thread runs while the slice exists.
        bytes.extend_from_slice(unsafe { core::slice::from_raw_parts(source, length) });
        Ok(())
    }

    pub fn write(&self, offset: usize, bytes: &[u8]) -> Result<(), Status> {
        let destination = self.locate(offset, bytes.len(), true)?;
        // SAFETY: the range is inside this page, and no reference points into it.
        unsafe { destination.copy_from_nonoverlapping(bytes.as_ptr(), bytes.len()) };
        Ok(())
    }

    /// Copies `length` bytes. The two pages may be the same.
    pub fn copy(from: (&Self, usize), to: (&Self, usize), length: usize) -> Result<(), Status> {
        let source = from.0.locate(from.1, length, false)?;
        let destination = to.0.locate(to.1, length, true)?;
        // SAFETY: each range is inside its page, and no reference points into the destination.
        unsafe { destination.copy_from(source, length) };
        Ok(())
    }
}

/// Physical pages in a row, which are never freed.
#[derive(Clone)]
pub struct Region {
    addresses: Range<u64>,
    kind: Kind,
}

impl Region {
    pub(super) fn boot_image(addresses: Range<u64>) -> Self {
        Self { addresses, kind: Kind::BootImage }
    }

    /// The physical addresses at which devices may be reached.
    pub fn device_addresses() -> Range<u64> {
        frames::ram_end().next_multiple_of(1 << 20)..DEVICE_ADDRESS_END
    }

    pub fn device(addresses: Range<u64>) -> Result<Self, Status> {
        let allowed = Self::device_addresses();
        if !addresses.start.is_multiple_of(PAGE_BYTES) {
            return Err(Status::INVALID_ARGS);
        } else if addresses.start < allowed.start || addresses.end > allowed.end {
            return Err(Status::OUT_OF_RANGE);
        }
        Ok(Self { addresses, kind: Kind::Device })
    }

    /// Zeroed RAM. It is never freed because a device may outlive its driver.
    pub fn for_dma(size_bytes: u32) -> Result<Self, Status> {
        let size_bytes = u64::from(size_bytes).next_multiple_of(PAGE_BYTES);
        let address = frames::take_run(size_bytes).ok_or(Status::NO_MEMORY)?;
        // SAFETY: the run has just become ours.
        unsafe { pointer_to(address).write_bytes(0, size_bytes as usize) };
        Ok(Self { addresses: address..address + size_bytes, kind: Kind::Ram })
    }

    pub fn addresses(&self) -> &Range<u64> {
        &self.addresses
    }

    pub fn page(&self, index: u64) -> Option<Page> {
        let address = self.addresses.start.checked_add(index.checked_mul(PAGE_BYTES)?)?;
        self.addresses.contains(&address).then_some(Page { address, kind: self.kind, _frame: None })
    }
}
