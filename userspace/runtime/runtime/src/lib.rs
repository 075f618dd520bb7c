//! What every program starts from.
//!
//! ```no_run
//! cerise_runtime::main!(run);
//!
//! async fn run(startup: cerise_runtime::Startup) -> anyhow::Result<()> {
//!     cerise_runtime::println!("hello, {:?}", startup.arguments);
//!     Ok(())
//! }
//! ```
//!
//! A program also compiles on the host, so that its tests and lints run there.
#![no_std]

extern crate alloc;
#[cfg(not(cerise_guest))]
extern crate std;

mod boot;
mod console;
mod crash;
#[cfg(cerise_guest)]
mod guest;
mod launch;
mod log_sink;
mod logger;
mod mapping;
mod output;
mod startup;
mod thread;

pub use boot::Boot;
use cerise_abi::Syscall;
pub use cerise_processargs::Purpose;
use cerise_zx::{Channel, ExitCode, Handle, RawHandle};
pub use crash::Crash;
pub use launch::{Launch, LaunchError, launch};
pub use logger::{capture_log, set_log_tags};
pub use mapping::Mapping;
pub use output::Output;
pub use startup::Startup;
pub use thread::{JoinHandle, spawn_thread};

/// Names the program's `async fn(Startup) -> anyhow::Result<()>`. An error is logged, and the
/// process ends with code 1.
#[macro_export]
macro_rules! main {
    ($run:path) => {
        #[cfg(cerise_guest)]
        #[unsafe(no_mangle)]
        extern "C" fn cerise_main(bootstrap: u32) -> ! {
            $crate::macro_support::start(bootstrap, $run)
        }

        #[cfg(not(cerise_guest))]
        fn main() {
            $crate::macro_support::start(0, $run)
        }
    };
}

/// Prints a line on standard output or, if the program has none, on the serial port.
#[macro_export]
macro_rules! println {
    ($($arguments:tt)*) => {
        $crate::Output::Stdout.print_line(::core::format_args!($($arguments)*))
    };
}

/// Prints a line on standard error or, if the program has none, on the serial port.
#[macro_export]
macro_rules! eprintln {
    ($($arguments:tt)*) => {
        $crate::Output::Stderr.print_line(::core::format_args!($($arguments)*))
    };
}

#[doc(hidden)]
pub mod macro_support {
    use crate::*;

    pub fn start(bootstrap: u32, run: impl AsyncFnOnce(Startup) -> anyhow::Result<()>) -> ! {
        logger::start();
        let bootstrap = Channel::from(Handle::from_raw(RawHandle(bootstrap)));
        let startup = Startup::receive(bootstrap).inspect(log_sink::start);
        finish(startup.and_then(|startup| cerise_zx::block_on(run(startup))))
    }
}

fn finish(result: anyhow::Result<()>) -> ! {
    exit(result.map_or_else(
        |error| {
            log::error!("{error:#}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    ))
}

/// Ends the process, with all its threads.
pub fn exit(code: ExitCode) -> ! {
    let _returns_only_on_the_host = cerise_syscalls::call(Syscall::ProcessExit, &[code.0 as u64]);
    #[cfg(cerise_guest)]
    unreachable!();
    #[cfg(not(cerise_guest))]
    std::process::exit(code.0 as i32)
}
