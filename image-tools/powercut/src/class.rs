//! Sorts disks by what the guest will find on them, so that one of each kind can be booted.

use std::fmt;

use cerise_abr::{OneShot, Record, Slot, SlotState};
use cerise_boot::Standing;
use cerise_gpt::{LoaderSlot, Role};

use crate::image::Image;
use crate::stored::Part;
use crate::survey::{Boot, Surveyor};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Class {
    slots: [&'static str; 2],
    wants_recovery: bool,
    loader: &'static str,
    is_loader_on_trial: bool,
    /// The slots and loaders that do not verify, and the parts with a damaged or stale copy.
    unsound: Vec<&'static str>,
}

impl Class {
    pub fn of(
        surveyor: &mut Surveyor,
        disk: &Image,
        record: &Record,
        boot: &Boot,
        parts: &[Part],
    ) -> Self {
        let loader = &boot.outcome.loader;
        let slots = Slot::ALL.into_iter();
        let slots = slots.filter(|&slot| surveyor.slot(disk, slot, &loader.header).is_err());
        let mut unsound = Vec::from_iter(slots.map(|slot| Role::Zbi(slot).name()));
        let loaders = LoaderSlot::ALL.into_iter().filter(|&it| surveyor.loader(disk, it).is_none());
        unsound.extend(loaders.map(|slot| Role::Loader(slot).name()));
        unsound.extend(parts.iter().filter(|part| !part.is_tidy).map(|part| part.name));
        Self {
            slots: [Slot::A, Slot::B].map(|slot| match record.state(slot) {
                SlotState::Successful => "committed",
                SlotState::Pending { tries_left: 1 } => "on its last try",
                SlotState::Pending { .. } => "on trial",
                SlotState::Unbootable(_) => "unbootable",
            }),
            wants_recovery: record.has_one_shot(OneShot::Recovery),
            loader: Role::Loader(loader.slot).name(),
            is_loader_on_trial: loader.standing == Standing::OnTrial,
            unsound,
        }
    }
}

impl fmt::Display for Class {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { slots: [a, b], loader, .. } = self;
        let request = if self.wants_recovery { ", R asked for" } else { "" };
        let trial = if self.is_loader_on_trial { " on trial" } else { "" };
        let unsound =
            if self.unsound.is_empty() { "nothing".into() } else { self.unsound.join(", ") };
        write!(f, "A {a}, B {b}{request}, {loader}{trial}; unsound: {unsound}")
    }
}
