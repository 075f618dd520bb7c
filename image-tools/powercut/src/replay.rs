//! Builds one disk of a sweep again, and puts it through the same checks.

use std::fmt;

use serde::Serialize;

use crate::run::Run;
use crate::second_run::{self, Survivor};
use crate::survey::Surveyor;
use crate::sweep::Case;
use crate::{Error, Event, Failure, Recording, Result, Settings, StatePath};

#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Replay {
    /// What happened at the cut.
    pub cut: String,
    /// A file with the disk as the cut left it.
    pub disk: String,
    /// `None` if the host finds fault with the disk.
    pub class: Option<String>,
    pub was_booted: bool,
    pub problem: Option<String>,
}

/// The disk is booted if the host passes it, unless `settings` allows no boots.
pub fn replay(
    Recording { setting, run, .. }: &Recording,
    path: StatePath,
    settings: &Settings,
    show: &dyn Fn(Event),
) -> Result<Replay> {
    let missing = || Error::NoState(path);
    let (mut case, mut id) = (Case::new(setting, run, None, settings.seed), path.first);
    let kept_run;
    if let Some(second) = path.second {
        let (_, start) = case.state(id).ok_or_else(missing)?;
        kept_run = Run::load(&setting.second_run_folder(id), start.disk)?;
        (case, id) = (Case::new(setting, &kept_run, Some(id), settings.seed), second);
    }
    let (cut, state) = case.state(id).ok_or_else(missing)?;
    let (disk, file) = (state.disk.clone(), setting.replayed_disk());
    disk.save(&file)?;
    let judged = case.judge_states(&mut Surveyor::new(&setting.catalog), &cut, [state]);
    let verdict = judged.into_iter().next().ok_or_else(missing)?.verdict;

    let mut replay = Replay {
        cut: case.explain(id, String::new()).as_ref().map(Failure::cut).ok_or_else(missing)?,
        disk: file.to_string_lossy().into_owned(),
        class: verdict.as_ref().ok().map(|verdict| verdict.class.to_string()),
        was_booted: verdict.is_ok() && settings.boots > 0,
        problem: verdict.clone().err(),
    };
    if let (true, Ok(verdict)) = (replay.was_booted, &verdict) {
        show(Event::Booting { done: 0, total: 1 });
        let (_, phase) = case.run.phase_at(id.entry).ok_or_else(missing)?;
        let (survivor, scratch) = (Survivor { disk: &disk, phase, verdict }, setting.scratch()?);
        let outcome = second_run::resume(setting, survivor, scratch.path(), settings.accelerator)?;
        replay.problem = outcome.err();
    }
    Ok(replay)
}

impl fmt::Display for Replay {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}\n  disk    {}", self.cut, self.disk)?;
        if let Some(class) = &self.class {
            writeln!(f, "  class   {class}")?;
        }
        match (&self.problem, self.was_booted) {
            (Some(problem), _) => write!(f, "  result  {problem}"),
            (None, true) => f.write_str("  result  sound; it booted and finished the update"),
            (None, false) => f.write_str("  result  sound; it was not booted"),
        }
    }
}
