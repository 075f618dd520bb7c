//! What the resolver shows of itself.

use alloc::rc::Rc;
use alloc::string::{String, ToString};

use cerise_inspector::{Health, Node};

use crate::Resolver;
use crate::failure::Failure;

/// What has happened since the start.
#[derive(Default)]
pub(crate) struct Events {
    /// Of the last health check.
    pub complaint: Option<String>,
    pub downloaded_bytes: u64,
    pub patched_blobs: u64,
    pub failed_patches: u64,
    resolved: u64,
    failed: u64,
    last_failure: Option<Failure>,
}

impl Resolver {
    pub fn show_in(self: &Rc<Self>, root: &Node) {
        let (judged, described) = (self.clone(), self.clone());
        Health::follow(root, move || judged.events.borrow().complaint.clone());
        root.record_lazily(move |node| described.describe(node));
    }

    /// Passes on the outcome of a request for `url`.
    pub(crate) fn count<T>(&self, url: &str, outcome: Result<T, Failure>) -> Result<T, Failure> {
        let mut events = self.events.borrow_mut();
        match &outcome {
            Ok(_) => events.resolved += 1,
            Err(failure) => {
                events.failed += 1;
                events.last_failure = Some(failure.clone().about(url));
            }
        }
        outcome
    }

    fn describe(&self, node: &Node) {
        // Expiry is judged by it.
        node.record("clock_utc_seconds", (self.clock)().unix_seconds());
        let events = self.events.borrow();
        node.record("downloaded_bytes", events.downloaded_bytes);
        node.record("patched_blobs", events.patched_blobs);
        node.record("failed_patches", events.failed_patches);
        node.record("downloads_running", self.downloads.running());
        node.record("resolved", events.resolved);
        node.record("failed", events.failed);
        events.last_failure.iter().for_each(|failure| node.record_display("last_failure", failure));

        let repositories = node.record_child("repositories");
        for (host, repository) in self.repositories.borrow().iter() {
            repository.describe(&repositories.record_child(&host.to_string()));
        }
    }
}
