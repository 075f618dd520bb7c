//! Files whose content is fixed.

use alloc::borrow::Cow;

use cerise_zx::{Rights, Status, Vmo};

use crate::File;

/// A read-only file in this process's memory.
pub struct BytesFile(Cow<'static, [u8]>);

impl BytesFile {
    pub fn new(bytes: impl Into<Cow<'static, [u8]>>) -> Self {
        Self(bytes.into())
    }
}

impl File for BytesFile {
    fn size(&self) -> Result<u64, Status> {
        Ok(self.0.len() as u64)
    }

    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> Result<usize, Status> {
        Ok(read_slice(&self.0, offset, buffer))
    }
}

/// A read-only file that is the whole of a memory object. It can execute if the handle can.
pub struct VmoFile(Vmo);

impl VmoFile {
    pub fn new(memory: Vmo) -> Self {
        Self(memory)
    }
}

impl File for VmoFile {
    fn size(&self) -> Result<u64, Status> {
        self.0.size()
    }

    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> Result<usize, Status> {
        let count = self.0.size()?.saturating_sub(offset).min(buffer.len() as u64) as usize;
        self.0.read(buffer.split_at_mut(count).0, offset).map(|()| count)
    }

    fn memory(&self, _is_executable: bool) -> Result<Vmo, Status> {
        self.0.duplicate(Rights::SAME_RIGHTS)
    }
}

pub(crate) fn read_slice(content: &[u8], offset: u64, buffer: &mut [u8]) -> usize {
    let rest =
        usize::try_from(offset).ok().and_then(|offset| content.get(offset..)).unwrap_or_default();
    let count = rest.len().min(buffer.len());
    buffer.split_at_mut(count).0.copy_from_slice(rest.split_at(count).0);
    count
}
