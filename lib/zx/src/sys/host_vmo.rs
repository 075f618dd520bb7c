//! Memory objects on the host, where there are no pages to manage.

use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};
use std::vec::Vec;

use cerise_abi::{ObjectType, PAGE_BYTES, RawHandle, Rights, Status, limits};
use cerise_objects::{Handle, Header, Object};

use super::host::table;

struct HostVmo {
    header: Header,
    /// Grows as it is written. What lies beyond reads as zeroes.
    memory: Arc<Mutex<Vec<u8>>>,
    window: Range<u64>,
}

impl Object for HostVmo {
    fn header(&self) -> &Header {
        &self.header
    }
}

impl HostVmo {
    fn locate(&self, offset: u64, length: u64) -> Result<Range<u64>, Status> {
        let start = self.window.start.saturating_add(offset);
        let end = start.saturating_add(length);
        if end <= self.window.end { Ok(start..end) } else { Err(Status::OUT_OF_RANGE) }
    }
}

pub fn create_vmo(size_bytes: u64) -> Result<RawHandle, Status> {
    if size_bytes > limits::VMO_BYTES {
        return Err(Status::OUT_OF_RANGE);
    }
    let mut table = table();
    let header = Header::new(ObjectType::VMO, table.account())?;
    table.adopt(Arc::new(HostVmo { header, memory: Arc::default(), window: 0..size_bytes }))
}

pub fn vmo_size(vmo: RawHandle) -> Result<u64, Status> {
    table().object::<HostVmo>(vmo, Rights::empty()).map(|vmo| vmo.window.end - vmo.window.start)
}

pub fn read_vmo(vmo: RawHandle, buffer: &mut [u8], offset: u64) -> Result<(), Status> {
    let table = table();
    let vmo = table.object::<HostVmo>(vmo, Rights::READ)?;
    let start = vmo.locate(offset, buffer.len() as u64)?.start as usize;
    let memory = vmo.memory.lock().unwrap_or_else(PoisonError::into_inner);
    let written = memory.get(start..memory.len().min(start + buffer.len())).unwrap_or_default();
    let (head, tail) = buffer.split_at_mut(written.len());
    head.copy_from_slice(written);
    tail.fill(0);
    Ok(())
}

pub fn write_vmo(vmo: RawHandle, bytes: &[u8], offset: u64) -> Result<(), Status> {
    let table = table();
    let vmo = table.object::<HostVmo>(vmo, Rights::WRITE)?;
    let range = vmo.locate(offset, bytes.len() as u64)?;
    let range = range.start as usize..range.end as usize;
    let mut memory = vmo.memory.lock().unwrap_or_else(PoisonError::into_inner);
    let missing = range.end.saturating_sub(memory.len());
    memory.try_reserve(missing).map_err(|_| Status::NO_MEMORY)?;
    memory.extend_from_slice(&std::vec![0; missing]);
    memory.get_mut(range).ok_or(Status::INTERNAL)?.copy_from_slice(bytes);
    Ok(())
}

pub fn slice_vmo(vmo: RawHandle, offset: u64, size_bytes: u64) -> Result<RawHandle, Status> {
    let mut table = table();
    let rights = table.get(vmo)?.rights();
    let parent = table.object::<HostVmo>(vmo, Rights::DUPLICATE | Rights::READ)?;
    if !offset.is_multiple_of(PAGE_BYTES) {
        return Err(Status::INVALID_ARGS);
    }
    let window = parent.locate(offset, size_bytes)?;
    let header = Header::new(ObjectType::VMO, table.account())?;
    let slice = HostVmo { header, memory: parent.memory.clone(), window };
    table.insert(Handle::with_rights(Arc::new(slice), rights))
}
