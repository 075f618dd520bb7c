//! What a manifest may not simply take. Static components are the product's own choice, and may
//! have it. One in or below a collection was created by whoever holds a `Realm`, and may not.

use cerise_realm::OnTerminate;

use crate::{Component, StartError};

impl Component {
    /// `power` is named as in a manifest.
    pub(crate) fn require_privilege(&self, power: &'static str) -> Result<(), StartError> {
        if self.group.is_none() { Ok(()) } else { Err(StartError::Policy(power)) }
    }

    pub(crate) fn asks_to_be_critical(&self) -> bool {
        self.manager.tree()[self.id].on_terminate() == OnTerminate::Reboot
    }

    pub(crate) fn is_critical(&self) -> bool {
        self.group.is_none() && self.asks_to_be_critical()
    }

    /// The other way round: breakpoints are for tests, and nothing may hold up the product itself.
    pub(crate) fn may_set_breakpoints(&self) -> bool {
        self.group.is_some() || self.manager.machine.is_none()
    }
}
