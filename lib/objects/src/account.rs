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
}

impl Account {
    pub fn new(limit_bytes: usize) -> Self {
        Self(Arc::new(Balance { used_bytes: AtomicUsize::new(0), limit_bytes }))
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
        let balance = &self.account.0;
        let used = self.account.used_bytes().checked_add(bytes);
        let used = used.filter(|&used| used <= balance.limit_bytes).ok_or(Status::NO_MEMORY)?;
        balance.used_bytes.store(used, Relaxed);
        self.bytes += bytes;
        Ok(())
    }
}

impl Drop for Charge {
    fn drop(&mut self) {
        self.account.0.used_bytes.fetch_sub(self.bytes, Relaxed);
    }
}
