//! Word of a release, from the system that installs it to the one that judges it.

use alloc::string::String;

use cerise_abr::Slot;

use crate::record::{Format, Reader, Writer};

pub const MAX_VERSION_BYTES: usize = 256;
pub const MAX_CAUSE_BYTES: usize = 1024;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Releases {
    staged: [Option<Staged>; 2],
    failures: [Option<String>; 2],
    pub last_rollback: Option<Rollback>,
}

/// A release that was written to a slot, and has neither committed nor been rolled back.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Staged {
    pub version: String,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Rollback {
    pub version: String,
    pub cause: String,
    pub tries_spent: u8,
}

impl Releases {
    pub fn staged(&self, slot: Slot) -> Option<&Staged> {
        self.staged.get(slot as usize)?.as_ref()
    }

    /// The slot's entry. R has none.
    pub fn staged_mut(&mut self, slot: Slot) -> Option<&mut Option<Staged>> {
        self.staged.get_mut(slot as usize)
    }

    /// What last went wrong with the release in the slot, staged or committed, if anyone could say.
    pub fn failure(&self, slot: Slot) -> Option<&str> {
        self.failures.get(slot as usize)?.as_deref()
    }

    /// R has no entry, and a cause is cut to [`MAX_CAUSE_BYTES`].
    pub fn set_failure(&mut self, slot: Slot, cause: Option<&str>) {
        if let Some(failure) = self.failures.get_mut(slot as usize) {
            *failure =
                cause.map(|cause| cause[..cause.floor_char_boundary(MAX_CAUSE_BYTES)].into());
        }
    }
}

impl Format for Releases {
    const NAME: &str = "release";
    const MAGIC: &[u8; 8] = b"CRS-RELS";
    const VERSION: u32 = 1;
    const OFFSET: u64 = 24 << 10;
    const COPY_BYTES: usize = 4 << 10;

    fn encode(&self, body: &mut Writer) -> Option<()> {
        for staged in &self.staged {
            body.put_optional(staged.as_ref(), |body, staged| {
                body.put_counted(staged.version.as_bytes(), MAX_VERSION_BYTES)
            })?;
        }
        for failure in &self.failures {
            body.put_optional(failure.as_ref(), |body, cause| {
                body.put_counted(cause.as_bytes(), MAX_CAUSE_BYTES)
            })?;
        }
        body.put_optional(self.last_rollback.as_ref(), |body, rollback| {
            body.put(&[rollback.tries_spent]);
            body.put_counted(rollback.version.as_bytes(), MAX_VERSION_BYTES)?;
            body.put_counted(rollback.cause.as_bytes(), MAX_CAUSE_BYTES)
        })
    }

    fn decode(body: &mut Reader<'_>) -> Option<Self> {
        let staged =
            |body: &mut Reader<'_>| Some(Staged { version: body.text(MAX_VERSION_BYTES)? });
        let failure = |body: &mut Reader<'_>| body.text(MAX_CAUSE_BYTES);
        let rollback = |body: &mut Reader<'_>| {
            Some(Rollback {
                tries_spent: body.array().map(u8::from_le_bytes)?,
                version: body.text(MAX_VERSION_BYTES)?,
                cause: body.text(MAX_CAUSE_BYTES)?,
            })
        };
        Some(Self {
            staged: [body.optional(staged)?, body.optional(staged)?],
            failures: [body.optional(failure)?, body.optional(failure)?],
            last_rollback: body.optional(rollback)?,
        })
    }
}
