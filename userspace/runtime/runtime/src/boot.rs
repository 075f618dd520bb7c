//! What the kernel gives the first process alone.

use alloc::vec::Vec;

use cerise_zbi::{Bootfs, Zbi};
use cerise_zx::{Job, Protection, Resource, ResourceKind, Rights, Status, Vmo};

use crate::Mapping;

pub struct Boot {
    pub root_job: Job,
    pub zbi: Zbi<'static>,
    pub bootfs: Bootfs<'static>,
    memory: Vmo,
    resources: Vec<(u16, Resource)>,
}

impl Boot {
    pub(crate) fn new(
        job: &Job,
        memory: Vmo,
        resources: Vec<(u16, Resource)>,
    ) -> anyhow::Result<Self> {
        // SAFETY: the mapping is never removed, and the kernel lets nobody write the boot image.
        let bytes = unsafe { Mapping::new(&memory, Protection::READ)?.leak().as_ref() };
        let (zbi, root_job) = (Zbi::parse(bytes)?, job.duplicate(Rights::SAME_RIGHTS)?);
        Ok(Self { root_job, zbi, bootfs: zbi.bootfs()?, memory, resources })
    }

    pub fn resource(&self, kind: ResourceKind) -> Result<&Resource, Status> {
        let is_of_kind = |index: u16| ResourceKind::ALL.get(usize::from(index)) == Some(&kind);
        let found = self.resources.iter().find(|(index, _)| is_of_kind(*index));
        found.map(|(_, resource)| resource).ok_or(Status::NOT_FOUND)
    }

    /// A file of BOOTFS, read-only and not copied.
    pub fn file(&self, path: &str) -> Result<Vmo, Status> {
        let data = self.bootfs.find(path).ok_or(Status::NOT_FOUND)?.data;
        let offset = data.as_ptr().addr() - self.zbi.as_bytes().as_ptr().addr();
        self.memory.slice(offset as u64, data.len() as u64)
    }
}
