//! The boot disk, through virtio.

use alloc::alloc::{Layout, alloc_zeroed};
use core::ptr::NonNull;

use cerise_block::{BlockDevice, BlockError, Geometry};
use virtio_drivers::device::blk::{SECTOR_SIZE, VirtIOBlk};
use virtio_drivers::transport::pci::PciTransport;
use virtio_drivers::{BufferDirection, Hal, PAGE_SIZE, PhysAddr};

use crate::{Failure, PciAddress};

const MAX_REQUEST_BYTES: usize = 1 << 20;

/// Dropping it resets the device, which then leaves memory alone.
pub struct Disk(VirtIOBlk<IdentityMapped, PciTransport>);

impl Disk {
    pub fn open(address: PciAddress) -> Result<Self, Failure> {
        let mut driver = VirtIOBlk::new(address.open_disk::<IdentityMapped>()?)?;
        driver.disable_interrupts();
        Ok(Self(driver))
    }

    /// The first sector of each request of a transfer.
    fn requests(
        &self,
        offset: u64,
        length: usize,
    ) -> Result<impl Iterator<Item = usize> + use<>, BlockError> {
        self.geometry().check(offset, length as u64)?;
        Ok((offset as usize / SECTOR_SIZE..).step_by(MAX_REQUEST_BYTES / SECTOR_SIZE))
    }
}

impl BlockDevice for Disk {
    fn geometry(&self) -> Geometry {
        let size_bytes = self.0.capacity().saturating_mul(SECTOR_SIZE as u64);
        Geometry { block_bytes: SECTOR_SIZE as u32, size_bytes }
    }

    fn read_at(&mut self, offset: u64, buffer: &mut [u8]) -> Result<(), BlockError> {
        self.requests(offset, buffer.len())?
            .zip(buffer.chunks_mut(MAX_REQUEST_BYTES))
            .try_for_each(|(sector, part)| self.0.read_blocks(sector, part))
            .map_err(|_| BlockError::Io)
    }

    fn write_at(&mut self, offset: u64, data: &[u8]) -> Result<(), BlockError> {
        if self.0.readonly() {
            return Err(BlockError::ReadOnly);
        }
        self.requests(offset, data.len())?
            .zip(data.chunks(MAX_REQUEST_BYTES))
            .try_for_each(|(sector, part)| self.0.write_blocks(sector, part))
            .map_err(|_| BlockError::Io)
    }

    fn flush(&mut self) -> Result<(), BlockError> {
        self.0.flush().map_err(|_| BlockError::Io)
    }
}

struct IdentityMapped;

// SAFETY: an address is the same to the program and to the device, and DMA pages come fresh,
// aligned and zeroed from the heap.
unsafe impl Hal for IdentityMapped {
    fn dma_alloc(pages: usize, _: BufferDirection) -> (PhysAddr, NonNull<u8>) {
        let layout = Layout::from_size_align(pages.max(1) * PAGE_SIZE, PAGE_SIZE).ok();
        // SAFETY: the size is not zero.
        let start = layout.and_then(|layout| NonNull::new(unsafe { alloc_zeroed(layout) }));
        // The driver takes address 0 for failure.
        start.map_or((0, NonNull::dangling()), |start| (start.as_ptr() as PhysAddr, start))
    }

    /// The one queue lasts as long as the program, so its pages are not worth taking back.
    unsafe fn dma_dealloc(_: PhysAddr, _: NonNull<u8>, _: usize) -> i32 {
        0
    }

    unsafe fn mmio_phys_to_virt(address: PhysAddr, _: usize) -> NonNull<u8> {
        NonNull::new(address as *mut u8).unwrap_or_else(|| crate::give_up(Failure::NoDisk))
    }

    unsafe fn share(buffer: NonNull<[u8]>, _: BufferDirection) -> PhysAddr {
        buffer.cast::<u8>().as_ptr() as PhysAddr
    }

    unsafe fn unshare(_: PhysAddr, _: NonNull<[u8]>, _: BufferDirection) {}
}
