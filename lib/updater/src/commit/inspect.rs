//! What the committer shows of itself.

use alloc::rc::Rc;

use cerise_fidl_paver::fuchsia_paver::Configuration;
use cerise_inspector::{Health, Node};

use super::{Committer, Standing, letter};

impl Committer {
    /// Its health is that of the release: `STARTING_UP` until there is a verdict.
    pub fn show_in(self: &Rc<Self>, root: &Node) {
        *self.health.borrow_mut() = Health::new(root);
        let (described, asked) = (self.clone(), self.clone());
        root.record_lazily(move |node| described.describe(node));
        root.keep(root.lazy_child_async("last_rollback", move |node| {
            let committer = asked.clone();
            async move {
                if let Some(rollback) = committer.last_rollback().await {
                    node.record("version", &rollback.version);
                    node.record("cause", &rollback.cause);
                    node.record("tries_spent", rollback.tries_spent);
                }
            }
        }));
    }

    fn describe(&self, node: &Node) {
        let standing = self.standing.read(|standing| *standing);
        let state = match standing {
            None => "unknown",
            Some(Standing { slot: Configuration::Recovery, .. }) => "recovery",
            Some(Standing { is_on_trial: true, .. }) => "on trial",
            Some(_) => "committed",
        };
        node.record("state", state);
        node.record("version", &self.version);
        node.record("least_trial_ms", self.policy.least_trial_ms);
        node.record("time_limit_ms", self.policy.time_limit_ms);
        standing.iter().for_each(|standing| node.record("slot", letter(standing.slot)));
        self.awaited.get().iter().for_each(|&awaited| node.record("waiting_for", awaited));
        self.recovery_cause.get().iter().for_each(|&cause| node.record("recovery_cause", cause));
    }
}
