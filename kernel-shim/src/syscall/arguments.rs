//! Takes a call's arguments in order, each as the type that it must be.

use alloc::sync::Arc;

use cerise_abi::{Instant, RawHandle, ResourceKind, Rights, Signals, Status};
use cerise_objects::Object;

use crate::memory::UserBuffer;
use crate::resource::Resource;
use crate::task::{Holdings, Process};

pub struct Arguments(core::array::IntoIter<u64, 6>);

impl Arguments {
    pub fn new(registers: [u64; 6]) -> Self {
        Self(registers.into_iter())
    }

    pub fn word(&mut self) -> u64 {
        self.0.next().unwrap_or(0)
    }

    /// A number that must fit a narrower type.
    pub fn narrow<T: TryFrom<u64>>(&mut self) -> Result<T, Status> {
        self.word().try_into().map_err(|_| Status::INVALID_ARGS)
    }

    pub fn handle(&mut self) -> Result<RawHandle, Status> {
        self.narrow().map(RawHandle).map_err(|_| Status::BAD_HANDLE)
    }

    /// Bits that name no right are refused later, as rights that the handle lacks.
    pub fn rights(&mut self) -> Rights {
        Rights::from_bits_retain(self.narrow().unwrap_or(u32::MAX))
    }

    pub fn signals(&mut self) -> Result<Signals, Status> {
        self.narrow().map(Signals::from_bits_retain)
    }

    pub fn deadline(&mut self) -> Instant {
        Instant::from_nanos(self.word() as i64)
    }

    pub fn buffer(&mut self) -> Result<UserBuffer, Status> {
        UserBuffer::new(self.word(), self.word())
    }

    pub fn object<T: Object>(&mut self, held: &Holdings, needed: Rights) -> Result<Arc<T>, Status> {
        held.handles.object(self.handle()?, needed)
    }

    pub fn resource(
        &mut self,
        held: &Holdings,
        kind: ResourceKind,
    ) -> Result<Arc<Resource>, Status> {
        let resource: Arc<Resource> = self.object(held, Rights::empty())?;
        if resource.kind() == kind { Ok(resource) } else { Err(Status::WRONG_TYPE) }
    }

    /// The process behind a handle, or the caller for the invalid handle.
    pub fn process(
        &mut self,
        caller: &Arc<Process>,
        needed: Rights,
    ) -> Result<Arc<Process>, Status> {
        match self.handle()? {
            RawHandle::INVALID => Ok(caller.clone()),
            handle => caller.with_holdings(|held| held.handles.object(handle, needed)),
        }
    }
}
