//! Keeps each profile in a file, and in memory once it has been opened.

use alloc::collections::BTreeMap;
use alloc::rc::Rc;
use alloc::string::String;
use core::cell::{Cell, RefCell};

use anyhow::Result;
use cerise_fidl::ServerEnd;
use cerise_fidl_io::DirectoryProxy;
use cerise_inspector::{Lazy, Node, Property};

use cerise_vfs::client::{read_file, unlink, write_file_atomically};
use cerise_watch::Turns;
use cerise_zx::{Status, spawn};

use crate::profile::{Account, serve_reader, serve_writer};
use crate::{ProfileMarker, ProfileReaderMarker, ProfileStoreRequest, ProfileStoreRequestStream};

const MAX_FILE_BYTES: usize = 4096;

pub struct Store {
    folder: DirectoryProxy,
    /// Whoever touches a file takes one, so that a save cannot overtake a deletion.
    turns: Turns,
    cache: RefCell<BTreeMap<String, Rc<Cached>>>,
    node: Node,
    created: Property<u64>,
    loaded: Property<u64>,
    deleted: Property<u64>,
}

struct Cached {
    account: Rc<RefCell<Account>>,
    writers: Cell<usize>,
    _shown: Lazy,
}

impl Store {
    /// Shows itself in `node`, which may be the default one that does nothing.
    pub fn new(folder: DirectoryProxy, node: Node) -> Rc<Self> {
        let [created, loaded, deleted] = ["created", "loaded", "deleted"].map(|n| node.uint(n, 0));
        let (turns, cache) = Default::default();
        Rc::new(Self { folder, turns, cache, node, created, loaded, deleted })
    }

    pub async fn serve(self: Rc<Self>, mut requests: ProfileStoreRequestStream) -> Result<()> {
        while let Some(request) = requests.next().await {
            let _turn = self.turns.take().await;
            match request? {
                ProfileStoreRequest::Open { key, channel, .. } => {
                    self.open(self.find(&key).await, key, channel);
                }
                ProfileStoreRequest::CreateOrOpen { key, channel, .. } => {
                    self.open(self.find_or_create(&key).await, key, channel);
                }
                ProfileStoreRequest::OpenReader { key, channel, .. } => {
                    open_reader(self.find(&key).await, key, channel);
                }
                ProfileStoreRequest::Delete { key, responder } => {
                    responder.send(self.delete(&key).await.is_ok())?;
                }
            }
        }
        Ok(())
    }

    async fn find(&self, key: &str) -> Result<Rc<Cached>, Status> {
        if let Some(cached) = self.cache.borrow().get(key) {
            log::debug!(key; "found in the cache");
            return Ok(cached.clone());
        }
        let json = read_file(&self.folder, file_name(key)?, MAX_FILE_BYTES).await?;
        let account = serde_json::from_slice(&json).map_err(|_| Status::IO_DATA_INTEGRITY)?;
        log::info!(key; "loaded");
        self.loaded.add(1);
        Ok(self.remember(key, account))
    }

    async fn find_or_create(&self, key: &str) -> Result<Rc<Cached>, Status> {
        match self.find(key).await {
            Err(Status::NOT_FOUND) => {
                self.write(key, &RefCell::default()).await?;
                log::info!(key; "created");
                self.created.add(1);
                Ok(self.remember(key, Account::default()))
            }
            found => found,
        }
    }

    async fn delete(&self, key: &str) -> Result<(), Status> {
        // Counted as loaded, if it was only on the disk. A damaged file is deleted all the same.
        let was_counted = self.find(key).await.is_ok();
        unlink(&self.folder, file_name(key)?).await?;
        // THE BUG: `self.cache.borrow_mut().remove(key);` belongs here.
        log::info!(key; "deleted");
        self.deleted.add(was_counted.into());
        Ok(())
    }

    fn remember(&self, key: &str, account: Account) -> Rc<Cached> {
        let account = Rc::new(RefCell::new(account));
        let shown = account.clone();
        let _shown = self.node.lazy_child(key, move |node| {
            node.record("name", &shown.borrow().name);
            node.record("balance", shown.borrow().balance);
        });
        let cached = Rc::new(Cached { account, writers: Cell::new(0), _shown });
        self.cache.borrow_mut().insert(key.into(), cached.clone());
        cached
    }

    fn open(
        self: &Rc<Self>,
        found: Result<Rc<Cached>, Status>,
        key: String,
        channel: ServerEnd<ProfileMarker>,
    ) {
        let (store, Some(cached)) = (self.clone(), or_warn(found, &key)) else { return };
        cached.writers.update(|count| count + 1);
        spawn(async move {
            warn_if_failed(serve_writer(&cached.account, channel.into_stream()).await, &key);
            cached.writers.update(|count| count - 1);
            if cached.writers.get() == 0 {
                warn_if_failed(store.save(&key, &cached).await, &key);
            }
        });
    }

    /// Does nothing for a profile that has left the cache.
    async fn save(&self, key: &str, cached: &Rc<Cached>) -> Result<()> {
        let _turn = self.turns.take().await;
        if self.cache.borrow().get(key).is_some_and(|current| Rc::ptr_eq(current, cached)) {
            self.write(key, &cached.account).await?;
            log::info!(key, balance = cached.account.borrow().balance; "saved");
        }
        Ok(())
    }

    async fn write(&self, key: &str, account: &RefCell<Account>) -> Result<(), Status> {
        let json = serde_json::to_vec(&*account.borrow()).map_err(|_| Status::INTERNAL)?;
        write_file_atomically(&self.folder, file_name(key)?, &json).await
    }
}

fn open_reader(
    found: Result<Rc<Cached>, Status>,
    key: String,
    channel: ServerEnd<ProfileReaderMarker>,
) {
    let Some(account) = or_warn(found, &key).map(|cached| cached.account.clone()) else { return };
    spawn(async move { warn_if_failed(serve_reader(&account, channel.into_stream()).await, &key) });
}

/// Names that start with a dot are the file system's own, or drafts of a save.
fn file_name(key: &str) -> Result<&str, Status> {
    let is_plain = !key.is_empty() && !key.starts_with('.') && !key.contains('/');
    is_plain.then_some(key).ok_or(Status::INVALID_ARGS)
}

fn or_warn(found: Result<Rc<Cached>, Status>, key: &str) -> Option<Rc<Cached>> {
    let warn = |status: &Status| match *status {
        Status::NOT_FOUND => log::warn!(key; "no such profile"),
        status => log::warn!(key; "cannot open the profile: {status}"),
    };
    found.inspect_err(warn).ok()
}

fn warn_if_failed(outcome: Result<()>, key: &str) {
    outcome.unwrap_or_else(|error| log::warn!(key; "{error:#}"));
}
