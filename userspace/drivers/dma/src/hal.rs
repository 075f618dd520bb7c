//! What `virtio-drivers` needs from the system. Its interface has no `self`, so the process's one
//! device is recorded in statics.

use alloc::vec::Vec;
use core::ops::Range;
use core::ptr::NonNull;

use cerise_runtime::Mapping;
use cerise_zx::{PAGE_BYTES, Protection, Resource, Status, Vmo};
use spin::{Mutex, Once};
use virtio_drivers::{BufferDirection, PhysAddr};

pub static DMA_RESOURCE: Once<Resource> = Once::new();
/// Every register range and piece of DMA memory. None is ever unmapped.
static WINDOWS: Mutex<Vec<Window>> = Mutex::new(Vec::new());

struct Window {
    addresses: Range<usize>,
    physical_start: u64,
}

pub fn map_for_good(memory: &Vmo, physical_start: u64) -> Result<NonNull<[u8]>, Status> {
    let pointer = Mapping::new(memory, Protection::READ | Protection::WRITE)?.leak();
    let start = pointer.expose_provenance().get();
    WINDOWS.lock().push(Window { addresses: start..start + pointer.len(), physical_start });
    Ok(pointer)
}

/// Zeroed memory, and its physical address.
pub fn allocate(size_bytes: u64) -> Result<(NonNull<[u8]>, u64), Status> {
    let (memory, physical) = DMA_RESOURCE.get().ok_or(Status::BAD_STATE)?.dma_memory(size_bytes)?;
    Ok((map_for_good(&memory, physical)?, physical))
}

pub struct Hal;

// SAFETY: DMA memory is zeroed, page-aligned, in one physical piece and never handed out twice.
// The other two translate within mapped windows, and end the process rather than guess.
unsafe impl virtio_drivers::Hal for Hal {
    fn dma_alloc(pages: usize, _: BufferDirection) -> (PhysAddr, NonNull<u8>) {
        // The caller takes address zero for a failure.
        let failure = (0, NonNull::dangling());
        allocate(pages as u64 * PAGE_BYTES).map_or(failure, |(pointer, at)| (at, pointer.cast()))
    }

    /// The kernel never takes DMA memory back.
    unsafe fn dma_dealloc(_: PhysAddr, _: NonNull<u8>, _: usize) -> i32 {
        0
    }

    #[expect(clippy::expect_used, reason = "the caller has checked the range against its BAR")]
    unsafe fn mmio_phys_to_virt(physical: PhysAddr, size: usize) -> NonNull<u8> {
        let address = WINDOWS.lock().iter().find_map(|window| {
            let offset = physical.checked_sub(window.physical_start)? as usize;
            (offset.checked_add(size)? <= window.addresses.len())
                .then(|| window.addresses.start + offset)
        });
        let pointer = address.map(core::ptr::with_exposed_provenance_mut);
        pointer.and_then(NonNull::new).expect("every BAR is mapped")
    }

    #[expect(clippy::expect_used, reason = "a queue takes nothing but a `DmaBuffer`")]
    unsafe fn share(buffer: NonNull<[u8]>, _: BufferDirection) -> PhysAddr {
        let (address, windows) = (buffer.addr().get(), WINDOWS.lock());
        let window = windows.iter().find(|window| window.addresses.contains(&address));
        let window = window.expect("the buffer is DMA memory");
        window.physical_start + (address - window.addresses.start) as u64
    }

    /// Nothing was copied to share it.
    unsafe fn unshare(_: PhysAddr, _: NonNull<[u8]>, _: BufferDirection) {}
}
