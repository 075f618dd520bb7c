//! Who pays for memory, so that one process cannot use up the kernel's.

use alloc::sync::Arc;
use core::sync::atomic::AtomicUsize;
use core::sync::atomic::Ordering::Relaxed;

use cerise_abi::Status;

#[derive(Clone)]
pub struct Account(Arc<Balance>);

struct Balance {
    used_bytes: AtomicUsize,
    limit_bytes: usize,
    /// Counts all that this one does.
    parent: Option<Account>,
}

impl Account {
    pub fn new(limit_bytes: usize) -> Self {
        Self(Arc::new(Balance { used_bytes: AtomicUsize::new(0), limit_bytes, parent: None }))
    }

    /// An account whose charges show in this one too. Only its own limit binds them.
    pub fn new_child(&self, limit_bytes: usize) -> Self {
        let parent = Some(self.clone());
        Self(Arc::new(Balance { used_bytes: AtomicUsize::new(0), limit_bytes, parent }))
    }

    /// One call runs at a time, so this needs no costly read-modify-write instruction.
    fn adjust(&self, change: impl Fn(usize) -> usize) {
        for account in core::iter::successors(Some(self), |account| account.0.parent.as_ref()) {
            account.0.used_bytes.store(change(account.used_bytes()), Relaxed);
        }
    }

    pub fn used_bytes(&self) -> usize {
        self.0.used_bytes.load(Relaxed)
    }

    pub fn charge(&self, bytes: usize) -> Result<Charge, Status> {
        let mut charge = Charge { account: self.clone(), bytes: 0 };
        charge.add(bytes)?;
        Ok(charge)
    }
}

/// Bytes that count against an account until this is dropped.
pub struct Charge {
    account: Account,
    bytes: usize,
}

impl Charge {
    pub fn account(&self) -> &Account {
        &self.account
    }

    pub fn bytes(&self) -> usize {
        self.bytes
    }

    pub fn add(&mut self, bytes: usize) -> Result<(), Status> {
        let used = self.account.used_bytes().checked_add(bytes);
        used.filter(|&used| used <= self.account.0.limit_bytes).ok_or(Status::NO_MEMORY)?;
        self.account.adjust(|used| used.wrapping_add(bytes));
        self.bytes += bytes;
        Ok(())
    }
}

impl Drop for Charge {
    fn drop(&mut self) {
        self.account.adjust(|used| used.wrapping_sub(self.bytes));
    }
}
