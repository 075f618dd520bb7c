//! Calls on jobs, processes and threads.

use alloc::string::String;
use alloc::sync::Arc;

use cerise_abi::{ExitCode, Rights, Status, limits};
use cerise_objects::Object;
use zerocopy::IntoBytes;

use super::{Arguments, Outcome, done, handle};
use crate::machine::Context;
use crate::task::{Holdings, Job, Process, Thread, crash};

pub fn create_job(held: &mut Holdings, arguments: &mut Arguments) -> Outcome {
    let job = Job::new(Some(arguments.object(held, Rights::MANAGE_JOB)?), held.handles.account())?;
    handle(held.handles.adopt(job))
}

pub fn create_process(held: &mut Holdings, arguments: &mut Arguments) -> Outcome {
    let job = arguments.object(held, Rights::MANAGE_PROCESS)?;
    let name = held.memory.read(arguments.buffer()?.at_most(limits::NAME_BYTES)?)?;
    let name = String::from_utf8(name).map_err(|_| Status::INVALID_ARGS)?;
    handle(held.handles.adopt(Process::new(job, name)?))
}

pub fn start_process(caller: &Arc<Process>, arguments: &mut Arguments) -> Outcome {
    let process = arguments.process(caller, Rights::WRITE);
    let (entry, stack, bootstrap) = (arguments.word(), arguments.word(), arguments.handle()?);
    let bootstrap = caller.with_holdings(|held| held.handles.take_to_transfer(bootstrap));
    done(process?.start(entry, stack, bootstrap?))
}

pub fn exit_process(caller: &Process, arguments: &mut Arguments) -> Outcome {
    caller.end(ExitCode(arguments.word() as i64));
    done(Ok(()))
}

pub fn abort(thread: &Thread, arguments: &mut Arguments) -> Outcome {
    let cause = arguments.buffer()?.at_most(limits::SMALL_TRANSFER_BYTES)?;
    let cause = thread.process.with_holdings(|held| held.memory.read(cause))?;
    let cause = String::from_utf8_lossy(&cause).replace(char::is_control, " ");
    crash::end(thread, ExitCode::PANIC, cause);
    done(Ok(()))
}

pub fn crash_report(held: &mut Holdings, arguments: &mut Arguments) -> Outcome {
    let out = arguments.buffer()?;
    let report = arguments.object::<Process>(held, Rights::INSPECT)?.crash();
    done(held.memory.write(out, report.ok_or(Status::NOT_FOUND)?.as_bytes()))
}

pub fn make_expendable(held: &mut Holdings, arguments: &mut Arguments) -> Outcome {
    arguments.object::<Job>(held, Rights::SET_POLICY)?.make_expendable();
    done(Ok(()))
}

pub fn process_info(caller: &Arc<Process>, arguments: &mut Arguments) -> Outcome {
    let (out, info) = (arguments.buffer()?, arguments.process(caller, Rights::INSPECT)?.info());
    done(caller.with_holdings(|held| held.memory.write(out, info.as_bytes())))
}

pub fn own_koids(thread: &Thread) -> Outcome {
    Ok([thread.process.header().koid().0, thread.header().koid().0])
}

pub fn start_thread(caller: &Arc<Process>, arguments: &mut Arguments) -> Outcome {
    let context = Context::new(arguments.word(), arguments.word(), arguments.word())?;
    let thread = caller.add_thread(context)?;
    let result = caller.with_holdings(|held| held.handles.adopt(thread.clone()));
    handle(result.inspect_err(|_| caller.end_thread(&thread)))
}

pub fn exit_thread(thread: &Arc<Thread>) -> Outcome {
    thread.process.end_thread(thread);
    done(Ok(()))
}

pub fn kill(caller: &Process, arguments: &mut Arguments) -> Outcome {
    let task = arguments.handle()?;
    match caller.with_holdings(|held| held.handles.object::<Job>(task, Rights::DESTROY)) {
        Err(Status::WRONG_TYPE) => caller
            .with_holdings(|held| held.handles.object::<Process>(task, Rights::DESTROY))?
            .end(ExitCode::KILLED),
        job => job?.kill(),
    }
    done(Ok(()))
}
