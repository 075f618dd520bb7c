//! Calls that need a resource.

use alloc::string::String;
use alloc::sync::Arc;

use cerise_abi::{PowerAction, ResourceKind, Rights, Status};
use cerise_zbi::CrashLog;

use super::{Arguments, Outcome, done, handle, value};
use crate::interrupt::Interrupt;
use crate::machine::pic::Line;
use crate::machine::{Region, clock, io_port, power};
use crate::memory::Vmo;
use crate::resource::Resource;
use crate::task::Holdings;

/// Less than the kernel keeps in reserve.
const MAX_DMA_BYTES: u32 = 2 << 20;

pub fn narrow(held: &mut Holdings, arguments: &mut Arguments) -> Outcome {
    let parent: Arc<Resource> = arguments.object(held, Rights::WRITE)?;
    let child = parent.narrow(arguments.word(), arguments.word(), held.handles.account())?;
    handle(held.handles.adopt(child))
}

pub fn power(held: &mut Holdings, arguments: &mut Arguments) -> Outcome {
    arguments.resource(held, ResourceKind::Power)?;
    match arguments.word() {
        action if action == PowerAction::Reboot as u64 => power::reboot(),
        action if action == PowerAction::PowerOff as u64 => power::power_off(),
        _ => Err(Status::INVALID_ARGS.into()),
    }
}

pub fn fail(held: &mut Holdings, arguments: &mut Arguments) -> Outcome {
    arguments.resource(held, ResourceKind::Power)?;
    let cause = arguments.buffer()?;
    let cause = held.memory.read(cause.prefix(cause.length().min(CrashLog::MAX_CAUSE_BYTES))?)?;
    power::fail(String::from_utf8_lossy(&cause))
}

pub fn mark_stable(held: &mut Holdings, arguments: &mut Arguments) -> Outcome {
    done(arguments.resource(held, ResourceKind::Power).map(|_| power::mark_stable()))
}

pub fn feed_watchdog(held: &mut Holdings, arguments: &mut Arguments) -> Outcome {
    done(arguments.resource(held, ResourceKind::Power).map(|_| power::feed_watchdog()))
}

pub fn set_clock(held: &mut Holdings, arguments: &mut Arguments) -> Outcome {
    arguments.resource(held, ResourceKind::Power)?;
    done(clock::set_utc(arguments.word()).ok_or(Status::OUT_OF_RANGE))
}

pub fn physical_memory(held: &mut Holdings, arguments: &mut Arguments) -> Outcome {
    let resource = arguments.resource(held, ResourceKind::Mmio)?;
    let region = Region::device(resource.covered(arguments.word(), arguments.word())?)?;
    let vmo = Vmo::from_region(region, held.handles.account())?;
    handle(held.handles.adopt(vmo))
}

pub fn dma_memory(held: &mut Holdings, arguments: &mut Arguments) -> Outcome {
    arguments.resource(held, ResourceKind::Dma)?;
    let size_bytes = Some(arguments.narrow()?).filter(|size| (1..=MAX_DMA_BYTES).contains(size));
    let region = Region::for_dma(size_bytes.ok_or(Status::OUT_OF_RANGE)?)?;
    let address = region.addresses().start;
    let vmo = Vmo::from_region(region, held.handles.account())?;
    Ok([held.handles.adopt(vmo)?.0.into(), address])
}

pub fn create_interrupt(held: &mut Holdings, arguments: &mut Arguments) -> Outcome {
    let number = arguments.resource(held, ResourceKind::Irq)?.covered(arguments.word(), 1)?.start;
    let line = Line::for_driver(number).ok_or(Status::ALREADY_BOUND)?;
    let interrupt = Interrupt::new(line, held.handles.account())?;
    handle(held.handles.adopt(interrupt.clone()).inspect(|_| interrupt.attach()))
}

pub fn acknowledge(held: &mut Holdings, arguments: &mut Arguments) -> Outcome {
    done(arguments.object::<Interrupt>(held, Rights::WRITE).map(|line| line.acknowledge()))
}

pub fn read_port(held: &mut Holdings, arguments: &mut Arguments) -> Outcome {
    value(io_port::read(port(held, arguments)?).into())
}

pub fn write_port(held: &mut Holdings, arguments: &mut Arguments) -> Outcome {
    io_port::write(port(held, arguments)?, arguments.narrow()?);
    done(Ok(()))
}

fn port(held: &Holdings, arguments: &mut Arguments) -> Result<u16, Status> {
    let (resource, port) =
        (arguments.resource(held, ResourceKind::Ioport)?, arguments.narrow::<u16>()?);
    resource.covered(port.into(), 1).map(|_| port)
}
