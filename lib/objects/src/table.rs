//! The handles of one process.

use alloc::collections::BTreeMap;
use alloc::sync::Arc;

use cerise_abi::{PacketKind, RawHandle, Rights, Status};

use crate::{Account, Handle, Object};

/// Valid handles have both low bits set, which catches most stray integers.
const FIRST_VALUE: u32 = 3;
const VALUE_STEP: u32 = 4;

pub struct HandleTable {
    entries: BTreeMap<RawHandle, Entry>,
    capacity: usize,
    next_value: u32,
    account: Account,
}

struct Entry {
    handle: Handle,
    /// The waits that were started through this entry hold a weak reference to it.
    identity: Option<Arc<()>>,
}

impl HandleTable {
    pub fn new(capacity: usize, account: Account) -> Self {
        Self { entries: BTreeMap::new(), capacity, next_value: FIRST_VALUE, account }
    }

    /// Pays for the objects that are made through this table.
    pub fn account(&self) -> &Account {
        &self.account
    }

    pub fn count(&self) -> usize {
        self.entries.len()
    }

    pub(crate) fn ensure_room(&self, handles: usize) -> Result<(), Status> {
        if self.count() + handles <= self.capacity { Ok(()) } else { Err(Status::NO_RESOURCES) }
    }

    /// Values go round the whole range before one is used again, so a stale one stays invalid.
    pub fn insert(&mut self, handle: Handle) -> Result<RawHandle, Status> {
        self.ensure_room(1)?;
        loop {
            let value = RawHandle(self.next_value);
            self.next_value = self.next_value.wrapping_add(VALUE_STEP);
            if let alloc::collections::btree_map::Entry::Vacant(slot) = self.entries.entry(value) {
                slot.insert(Entry { handle, identity: None });
                return Ok(value);
            }
        }
    }

    /// Inserts the first handle to a new object.
    pub fn adopt(&mut self, object: Arc<dyn Object>) -> Result<RawHandle, Status> {
        self.insert(Handle::new(object))
    }

    pub(crate) fn adopt_pair<T: Object>(
        &mut self,
        [first, second]: [Arc<T>; 2],
    ) -> Result<[RawHandle; 2], Status> {
        self.ensure_room(2)?;
        Ok([self.adopt(first)?, self.adopt(second)?])
    }

    pub fn get(&self, value: RawHandle) -> Result<&Handle, Status> {
        self.entries.get(&value).map(|entry| &entry.handle).ok_or(Status::BAD_HANDLE)
    }

    pub fn object<T: Object>(&self, value: RawHandle, needed: Rights) -> Result<Arc<T>, Status> {
        self.get(value)?.object(needed)
    }

    pub(crate) fn identity(&mut self, value: RawHandle) -> Result<&Arc<()>, Status> {
        let entry = self.entries.get_mut(&value).ok_or(Status::BAD_HANDLE)?;
        Ok(entry.identity.get_or_insert_default())
    }

    /// Takes a handle out, and cancels the waits that were started through it.
    pub fn remove(&mut self, value: RawHandle) -> Result<Handle, Status> {
        self.entries.remove(&value).map(Entry::into_handle).ok_or(Status::BAD_HANDLE)
    }
}

impl Entry {
    fn into_handle(self) -> Handle {
        let Self { handle, identity } = self;
        let header = handle.header();
        match identity {
            Some(identity) => {
                drop(identity);
                header.fire_watches(PacketKind::CANCELED, |watch| watch.has_lost_its_handle());
            }
            None => header.wake_sleepers(),
        }
        handle
    }
}

impl Drop for HandleTable {
    fn drop(&mut self) {
        while let Some((_, entry)) = self.entries.pop_first() {
            drop(entry.into_handle());
        }
    }
}
