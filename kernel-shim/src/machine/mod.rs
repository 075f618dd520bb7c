//! The PC, wrapped in safe types. All of the kernel's `unsafe` is in this module.

pub mod clock;
mod console_tail;
mod context;
mod descriptors;
pub mod frames;
mod heap;
pub mod io_port;
mod kernel_map;
mod page;
mod page_tables;
pub mod pic;
pub mod power;
pub mod serial;

use cerise_zbi::{HEADER_BYTES, Zbi};
pub use context::{Context, Fault, Trap, wait_for_interrupt};
pub use page::{Page, Region};
pub use page_tables::PageTables;
use x86_64::instructions::random::RdRand;

core::arch::global_asm!(include_str!("entry.s"), start = sym start);

/// What the loader handed over.
pub struct Boot {
    pub zbi: Zbi<'static>,
    pub zbi_memory: Region,
}

/// Runs once, on the kernel's stack and the loader's page tables.
extern "C" fn start(zbi_address: u64) -> ! {
    // SAFETY: this is the one call of each, with interrupts off and nothing else set up.
    unsafe {
        descriptors::init();
        kernel_map::init();
    }
    console_tail::start();
    serial::init();
    pic::init();
    clock::init();

    // SAFETY: the loader leaves a ZBI here. It is kept from the frame allocator, and never written.
    let bytes = |length| unsafe { core::slice::from_raw_parts(pointer_to(zbi_address), length) };
    let zbi = Zbi::size_from_header(bytes(HEADER_BYTES)).and_then(|size| Zbi::parse(bytes(size)));
    let zbi = zbi
        .unwrap_or_else(|error| power::fail(format_args!("the loader's ZBI is damaged: {error}")));
    let zbi_range = zbi_address..zbi_address + zbi.as_bytes().len() as u64;
    frames::init(zbi.memory_map(), &zbi_range);
    crate::main(Boot { zbi, zbi_memory: Region::boot_image(zbi_range) })
}

/// Where the kernel sees a physical address below 4 GiB.
fn pointer_to(physical_address: u64) -> *mut u8 {
    core::ptr::with_exposed_provenance_mut(
        (kernel_map::PHYSICAL_WINDOW + physical_address) as usize,
    )
}

/// Its low bits are hard to predict.
pub fn cycle_count() -> u64 {
    // SAFETY: every x86-64 CPU has the instruction.
    unsafe { core::arch::x86_64::_rdtsc() }
}

/// `None` if the CPU has no generator.
pub fn hardware_random() -> Option<u64> {
    let generator = RdRand::new()?;
    (0..10).find_map(|_| generator.get_u64())
}
