//! The attempts that the device remembers, and the file that carries them over a reboot.
//!
//! The history only reports. If it cannot be read or written, updates go on without it.

use alloc::rc::Rc;
use alloc::vec::Vec;
use core::cell::Cell;

use cerise_component::Namespace;
use cerise_fidl_io::Flags;
use cerise_fidl_update::cerise_update as saved;
use cerise_fidl_update::fuchsia_update_installer::MAX_HISTORY;
use cerise_watch::{Turns, Watched};
use cerise_zx::Status;

use super::attempt::{Attempt, Control};
use super::record::Record;
use crate::failure::{Context, warn_if_failed};

const DIRECTORY: &str = "/data";
/// The suffix is the format's version.
const FILE: &str = "history.1";
const MAX_FILE_BYTES: usize = 1 << 20;

#[derive(Default)]
pub(crate) struct History {
    /// Newest first.
    pub(crate) attempts: Watched<Vec<Rc<Attempt>>>,
    /// Why the last save failed, if it did.
    pub(crate) save_failure: Cell<Option<Status>>,
    saving: Turns,
}

impl History {
    pub(crate) async fn load(namespace: &Namespace) -> Self {
        let records = match read(namespace).await {
            Ok(history) => history.attempts.unwrap_or_default(),
            Err(Status::NOT_FOUND) => Vec::new(),
            Err(status) => {
                log::warn!("cannot read the update history, which starts afresh: {status}");
                Vec::new()
            }
        };
        let records = records.into_iter().filter_map(Record::from_saved);
        let attempts = records.map(|record| Rc::new(Attempt::new(record, Control::Idle)));
        Self { attempts: Watched::new(attempts.collect()), ..Self::default() }
    }

    /// `ahead` is saved in place of its attempt's record, which clients still see.
    pub(crate) async fn save(&self, namespace: &Namespace, ahead: Option<&Record>) {
        let _turn = self.saving.take().await;
        let latest = |record: &Record| {
            ahead.filter(|ahead| ahead.id == record.id).unwrap_or(record).to_saved()
        };
        let records = self.all().iter().map(|attempt| attempt.read(latest)).collect();
        let written = write(namespace, saved::History { attempts: Some(records) }).await;
        self.save_failure.set(written.err());
        warn_if_failed(written.or_cannot("save the update history"));
    }

    pub(crate) fn add(&self, attempt: Rc<Attempt>) {
        self.attempts.update(|attempts| {
            attempts.insert(0, attempt);
            attempts.truncate(MAX_HISTORY as usize);
        });
    }

    pub(crate) fn all(&self) -> Vec<Rc<Attempt>> {
        self.attempts.read(Vec::clone)
    }

    /// The newest attempt of which `holds` is true.
    pub(crate) fn find(&self, holds: impl Fn(&Record) -> bool) -> Option<Rc<Attempt>> {
        self.attempts.read(|attempts| attempts.iter().find(|attempt| attempt.read(&holds)).cloned())
    }

    pub(crate) fn under_way(&self) -> Option<Rc<Attempt>> {
        self.find(|record| !record.has_ended())
    }

    /// The attempts that have not ended, and that no task works on.
    pub(crate) fn waiting(&self) -> Vec<Rc<Attempt>> {
        let mut attempts = self.all();
        attempts.retain(|attempt| {
            matches!(attempt.control(), Control::Idle | Control::OnTrial)
                && !attempt.read(Record::has_ended)
        });
        attempts
    }
}

async fn read(namespace: &Namespace) -> Result<saved::History, Status> {
    let bytes = namespace.read_file(&[DIRECTORY, FILE].join("/"), MAX_FILE_BYTES).await?;
    Ok(cerise_fidl::unpersist(&bytes)?)
}

async fn write(namespace: &Namespace, history: saved::History) -> Result<(), Status> {
    let directory = namespace.open_directory(DIRECTORY, Flags::READ_WRITE)?;
    cerise_vfs::client::write_file_atomically(&directory, FILE, &cerise_fidl::persist(&history)?)
        .await
}
