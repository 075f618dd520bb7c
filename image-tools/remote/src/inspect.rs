//! The target's Inspect data, and a snapshot of all its diagnostics.

use std::time::{Duration, UNIX_EPOCH};

use cerise_fidl_diagnostics::ArchiveAccessorMarker;
use cerise_inspect_data::TreeData;
use cerise_log_data::{KERNEL_MONIKER, LogEntry, MonikerStyle, Style};
use cerise_selectors::Selector;
use cerise_triage::{Logs, Snapshot};

use crate::target::ANSWER_LIMIT;
use crate::visit::{Patience, Visit};
use crate::{Error, Target};

/// A snapshot is wanted most when something hangs, which may be the committer.
const STATUS_PATIENCE: Duration = Duration::from_secs(15);

impl Target {
    /// With no selectors, everything.
    pub fn inspect(&self, selectors: &[Selector]) -> Result<Vec<TreeData>, Error> {
        self.persist(&Patience::new(ANSWER_LIMIT), async |visit: &Visit| {
            let accessor = visit.device.connect::<ArchiveAccessorMarker>()?;
            Ok(cerise_inspect_data::read(&accessor, selectors, None).await?)
        })
    }

    /// The trees without their data. No component is asked, so none can delay it.
    pub fn inspect_trees(&self) -> Result<Vec<TreeData>, Error> {
        self.inspect("**:[...]not-root".parse().ok().as_slice())
    }

    pub fn snapshot(&self) -> Result<Snapshot, Error> {
        let mut snapshot = Snapshot { inspect: self.inspect(&[])?, ..Snapshot::default() };
        let mut annotate = |key: &str, value| snapshot.annotations.insert(key.into(), value);
        if let Ok(since_1970) = UNIX_EPOCH.elapsed() {
            annotate("host.utc_seconds", since_1970.as_secs().into());
        }
        let status = self.ask(async |device| {
            Ok(cerise_zx::timeout(STATUS_PATIENCE, device.status()).await.ok().and_then(Result::ok))
        })?;
        if let Some(status) = &status {
            annotate("build.version", status.version.as_str().into());
            annotate("system.slot", status.slot.to_string().to_lowercase().into());
            annotate("system.committed", status.committed.into());
        }
        let (kernel, system): (Vec<_>, Vec<_>) =
            self.dump_log()?.into_iter().partition(|entry| entry.origin.moniker == KERNEL_MONIKER);
        let previous_boot = status.and_then(|status| status.rollback_log).unwrap_or_default();
        let previous_boot = cerise_terminal::Escaped::lines(previous_boot).to_string();
        snapshot.logs = Logs { system: lines(&system), kernel: lines(&kernel), previous_boot };
        Ok(snapshot)
    }
}

fn lines(entries: &[LogEntry]) -> String {
    let style = Style { moniker: MonikerStyle::Whole, ..Style::default() };
    entries.iter().map(|entry| format!("{}\n", entry.line(entry.uptime(), style))).collect()
}
