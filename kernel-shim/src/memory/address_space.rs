//! Which memory objects a process has mapped, and where. Pages are entered when they are touched.

use alloc::collections::BTreeMap;
use alloc::sync::Arc;
use core::ops::Range;

use cerise_abi::{PAGE_BYTES, Protection, Status, limits};
use cerise_objects::{Account, Charge};

use super::Vmo;
use crate::machine::{Page, PageTables};

/// Where the kernel places mappings: clear of any program's own addresses.
const FIRST_CHOSEN_ADDRESS: u64 = 1 << 32;
const MAPPING_BYTES: usize = 256;

pub struct AddressSpace {
    tables: PageTables,
    mappings: BTreeMap<u64, Mapping>,
    /// Pays for page tables, and for the pages that the process touches first.
    page_account: Account,
}

struct Mapping {
    end: u64,
    vmo: Arc<Vmo>,
    protection: Protection,
    _charge: Charge,
}

impl AddressSpace {
    pub fn new(page_account: &Account) -> Result<Self, Status> {
        let tables = PageTables::new(page_account)?;
        Ok(Self { tables, mappings: BTreeMap::new(), page_account: page_account.clone() })
    }

    pub fn activate(&self) {
        self.tables.activate();
    }

    pub fn map(
        &mut self,
        vmo: Arc<Vmo>,
        protection: Protection,
        address: Option<u64>,
        account: &Account,
    ) -> Result<u64, Status> {
        let size = vmo.size_bytes().next_multiple_of(PAGE_BYTES);
        let start = address.unwrap_or_else(|| self.find_room(size));
        let end = start.saturating_add(size);
        let is_sound = size > 0
            && start.is_multiple_of(PAGE_BYTES)
            && limits::USER_ADDRESSES.start <= start
            && end <= limits::USER_ADDRESSES.end
            && protection.contains(Protection::READ)
            && !protection.contains(Protection::WRITE | Protection::EXECUTE);
        if !is_sound {
            return Err(Status::INVALID_ARGS);
        } else if self.last_mapping_in(start..end).is_some() {
            return Err(Status::ALREADY_EXISTS);
        }
        let mapping = Mapping { end, vmo, protection, _charge: account.charge(MAPPING_BYTES)? };
        self.mappings.insert(start, mapping);
        Ok(start)
    }

    /// The lowest gap with an empty page on each side, which catches a stack that overflows.
    fn find_room(&self, size: u64) -> u64 {
        let mut start = FIRST_CHOSEN_ADDRESS;
        for (&next, mapping) in &self.mappings {
            if start + size + PAGE_BYTES <= next {
                break;
            }
            start = start.max(mapping.end + PAGE_BYTES);
        }
        start
    }

    fn last_mapping_in(&self, addresses: Range<u64>) -> Option<(u64, &Mapping)> {
        let (&start, mapping) = self.mappings.range(..addresses.end).next_back()?;
        (mapping.end > addresses.start).then_some((start, mapping))
    }

    pub fn unmap(&mut self, address: u64) -> Result<(), Status> {
        let mapping = self.mappings.remove(&address).ok_or(Status::NOT_FOUND)?;
        self.tables.unmap(address..mapping.end)
    }

    /// The page that holds `address`, entered in the tables, if the process may use it that way.
    pub fn touch(&mut self, address: u64, access: Protection) -> Result<Page, Status> {
        let address = address - address % PAGE_BYTES;
        if let Some((page, protection)) = self.tables.mapped(address) {
            return protection.contains(access).then(|| page.clone()).ok_or(Status::INVALID_ARGS);
        }
        let found = self.last_mapping_in(address..address + 1);
        let allowed = found.filter(|(_, mapping)| mapping.protection.contains(access));
        let (start, mapping) = allowed.ok_or(Status::INVALID_ARGS)?;
        let page = mapping.vmo.page(address - start, Some(&self.page_account))?;
        self.tables.map(address, page.clone(), mapping.protection)?;
        Ok(page)
    }
}
