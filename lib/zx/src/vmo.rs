//! Memory objects, in which bulk data moves between processes.

use alloc::vec::Vec;

use cerise_abi::{Status, Syscall, limits};
use cerise_syscalls::call;

use crate::handle::typed_handle;
use crate::{Handle, Resource, sys};

typed_handle!(
    /// Memory of a fixed size that processes can share.
    Vmo,
    VMO
);

impl Vmo {
    /// Zeroed memory. A page costs nothing until it is written.
    pub fn create(size_bytes: u64) -> Result<Self, Status> {
        sys::create_vmo(size_bytes).map(Handle::from_raw).map(Self)
    }

    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Status> {
        let vmo = Self::create(bytes.len() as u64)?;
        vmo.write(bytes, 0)?;
        Ok(vmo)
    }

    /// The size that it was made with, not rounded up to pages.
    pub fn size(&self) -> Result<u64, Status> {
        sys::vmo_size(self.raw())
    }

    /// Fills `buffer`, or fails with `OUT_OF_RANGE` if that would pass the end.
    pub fn read(&self, buffer: &mut [u8], mut offset: u64) -> Result<(), Status> {
        for piece in buffer.chunks_mut(limits::VMO_TRANSFER_BYTES) {
            sys::read_vmo(self.raw(), piece, offset)?;
            offset += piece.len() as u64;
        }
        Ok(())
    }

    /// Writes all of `bytes`, or fails with `OUT_OF_RANGE` if that would pass the end.
    pub fn write(&self, bytes: &[u8], mut offset: u64) -> Result<(), Status> {
        for piece in bytes.chunks(limits::VMO_TRANSFER_BYTES) {
            sys::write_vmo(self.raw(), piece, offset)?;
            offset += piece.len() as u64;
        }
        Ok(())
    }

    /// The whole content, or `FILE_BIG` if it has more than `max_bytes`.
    pub fn to_vec(&self, max_bytes: usize) -> Result<Vec<u8>, Status> {
        let size = usize::try_from(self.size()?).ok().filter(|&size| size <= max_bytes);
        let mut bytes = alloc::vec![0; size.ok_or(Status::FILE_BIG)?];
        self.read(&mut bytes, 0)?;
        Ok(bytes)
    }

    /// A part that shares this object's pages, with this handle's rights. `offset` is a whole
    /// number of pages.
    pub fn slice(&self, offset: u64, size_bytes: u64) -> Result<Self, Status> {
        sys::slice_vmo(self.raw(), offset, size_bytes).map(Handle::from_raw).map(Self)
    }

    /// Another handle, which can execute and cannot write. Needs the `Vmex` resource.
    pub fn to_executable(&self, vmex: &Resource) -> Result<Self, Status> {
        let arguments = [self.argument(), vmex.argument()];
        call(Syscall::VmoMakeExecutable, &arguments).map(Handle::from_result).map(Self)
    }
}
