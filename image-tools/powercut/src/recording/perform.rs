//! Takes the guest through a story, with no power cut.

use cerise_device::BootInto;
use cerise_qemu::Accelerator;

use super::Setting;
use crate::expectation::{Expectation, System};
use crate::image::Image;
use crate::recorder::Recorder;
use crate::run::Run;
use crate::story::{Act, Plot, Story};
use crate::{Error, Event, Result};

const FACTORY_BOOT: &str = "factory boot";

pub(super) fn perform(
    story: &Story,
    setting: &Setting,
    factory_disk: &Image,
    accelerator: Accelerator,
    show: &dyn Fn(Event),
) -> Result<Run> {
    let mut recorder =
        Recorder::start(&setting.catalog, &setting.folder, factory_disk, accelerator)?;
    match play(story, setting, &mut recorder, show) {
        Ok(()) => recorder.finish(&setting.table),
        Err(cause) => {
            Err(Error::Uncut { phase: recorder.phase_name().into(), source: cause.into() })
        }
    }
}

fn play(
    story: &Story,
    setting: &Setting,
    recorder: &mut Recorder,
    show: &dyn Fn(Event),
) -> Result<()> {
    let mut running = System::Release(0);
    show(Event::Recording(FACTORY_BOOT));
    recorder.begin(FACTORY_BOOT, Expectation::change(running, running), story.goal_from(0))?;
    recorder.settle_in(running)?;

    for (offer, &Act { release, plot, phases: [staging, booting] }) in story.acts.iter().enumerate()
    {
        let (goal, (_, url)) = (story.goal_from(offer), setting.offer(offer)?);
        let new =
            if plot == Plot::ForcesRecovery { System::Recovery } else { System::Release(release) };
        let change = Expectation::change(running, new);

        show(Event::Recording(staging));
        let may_visit_recovery = plot == Plot::CommitsFromRecovery;
        recorder.begin(staging, Expectation { may_visit_recovery, ..change }, goal)?;
        if may_visit_recovery {
            recorder.reboot(BootInto::Recovery)?;
            recorder.settle_in(System::Recovery)?;
        }
        if !recorder.stage(&url)? {
            recorder.settle_in(new)?;
            continue;
        }

        show(Event::Recording(booting));
        let stays = plot != Plot::RollsBack;
        recorder.begin(booting, Expectation { is_staged: stays, ..change }, goal)?;
        recorder.reboot(BootInto::BestSlot)?;
        running = if stays { new } else { running };
        recorder.settle_in(running)?;
    }
    Ok(())
}
