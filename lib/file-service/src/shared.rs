//! The store behind every node, and the rule for when it commits.

use alloc::rc::Rc;
use core::cell::{Cell, RefCell};
use core::time::Duration;

use cerise_block::{BlockError, GrowableDevice};
use cerise_file_store::{FileError, FileStore, LedgerError};
use cerise_zx::Status;

/// How long a change waits for others to share its flushes.
const COMMIT_DELAY: Duration = Duration::from_secs(1);

pub(crate) struct Shared<D> {
    store: RefCell<FileStore<D>>,
    is_commit_due: Cell<bool>,
}

impl<D: GrowableDevice + 'static> Shared<D> {
    pub fn new(store: FileStore<D>) -> Rc<Self> {
        Rc::new(Self { store: RefCell::new(store), is_commit_due: Cell::new(false) })
    }

    pub fn with<T>(
        &self,
        action: impl FnOnce(&mut FileStore<D>) -> Result<T, FileError>,
    ) -> Result<T, Status> {
        action(&mut self.store.borrow_mut()).map_err(report)
    }

    /// Like [`with`](Self::with), and sees to it that a commit follows.
    pub fn change<T>(
        self: &Rc<Self>,
        action: impl FnOnce(&mut FileStore<D>) -> Result<T, FileError>,
    ) -> Result<T, Status> {
        if !self.is_commit_due.replace(true) {
            let shared = self.clone();
            cerise_zx::spawn(async move {
                cerise_zx::sleep(COMMIT_DELAY).await;
                shared.is_commit_due.set(false);
                // The changes stay pending, so the next `Sync` hears of a failure.
                let _ = shared.commit();
            });
        }
        self.with(action)
    }

    pub fn commit(&self) -> Result<(), Status> {
        self.with(FileStore::commit)
    }
}

/// Faults of the volume are logged, since a status cannot carry their details.
fn report(error: FileError) -> Status {
    if matches!(error, FileError::Corrupt { .. } | FileError::Volume(_)) {
        log::warn!("{error}");
    }
    match error {
        FileError::NotFound => Status::NOT_FOUND,
        FileError::AlreadyExists => Status::ALREADY_EXISTS,
        FileError::BadName | FileError::MoveIntoItself => Status::INVALID_ARGS,
        FileError::NotEmpty => Status::NOT_EMPTY,
        FileError::NotDirectory => Status::NOT_DIR,
        FileError::NotFile => Status::NOT_FILE,
        FileError::FileTooBig => Status::FILE_BIG,
        FileError::Corrupt { .. } => Status::IO_DATA_INTEGRITY,
        FileError::Volume(
            LedgerError::NoSpace { .. }
            | LedgerError::IndexFull
            | LedgerError::Device(BlockError::NoSpace),
        ) => Status::NO_SPACE,
        FileError::Volume(_) => Status::IO,
    }
}
