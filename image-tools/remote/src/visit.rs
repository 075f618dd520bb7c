//! Takes the link, does some work on the device, and copes with whatever cuts that short.

use std::cell::Cell;
use std::pin::pin;
use std::time::{Duration, Instant};

use cerise_device::Device;
use cerise_link::{BootId, Link};
use cerise_qemu::LinkTurn;
use futures::future::{Either, select};

use crate::error::Trouble;
use crate::{Error, Target, socket};

const WATCH_INTERVAL: Duration = Duration::from_millis(50);
/// Two long commands must each get something done between turns.
const SHORTEST_TURN: Duration = Duration::from_millis(500);
/// The first stage prints within a fraction of a second.
const FIRST_OUTPUT_LIMIT: Duration = Duration::from_secs(20);
/// How the loader's last words end.
const HALTED: &str = "halted";

/// One connection to one boot of the device.
pub(crate) struct Visit {
    pub device: Device,
    pub boot: BootId,
}

/// How long work may go without showing progress.
pub(crate) struct Patience {
    limit: Duration,
    since: Cell<Instant>,
}

impl Patience {
    pub fn new(limit: Duration) -> Self {
        Self { limit, since: Cell::new(Instant::now()) }
    }

    pub fn renew(&self) {
        self.since.set(Instant::now());
    }

    fn left(&self) -> Duration {
        self.limit.saturating_sub(self.since.get().elapsed())
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Manners {
    GivesWay,
    KeepsTheLink,
}

impl Target {
    /// For work that can start over: it does so after a reboot, and after letting another command in.
    pub(crate) fn persist<T>(
        &self,
        patience: &Patience,
        work: impl AsyncFn(&Visit) -> Result<T, Error>,
    ) -> Result<T, Error> {
        loop {
            if let Some(result) = self.visit(patience, Manners::GivesWay, &work)? {
                return Ok(result);
            }
            self.check(patience)?;
        }
    }

    /// For work that must not happen twice.
    pub(crate) fn once<T>(
        &self,
        patience: &Patience,
        work: impl AsyncFn(&Visit) -> Result<T, Error>,
    ) -> Result<T, Error> {
        if let Some(result) = self.visit(patience, Manners::KeepsTheLink, &work)? {
            return Ok(result);
        }
        self.check(patience)?;
        Err(self.lost(Trouble::Restarted))
    }

    /// `None` if the work was cut short.
    fn visit<T>(
        &self,
        patience: &Patience,
        manners: Manners,
        work: &impl AsyncFn(&Visit) -> Result<T, Error>,
    ) -> Result<Option<T>, Error> {
        let turn = match self.emulator.take_link(patience.left()) {
            Err(cerise_qemu::Error::NotRunning(_)) => return Err(self.lost(Trouble::Exited)),
            turn => turn?,
        };
        let (reader, writer) = socket::split(turn.stream())?;
        let conversation = async {
            let link = Link::connect(reader, writer).await?;
            let (device, services) = Device::over_channel()?;
            let visit = Visit { device, boot: link.boot() };
            // The link is asked first: when it ends, so do the calls that it was carrying.
            match select(pin!(link.carry(services)), pin!(work(&visit))).await {
                Either::Left((ending, _)) => Err(Error::Link(ending)),
                Either::Right((result, _)) => result,
            }
        };
        let watch = self.watch(&turn, patience, manners);
        cerise_zx::block_on(async {
            match select(pin!(conversation), pin!(watch)).await {
                Either::Left((Err(Error::Link(ending)), _)) if ending.is_passing() => Ok(None),
                Either::Left((result, _)) => result.map(Some),
                Either::Right((interruption, _)) => interruption.map(|()| None),
            }
        })
    }

    /// Returns when it is time to give way, and fails when it is time to give up.
    async fn watch(
        &self,
        turn: &LinkTurn,
        patience: &Patience,
        manners: Manners,
    ) -> Result<(), Error> {
        let start = Instant::now();
        loop {
            cerise_zx::sleep(WATCH_INTERVAL).await;
            self.check(patience)?;
            if manners == Manners::GivesWay && start.elapsed() > SHORTEST_TURN && turn.is_wanted() {
                return Ok(());
            }
        }
    }

    fn check(&self, patience: &Patience) -> Result<(), Error> {
        let is_mute = || self.emulator.console_log().metadata().is_ok_and(|log| log.len() == 0);
        let trouble = if !self.emulator.is_running() {
            Trouble::Exited
        } else if self.console_tail().trim_end().ends_with(HALTED) {
            Trouble::Halted
        } else if patience.since.get().elapsed() > FIRST_OUTPUT_LIMIT && is_mute() {
            Trouble::Mute
        } else if patience.left().is_zero() {
            Trouble::Silent { seconds: patience.limit.as_secs() }
        } else {
            return Ok(());
        };
        Err(self.lost(trouble))
    }

    pub(crate) fn lost(&self, trouble: Trouble) -> Error {
        let (name, log) = (self.emulator.name().clone(), self.emulator.console_log());
        Error::Lost { name, trouble, log, tail: self.console_tail() }
    }

    fn console_tail(&self) -> String {
        self.emulator.console().map(|console| console.tail()).unwrap_or_default()
    }
}
