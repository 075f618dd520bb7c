//! The promises that every disk must keep.

use cerise_abr::{MAX_TRIES, Mirrored, OneShot, Record, Slot, SlotState};
use cerise_gpt::{PartitionTable, Role};

use crate::class::Class;
use crate::cut::Cut;
use crate::expectation::{Expectation, System};
use crate::image::Image;
use crate::memo::Probe;
use crate::stored::{Content, Part};
use crate::survey::{Boot, Found, Problem, Surveyor};

/// A disk that has kept them.
#[derive(Clone, Debug)]
pub(crate) struct Verdict {
    pub class: Class,
    /// The next boot is of R, on request.
    pub visits_recovery: bool,
    /// What boots, after any such visit.
    pub system: System,
}

/// Judges the disks of one cut.
pub(crate) struct Judge<'s, 'a> {
    surveyor: &'s mut Surveyor<'a>,
    table: &'s PartitionTable,
    expectation: Expectation,
    /// What each part held at the last flush, and after each write since.
    committed: Vec<Part>,
    /// An earlier power cut had torn R before this run began.
    lacked_recovery: bool,
}

impl<'s, 'a> Judge<'s, 'a> {
    pub fn new(
        surveyor: &'s mut Surveyor<'a>,
        table: &'s PartitionTable,
        expectation: Expectation,
        lacked_recovery: bool,
        cut: &Cut,
    ) -> Self {
        let mut committed: Vec<Part> = Vec::new();
        // A prefix that cannot be read adds nothing here, and fails at its own cut.
        for part in cut.prefixes().filter_map(|disk| surveyor.parts(&disk).ok()).flatten() {
            if !committed.iter().any(|known| is_same(known, &part)) {
                committed.push(part);
            }
        }
        Self { surveyor, table, expectation, committed, lacked_recovery }
    }

    pub fn judge(&mut self, disk: &Image) -> Result<Verdict, Problem> {
        let parts = self.surveyor.parts(disk)?;
        let is_lost = |part: &&Part| !self.committed.iter().any(|known| is_same(known, part));
        if let Some(Part { name, .. }) = parts.iter().find(is_lost) {
            return Err(format!(
                "the {name} is neither as last flushed nor as any later write left it"
            ));
        }
        let record = self.slot_record(disk)?;

        let mut booted = disk.clone();
        let mut boot = self.power_on(&mut booted)?;
        let visits_recovery = record.has_one_shot(OneShot::Recovery);
        if visits_recovery {
            if !self.expectation.may_visit_recovery {
                return Err("R is to boot once, though nobody asked for it".into());
            }
            boot = self.power_on(&mut booted)?;
        }
        let system = self.check_choice(&boot)?;
        self.check_slots(disk, &record, &boot, &parts)?;
        self.check_way_back(booted, &boot, system)?;

        let class = Class::of(self.surveyor, disk, &record, &boot, &parts);
        Ok(Verdict { class, visits_recovery, system })
    }

    fn slot_record(&self, disk: &Image) -> Result<Record, Problem> {
        let partition = self.table.open(Probe::new(disk), Role::DurableBoot);
        let partition = partition.map_err(|error| error.to_string())?;
        cerise_abr::load(&mut Mirrored(partition)).map_err(|error| error.to_string())
    }

    /// The loader must be a release's, and must find nothing wrong with the slot that it tries.
    fn power_on(&mut self, disk: &mut Image) -> Result<Boot, Problem> {
        let boot = self.surveyor.power_on(disk)?;
        let loader = boot.outcome.loader.slot;
        if self.surveyor.loader(disk, loader) != Some(true) {
            return Err(format!("{} starts, and is no release's loader", Role::Loader(loader)));
        }
        match boot.outcome.system.skipped.first() {
            Some((slot, cause)) => Err(format!("slot {slot} is next to boot, but {cause}")),
            None => Ok(boot),
        }
    }

    fn check_choice(&self, boot: &Boot) -> Result<System, Problem> {
        let Expectation { new, is_staged, .. } = self.expectation;
        let system = self.expected(boot.outcome.system.slot, boot.found)?;
        if is_staged && system != new {
            let (booted, staged) = (self.name(system), self.name(new));
            return Err(format!(
                "{booted} boots, though the device had said that {staged} was staged"
            ));
        }
        Ok(system)
    }

    /// Any slot that may come to boot must be whole, not only the next.
    fn check_slots(
        &mut self,
        disk: &Image,
        record: &Record,
        boot: &Boot,
        parts: &[Part],
    ) -> Result<(), Problem> {
        let loader = &boot.outcome.loader.header;
        for slot in [Slot::A, Slot::B].into_iter().filter(|&slot| record.state(slot).is_bootable())
        {
            let found = self.surveyor.slot(disk, slot, loader);
            let found =
                found.map_err(|cause| format!("slot {slot} is marked bootable, but {cause}"))?;
            let Some(known) = self.expected(slot, found)?.known(self.surveyor.catalog) else {
                return Err(format!("slot {slot} holds a recovery image"));
            };
            let lacking = parts.iter().find_map(|part| match &part.content {
                Content::Blobs(stored) => known.blobs.difference(stored).next(),
                _ => None,
            });
            if let Some(blob) = lacking {
                return Err(format!(
                    "slot {slot} holds {}, whose blob {blob} is gone",
                    known.version
                ));
            }
        }
        let system = &boot.outcome.system;
        let is_committed = system.slot != Slot::R && system.state == SlotState::Successful;
        match self.surveyor.slot(disk, Slot::R, loader) {
            Ok(Found::Recovery(_)) => Ok(()),
            Ok(_) => Err("slot r verifies, and is no release's recovery".into()),
            Err(_) if is_committed || self.lacked_recovery => Ok(()),
            Err(cause) => Err(format!("no release is committed, and R cannot boot: {cause}")),
        }
    }

    /// If the new release never commits, the old one must return.
    fn check_way_back(
        &mut self,
        mut disk: Image,
        boot: &Boot,
        system: System,
    ) -> Result<(), Problem> {
        let Expectation { old, new, .. } = self.expectation;
        if system != new || old == new || boot.outcome.system.state == SlotState::Successful {
            return Ok(());
        }
        for _ in 0..MAX_TRIES {
            if self.power_on(&mut disk)?.found.system() == Some(old) {
                return Ok(());
            }
        }
        Err(format!("if {} never commits, {} does not return", self.name(new), self.name(old)))
    }

    fn expected(&self, slot: Slot, found: Found) -> Result<System, Problem> {
        let (old, new) = (self.name(self.expectation.old), self.name(self.expectation.new));
        match found.system() {
            Some(system) if self.expectation.allows(system) => Ok(system),
            other => {
                let name = other.map_or("an unknown system", |system| self.name(system));
                Err(format!("slot {slot} would boot {name}, which is neither {old} nor {new}"))
            }
        }
    }

    fn name(&self, system: System) -> &'a str {
        system.name(self.surveyor.catalog)
    }
}

fn is_same(one: &Part, other: &Part) -> bool {
    one.name == other.name && one.content == other.content
}
