//! What may boot during a phase. It comes from what the guest was asked and has answered, never
//! from the disk that is being judged.

use serde::{Deserialize, Serialize};

use crate::catalog::Known;

/// A place in a recording's list of releases.
pub(crate) type ReleaseId = usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum System {
    Release(ReleaseId),
    /// R, with neither A nor B to boot.
    Recovery,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Expectation {
    pub old: System,
    pub new: System,
    /// The guest has said that the new system is staged, so it must be the one to boot.
    pub is_staged: bool,
    /// R has been asked for, for one boot.
    pub may_visit_recovery: bool,
}

impl Expectation {
    pub fn change(old: System, new: System) -> Self {
        Self { old, new, is_staged: false, may_visit_recovery: false }
    }

    pub fn allows(self, system: System) -> bool {
        system == self.old || system == self.new
    }
}

impl System {
    pub fn known(self, catalog: &[Known]) -> Option<&Known> {
        if let Self::Release(id) = self { catalog.get(id) } else { None }
    }

    pub fn name(self, catalog: &[Known]) -> &str {
        self.known(catalog).map_or("recovery", |known| &known.version)
    }
}
