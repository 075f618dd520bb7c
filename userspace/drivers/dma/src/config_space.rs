//! PCI configuration space through its memory window, a page for each function.

use core::ptr::NonNull;

use cerise_runtime::Mapping;
use cerise_zx::{Protection, Status, Vmo};
use virtio_drivers::transport::pci::bus::{Cam, ConfigurationAccess, DeviceFunction};

/// What an absent function reads as.
const ABSENT: u32 = u32::MAX;

#[derive(Clone)]
pub struct ConfigSpace(NonNull<[u8]>);

impl ConfigSpace {
    /// The function whose page comes first in the window.
    pub const FIRST: DeviceFunction = DeviceFunction { bus: 0, device: 0, function: 0 };

    /// Maps `window` for good.
    pub fn new(window: &Vmo) -> Result<Self, Status> {
        Ok(Self(Mapping::new(window, Protection::READ | Protection::WRITE)?.leak()))
    }

    /// Where a function's page starts in a window.
    pub fn offset_of(function: DeviceFunction) -> u64 {
        Cam::Ecam.cam_offset(function, 0).into()
    }

    fn register(&self, function: DeviceFunction, offset: u8) -> Option<*mut u32> {
        let offset = Self::offset_of(function) as usize + usize::from(offset & !3);
        (offset + 4 <= self.0.len())
            .then(|| self.0.as_ptr().cast::<u32>().wrapping_byte_add(offset))
    }
}

impl ConfigurationAccess for ConfigSpace {
    fn read_word(&self, function: DeviceFunction, offset: u8) -> u32 {
        // SAFETY: the register is aligned and inside the mapping, to which no reference exists.
        self.register(function, offset)
            .map_or(ABSENT, |register| unsafe { register.read_volatile() })
    }

    fn write_word(&mut self, function: DeviceFunction, offset: u8, value: u32) {
        if let Some(register) = self.register(function, offset) {
            // SAFETY: as for `read_word`.
            unsafe { register.write_volatile(value) };
        }
    }

    unsafe fn unsafe_clone(&self) -> Self {
        self.clone()
    }
}
