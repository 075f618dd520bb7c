//! Memory objects in this process's own address space.

use core::ptr::NonNull;

use cerise_abi::Syscall;
use cerise_zx::{Protection, Status, Vmo};

/// Stands for the calling process.
const OWN_PROCESS: u64 = 0;

/// Unmaps when dropped. It gives a pointer and not a slice, because others may share the memory.
pub struct Mapping(NonNull<[u8]>);

impl Mapping {
    pub fn new(vmo: &Vmo, protection: Protection) -> Result<Self, Status> {
        let size = vmo.size()? as usize;
        let arguments = [OWN_PROCESS, vmo.raw().0.into(), protection.bits().into()];
        let [address, _] = cerise_syscalls::call(Syscall::MemoryMap, &arguments)?;
        let start = NonNull::new(core::ptr::with_exposed_provenance_mut(address as usize));
        Ok(Self(NonNull::slice_from_raw_parts(start.ok_or(Status::INTERNAL)?, size)))
    }

    /// Zeroed memory that nothing else can reach.
    pub(crate) fn private(size_bytes: u64) -> Result<Self, Status> {
        Self::new(&Vmo::create(size_bytes)?, Protection::READ | Protection::WRITE)
    }

    pub fn pointer(&self) -> NonNull<[u8]> {
        self.0
    }

    /// Keeps the memory mapped for the life of the process.
    pub fn leak(self) -> NonNull<[u8]> {
        core::mem::ManuallyDrop::new(self).0
    }
}

impl Drop for Mapping {
    fn drop(&mut self) {
        // SAFETY: whoever dereferences the pointer answers for the mapping still being there.
        unsafe { unmap(self.0.as_ptr().cast()) };
    }
}

/// # Safety
/// Nothing uses the mapping that starts at `start` any more.
pub(crate) unsafe fn unmap(start: *mut u8) {
    let arguments = [OWN_PROCESS, start.addr() as u64, 0, 0, 0, 0];
    // SAFETY: the caller's promise.
    unsafe { cerise_syscalls::raw(Syscall::MemoryUnmap as u64, arguments) };
}
