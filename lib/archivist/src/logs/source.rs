//! A component that logs. It is remembered while it has a connection, or a record in the buffer.

use alloc::collections::BTreeMap;
use alloc::rc::{Rc, Weak};
use alloc::string::String;
use core::cell::{Cell, RefCell};
use core::time::Duration;

use cerise_zx::{Instant, now, sleep_until};

use super::buffer::Share;
use crate::places::Places;

/// A component is read at 256 KiB a second. What it writes beyond that, its own logger drops.
const BYTE_COST: Duration = Duration::from_micros(4);
/// How far ahead of that it may get: as much as two sockets hold.
const CREDIT: Duration = Duration::from_secs(2);

pub struct Source {
    pub id: u64,
    pub moniker: String,
    pub url: String,
    pub connections: Places,
    pub sockets: Places,
    pub share: RefCell<Share>,
    paid_until: Cell<Instant>,
}

impl Source {
    pub fn charge(&self, bytes: usize) {
        let now = now();
        let due = self.paid_until.get().max(now) + BYTE_COST * bytes as u32;
        self.paid_until.set(due.min(now + 2 * CREDIT));
    }

    /// Waits while the component is ahead of its rate.
    pub async fn pace(&self) {
        while self.paid_until.get() > now() + CREDIT {
            sleep_until(now() + CREDIT / 16).await;
        }
    }
}

#[derive(Default)]
pub struct Sources {
    known: RefCell<BTreeMap<(String, String), Weak<Source>>>,
    next_id: Cell<u64>,
}

impl Sources {
    pub fn get(&self, moniker: &str, url: &str) -> Rc<Source> {
        let (mut known, key) = (self.known.borrow_mut(), (moniker.into(), url.into()));
        if let Some(source) = known.get(&key).and_then(Weak::upgrade) {
            return source;
        }
        known.retain(|_, source| source.strong_count() > 0);
        let (connections, sockets, share) = Default::default();
        let source = Rc::new(Source {
            id: self.next_id.replace(self.next_id.get() + 1),
            moniker: moniker.into(),
            url: url.into(),
            connections,
            sockets,
            share,
            paid_until: Cell::new(now()),
        });
        known.insert(key, Rc::downgrade(&source));
        source
    }
}
