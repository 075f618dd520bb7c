//! The hardware's view of one address space.

use alloc::collections::{BTreeMap, LinkedList};
use core::ops::Range;

use cerise_abi::{PAGE_BYTES, Protection, Status, limits};
use cerise_objects::Account;
use x86_64::instructions::tlb;
use x86_64::registers::control::{Cr3, Cr3Flags};
use x86_64::structures::paging::page_table::PageTableEntry;
use x86_64::structures::paging::{PageTable, PageTableFlags as Flags, PhysFrame};
use x86_64::{PhysAddr, VirtAddr};

use super::kernel_map::{self, OPEN_TABLE};
use super::page::{Frame, Kind};
use super::{Page, pointer_to};

pub struct PageTables {
    top: PhysAddr,
    tables: LinkedList<Frame>,
    /// Keeps each page alive for as long as an entry points at it.
    pages: BTreeMap<u64, (Page, Protection)>,
    payer: Account,
}

/// # Safety
/// `address` is a table of an address space that the caller has borrowed mutably.
unsafe fn table_at<'a>(address: PhysAddr) -> &'a mut PageTable {
    // SAFETY: the caller's promise. The CPU sets bits in it only while a thread runs.
    unsafe { &mut *pointer_to(address.as_u64()).cast() }
}

impl PageTables {
    pub fn new(payer: &Account) -> Result<Self, Status> {
        let frames = [Frame::new(payer)?, Frame::new(payer)?, Frame::new(payer)?];
        let addresses @ [top, ..] = frames.each_ref().map(|frame| PhysAddr::new(frame.address()));
        // SAFETY: the three frames are new, and distinct.
        kernel_map::share(addresses.map(|address| unsafe { table_at(address) }), addresses);
        Ok(Self { top, tables: frames.into(), pages: BTreeMap::new(), payer: payer.clone() })
    }

    /// Makes the tables on the way if need be.
    fn entry(&mut self, address: u64) -> Result<&mut PageTableEntry, Status> {
        if !limits::USER_ADDRESSES.contains(&address) || !address.is_multiple_of(PAGE_BYTES) {
            return Err(Status::INVALID_ARGS);
        }
        let address = VirtAddr::new_truncate(address);
        // SAFETY: `self` is borrowed, and a program's address never leads into the kernel's tables.
        let table_at = |address| unsafe { table_at(address) };
        let mut table = table_at(self.top);
        for index in [address.p4_index(), address.p3_index(), address.p2_index()] {
            let entry = &mut table[index];
            if entry.is_unused() {
                let frame = Frame::new(&self.payer)?;
                entry.set_addr(PhysAddr::new(frame.address()), OPEN_TABLE);
                self.tables.push_back(frame);
            }
            table = table_at(entry.addr());
        }
        table.iter_mut().nth(address.p1_index().into()).ok_or(Status::INTERNAL)
    }

    pub fn map(&mut self, address: u64, page: Page, protection: Protection) -> Result<(), Status> {
        let (writes, executes) =
            (protection.contains(Protection::WRITE), protection.contains(Protection::EXECUTE));
        if writes && (executes || page.kind == Kind::BootImage) {
            return Err(Status::ACCESS_DENIED);
        }
        let mut flags = Flags::PRESENT | Flags::USER_ACCESSIBLE;
        flags.set(Flags::WRITABLE, writes);
        flags.set(Flags::NO_EXECUTE, !executes);
        flags.set(Flags::NO_CACHE | Flags::WRITE_THROUGH, page.kind == Kind::Device);
        let entry = self.entry(address)?;
        if !entry.is_unused() {
            return Err(Status::ALREADY_EXISTS);
        }
        entry.set_addr(PhysAddr::new(page.address), flags);
        self.pages.insert(address, (page, protection));
        Ok(())
    }

    pub fn mapped(&self, address: u64) -> Option<&(Page, Protection)> {
        self.pages.get(&address)
    }

    pub fn unmap(&mut self, addresses: Range<u64>) -> Result<(), Status> {
        while let Some((&address, _)) = self.pages.range(addresses.clone()).next() {
            self.entry(address)?.set_unused();
            self.pages.remove(&address);
        }
        // No thread runs before this, so none can use a stale translation. Other tables have none.
        if self.is_active() {
            tlb::flush_all();
        }
        Ok(())
    }

    fn is_active(&self) -> bool {
        Cr3::read().0.start_address() == self.top
    }

    pub fn activate(&self) {
        if !self.is_active() {
            // SAFETY: the tables map the kernel, and `drop` leaves them before it frees them.
            unsafe { Cr3::write(PhysFrame::containing_address(self.top), Cr3Flags::empty()) };
        }
    }
}

impl Drop for PageTables {
    fn drop(&mut self) {
        if self.is_active() {
            kernel_map::activate_idle();
        }
    }
}
