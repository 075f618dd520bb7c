//! Holds a slot to account for how its last boot ended.
//!
//! A committed slot spends no tries, so that power cuts cannot wear it out. Its failures are counted
//! in RAM instead, and one that keeps failing to start is given up.

use alloc::format;

use cerise_abr::{AbrError, MAX_TRIES, Mirrored, Slot, SlotState, UnbootableReason};
use cerise_block::BlockDevice;
use cerise_trust::{FailedTrial, Record, Releases, Staged, TrustError};
use cerise_zbi::CrashLog;

/// A boot that ended in a failure.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Crash<'a> {
    slot: Slot,
    cause: &'a str,
    /// The end of what it wrote to the console.
    console: &'a [u8],
    /// In a row, this one included. It is 0 if the system had run well for a while.
    failed_starts: u8,
}

impl<'a> Crash<'a> {
    /// `None` after a power cut, a press of the reset button, or a restart on request.
    pub fn of_last_boot(log: &'a CrashLog, has_watchdog_fired: bool) -> Option<Self> {
        let log = Some(log).filter(|log| log.is_sound())?;
        let hang = has_watchdog_fired.then_some("it hung, and the watchdog reset the machine");
        Some(Self {
            slot: *Slot::ALL.get(usize::from(log.slot()))?,
            cause: log.cause().or(hang)?,
            console: &[],
            failed_starts: log.failed_starts().map_or(0, |before| (before + 1).min(MAX_TRIES)),
        })
    }

    #[must_use]
    pub fn with_console(self, console: &'a [u8]) -> Self {
        Self { console, ..self }
    }

    /// Notes the cause where the next system will find it, and gives up a committed slot that has
    /// failed to start too often. A failure to write is passed over: the next crash tries again.
    pub fn record(&self, mut durable_boot: impl BlockDevice) {
        let Self { slot, cause, .. } = *self;
        log::warn!("slot {slot} failed: {cause}");
        if slot != Slot::R
            && let Err(error) = self.judge(&mut durable_boot)
        {
            log::warn!("cannot record the failure: {error}");
        }
    }

    fn judge(&self, durable_boot: &mut impl BlockDevice) -> Result<(), AbrError> {
        let Self { slot, cause, failed_starts, .. } = *self;
        if cerise_abr::load(&mut Mirrored(&mut *durable_boot))?.state(slot) != SlotState::Successful
        {
            note_failure(durable_boot, slot, cause);
            if let Err(error) = self.keep_console(durable_boot) {
                log::warn!("{error}");
            }
        } else if failed_starts == MAX_TRIES {
            log::warn!("giving up slot {slot}, which failed to start {MAX_TRIES} times in a row");
            note_failure(
                durable_boot,
                slot,
                &format!("it failed to start {MAX_TRIES} times in a row: {cause}"),
            );
            cerise_abr::update(&mut Mirrored(durable_boot), |record| {
                record.mark_unbootable(slot, UnbootableReason::NO_MORE_TRIES)
            })?;
        }
        Ok(())
    }

    fn keep_console(&self, durable_boot: &mut impl BlockDevice) -> Result<(), TrustError> {
        let releases = Releases::load(durable_boot)?;
        let Some(Staged { version }) = releases.staged(self.slot) else { return Ok(()) };
        FailedTrial::update(durable_boot, |kept| {
            *kept = FailedTrial::new(version, self.cause, self.console);
            Ok(())
        })
    }
}

/// The log for a boot of `slot`, which is in `state`. Failures on trial are counted by its tries.
pub fn next_crash_log(slot: Slot, state: SlotState, last: Option<Crash<'_>>) -> CrashLog {
    let last = last.filter(|crash| crash.slot == slot && state == SlotState::Successful);
    CrashLog::new(slot as u8, last.map_or(0, |crash| crash.failed_starts))
}

/// The note only explains, so the boot goes on without it.
pub(crate) fn note_failure(durable_boot: &mut impl BlockDevice, slot: Slot, cause: &str) {
    let noted: Result<(), TrustError> = Releases::update(durable_boot, |releases| {
        releases.set_failure(slot, Some(cause));
        Ok(())
    });
    if let Err(error) = noted {
        log::warn!("{error}");
    }
}
