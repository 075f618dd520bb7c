//! One check as others see it: a list of states that each follower reads at its own pace.

use alloc::rc::Rc;
use alloc::string::String;
use alloc::vec::Vec;

use cerise_watch::Watched;

use crate::Plan;
use crate::protocol::request::Source;

/// Causes may quote the server: escape them before they reach a terminal.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum State {
    Checking,
    CheckFailed { cause: String },
    NoUpdate,
    Deferred(Plan, Deferral),
    Installing(Plan, Progress),
    InstallFailed { plan: Plan, cause: String },
    WaitingForReboot(Plan),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Deferral {
    #[error("the running release is still on trial")]
    NotCommitted,
    #[error("another update is under way")]
    OtherUpdate,
    #[error("it was rolled back before; `cerise update check` tries it again")]
    RolledBack,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Progress {
    pub done_bytes: u64,
    /// Absent until the installer has measured the download.
    pub total_bytes: Option<u64>,
}

impl State {
    /// Whether no other follows it.
    pub fn is_final(&self) -> bool {
        !matches!(self, Self::Checking | Self::Installing(..))
    }
}

pub struct Check(Watched<Facts>);

struct Facts {
    source: Source,
    /// Progress replaces progress, so there are three at most.
    states: Vec<State>,
    followers: usize,
}

/// Holds the reboot back for a few seconds, so drop it once the final state has been passed on.
pub struct Follower {
    check: Rc<Check>,
    /// The last state given, and its place.
    seen: Option<(usize, State)>,
}

impl Check {
    pub(super) fn new(source: Source) -> Self {
        Self(Watched::new(Facts { source, states: [State::Checking].into(), followers: 0 }))
    }

    pub fn source(&self) -> Source {
        self.0.read(|facts| facts.source)
    }

    /// Starts from the first state, however far the check has come.
    pub fn follow(self: &Rc<Self>) -> Follower {
        self.0.update(|facts| facts.followers += 1);
        Follower { check: self.clone(), seen: None }
    }

    pub(super) fn demand(&self) {
        self.0.update(|facts| facts.source = Source::OnDemand);
    }

    pub(super) fn enter(&self, state: State) {
        let is_progress = |state: &State| matches!(state, State::Installing(..));
        self.0.update(|facts| {
            facts.states.pop_if(|last| is_progress(last) && is_progress(&state));
            facts.states.push(state);
        });
    }

    pub(super) fn latest(&self) -> Option<State> {
        self.0.read(|facts| facts.states.last().cloned())
    }

    pub(super) fn is_waiting_for_reboot(&self) -> bool {
        self.0.read(|facts| matches!(facts.states.last(), Some(State::WaitingForReboot(_))))
    }

    pub(super) async fn wait_until_demanded(&self) {
        self.0.wait_until(|facts| facts.source == Source::OnDemand).await;
    }

    pub(super) async fn wait_until_unfollowed(&self) {
        self.0.wait_until(|facts| facts.followers == 0).await;
    }
}

impl Follower {
    /// `None` after the final state. A slow follower skips progress, but never a state.
    pub async fn next(&mut self) -> Option<State> {
        let news = |facts: &mut Facts| {
            let place = match &self.seen {
                None => 0,
                Some((_, state)) if state.is_final() => return Some(None),
                Some((place, state)) => place + usize::from(facts.states.get(*place)? == state),
            };
            Some(Some((place, facts.states.get(place)?.clone())))
        };
        let (place, state) = self.check.0.wait_for(news).await?;
        self.seen = Some((place, state.clone()));
        Some(state)
    }
}

impl Drop for Follower {
    fn drop(&mut self) {
        self.check.0.update(|facts| facts.followers -= 1);
    }
}
