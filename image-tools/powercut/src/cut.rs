//! A moment at which the power fails, and the disks that it could leave.

use std::collections::HashSet;

use cerise_gpt::{PartitionTable, Role};
use fastrand::Rng;

use crate::fault::Fault;
use crate::image::Image;
use crate::log::{Entry, Write};
use crate::names::StateId;
use crate::run::Run;

/// The power fails while a write is with the disk.
#[derive(Clone)]
pub(crate) struct Cut<'a> {
    /// The write's place in the log.
    pub entry: usize,
    pub write: &'a Write,
    /// The disk as of the last flush.
    pub durable: Image,
    /// The disk with every earlier write.
    pub before: Image,
    /// The writes since that flush, this one last, each with its place in the log.
    pub unflushed: Vec<(usize, &'a Write)>,
}

pub(crate) struct State {
    pub id: StateId,
    pub fault: Fault,
    pub disk: Image,
}

impl Run {
    /// One for each write, in order.
    pub fn cuts(&self) -> impl Iterator<Item = Cut<'_>> + Send {
        let (mut durable, mut disk, mut unflushed) =
            (self.start.clone(), self.start.clone(), Vec::new());
        self.entries.iter().enumerate().filter_map(move |(entry, logged)| {
            if let Entry::Flush = logged {
                (durable, unflushed) = (disk.clone(), Vec::new());
            }
            let (write, before) = (logged.as_write()?, disk.clone());
            write.land_on(&mut disk);
            unflushed.push((entry, write));
            Some(Cut {
                entry,
                write,
                durable: durable.clone(),
                before,
                unflushed: unflushed.clone(),
            })
        })
    }

    pub fn state(
        &self,
        id: StateId,
        table: &PartitionTable,
        seed: u64,
    ) -> Option<(Cut<'_>, State)> {
        let cut = self.cuts().find(|cut| cut.entry == id.entry)?;
        let fault = cut.faults(table, seed).into_iter().nth(id.variant)?;
        let disk = cut.disk_after(&fault);
        Some((cut, State { id, fault, disk }))
    }
}

impl Cut<'_> {
    /// No two have the same bytes.
    pub fn states(&self, table: &PartitionTable, seed: u64) -> impl Iterator<Item = State> {
        let mut seen = HashSet::new();
        let states = self.faults(table, seed).into_iter().enumerate().map(|(variant, fault)| {
            let disk = self.disk_after(&fault);
            State { id: StateId { entry: self.entry, variant }, fault, disk }
        });
        states.filter(move |state| seen.insert(state.disk.fingerprint()))
    }

    /// The disk as of the last flush, and after each write since.
    pub fn prefixes(&self) -> impl Iterator<Item = Image> {
        let mut disk = self.durable.clone();
        let later = self.unflushed.iter().map(move |(_, write)| {
            write.land_on(&mut disk);
            disk.clone()
        });
        [self.durable.clone()].into_iter().chain(later)
    }

    pub fn describe(&self, fault: &Fault) -> String {
        let landed = match fault {
            Fault::None => return "every write landed whole".into(),
            Fault::Torn(tear) => return format!("it landed torn: {tear}"),
            Fault::Landed(landed) => landed.iter().filter_map(|(index, tear)| {
                let (entry, _) = self.unflushed.get(*index)?;
                Some(tear.map_or(entry.to_string(), |tear| format!("{entry} ({tear})")))
            }),
        };
        let first = self.unflushed.first().map_or(self.entry, |(entry, _)| *entry);
        let landed = Vec::from_iter(landed).join(", ");
        format!("of the unflushed writes {first} to {}, there landed [{landed}]", self.entry)
    }

    fn faults(&self, table: &PartitionTable, seed: u64) -> Vec<Fault> {
        let Write { range, content } = self.write;
        let mut changed_bytes = Vec::new();
        if is_boot_metadata(table, range.start) {
            let [old, new] = [&self.before, content].map(|image| image.to_vec(range.clone()));
            let offsets = (0..).zip(old.iter().zip(&new));
            changed_bytes.extend(offsets.filter(|(_, (old, new))| old != new).map(|(at, _)| at));
        }
        let mut random = Rng::with_seed(seed.rotate_left(32) ^ self.entry as u64);
        Fault::all(self.unflushed.len(), self.write.size_bytes(), changed_bytes, &mut random)
    }

    fn disk_after(&self, fault: &Fault) -> Image {
        let mut disk = self.before.clone();
        match fault {
            Fault::None => self.write.land_on(&mut disk),
            Fault::Torn(tear) => tear.land(self.write, &mut disk),
            Fault::Landed(landed) => {
                disk = self.durable.clone();
                for (index, tear) in landed {
                    match (self.unflushed.get(*index), tear) {
                        (Some((_, write)), Some(tear)) => tear.land(write, &mut disk),
                        (Some((_, write)), None) => write.land_on(&mut disk),
                        (None, _) => {}
                    }
                }
            }
        }
        disk
    }
}

/// The partition table, `durable_boot` or a vbmeta.
fn is_boot_metadata(table: &PartitionTable, offset: u64) -> bool {
    matches!(crate::place::role_at(table, offset), None | Some(Role::DurableBoot | Role::Vbmeta(_)))
}
