//! Finds the boot disk on the PCI bus, where the firmware has already placed its registers.

use virtio_drivers::Hal;
use virtio_drivers::transport::DeviceType;
use virtio_drivers::transport::pci::bus::{Command, ConfigurationAccess, DeviceFunction, PciRoot};
use virtio_drivers::transport::pci::{PciTransport, virtio_device_type};
use x86_64::instructions::port::Port;

use crate::Failure;

const CONFIG_ADDRESS: u16 = 0xcf8;
const CONFIG_DATA: u16 = 0xcfc;
const MAPPED_BYTES: u64 = 4 << 30;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C)]
pub struct PciAddress {
    pub bus: u8,
    pub device: u8,
    pub function: u8,
}

impl PciAddress {
    /// For a firmware that does not say which disk it booted from.
    pub fn of_first_disk() -> Option<Self> {
        (0..=u8::MAX).flat_map(disks_on).next()
    }

    pub(crate) fn open_disk<H: Hal>(self) -> Result<PciTransport, Failure> {
        if !disks_on(self.bus).any(|disk| disk == self) {
            return Err(Failure::NoDisk);
        }
        let mut root = PciRoot::new(ConfigPorts);
        let place = DeviceFunction { bus: self.bus, device: self.device, function: self.function };
        let bars = root.bars(place).map_err(|error| Failure::Transport(error.into()))?;
        let mut windows = bars.iter().flatten().filter_map(|bar| bar.memory_address_size());
        if windows.any(|(address, size)| address.saturating_add(size) > MAPPED_BYTES) {
            return Err(Failure::DiskOutOfReach);
        }
        let (_, command) = root.get_status_command(place);
        root.set_command(place, command | Command::MEMORY_SPACE | Command::BUS_MASTER);
        Ok(PciTransport::new::<H, _>(&mut root, place)?)
    }
}

fn disks_on(bus: u8) -> impl Iterator<Item = PciAddress> {
    PciRoot::new(ConfigPorts)
        .enumerate_bus(bus)
        .filter(|(_, identity)| virtio_device_type(identity) == Some(DeviceType::Block))
        .map(|(DeviceFunction { bus, device, function }, _)| PciAddress { bus, device, function })
}

/// Configuration space through the two ports that every PC chipset has.
pub(crate) struct ConfigPorts;

impl ConfigPorts {
    fn select(DeviceFunction { bus, device, function }: DeviceFunction, register: u8) -> Port<u32> {
        const ENABLE: u8 = 0x80;
        let address = u32::from_le_bytes([register, device << 3 | function, bus, ENABLE]);
        // SAFETY: this only selects a register, and nothing can interrupt before it is used.
        unsafe { Port::new(CONFIG_ADDRESS).write(address) };
        Port::new(CONFIG_DATA)
    }
}

impl ConfigurationAccess for ConfigPorts {
    fn read_word(&self, place: DeviceFunction, register: u8) -> u32 {
        // SAFETY: reading configuration space changes nothing.
        unsafe { Self::select(place, register).read() }
    }

    fn write_word(&mut self, place: DeviceFunction, register: u8, value: u32) {
        // SAFETY: the only writes enable the disk, size a BAR and put it back where it was, or
        // open and close the firmware's hidden RAM.
        unsafe { Self::select(place, register).write(value) }
    }

    unsafe fn unsafe_clone(&self) -> Self {
        Self
    }
}
