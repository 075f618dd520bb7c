//! Whose thread crashed, for a crash reporter that knows only the thread.

use alloc::collections::VecDeque;
use core::cell::RefCell;
use core::time::Duration;

use cerise_realm::{Moniker, Url};
use cerise_zx::{Instant, Koid};

use crate::{Component, Manager};

const MAX_RECORDS: usize = 256;
const KEEP_TIME: Duration = Duration::from_secs(600);

pub struct CrashRecord {
    pub moniker: Moniker,
    pub url: Url,
    thread: Koid,
    expiry: Instant,
}

#[derive(Default)]
pub(crate) struct Crashes(RefCell<VecDeque<CrashRecord>>);

impl Crashes {
    pub fn record(&self, thread: Koid, component: &Component) {
        let (moniker, url) = (component.moniker.clone(), component.url.clone());
        let mut records = self.0.borrow_mut();
        if records.len() == MAX_RECORDS {
            records.pop_front();
        }
        records.push_back(CrashRecord {
            moniker,
            url,
            thread,
            expiry: cerise_zx::now() + KEEP_TIME,
        });
    }
}

impl Manager {
    /// A crash is told once, and within ten minutes.
    pub fn take_crash(&self, thread: Koid) -> Option<CrashRecord> {
        let mut records = self.crashes.0.borrow_mut();
        let place = records.iter().position(|record| record.thread == thread)?;
        records.remove(place).filter(|record| cerise_zx::now() < record.expiry)
    }
}
