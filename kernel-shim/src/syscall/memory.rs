//! Calls on memory objects and mappings.

use alloc::sync::Arc;

use cerise_abi::{Protection, ResourceKind, Rights, Status, limits};
use cerise_objects::Handle;

use super::{Arguments, Outcome, done, handle, value};
use crate::memory::Vmo;
use crate::task::{Holdings, Process};

pub fn create(process: &Process, arguments: &mut Arguments) -> Outcome {
    let vmo = Vmo::new(arguments.word(), &process.page_account, &process.account)?;
    handle(process.with_holdings(|held| held.handles.adopt(vmo)))
}

pub fn read(held: &mut Holdings, arguments: &mut Arguments) -> Outcome {
    let out = arguments.buffer()?.at_most(limits::VMO_TRANSFER_BYTES)?;
    let vmo: Arc<Vmo> = arguments.object(held, Rights::READ)?;
    done(held.memory.copy_from_vmo(out, &vmo, arguments.word()))
}

pub fn write(held: &mut Holdings, arguments: &mut Arguments) -> Outcome {
    let vmo: Arc<Vmo> = arguments.object(held, Rights::WRITE)?;
    let (offset, bytes) = (arguments.word(), arguments.buffer()?);
    done(held.memory.copy_to_vmo(bytes.at_most(limits::VMO_TRANSFER_BYTES)?, &vmo, offset))
}

pub fn size(held: &mut Holdings, arguments: &mut Arguments) -> Outcome {
    value(arguments.object::<Vmo>(held, Rights::empty())?.size_bytes())
}

pub fn slice(held: &mut Holdings, arguments: &mut Arguments) -> Outcome {
    let parent = held.handles.get(arguments.handle()?)?;
    let vmo: Arc<Vmo> = parent.object(Rights::DUPLICATE | Rights::READ)?;
    let slice = vmo.slice(arguments.word(), arguments.word(), held.handles.account())?;
    let slice = Handle::with_rights(slice, parent.rights());
    handle(held.handles.insert(slice))
}

pub fn make_executable(held: &mut Holdings, arguments: &mut Arguments) -> Outcome {
    let original = held.handles.get(arguments.handle()?)?;
    let vmo: Arc<Vmo> = original.object(Rights::DUPLICATE | Rights::READ)?;
    arguments.resource(held, ResourceKind::Vmex)?;
    let rights = original.rights().difference(Rights::WRITE).union(Rights::EXECUTE);
    handle(held.handles.insert(Handle::with_rights(vmo, rights)))
}

pub fn map(caller: &Arc<Process>, arguments: &mut Arguments) -> Outcome {
    let (process, vmo) = (arguments.process(caller, Rights::WRITE)?, arguments.handle()?);
    let protection = Protection::from_bits(arguments.narrow()?).ok_or(Status::INVALID_ARGS)?;
    let address = Some(arguments.word()).filter(|&address| address != 0);

    let mut needed = Rights::MAP | Rights::READ;
    needed.set(Rights::WRITE, protection.contains(Protection::WRITE));
    needed.set(Rights::EXECUTE, protection.contains(Protection::EXECUTE));
    let vmo = caller.with_holdings(|held| held.handles.object(vmo, needed))?;
    value(
        process
            .with_holdings(|held| held.memory.map(vmo, protection, address, &process.account))?,
    )
}

pub fn unmap(caller: &Arc<Process>, arguments: &mut Arguments) -> Outcome {
    let process = arguments.process(caller, Rights::WRITE)?;
    done(process.with_holdings(|held| held.memory.unmap(arguments.word())))
}
