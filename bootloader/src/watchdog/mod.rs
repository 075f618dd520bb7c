//! The TCO watchdog of the ICH9, which is the Q35's south bridge.

mod strap;

use virtio_drivers::transport::pci::bus::{ConfigurationAccess, DeviceFunction};
use x86_64::instructions::port::Port;

use crate::pci::ConfigPorts;

const LPC_BRIDGE: DeviceFunction = DeviceFunction { bus: 0, device: 31, function: 0 };
const ICH9_IDENTITY: u32 = 0x2918_8086;
const POWER_PORTS_REGISTER: u8 = 0x40;
const ROOT_COMPLEX_REGISTER: u8 = 0xf0;
const GENERAL_CONTROL_OFFSET: u32 = 0x3410;
const NO_REBOOT: u32 = 1 << 5;

/// The timer's ports, from the start of the power management ports.
const RELOAD: u16 = 0x60;
const SECOND_STATUS: u16 = 0x66;
const CONTROL: u16 = 0x68;
const TICKS: u16 = 0x72;
const HALT: u16 = 1 << 11;
const HAS_RESET: u16 = 1 << 1;
/// The timer counts ticks of 0.6 s, and resets the machine when it runs out for the second time.
const MILLISECONDS_PER_COUNT: u32 = 2 * 600;

pub struct Watchdog {
    power_ports: u16,
    general_control: *mut u32,
}

impl Watchdog {
    /// `None` on another chipset, or if the firmware has not placed its registers.
    pub fn find() -> Option<Self> {
        let read = |register| ConfigPorts.read_word(LPC_BRIDGE, register);
        let (ports, complex) = (read(POWER_PORTS_REGISTER) & 0xff80, read(ROOT_COMPLEX_REGISTER));
        (read(0) == ICH9_IDENTITY && ports != 0 && complex & 1 == 1).then(|| Self {
            power_ports: ports as u16,
            general_control: ((complex & !0x3fff) + GENERAL_CONTROL_OFFSET) as usize as *mut u32,
        })
    }

    /// The machine resets unless the timer is fed, started again or stopped within `seconds`.
    pub fn start(&self, seconds: u16) {
        let ticks = (u32::from(seconds) * 1000).div_ceil(MILLISECONDS_PER_COUNT).clamp(2, 1023);
        let control = self.general_control;
        // SAFETY: this is a register of the chipset, which is mapped like all of the low 4 GiB.
        unsafe { control.write_volatile(control.read_volatile() & !NO_REBOOT) };
        strap::bypass(self.power_ports);
        self.write(TICKS, ticks as u16);
        self.write(CONTROL, 0);
        self.write(RELOAD, 1);
    }

    /// In QEMU the timer runs on through a reset, so every boot must start it or stop it.
    pub fn stop(&self) {
        self.write(CONTROL, HALT);
    }

    /// Whether it has reset the machine since this was last called.
    pub fn take_has_fired(&self) -> bool {
        // SAFETY: reading a status changes nothing.
        let status: u16 = unsafe { Port::new(self.power_ports + SECOND_STATUS).read() };
        self.write(SECOND_STATUS, HAS_RESET);
        status & HAS_RESET != 0
    }

    fn write(&self, register: u16, value: u16) {
        // SAFETY: these ports touch no memory. At worst the machine resets.
        unsafe { Port::new(self.power_ports + register).write(value) }
    }
}
