//! The events that the component manager reports, and whose events a subscriber may see.

use alloc::vec::Vec;

use crate::{Moniker, Target};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum EventKind {
    CapabilityRequested,
    Discovered,
    Resolved,
    DebugStarted,
    Started,
    Stopped,
    Unresolved,
    Destroyed,
}

/// The instances that an event stream reports on. Each hop of its route can only narrow it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct EventScope {
    /// Realms, each with the parts of it that count. No parts stands for the whole.
    limits: Vec<(Moniker, Vec<Target>)>,
}

impl EventKind {
    /// From the name of its `event_stream` capability.
    pub fn from_name(name: &str) -> Option<Self> {
        Some(match name {
            "capability_requested" => Self::CapabilityRequested,
            "discovered" => Self::Discovered,
            "resolved" => Self::Resolved,
            "debug_started" => Self::DebugStarted,
            "started" => Self::Started,
            "stopped" => Self::Stopped,
            "unresolved" => Self::Unresolved,
            "destroyed" => Self::Destroyed,
            _ => return None,
        })
    }
}

impl EventScope {
    pub(crate) fn narrow(&mut self, realm: &Moniker, parts: &[Target]) {
        self.limits.push((realm.clone(), parts.into()));
    }

    /// What the subscriber calls `subject`: its moniker from the innermost component that narrows
    /// the stream. `None` if it is out of scope.
    pub fn view(&self, subject: &Moniker) -> Option<Moniker> {
        self.limits.iter().try_fold(subject.clone(), |shortest, (realm, parts)| {
            let relative = subject.relative_to(realm)?;
            let holds =
                |part: &Target| relative.names().first().is_some_and(|it| part.includes(it));
            if !parts.is_empty() && !parts.iter().any(holds) {
                return None;
            }
            Some(if relative.names().len() < shortest.names().len() { relative } else { shortest })
        })
    }
}
