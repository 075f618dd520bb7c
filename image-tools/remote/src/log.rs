//! The target's log. A follower lets other commands have the link, and then goes on where it was.

use std::cell::{Cell, RefCell};
use std::ops::ControlFlow;
use std::pin::pin;
use std::time::Duration;

use cerise_fidl_diagnostics::{
    ArchiveAccessorMarker, LogInterestSelector, LogSettingsMarker,
    LogSettingsSetComponentInterestRequest,
};
use cerise_fidl_logger::Interest;
use cerise_log_data::{LogCursor, LogEntry, LogReader, ReadError, Severity, StreamMode};
use cerise_selectors::ComponentSelector;
use futures::future::{Either, select};

use crate::target::ANSWER_LIMIT;
use crate::visit::{Patience, Visit};
use crate::{Error, Target};

/// Between tries to reach an archivist that has gone, as it does before a restart.
const RETRY_DELAY: Duration = Duration::from_millis(500);

impl Target {
    /// In order of time.
    pub fn dump_log(&self) -> Result<Vec<LogEntry>, Error> {
        self.persist(&Patience::new(ANSWER_LIMIT), async |visit: &Visit| {
            let accessor = visit.device.connect::<ArchiveAccessorMarker>()?;
            Ok(sorted(LogReader::snapshot(&accessor, None).await?))
        })
    }

    /// Shows each record once, through restarts too, until `show` has seen enough.
    pub fn follow_log<T>(
        &self,
        skips_stored: bool,
        show: impl FnMut(&[LogEntry]) -> ControlFlow<T>,
    ) -> Result<T, Error> {
        let follower = Follower {
            patience: Patience::new(ANSWER_LIMIT),
            last: RefCell::new(None),
            skips_stored: Cell::new(skips_stored),
            has_read: Cell::new(false),
            show: RefCell::new(show),
        };
        loop {
            match self.persist(&follower.patience, async |visit: &Visit| follower.run(visit).await)
            {
                Err(Error::Emulator(cerise_qemu::Error::LinkBusy { .. })) => {
                    follower.patience.renew();
                }
                outcome => return outcome,
            }
        }
    }

    /// Asks the components that each selector picks to log from its severity up.
    pub fn set_log_severities(
        &self,
        wishes: &[(ComponentSelector, Severity)],
    ) -> Result<(), Error> {
        let selectors = wishes.iter().map(|(selector, Severity(least))| {
            let min_severity = Some(cerise_fidl_logger::Severity::from_primitive(*least));
            LogInterestSelector {
                selector: selector.to_string(),
                interest: Interest { min_severity },
            }
        });
        let request = LogSettingsSetComponentInterestRequest {
            selectors: Some(selectors.collect()),
            persist: Some(true),
        };
        self.ask(async |device| {
            Ok(device.connect::<LogSettingsMarker>()?.set_component_interest(&request).await?)
        })
    }
}

struct Follower<F> {
    patience: Patience,
    last: RefCell<Option<LogCursor>>,
    skips_stored: Cell<bool>,
    has_read: Cell<bool>,
    show: RefCell<F>,
}

impl<T, F: FnMut(&[LogEntry]) -> ControlFlow<T>> Follower<F> {
    async fn run(&self, visit: &Visit) -> Result<T, Error> {
        loop {
            match self.read(visit).await {
                Err(Error::Log(ReadError::Unreachable(_))) if self.has_read.get() => {
                    cerise_zx::sleep(RETRY_DELAY).await;
                }
                outcome => return outcome,
            }
        }
    }

    async fn read(&self, visit: &Visit) -> Result<T, Error> {
        let accessor = visit.device.connect::<ArchiveAccessorMarker>()?;
        let mut reader = None;
        // A first look at a boot is sorted as a whole, since its programs were read one by one.
        let mut entries = LogReader::snapshot(&accessor, self.last().as_ref()).await?;
        self.has_read.set(true);
        loop {
            if let Some(entry) = entries.last() {
                self.last.replace(Some(entry.origin.cursor.clone()));
            }
            if !self.skips_stored.replace(false)
                && let ControlFlow::Break(outcome) = self.show.borrow_mut()(&sorted(entries))
            {
                return Ok(outcome);
            }
            let mode = StreamMode::SnapshotThenSubscribe;
            let reader = match &reader {
                Some(reader) => reader,
                None => {
                    reader.insert(LogReader::open(&accessor, mode, self.last().as_ref()).await?)
                }
            };
            entries = self.patiently(reader.next_batch()).await?.unwrap_or_default();
        }
    }

    fn last(&self) -> Option<LogCursor> {
        self.last.borrow().clone()
    }

    /// A quiet log is no sign of trouble.
    async fn patiently<R>(&self, work: impl Future<Output = R>) -> R {
        let mut work = pin!(work);
        loop {
            self.patience.renew();
            if let Either::Left((result, _)) =
                select(&mut work, cerise_zx::sleep(RETRY_DELAY)).await
            {
                return result;
            }
        }
    }
}

fn sorted(mut entries: Vec<LogEntry>) -> Vec<LogEntry> {
    entries.sort_by_key(|entry| entry.timestamp_nanos);
    entries
}
