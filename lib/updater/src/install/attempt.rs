//! One attempt: its record, the states that it has been through, and the brakes on it.

use alloc::vec::Vec;
use core::pin::pin;
use core::time::Duration;

use cerise_fidl_update::fuchsia_update_installer::State;
use cerise_watch::Watched;
use cerise_zx::Instant;
use futures::future::{Either, select};

use super::record::Record;
use crate::failure::{Failure, FailureReason, failure};

/// From the attempt's start. A forgotten suspension must not keep a device old for ever.
const SUSPEND_LIMIT: Duration = Duration::from_secs(7 * 24 * 60 * 60);
const STATES_OF_SUCCESS: [State; 6] = [
    State::Prepare,
    State::Download,
    State::Stage,
    State::Reboot,
    State::Finalize,
    State::Complete,
];

pub(crate) struct Attempt {
    pub(crate) story: Watched<Story>,
    pub(crate) control: Watched<Control>,
    pub(crate) suspend_deadline: Instant,
}

pub(crate) struct Story {
    pub(crate) record: Record,
    pub(crate) states_entered: Vec<State>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Control {
    Running,
    Suspended,
    Canceled,
    /// Past the point where stopping would be harmless.
    Switching,
    /// Its release is running, and waits for the commit.
    OnTrial,
    /// It has ended, or waits for somebody to boot its release.
    Idle,
}

impl Attempt {
    pub(crate) fn new(record: Record, control: Control) -> Self {
        let so_far = STATES_OF_SUCCESS.into_iter().filter(|&state| state <= record.state);
        Self {
            story: Watched::new(Story { states_entered: so_far.collect(), record }),
            control: Watched::new(control),
            suspend_deadline: cerise_zx::now() + SUSPEND_LIMIT,
        }
    }

    pub(crate) fn read<R>(&self, look: impl FnOnce(&Record) -> R) -> R {
        self.story.read(|story| look(&story.record))
    }

    pub(crate) fn note(&self, change: impl FnOnce(&mut Record)) {
        self.story.update(|story| change(&mut story.record));
    }

    pub(crate) fn enter(&self, state: State) {
        self.story.update(|story| {
            story.record.state = state;
            story.states_entered.push(state);
        });
    }

    /// Enters every state up to `last`, for an attempt that has moved on unobserved.
    pub(crate) fn catch_up_to(&self, last: State) {
        let reached = self.read(|record| record.state);
        let missed =
            STATES_OF_SUCCESS.into_iter().filter(|&state| reached < state && state <= last);
        missed.for_each(|state| self.enter(state));
    }

    pub(crate) fn fail(&self, failure: Failure) {
        let mut record = self.read(Record::clone);
        record.fail(failure);
        self.move_on_to(record);
    }

    /// Replaces the record with one in a later state.
    pub(crate) fn move_on_to(&self, record: Record) {
        self.story.update(|story| {
            story.states_entered.push(record.state);
            story.record = record;
        });
    }

    pub(crate) fn control(&self) -> Control {
        self.control.read(|control| *control)
    }

    pub(crate) fn set_control(&self, new: Control) {
        self.control.update(|control| *control = new);
    }

    pub(crate) fn resume(&self) {
        if self.control() == Control::Suspended {
            self.set_control(Control::Running);
        }
    }

    /// Runs `work` while the attempt is not suspended, and drops it if the attempt is canceled.
    pub(crate) async fn under_control<T>(
        &self,
        work: impl Future<Output = Result<T, Failure>>,
    ) -> Result<T, Failure> {
        let mut work = pin!(work);
        loop {
            let now = self.control();
            let changed = pin!(self.control.wait_until(|control| *control != now));
            match now {
                Control::Canceled => {
                    return Err(failure(FailureReason::Canceled, "it was canceled"));
                }
                Control::Suspended => {
                    let expired = pin!(cerise_zx::sleep_until(self.suspend_deadline));
                    if let Either::Right(_) = select(changed, expired).await {
                        self.resume();
                    }
                }
                _ => {
                    if let Either::Right((outcome, _)) = select(changed, work.as_mut()).await {
                        return outcome;
                    }
                }
            }
        }
    }
}
