//! Adds up what a sweep has done.

use std::collections::{BTreeMap, HashSet};

use super::Judged;
use super::boots::Trial;
use crate::class::Class;
use crate::image::Fingerprint;
use crate::{Counts, Recording, Report};

/// Counts each disk once, however many cuts can leave it.
pub(super) struct Tally<'a> {
    pub report: Report,
    seen: HashSet<Fingerprint>,
    lost: HashSet<Fingerprint>,
    classes: BTreeMap<(usize, &'a Class), bool>,
}

impl<'a> Tally<'a> {
    pub fn new(recording: &Recording) -> Self {
        let named = |name: &str| Counts { name: name.into(), ..Counts::default() };
        let phases = recording.run.phases.iter().map(|phase| named(&phase.name)).collect();
        let report = Report { phases, total: named("total"), ..Report::default() };
        Self { report, seen: HashSet::new(), lost: HashSet::new(), classes: BTreeMap::new() }
    }

    pub fn count(&mut self, phase: usize, change: impl Fn(&mut Counts)) {
        self.report
            .phases
            .get_mut(phase)
            .into_iter()
            .chain([&mut self.report.total])
            .for_each(change);
    }

    pub fn add_first(&mut self, state: &'a Judged) {
        if self.seen.insert(state.fingerprint) {
            self.count(state.phase, |it| it.states += 1);
            *self.report.states_by_fault.entry(state.kind).or_default() += 1;
        }
        match &state.verdict {
            Ok(verdict) if self.classes.insert((state.phase, &verdict.class), false).is_none() => {
                self.count(state.phase, |it| it.classes += 1);
            }
            Err(_) if self.lost.insert(state.fingerprint) => {
                self.count(state.phase, |it| it.lost += 1)
            }
            _ => {}
        }
    }

    pub fn add_trial(&mut self, trial: &Trial<'a>) {
        let phase = trial.start.phase;
        let is_new_class =
            trial.start.verdict.as_ref().is_ok_and(|verdict| {
                self.classes.insert((phase, &verdict.class), true) == Some(false)
            });
        let states = trial.second_states.iter().filter(|&&disk| self.seen.insert(disk)).count();
        self.count(phase, |it| {
            it.classes_booted += usize::from(is_new_class);
            it.boots += trial.boots;
            it.second_cut_states += states;
            it.lost += trial.lost;
        });
    }
}
