//! Chooses the disks to boot, and cuts each of their runs again.

use std::collections::{BTreeSet, HashSet};
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};

use fastrand::Rng;

use super::{Case, Judged};
use crate::class::Class;
use crate::fault::sample;
use crate::image::Fingerprint;
use crate::run::Run;
use crate::second_run::{self, Survivor};
use crate::survey::Surveyor;
use crate::{Event, Failure, Result, Settings, parallel};

/// A second run is cut at each of its first writes, which repair what the first cut left,
const FIRST_SECOND_CUTS: usize = 2;
/// and at so many others.
const OTHER_SECOND_CUTS: usize = 4;
/// One boot in so many is of a disk that has been cut twice, if the classes leave room.
const BOOTS_PER_TWICE_CUT: usize = 15;

/// What came of booting one disk.
pub(super) struct Trial<'a> {
    pub start: &'a Judged,
    pub boots: usize,
    pub second_states: Vec<Fingerprint>,
    pub lost: usize,
    pub failures: Vec<Failure>,
}

pub(super) fn boot_some<'a>(
    case: &Case,
    judged: &'a [Judged],
    settings: &Settings,
    show: &(dyn Fn(Event) + Sync),
) -> Result<Vec<Trial<'a>>> {
    let boots = settings.shard.part_of(settings.boots).len();
    let classes = BTreeSet::from_iter(judged.iter().filter_map(class_of)).len();
    let spare = boots.saturating_sub(classes).max(1).min(boots / 2);
    let twice_cut = boots.div_ceil(BOOTS_PER_TWICE_CUT).min(spare);
    let chosen = choose(judged, boots - twice_cut, &mut Rng::with_seed(settings.seed));
    let (done, total) = (&AtomicUsize::new(0), chosen.len() + twice_cut.min(chosen.len()));
    if total > 0 {
        show(Event::Booting { done: 0, total });
    }
    let trials = parallel::map(chosen.into_iter().enumerate(), || {
        move |(index, start)| {
            let mut trial =
                Trial { start, boots: 0, second_states: vec![], lost: 0, failures: vec![] };
            trial.hold(case, settings, index < twice_cut)?;
            let done = done.fetch_add(trial.boots, Ordering::Relaxed) + trial.boots;
            show(Event::Booting { done, total });
            Ok(trial)
        }
    });
    trials.into_iter().collect()
}

/// One disk of each class, and then any others, all by chance.
fn choose<'a>(judged: &'a [Judged], most: usize, random: &mut Rng) -> Vec<&'a Judged> {
    let mut sound = Vec::from_iter(judged.iter().filter(|state| state.verdict.is_ok()));
    random.shuffle(&mut sound);
    let mut classes = BTreeSet::new();
    let (firsts, others): (Vec<_>, Vec<_>) =
        sound.into_iter().partition(|state| classes.insert(class_of(state)));
    let mut disks: HashSet<_> = firsts.iter().map(|state| state.fingerprint).collect();
    let others = others.into_iter().filter(|state| disks.insert(state.fingerprint));
    firsts.into_iter().chain(others).take(most).collect()
}

fn class_of(state: &Judged) -> Option<(usize, &Class)> {
    Some((state.phase, &state.verdict.as_ref().ok()?.class))
}

impl Trial<'_> {
    fn hold(&mut self, case: &Case, settings: &Settings, boots_again: bool) -> Result<()> {
        let (setting, id) = (case.setting, self.start.id);
        let scratch = setting.scratch()?;
        if let Some(run) = self.boot(case, self.start, scratch.path(), settings)? {
            let case = Case::new(setting, &run, Some(id), case.seed);
            let mut random = Rng::with_seed(case.seed ^ (id.entry << 16 | id.variant) as u64);
            let judged = cut_again(&case, &mut random);
            self.second_states.extend(judged.iter().map(|state| state.fingerprint));
            self.lost += judged.iter().filter(|state| state.verdict.is_err()).count();
            self.failures.extend(case.failures(&judged));
            for state in choose(&judged, boots_again.into(), &mut random) {
                self.boot(&case, state, setting.scratch()?.path(), settings)?;
            }
        }
        if self.lost > 0 { setting.keep_second_run(id, &scratch) } else { Ok(()) }
    }

    fn boot(
        &mut self,
        case: &Case,
        judged: &Judged,
        folder: &Path,
        settings: &Settings,
    ) -> Result<Option<Run>> {
        let (Some((_, state)), Some(phase), Ok(verdict)) =
            (case.state(judged.id), case.run.phases.get(judged.phase), &judged.verdict)
        else {
            return Ok(None);
        };
        self.boots += 1;
        let survivor = Survivor { disk: &state.disk, phase, verdict };
        let outcome = second_run::resume(case.setting, survivor, folder, settings.accelerator)?;
        if let Err(problem) = &outcome {
            self.lost += 1;
            self.failures.extend(case.explain(judged.id, problem.clone()));
        }
        Ok(outcome.ok())
    }
}

fn cut_again(case: &Case, random: &mut Rng) -> Vec<Judged> {
    let mut cuts = Vec::from_iter(case.run.cuts());
    let others = cuts.split_off(cuts.len().min(FIRST_SECOND_CUTS));
    cuts.extend(sample(others, OTHER_SECOND_CUTS, random));
    let mut surveyor = Surveyor::new(&case.setting.catalog);
    cuts.iter().flat_map(|cut| case.judge(&mut surveyor, cut)).collect()
}
