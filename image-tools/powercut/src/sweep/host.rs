//! Judges the cuts of one run on the host, and explains those that fail.

use cerise_abr::Slot;

use crate::cut::{Cut, State};
use crate::image::Fingerprint;
use crate::judge::{Judge, Verdict};
use crate::names::{StateId, StatePath};
use crate::recording::Setting;
use crate::run::{Phase, Run};
use crate::survey::{Problem, Surveyor};
use crate::{Failure, place};

/// A run that is being cut.
pub(crate) struct Case<'a> {
    pub setting: &'a Setting,
    pub run: &'a Run,
    /// The state that it started from, if it is a second run.
    parent: Option<StateId>,
    pub seed: u64,
    lacked_recovery: bool,
}

pub(crate) struct Judged {
    pub id: StateId,
    pub phase: usize,
    pub kind: &'static str,
    pub fingerprint: Fingerprint,
    pub verdict: Result<Verdict, Problem>,
}

impl<'a> Case<'a> {
    pub fn new(setting: &'a Setting, run: &'a Run, parent: Option<StateId>, seed: u64) -> Self {
        let (mut surveyor, mut disk) = (Surveyor::new(&setting.catalog), run.start.clone());
        let lacked_recovery = surveyor
            .power_on(&mut disk)
            .is_ok_and(|boot| surveyor.slot(&disk, Slot::R, &boot.outcome.loader.header).is_err());
        Self { setting, run, parent, seed, lacked_recovery }
    }

    pub fn judge(&self, surveyor: &mut Surveyor, cut: &Cut) -> Vec<Judged> {
        self.judge_states(surveyor, cut, cut.states(&self.setting.table, self.seed))
    }

    pub fn judge_states(
        &self,
        surveyor: &mut Surveyor,
        cut: &Cut,
        states: impl IntoIterator<Item = State>,
    ) -> Vec<Judged> {
        let Some((phase, &Phase { expectation, .. })) = self.run.phase_at(cut.entry) else {
            return Vec::new();
        };
        let table = &self.setting.table;
        let mut judge = Judge::new(surveyor, table, expectation, self.lacked_recovery, cut);
        let judged = states.into_iter().map(|State { id, fault, disk }| {
            let (kind, fingerprint) = (fault.kind(), disk.fingerprint());
            Judged { id, phase, kind, fingerprint, verdict: judge.judge(&disk) }
        });
        judged.collect()
    }

    pub fn state(&self, id: StateId) -> Option<(Cut<'a>, State)> {
        self.run.state(id, &self.setting.table, self.seed)
    }

    /// The first of each cut.
    pub fn failures(&self, judged: &[Judged]) -> impl Iterator<Item = Failure> {
        judged.chunk_by(|one, next| one.id.entry == next.id.entry).filter_map(|cut| {
            let (id, problem) =
                cut.iter().find_map(|it| Some((it.id, it.verdict.clone().err()?)))?;
            self.explain(id, problem)
        })
    }

    pub fn explain(&self, id: StateId, problem: Problem) -> Option<Failure> {
        let ((cut, state), (_, phase)) = (self.state(id)?, self.run.phase_at(id.entry)?);
        let path = match self.parent {
            Some(first) => StatePath { first, second: Some(id) },
            None => StatePath { first: id, second: None },
        };
        let (offset, later_disk) =
            (cut.write.range.start, self.run.disk_before(self.run.phase_end(id.entry)));
        let folder = shell_word(&self.setting.folder.to_string_lossy());
        Some(Failure {
            state: path.to_string(),
            phase: phase.name.clone(),
            write: id.entry,
            offset,
            size_bytes: cut.write.size_bytes(),
            belongs_to: place::describe(&self.setting.table, &later_disk, offset),
            fault: cut.describe(&state.fault),
            problem,
            replay: format!("cerise powercut --from {folder} --seed {} --replay {path}", self.seed),
        })
    }
}

fn shell_word(text: &str) -> String {
    let is_plain = text.chars().all(|c| c.is_ascii_alphanumeric() || "/._-".contains(c));
    if is_plain { text.into() } else { format!("'{}'", text.replace('\'', r"'\''")) }
}
