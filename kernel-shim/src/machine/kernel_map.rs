//! The two parts that every address space shares, both closed to ring 3: the kernel's image where
//! it was loaded, and a window on the first 4 GiB of physical memory.

use cerise_abi::PAGE_BYTES;
use cerise_zbi::KERNEL_LOAD_ADDRESS;
use x86_64::PhysAddr;
use x86_64::registers::control::{Cr3, Cr3Flags};
use x86_64::structures::paging::{PageTable, PageTableFlags as Flags, PhysFrame};

pub const PHYSICAL_WINDOW: u64 = 0xffff_8000_0000_0000;
pub const PHYSICAL_WINDOW_BYTES: u64 = 4 << 30;
const WINDOW_INDEX: usize = 256;
const LARGE_PAGE_BYTES: usize = 2 << 20;

const KERNEL_TABLE: Flags = Flags::PRESENT.union(Flags::WRITABLE);
/// A table that leads to programs' pages too. The pages' own entries decide.
pub const OPEN_TABLE: Flags = KERNEL_TABLE.union(Flags::USER_ACCESSIBLE);

#[repr(C)]
struct Tables {
    /// The top three levels of the address space that is active when no process's is.
    idle: [PageTable; 3],
    image: PageTable,
    window: PageTable,
    window_directories: [PageTable; 4],
}

static mut TABLES: Tables = Tables {
    idle: [const { PageTable::new() }; 3],
    image: PageTable::new(),
    window: PageTable::new(),
    window_directories: [const { PageTable::new() }; 4],
};

unsafe extern "C" {
    static __rodata_start: u8;
    static __data_start: u8;
    static __stack_guard: u8;
    static __kernel_end: u8;
}

/// The image is mapped where it lies, so the address of a static is its physical address.
fn physical<T>(item: *const T) -> PhysAddr {
    PhysAddr::new_truncate(item.addr() as u64)
}

/// # Safety
/// Call it once, after no-execute is enabled, and use nothing of the loader's mapping afterwards.
pub unsafe fn init() {
    // SAFETY: nothing else refers to the tables yet.
    let tables = unsafe { (&raw mut TABLES).as_mut_unchecked() };
    let addresses = (0..).step_by(PAGE_BYTES as usize).map(PhysAddr::new_truncate);
    for (entry, address) in tables.image.iter_mut().zip(addresses) {
        entry.set_addr(address, image_flags(address));
    }
    let mut addresses = (0..).step_by(LARGE_PAGE_BYTES).map(PhysAddr::new_truncate);
    for (entry, directory) in tables.window.iter_mut().zip(&mut tables.window_directories) {
        entry.set_addr(physical(directory), KERNEL_TABLE);
        for (entry, address) in directory.iter_mut().zip(&mut addresses) {
            entry.set_addr(address, KERNEL_TABLE | Flags::HUGE_PAGE | Flags::NO_EXECUTE);
        }
    }
    let addresses = tables.idle.each_ref().map(|table| physical(table));
    share(tables.idle.each_mut(), addresses);
    activate_idle();
}

/// No page is both writable and executable, and the one below the stack is absent.
fn image_flags(page: PhysAddr) -> Flags {
    let is_absent = page.as_u64() < KERNEL_LOAD_ADDRESS
        || page == physical(&raw const __stack_guard)
        || page >= physical(&raw const __kernel_end);
    if is_absent {
        Flags::empty()
    } else if page < physical(&raw const __rodata_start) {
        Flags::PRESENT
    } else if page < physical(&raw const __data_start) {
        Flags::PRESENT | Flags::NO_EXECUTE
    } else {
        Flags::PRESENT | Flags::NO_EXECUTE | Flags::WRITABLE
    }
}

/// Chains three empty tables, from the top level down, and enters the kernel's parts in them.
pub fn share([top, upper, lower]: [&mut PageTable; 3], [_, upper_at, lower_at]: [PhysAddr; 3]) {
    // SAFETY: only addresses are taken.
    let (image, window) = unsafe { (&raw const TABLES.image, &raw const TABLES.window) };
    top[WINDOW_INDEX].set_addr(physical(window), KERNEL_TABLE);
    top[0].set_addr(upper_at, OPEN_TABLE);
    upper[0].set_addr(lower_at, OPEN_TABLE);
    lower[0].set_addr(physical(image), KERNEL_TABLE);
}

pub fn activate_idle() {
    let top = PhysFrame::containing_address(physical(&raw const TABLES));
    // SAFETY: these tables map all that the kernel uses, and live for ever.
    unsafe { Cr3::write(top, Cr3Flags::empty()) };
}
