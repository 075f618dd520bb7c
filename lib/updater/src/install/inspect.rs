//! What the updater shows of itself.

use alloc::format;
use alloc::rc::Rc;
use alloc::string::ToString;

use cerise_fidl_update::fuchsia_update_installer::State;
use cerise_inspector::{Health, Node};

use super::Updater;
use super::record::Record;
use crate::failure::FailureReason;

const NANOS_PER_SECOND: i64 = 1_000_000_000;

impl Updater {
    /// An attempt that fails does not make the updater unhealthy: the release is usually to blame.
    pub fn show_in(self: &Rc<Self>, root: &Node) {
        let (judged, described) = (self.clone(), self.clone());
        let complaint = |status| format!("cannot save the update history: {status}");
        Health::follow(root, move || judged.history.save_failure.get().map(complaint));
        root.record_lazily(move |node| described.describe(node));
    }

    fn describe(&self, node: &Node) {
        node.record("version", &self.release.version);
        node.record("epoch", self.release.epoch);
        node.record("under_way", self.history.under_way().is_some());

        let (attempts, shown) = (self.history.all(), node.record_child("attempts"));
        for (age, attempt) in attempts.iter().enumerate() {
            attempt.read(|record| record.describe(&shown.record_child(&age.to_string())));
        }
        let since_commit =
            attempts.iter().take_while(|attempt| !attempt.read(Record::has_committed));
        let rollbacks = since_commit.filter(|attempt| attempt.read(Record::was_rolled_back));
        node.record("rollbacks_since_commit", rollbacks.count());
    }
}

impl Record {
    fn describe(&self, node: &Node) {
        node.record("state", &format!("{:?}", self.state).to_ascii_lowercase());
        node.record("began_utc_seconds", self.began_utc_nanos / NANOS_PER_SECOND);
        node.record("source_version", &self.source_version);
        node.record("downloaded_bytes", self.bytes_downloaded);
        self.target_version.iter().for_each(|version| node.record("target_version", version));
        self.download_size.iter().for_each(|&bytes| node.record("download_bytes", bytes));
        self.failure.iter().for_each(|failure| node.record("failure", &failure.message));
    }

    fn has_committed(&self) -> bool {
        self.state == State::Complete && !self.is_already_running
    }

    fn was_rolled_back(&self) -> bool {
        self.failure.as_ref().is_some_and(|failure| failure.reason == FailureReason::RolledBack)
    }
}
