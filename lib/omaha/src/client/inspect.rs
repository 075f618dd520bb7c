//! What the client shows of itself.

use alloc::format;
use alloc::rc::Rc;
use alloc::string::String;

use cerise_inspector::{Health, Node};

use super::{Client, State};
use crate::platform::Platform;
use crate::time::{MonotonicTime, Timer};

const MICROS_PER_SECOND: i64 = 1_000_000;

/// What has happened since the start.
#[derive(Default)]
pub(super) struct Events {
    pub checks: u64,
    /// How the last check ended.
    pub outcome: Option<State>,
    pub next_check: Option<MonotonicTime>,
    /// Why the last save failed, if it did.
    pub save_failure: Option<String>,
}

impl<P: Platform + 'static, T: Timer + 'static> Client<P, T> {
    /// A server that is away does not make the client unhealthy.
    pub fn show_in(self: &Rc<Self>, root: &Node) {
        let (judged, described) = (self.clone(), self.clone());
        Health::follow(root, move || judged.events.borrow().save_failure.clone());
        root.record_lazily(move |node| described.describe(node));
    }

    fn describe(&self, node: &Node) {
        let (memory, events) = (self.memory.borrow(), self.events.borrow());
        node.record_display("server", &self.config.url);
        node.record("channel", &memory.app.channel);
        node.record("checks", events.checks);
        node.record("failed_checks_in_a_row", memory.consecutive_failed_update_checks);
        node.record("failed_installs_in_a_row", memory.consecutive_failed_install_attempts);
        events.outcome.iter().for_each(|state| node.record("last_outcome", &summary(state)));
        if let Some(time) = memory.last_update_time {
            node.record("last_answer_utc_seconds", time.unix_micros / MICROS_PER_SECOND);
        }
        let running = self.running.read(|running| running.as_ref()?.latest());
        node.record("state", running.as_ref().map(summary).as_deref().unwrap_or("idle"));
        if let (None, Some(due)) = (running, events.next_check) {
            node.record(
                "next_check_in_seconds",
                due.since(self.timer.now_in_monotonic()).as_secs(),
            );
        }
    }
}

fn summary(state: &State) -> String {
    match state {
        State::Checking => "checking".into(),
        State::CheckFailed { cause } => format!("the check failed: {cause}"),
        State::NoUpdate => "no update".into(),
        State::Deferred(plan, reason) => format!("{} was put off: {reason}", plan.version),
        State::Installing(plan, _) => format!("installing {}", plan.version),
        State::InstallFailed { plan, cause } => format!("{} failed: {cause}", plan.version),
        State::WaitingForReboot(plan) => format!("{} waits for a reboot", plan.version),
    }
}
