//! The whole of ring 0. It knows nothing of disks, packages or networks.
//!
//! There is one CPU and one kernel stack, and interrupts are off except in ring 3 and at the idle
//! halt. The kernel is a loop: run a thread until it traps, deal with the trap, choose the next.
//! So no lock is ever contended, and a thread that blocks holds nothing but its registers.
#![no_std]
#![no_main]

extern crate alloc;

mod alarm;
mod entropy;
mod first_process;
mod interrupt;
mod kernel_log;
#[allow(unsafe_code)]
mod machine;
mod memory;
mod resource;
mod run;
mod syscall;
mod task;

use cerise_abi::ExitCode;
use cerise_intrinsics as _;
use machine::power::fail;

fn main(boot: machine::Boot) -> ! {
    entropy::seed();
    match first_process::start(&boot) {
        Ok(process) => {
            let ExitCode(code) = run::until_it_ends(&process);
            fail(format_args!("{} ended with code {code}", process.name()))
        }
        Err(error) => fail(format_args!("cannot start {}: {error}", first_process::PATH)),
    }
}

#[panic_handler]
fn panic(info: &core::panic::PanicInfo<'_>) -> ! {
    fail(format_args!("the kernel {info}"))
}
