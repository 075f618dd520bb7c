//! Calls for timers, entropy, the serial port and the state of the system.

use alloc::vec;

use cerise_abi::{Rights, Status, SystemInfo, limits};
use zerocopy::IntoBytes;

use super::{Arguments, Outcome, done, handle};
use crate::alarm::Timer;
use crate::machine::{frames, serial};
use crate::task::{Admission, Holdings, Job, Process};
use crate::{entropy, kernel_log};

pub fn create_timer(held: &mut Holdings, _: &mut Arguments) -> Outcome {
    let timer = Timer::new(held.handles.account())?;
    handle(held.handles.adopt(timer))
}

pub fn set_timer(held: &mut Holdings, arguments: &mut Arguments) -> Outcome {
    arguments.object::<Timer>(held, Rights::WRITE)?.set(arguments.deadline());
    done(Ok(()))
}

pub fn draw_entropy(held: &mut Holdings, arguments: &mut Arguments) -> Outcome {
    let out = arguments.buffer()?.at_most(limits::SMALL_TRANSFER_BYTES)?;
    let mut bytes = vec![0; out.length()];
    entropy::fill(&mut bytes);
    done(held.memory.write(out, &bytes))
}

pub fn debug_write(caller: &Process, arguments: &mut Arguments) -> Outcome {
    let buffer = arguments.buffer()?.at_most(limits::SMALL_TRANSFER_BYTES)?;
    let bytes = caller.with_holdings(|held| held.memory.read(buffer))?;
    match caller.job.admit_to_console(bytes.len()) {
        Admission::Granted => serial::write(&bytes),
        Admission::AmidFlood => serial::send(&bytes),
        Admission::FirstRefused => {
            log::warn!("{} floods the console: leaving lines out", caller.name().escape_debug());
        }
        Admission::Refused => {}
    }
    done(Ok(()))
}

pub fn info(held: &mut Holdings, arguments: &mut Arguments) -> Outcome {
    let info = SystemInfo {
        total_memory_bytes: frames::total_bytes(),
        free_memory_bytes: frames::free_bytes(),
        objects: cerise_objects::live_objects(),
    };
    done(held.memory.write(arguments.buffer()?, info.as_bytes()))
}

pub fn open_kernel_log(held: &mut Holdings, arguments: &mut Arguments) -> Outcome {
    if !arguments.object::<Job>(held, Rights::INSPECT)?.is_root() {
        return Err(Status::ACCESS_DENIED.into());
    }
    handle(held.handles.insert(kernel_log::reader()?))
}
