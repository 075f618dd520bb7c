//! An FVM as a whole: opening it, and making, finding and swapping its volumes.

use alloc::rc::Rc;
use alloc::vec::Vec;
use core::cell::RefCell;

use cerise_block::BlockDevice;

use crate::copies::Copies;
use crate::{CopyState, FvmError, Guid, Layout, Volume, VolumeInfo};

/// Shares its device with the [`Volume`]s that it hands out. Every change is one durable commit.
pub struct Fvm<D> {
    copies: Rc<RefCell<Copies<D>>>,
}

impl<D: BlockDevice> Fvm<D> {
    /// Makes an FVM with no volumes. Slices are left as they are.
    pub fn format(device: D, layout: Layout) -> Result<Self, FvmError> {
        Copies::format(device, layout).map(Self::share)
    }

    /// Reads an FVM as it is, and writes nothing.
    pub fn open(device: D) -> Result<Self, FvmError> {
        Copies::read(device).map(Self::share)
    }

    /// Opens an FVM for service: repairs a stale or damaged copy, destroys inactive volumes, and
    /// takes whatever space the partition has gained.
    pub fn mount(device: D) -> Result<Self, FvmError> {
        let mut copies = Copies::read(device)?;
        let mut tidy = copies.metadata.clone();
        tidy.layout = tidy.layout.filling(copies.device.geometry().size_bytes);
        tidy.volumes.retain(|_, entry| entry.info.is_active);
        if tidy != copies.metadata || copies.states != [CopyState::Current; 2] {
            copies.commit(|metadata| Ok(core::mem::replace(metadata, tidy)))?;
        }
        Ok(Self::share(copies))
    }

    pub fn layout(&self) -> Layout {
        self.copies.borrow().metadata.layout
    }

    pub fn generation(&self) -> u64 {
        self.copies.borrow().metadata.generation
    }

    pub fn free_slices(&self) -> u64 {
        self.copies.borrow().metadata.free_slices()
    }

    pub fn copy_states(&self) -> [CopyState; 2] {
        self.copies.borrow().states
    }

    /// Every volume, in the order of the partition table.
    pub fn volumes(&self) -> Vec<(VolumeInfo, Volume<D>)> {
        let copies = self.copies.borrow();
        let entries = copies.metadata.volumes.iter();
        entries.map(|(&index, entry)| (entry.info.clone(), self.volume(index))).collect()
    }

    /// The first active volume of a type.
    pub fn find(&self, type_guid: Guid) -> Result<Volume<D>, FvmError> {
        let mut volumes = self.volumes().into_iter();
        let found = volumes.find(|(info, _)| info.is_active && info.type_guid == type_guid);
        found.map(|(_, volume)| volume).ok_or(FvmError::NotFound)
    }

    /// Makes a volume of at least one slice. Its bytes may hold anything.
    pub fn create(&self, info: VolumeInfo, slices: u32) -> Result<Volume<D>, FvmError> {
        let index = self.copies.borrow_mut().commit(|metadata| metadata.create(info, slices))?;
        Ok(self.volume(index))
    }

    /// In one step, activates the inactive instance `new` and deactivates `old`, if there is one.
    pub fn activate(&self, old: Option<Guid>, new: Guid) -> Result<(), FvmError> {
        self.copies.borrow_mut().commit(|metadata| {
            let mut outcome = Err(FvmError::NotFound);
            for info in metadata.volumes.values_mut().map(|entry| &mut entry.info) {
                if info.is_active {
                    info.is_active = Some(info.instance_guid) != old;
                } else if info.instance_guid == new && outcome.is_err() {
                    (info.is_active, outcome) = (true, Ok(()));
                }
            }
            outcome
        })
    }

    fn share(copies: Copies<D>) -> Self {
        Self { copies: Rc::new(RefCell::new(copies)) }
    }

    fn volume(&self, index: u16) -> Volume<D> {
        Volume { copies: self.copies.clone(), index }
    }
}
