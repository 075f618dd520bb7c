//! The device's own TUF root and version floors, which outlast reboots and changes of mirror.

use alloc::vec::Vec;

use cerise_fidl_paver::cerise_trust::{self, TufFloorsProxy};
use cerise_tuf::{Client, Floors};
use cerise_watch::Turns;

use crate::failure::Failure;

pub(crate) struct DeviceTrust {
    store: TufFloorsProxy,
    built_in_root: Vec<u8>,
    /// Two refreshes at once could each try to store what the other has passed.
    refreshes: Turns,
}

impl DeviceTrust {
    pub fn new(store: TufFloorsProxy, built_in_root: Vec<u8>) -> Self {
        Self { store, built_in_root, refreshes: Turns::default() }
    }

    pub async fn current(&self) -> Result<Client, Failure> {
        self.resume(&self.load().await?)
    }

    /// Lets `refresh` advance the client. What it learnt is durable before its result is used, and
    /// even if it then failed: a new root may have revoked a key.
    pub async fn advance<T>(
        &self,
        refresh: impl AsyncFnOnce(&mut Client) -> T,
    ) -> Result<T, Failure> {
        let _turn = self.refreshes.take().await;
        let stored = self.load().await?;
        let mut client = self.resume(&stored)?;
        let before = to_stored(&client);
        let outcome = refresh(&mut client).await;
        let after = to_stored(&client);
        if after != before {
            self.store.raise(&after).await?.map_err(|status| {
                Failure::internal(format_args!("cannot store the version floors: {status}"))
            })?;
        }
        Ok(outcome)
    }

    async fn load(&self) -> Result<cerise_trust::Floors, Failure> {
        self.store.get().await?.map_err(|status| {
            Failure::internal(format_args!("cannot read the version floors: {status}"))
        })
    }

    /// The newer of the stored root and the built-in one counts.
    fn resume(&self, stored: &cerise_trust::Floors) -> Result<Client, Failure> {
        let version = |stored: u64| stored.try_into().unwrap_or(u32::MAX);
        let floors = Floors {
            timestamp: version(stored.timestamp_version),
            snapshot: version(stored.snapshot_version),
            targets: version(stored.targets_version),
        };
        let root = if stored.root.is_empty() { &self.built_in_root } else { &stored.root };
        Client::new(root.clone(), floors)
            .and_then(|mut client| client.trust_root(&self.built_in_root).map(|()| client))
            .map_err(|problem| Failure::internal(format_args!("the device's TUF root {problem}")))
    }
}

fn to_stored(client: &Client) -> cerise_trust::Floors {
    let Floors { timestamp, snapshot, targets } = client.floors();
    cerise_trust::Floors {
        root_version: client.root_version().into(),
        timestamp_version: timestamp.into(),
        snapshot_version: snapshot.into(),
        targets_version: targets.into(),
        root: client.root_file().into(),
    }
}
