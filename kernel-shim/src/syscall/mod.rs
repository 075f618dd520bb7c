//! From a thread's registers to the function that does the work, and back.

mod arguments;
mod hardware;
mod ipc;
mod memory;
mod system;
mod task;

use alloc::sync::Arc;

use arguments::Arguments;
use cerise_abi::{Instant, RawHandle, Status, Syscall};
use cerise_objects::Object;

use crate::machine::clock;
use crate::task::{Holdings, Thread, Wait};

/// Why a call gives no plain results.
enum Stop {
    Failed(Status, [u64; 2]),
    Blocked(Wait),
}

impl From<Status> for Stop {
    fn from(status: Status) -> Self {
        Self::Failed(status, [0; 2])
    }
}

type Outcome = Result<[u64; 2], Stop>;

fn done(result: Result<(), Status>) -> Outcome {
    Ok(result.map(|()| [0; 2])?)
}

fn value(value: u64) -> Outcome {
    Ok([value, 0])
}

fn handle(result: Result<RawHandle, Status>) -> Outcome {
    value(result?.0.into())
}

fn handles(result: Result<[RawHandle; 2], Status>) -> Outcome {
    Ok(result?.map(|handle| handle.0.into()))
}

/// Blocks until the object changes, unless the deadline has passed.
fn wait_for(object: Arc<dyn Object>, deadline: Instant) -> Outcome {
    let has_passed = match deadline {
        Instant::NEVER => false,
        Instant::PAST => true,
        _ => deadline <= clock::now(),
    };
    Err(if has_passed {
        Status::TIMED_OUT.into()
    } else {
        Stop::Blocked(Wait { object, deadline })
    })
}

pub fn perform(thread: &Arc<Thread>) {
    conclude(thread, dispatch(thread));
}

/// Makes a blocked call again. Its handle was good before, so a bad one has been closed since.
pub fn retry(thread: &Arc<Thread>) {
    let outcome = match dispatch(thread) {
        Err(Stop::Failed(Status::BAD_HANDLE, _)) => Err(Status::CANCELED.into()),
        outcome => outcome,
    };
    conclude(thread, outcome);
}

fn conclude(thread: &Arc<Thread>, outcome: Outcome) {
    match outcome {
        Ok(results) => thread.context.lock().finish_syscall(Status::OK, results),
        Err(Stop::Failed(status, results)) => thread.context.lock().finish_syscall(status, results),
        Err(Stop::Blocked(wait)) => thread.block(wait),
    }
}

fn dispatch(thread: &Arc<Thread>) -> Outcome {
    let (number, registers) = thread.context.lock().syscall();
    let (process, arguments) = (&thread.process, &mut Arguments::new(registers));
    // Most calls touch only the caller's own handles and memory.
    let call: fn(&mut Holdings, &mut Arguments) -> Outcome =
        match Syscall::from_number(number).ok_or(Status::BAD_SYSCALL)? {
            Syscall::HandleClose => |held, a| done(held.handles.close(a.handle()?)),
            Syscall::HandleDuplicate => ipc::duplicate,
            Syscall::HandleReplace => ipc::replace,
            Syscall::ObjectInfo => ipc::info,
            Syscall::ObjectSignal => ipc::signal,
            Syscall::ObjectSignalPeer => ipc::signal_peer,
            Syscall::ObjectWait => ipc::wait,
            Syscall::ObjectWaitAsync => ipc::wait_async,
            Syscall::ChannelCreate => |held, _| handles(held.handles.create_channel()),
            Syscall::ChannelWrite => ipc::write_channel,
            Syscall::ChannelRead => ipc::read_channel,
            Syscall::EventCreate => |held, _| handle(held.handles.create_event()),
            Syscall::EventPairCreate => |held, _| handles(held.handles.create_event_pair()),
            Syscall::PortCreate => |held, _| handle(held.handles.create_port()),
            Syscall::PortQueue => |held, a| done(held.handles.queue_packet(a.handle()?, a.word())),
            Syscall::PortWait => ipc::next_packet,
            Syscall::PortCancel => ipc::cancel_wait,
            Syscall::TimerCreate => system::create_timer,
            Syscall::TimerSet => system::set_timer,
            Syscall::SocketCreate => ipc::create_socket,
            Syscall::SocketWrite => ipc::write_socket,
            Syscall::SocketRead => ipc::read_socket,

            Syscall::VmoCreate => return memory::create(process, arguments),
            Syscall::VmoRead => memory::read,
            Syscall::VmoWrite => memory::write,
            Syscall::VmoSize => memory::size,
            Syscall::VmoSlice => memory::slice,
            Syscall::VmoMakeExecutable => memory::make_executable,
            Syscall::MemoryMap => return memory::map(process, arguments),
            Syscall::MemoryUnmap => return memory::unmap(process, arguments),

            Syscall::JobCreate => task::create_job,
            Syscall::ProcessCreate => task::create_process,
            Syscall::ProcessStart => return task::start_process(process, arguments),
            Syscall::ProcessExit => return task::exit_process(process, arguments),
            Syscall::ProcessInfo => return task::process_info(process, arguments),
            Syscall::ThreadStart => return task::start_thread(process, arguments),
            Syscall::ThreadExit => return task::exit_thread(thread),
            Syscall::TaskKill => return task::kill(process, arguments),
            Syscall::ProcessAbort => return task::abort(thread, arguments),
            Syscall::ProcessCrash => task::crash_report,
            Syscall::OwnKoids => return task::own_koids(thread),
            Syscall::JobMakeExpendable => task::make_expendable,

            Syscall::ClockMonotonic => return value(clock::now().into_nanos() as u64),
            Syscall::ClockUtc => return value(clock::utc_nanoseconds()),
            Syscall::EntropyDraw => system::draw_entropy,
            Syscall::DebugWrite => return system::debug_write(process, arguments),
            Syscall::SystemInfo => system::info,
            Syscall::KernelLog => system::open_kernel_log,

            Syscall::SystemPower => hardware::power,
            Syscall::ClockSetUtc => hardware::set_clock,
            Syscall::SystemFail => hardware::fail,
            Syscall::SystemMarkStable => hardware::mark_stable,
            Syscall::WatchdogFeed => hardware::feed_watchdog,
            Syscall::ResourceNarrow => hardware::narrow,
            Syscall::VmoCreatePhysical => hardware::physical_memory,
            Syscall::VmoCreateDma => hardware::dma_memory,
            Syscall::InterruptCreate => hardware::create_interrupt,
            Syscall::InterruptAcknowledge => hardware::acknowledge,
            Syscall::IoportRead => hardware::read_port,
            Syscall::IoportWrite => hardware::write_port,
            _ => return Err(Status::BAD_SYSCALL.into()),
        };
    process.with_holdings(|holdings| call(holdings, arguments))
}
