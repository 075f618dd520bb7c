//! Boots a disk that a cut has left, and has the guest finish the update from there.

use std::path::Path;

use cerise_abr::Slot;
use cerise_device::BootInto;
use cerise_qemu::Accelerator;

use crate::expectation::{Expectation, System};
use crate::image::Image;
use crate::judge::Verdict;
use crate::recorder::Recorder;
use crate::recording::Setting;
use crate::run::{Phase, Run};
use crate::survey::{Found, Problem, Surveyor};
use crate::{Error, Result};

/// A disk that the host has passed.
#[derive(Clone, Copy)]
pub(crate) struct Survivor<'a> {
    pub disk: &'a Image,
    pub phase: &'a Phase,
    pub verdict: &'a Verdict,
}

/// The inner error is the guest's fault, and the outer one the host's.
pub(crate) fn resume(
    setting: &Setting,
    survivor: Survivor,
    folder: &Path,
    accelerator: Accelerator,
) -> Result<Result<Run, Problem>> {
    let mut recorder = Recorder::start(&setting.catalog, folder, survivor.disk, accelerator)?;
    match finish_update(setting, survivor, &mut recorder) {
        Ok(()) => {}
        Err(cause @ (Error::Guest(_) | Error::Target(_))) => {
            return Ok(Err(format!("in QEMU, at \"{}\": {cause}", recorder.phase_name())));
        }
        Err(error) => return Err(error),
    }
    let run = recorder.finish(&setting.table)?;
    let (goal, _) = setting.offer(survivor.phase.goal)?;
    let outcome = check_end(setting, run.disk_before(run.entries.len()), goal);
    Ok(outcome.map(|()| run).map_err(|problem| format!("after the update was finished, {problem}")))
}

fn finish_update(setting: &Setting, survivor: Survivor, recorder: &mut Recorder) -> Result<()> {
    let Survivor { phase: &Phase { expectation, goal, .. }, verdict, .. } = survivor;
    let (release, url) = setting.offer(goal)?;
    let new = System::Release(release);
    // Only a release that cannot commit is passed over for another.
    let is_doomed = verdict.system == expectation.new
        && ![new, System::Recovery].contains(&verdict.system)
        && expectation.new != expectation.old;
    let old = if is_doomed { expectation.old } else { verdict.system };

    recorder.begin("boot after the cut", expectation, goal)?;
    recorder.settle_in(if verdict.visits_recovery { System::Recovery } else { old })?;
    let change = Expectation::change(old, new);
    recorder.begin("second attempt", change, goal)?;
    if recorder.stage(&url)? {
        recorder.begin("second commit", Expectation { is_staged: true, ..change }, goal)?;
        recorder.reboot(BootInto::BestSlot)?;
    }
    recorder.settle_in(new).map(drop)
}

/// No trace of the cut may be left in what boots: the slot, R and the loader are the release's.
fn check_end(setting: &Setting, mut disk: Image, goal: usize) -> Result<(), Problem> {
    let (mut surveyor, catalog) = (Surveyor::new(&setting.catalog), &setting.catalog);
    surveyor.parts(&disk)?;
    let boot = surveyor.power_on(&mut disk)?;
    if boot.found != Found::Release(goal) {
        return Err("another release boots".into());
    }
    let recovery_of = |release: usize| catalog.get(release).map(|known| &known.recovery_zbi);
    match surveyor.slot(&disk, Slot::R, &boot.outcome.loader.header) {
        Ok(Found::Recovery(found)) if recovery_of(found) == recovery_of(goal) => {}
        Ok(_) => return Err("R is not the release's".into()),
        Err(cause) => return Err(format!("R cannot boot: {cause}")),
    }
    let loader = catalog.get(goal).map(|known| known.loader.as_slice());
    let role = cerise_gpt::Role::Loader(boot.outcome.loader.slot);
    let start = setting.table.find(role).map_err(|error| error.to_string())?.offset;
    match loader {
        Some(loader) if disk.to_vec(start..start + loader.len() as u64) == loader => Ok(()),
        _ => Err("the loader is not the release's".into()),
    }
}
