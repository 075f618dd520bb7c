//! Starts one of the two loaders. This program is never updated, so it does nothing else.
#![no_std]
#![no_main]

use core::arch::{asm, global_asm};
use core::convert::Infallible;
use core::ops::Range;

use cerise_boot::Standing;
use cerise_bootloader::{
    Disk, Failure, FirmwareMap, Handover, PciAddress, Watchdog, claim_ram, give_up,
};
use cerise_gpt::{PartitionTable, Role};

/// Where a loader is checked, before it moves to the place that it asks for.
const STAGING: Range<u64> = 1 << 20..8 << 20;
/// Where a loader may ask to be.
const LOADER_SPACE: Range<u64> = STAGING.end..4 << 30;
/// How long a loader on trial has to start a kernel. It needs under a second.
const TRIAL_SECONDS: u16 = 15;

global_asm!(
    include_str!("boot_sector.s"),
    include_str!("real_mode.s"),
    main = sym main,
    max_ranges = const FirmwareMap::MAX_RANGES,
    firmware_map_bytes = const size_of::<FirmwareMap>(),
    drive_parameters_bytes = const size_of::<DriveParameters>(),
    options(att_syntax),
);

/// The answer to BIOS function 48h of INT 13h, as of Enhanced Disk Drive Services 3.0.
#[repr(C)]
struct DriveParameters {
    geometry: [u8; 30],
    path_key: [u8; 2],
    path_length: [u8; 4],
    host_bus: [u8; 4],
    interface: [u8; 8],
    pci_address: PciAddress,
    rest_of_path: [u8; 23],
}

impl DriveParameters {
    fn pci_address(&self) -> Option<PciAddress> {
        let is_given = self.path_key == [0xdd, 0xbe] && self.host_bus.starts_with(b"PCI");
        is_given.then_some(self.pci_address)
    }
}

extern "C" fn main(memory: &FirmwareMap, drive: &DriveParameters) -> ! {
    cerise_bootloader::init("first stage");
    let Err(failure) = start_loader(memory, drive);
    give_up(failure)
}

fn start_loader(memory: &FirmwareMap, drive: &DriveParameters) -> Result<Infallible, Failure> {
    let watchdog = Watchdog::find().inspect(Watchdog::stop);
    if !memory.is_ram(&STAGING) {
        return Err(Failure::NoMemory);
    }
    // SAFETY: it is RAM, and all of this program lies below it.
    let staging = unsafe { claim_ram(STAGING) };
    let address = drive.pci_address().or_else(PciAddress::of_first_disk).ok_or(Failure::NoDisk)?;
    let mut disk = Disk::open(address)?;
    let table = PartitionTable::read(&mut disk)?;
    let loader = cerise_boot::choose_loader(&mut disk, &table, staging, |wanted| {
        LOADER_SPACE.start <= wanted.start
            && wanted.end <= LOADER_SPACE.end
            && memory.is_ram(wanted)
    })?;
    drop(disk);
    if loader.standing == Standing::OnTrial {
        log::info!("trying {}", Role::Loader(loader.slot));
        watchdog.inspect(|watchdog| watchdog.start(TRIAL_SECONDS));
    }

    // SAFETY: the closure above found this to be mapped RAM beyond the staging area.
    let destination = unsafe { claim_ram(loader.header.memory.clone()) };
    let (image, rest) = destination.split_at_mut(loader.header.image_bytes);
    image.copy_from_slice(staging.split_at(image.len()).0);
    rest.fill(0);

    let handover = Handover::new(&loader, address, *memory);
    // SAFETY: the entry point lies in the image, which is whole and where it was linked to run.
    unsafe {
        asm!("jmp {}", in(reg) loader.header.entry_address, in("rdi") &handover, options(noreturn))
    }
}
