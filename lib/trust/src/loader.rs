//! Which loader the first stage starts. This format can never change.

use cerise_abr::Slot;
use cerise_gpt::LoaderSlot;

use crate::record::{Format, Reader, Writer};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct LoaderChoice {
    /// The loader under which a system last committed. It is never overwritten.
    pub confirmed: LoaderSlot,
    /// Present while the other partition holds a candidate.
    pub trial: Option<LoaderTrial>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LoaderTrial {
    /// The slot whose release brought the candidate, and whose commit confirms it.
    pub slot: Slot,
    pub tries_left: u8,
}

impl LoaderTrial {
    /// As many tries as the slot has, so that neither runs out before the other.
    pub fn new(slot: Slot) -> Self {
        Self { slot, tries_left: cerise_abr::MAX_TRIES }
    }
}

impl Format for LoaderChoice {
    const NAME: &str = "loader choice";
    const MAGIC: &[u8; 8] = b"CRS-LOAD";
    const VERSION: u32 = 1;
    const OFFSET: u64 = 8 << 10;
    const COPY_BYTES: usize = 4 << 10;

    fn encode(&self, body: &mut Writer) -> Option<()> {
        body.put(&[self.confirmed as u8]);
        body.put_optional(self.trial, |body, trial| {
            body.put(&[trial.slot as u8, trial.tries_left]);
            Some(())
        })
    }

    fn decode(body: &mut Reader<'_>) -> Option<Self> {
        let [confirmed] = body.array()?;
        let trial = body.optional(|body| {
            let [slot, tries_left] = body.array()?;
            Some(LoaderTrial { slot: *Slot::ALL.get(usize::from(slot))?, tries_left })
        })?;
        Some(Self { confirmed: *LoaderSlot::ALL.get(usize::from(confirmed))?, trial })
    }
}
