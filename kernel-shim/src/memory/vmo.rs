//! Memory objects: a size, and pages that appear when they are first needed.

use alloc::collections::BTreeMap;
use alloc::collections::btree_map::Entry;
use alloc::sync::Arc;

use cerise_abi::{ObjectType, PAGE_BYTES, Status, limits};
use cerise_objects::{Account, Header, Object};
use spin::Mutex;

use crate::machine::{Page, Region};

pub struct Vmo {
    header: Header,
    /// Shared with every slice.
    backing: Arc<Backing>,
    first_page: u64,
    size_bytes: u64,
}

enum Backing {
    Pages { pages: Mutex<BTreeMap<u64, Page>>, maker: Account },
    Region(Region),
}

impl Vmo {
    /// `maker` pays for the pages that are written through a handle.
    pub fn new(size_bytes: u64, maker: &Account, account: &Account) -> Result<Arc<Self>, Status> {
        if size_bytes > limits::VMO_BYTES {
            return Err(Status::OUT_OF_RANGE);
        }
        let backing = Backing::Pages { pages: Mutex::default(), maker: maker.clone() };
        Self::over(Arc::new(backing), 0, size_bytes, account)
    }

    pub fn from_region(region: Region, account: &Account) -> Result<Arc<Self>, Status> {
        let size_bytes = region.addresses().end - region.addresses().start;
        Self::over(Arc::new(Backing::Region(region)), 0, size_bytes, account)
    }

    pub fn slice(&self, offset: u64, size: u64, account: &Account) -> Result<Arc<Self>, Status> {
        if !offset.is_multiple_of(PAGE_BYTES) {
            return Err(Status::INVALID_ARGS);
        }
        self.check_range(offset, size)?;
        Self::over(self.backing.clone(), self.first_page + offset / PAGE_BYTES, size, account)
    }

    fn over(
        backing: Arc<Backing>,
        first_page: u64,
        size_bytes: u64,
        account: &Account,
    ) -> Result<Arc<Self>, Status> {
        let header = Header::new(ObjectType::VMO, account)?;
        Ok(Arc::new(Self { header, backing, first_page, size_bytes }))
    }

    pub fn size_bytes(&self) -> u64 {
        self.size_bytes
    }

    pub fn check_range(&self, offset: u64, length: u64) -> Result<(), Status> {
        let end = offset.checked_add(length).filter(|&end| end <= self.size_bytes);
        end.map(drop).ok_or(Status::OUT_OF_RANGE)
    }

    /// The page that holds `offset`, unless it is still all zeroes.
    pub fn existing_page(&self, offset: u64) -> Option<Page> {
        let index = self.first_page + offset / PAGE_BYTES;
        match &*self.backing {
            Backing::Pages { pages, .. } => pages.lock().get(&index).cloned(),
            Backing::Region(region) => region.page(index),
        }
    }

    /// The page that holds `offset`. If it is new, `payer` pays for it, or else the object's maker.
    pub fn page(&self, offset: u64, payer: Option<&Account>) -> Result<Page, Status> {
        let index = self.first_page + offset / PAGE_BYTES;
        match &*self.backing {
            Backing::Pages { pages, maker } => Ok(match pages.lock().entry(index) {
                Entry::Occupied(entry) => entry.get().clone(),
                Entry::Vacant(entry) => entry.insert(Page::new(payer.unwrap_or(maker))?).clone(),
            }),
            Backing::Region(region) => region.page(index).ok_or(Status::OUT_OF_RANGE),
        }
    }
}

impl Object for Vmo {
    fn header(&self) -> &Header {
        &self.header
    }
}
