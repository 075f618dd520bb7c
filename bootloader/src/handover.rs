//! What the first stage tells the loader.

use cerise_boot::{Loader, LoaderHeader, Standing};
use cerise_gpt::LoaderSlot;

use crate::{FirmwareMap, PciAddress};

/// The loader gets its address in `rdi`. Every future loader must take this from today's first
/// stage, so a field may be added at the end, under a higher version, but none may change.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Handover {
    version: u16,
    loader_slot: u8,
    is_on_trial: u8,
    pub disk: PciAddress,
    reserved: u8,
    pub memory: FirmwareMap,
}

const _: () = assert!(size_of::<Handover>() == 16 + 24 * FirmwareMap::MAX_RANGES);

impl Handover {
    pub fn new(loader: &Loader, disk: PciAddress, memory: FirmwareMap) -> Self {
        Self {
            version: 1,
            loader_slot: (loader.slot == LoaderSlot::B).into(),
            is_on_trial: (loader.standing == Standing::OnTrial).into(),
            disk,
            reserved: 0,
            memory,
        }
    }

    pub fn standing(&self) -> Standing {
        if self.is_on_trial == 0 { Standing::Established } else { Standing::OnTrial }
    }

    /// The running loader, given its own header.
    pub fn loader(&self, header: LoaderHeader) -> Loader {
        let slot = if self.loader_slot == 0 { LoaderSlot::A } else { LoaderSlot::B };
        Loader { slot, standing: self.standing(), header }
    }
}
