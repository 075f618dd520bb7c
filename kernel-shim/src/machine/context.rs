//! A thread's registers, and running it until it traps.

use core::fmt;

use cerise_abi::{Protection, Status, limits};
use x86_64::VirtAddr;
use x86_64::registers::control::Cr2;
use x86_64::registers::model_specific::FsBase;
use x86_64::registers::rflags::RFlags;
use x86_64::structures::idt::{ExceptionVector, PageFaultErrorCode};

use super::descriptors::{self, USER_CODE, USER_DATA};
use super::pic::{self, Line};
use super::power;

const SYSCALL_VECTOR: u64 = 256;
const PAGE_FAULT_VECTOR: u64 = ExceptionVector::Page as u64;

core::arch::global_asm!(
    include_str!("traps.s"),
    context_end = const core::mem::offset_of!(Context, thread_pointer),
    task_state = sym descriptors::TASK_STATE,
    user_code = const USER_CODE.0,
    user_data = const USER_DATA.0,
    vectors = const descriptors::VECTORS,
    syscall_vector = const SYSCALL_VECTOR,
    kernel_fault = sym kernel_fault,
);

unsafe extern "C" {
    fn enter_ring_3(context: *mut Context);
    safe fn halt_until_interrupt() -> u64;
}

/// `traps.s` knows this layout.
#[repr(C, align(16))]
pub struct Context {
    vector_state: [u32; 128],
    registers: Registers,
    thread_pointer: u64,
}

#[derive(Default)]
#[repr(C)]
struct Registers {
    r15_to_r11: [u64; 5],
    r10: u64,
    r9: u64,
    r8: u64,
    rbp: u64,
    rdi: u64,
    rsi: u64,
    rdx: u64,
    rcx: u64,
    rbx: u64,
    rax: u64,
    vector: u64,
    error_code: u64,
    rip: u64,
    cs: u64,
    rflags: u64,
    rsp: u64,
    ss: u64,
}

// The CPU rounds its stack pointer down to 16 bytes before it pushes a frame.
const _: () = assert!(size_of::<Registers>().is_multiple_of(16));

/// Why a thread stopped running.
pub enum Trap {
    Syscall,
    Interrupt(Line),
    Fault(Fault),
}

pub struct Fault {
    vector: u64,
    instruction: u64,
    /// For a page fault, the address and what was tried there.
    pub access: Option<(u64, Protection)>,
}

impl Context {
    /// Refuses addresses outside a program's, at which the return to ring 3 would fault in ring 0.
    pub fn new(entry: u64, stack: u64, argument: u64) -> Result<Self, Status> {
        if ![entry, stack].iter().all(|address| limits::USER_ADDRESSES.contains(address)) {
            return Err(Status::INVALID_ARGS);
        }
        // The control words of the x87 and SSE units, with every exception masked.
        let mut vector_state = [0; 128];
        (vector_state[0], vector_state[6]) = (0x37f, 0x1f80);
        let registers = Registers {
            rdi: argument,
            rip: entry,
            cs: USER_CODE.0.into(),
            rflags: RFlags::INTERRUPT_FLAG.bits(),
            rsp: stack,
            ss: USER_DATA.0.into(),
            ..Registers::default()
        };
        Ok(Self { vector_state, registers, thread_pointer: stack })
    }

    /// Tells the CPU that the next thread to run is not the last one.
    pub fn switch_to(&self) {
        FsBase::write(VirtAddr::new_truncate(self.thread_pointer));
    }

    /// Runs the thread in the active address space.
    pub fn run(&mut self) -> Trap {
        // SAFETY: the selectors and flags are those of ring 3, and only `new` and the CPU write
        // them. Ring 3 reaches only pages that `PageTables` mapped for it.
        unsafe { enter_ring_3(self) };
        let Registers { vector, error_code, rip: instruction, .. } = self.registers;
        if vector == SYSCALL_VECTOR {
            return Trap::Syscall;
        }
        if let Some(line) = pic::take(vector) {
            return Trap::Interrupt(line);
        }
        let access = (vector == PAGE_FAULT_VECTOR).then(|| (Cr2::read_raw(), attempt(error_code)));
        Trap::Fault(Fault { vector, instruction, access })
    }

    /// The next instruction, and the frame pointer.
    pub fn place(&self) -> (u64, u64) {
        (self.registers.rip, self.registers.rbp)
    }

    /// The number and the arguments.
    pub fn syscall(&self) -> (u64, [u64; 6]) {
        let Registers { rax, rdi, rsi, rdx, r10, r8, r9, .. } = self.registers;
        (rax, [rdi, rsi, rdx, r10, r8, r9])
    }

    pub fn finish_syscall(&mut self, status: Status, [first, second]: [u64; 2]) {
        let registers = &mut self.registers;
        (registers.rax, registers.rdx, registers.rsi) = (status.into_raw() as u64, first, second);
    }
}

fn attempt(error_code: u64) -> Protection {
    let error = PageFaultErrorCode::from_bits_truncate(error_code);
    if error.contains(PageFaultErrorCode::INSTRUCTION_FETCH) {
        Protection::EXECUTE
    } else if error.contains(PageFaultErrorCode::CAUSED_BY_WRITE) {
        Protection::WRITE
    } else {
        Protection::READ
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.access, ExceptionVector::try_from(self.vector as u8)) {
            (Some((address, Protection::WRITE)), _) => {
                write!(formatter, "bad write to {address:#x}")
            }
            (Some((address, Protection::READ)), _) => write!(formatter, "bad read of {address:#x}"),
            (Some((address, _)), _) => write!(formatter, "bad jump to {address:#x}"),
            (None, Ok(exception)) => write!(formatter, "{exception:?} exception"),
            (None, Err(_)) => write!(formatter, "exception {}", self.vector),
        }?;
        write!(formatter, " at instruction {:#x}", self.instruction)
    }
}

/// Halts the CPU.
pub fn wait_for_interrupt() -> Option<Line> {
    pic::take(halt_until_interrupt())
}

extern "C" fn kernel_fault(vector: u64, instruction: u64) -> ! {
    let fault = Fault { vector, instruction, access: None };
    power::fail(format_args!(
        "the kernel crashed: {fault}, last page fault at {:#x}",
        Cr2::read_raw()
    ))
}
