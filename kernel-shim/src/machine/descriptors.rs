//! The CPU's tables: segments, the task state and the gates for traps.

use spin::Once;
use x86_64::instructions::segmentation::{CS, DS, ES, SS, Segment};
use x86_64::instructions::tables::{lidt, load_tss};
use x86_64::registers::control::{Cr0, Cr0Flags};
use x86_64::registers::model_specific::{Efer, EferFlags, LStar, SFMask, Star};
use x86_64::registers::rflags::RFlags;
use x86_64::structures::DescriptorTablePointer;
use x86_64::structures::gdt::{Descriptor, GlobalDescriptorTable, SegmentSelector};
use x86_64::structures::idt::{Entry, ExceptionVector, HandlerFunc};
use x86_64::structures::tss::TaskStateSegment;
use x86_64::{PrivilegeLevel, VirtAddr};

const KERNEL_CODE: SegmentSelector = SegmentSelector::new(1, PrivilegeLevel::Ring0);
const KERNEL_DATA: SegmentSelector = SegmentSelector::new(2, PrivilegeLevel::Ring0);
pub const USER_DATA: SegmentSelector = SegmentSelector::new(3, PrivilegeLevel::Ring3);
pub const USER_CODE: SegmentSelector = SegmentSelector::new(4, PrivilegeLevel::Ring3);
const TASK: SegmentSelector = SegmentSelector::new(5, PrivilegeLevel::Ring0);

/// The exceptions, then the lines of the interrupt controller.
pub const VECTORS: usize = 48;
const STUB_BYTES: u64 = 16;
/// These can strike when the stack pointer is unusable.
const ON_THE_EMERGENCY_STACK: [ExceptionVector; 3] =
    [ExceptionVector::NonMaskableInterrupt, ExceptionVector::Double, ExceptionVector::MachineCheck];

pub static mut TASK_STATE: TaskStateSegment = TaskStateSegment::new();
static mut EMERGENCY_STACK: [u128; 1024] = [0; 1024];
static SEGMENTS: Once<GlobalDescriptorTable> = Once::new();
static GATES: Once<[Entry<HandlerFunc>; VECTORS]> = Once::new();

unsafe extern "C" {
    static trap_stubs: u8;
    static syscall_entry: u8;
}

/// # Safety
/// Call it once, with interrupts off.
pub unsafe fn init() {
    let stack_end = VirtAddr::from_ptr((&raw const EMERGENCY_STACK).wrapping_add(1));
    // SAFETY: nothing else uses the task state yet, and it lives for ever.
    let task = unsafe {
        TASK_STATE.interrupt_stack_table[0] = stack_end;
        Descriptor::tss_segment_unchecked(&raw const TASK_STATE)
    };
    let segments = SEGMENTS.call_once(|| {
        let mut table = GlobalDescriptorTable::new();
        table.append(Descriptor::kernel_code_segment());
        table.append(Descriptor::kernel_data_segment());
        table.append(Descriptor::user_data_segment());
        table.append(Descriptor::user_code_segment());
        table.append(task);
        table
    });
    segments.load();
    // SAFETY: the selectors name the entries above.
    unsafe {
        CS::set_reg(KERNEL_CODE);
        SS::set_reg(KERNEL_DATA);
        DS::set_reg(SegmentSelector::NULL);
        ES::set_reg(SegmentSelector::NULL);
        load_tss(TASK);
    }

    let gates = GATES.call_once(|| core::array::from_fn(gate));
    let limit = size_of_val(gates) as u16 - 1;
    // SAFETY: every gate and the system call lead to `traps.s`. The flags add protection, and
    // make x87 errors exceptions of the thread that caused them.
    unsafe {
        lidt(&DescriptorTablePointer { limit, base: VirtAddr::from_ptr(gates) });
        Star::write_raw(KERNEL_DATA.0 | 3, KERNEL_CODE.0);
        Efer::update(|flags| {
            flags.insert(EferFlags::SYSTEM_CALL_EXTENSIONS | EferFlags::NO_EXECUTE_ENABLE);
        });
        Cr0::update(|flags| flags.insert(Cr0Flags::WRITE_PROTECT | Cr0Flags::NUMERIC_ERROR));
    }
    LStar::write(VirtAddr::from_ptr(&raw const syscall_entry));
    // No flag that a program has set may reach ring 0.
    SFMask::write(RFlags::all());
}

fn gate(vector: usize) -> Entry<HandlerFunc> {
    let mut gate = Entry::missing();
    let stub = VirtAddr::from_ptr(&raw const trap_stubs) + vector as u64 * STUB_BYTES;
    // SAFETY: the stub is written for this vector, and stack 0 is set.
    unsafe {
        let options = gate.set_handler_addr(stub);
        if ON_THE_EMERGENCY_STACK.iter().any(|&exception| exception as usize == vector) {
            options.set_stack_index(0);
        }
    }
    gate
}
