# Into ring 3 and back. While a thread runs, the CPU's ring-0 stack pointer is the end of its
# Context, so a trap and the pushes below save the registers straight into it.
.pushsection .bss
.balign 8
kernel_stack_pointer: .skip 8
user_stack_pointer: .skip 8
.popsection

.macro for_each operation, registers:vararg
    .irp register, \registers
        \operation \register
    .endr
.endm

.text
# fn(context: *mut Context). Returns at the thread's next trap.
.global enter_ring_3
enter_ring_3:
    for_each push, rbx, rbp, r12, r13, r14, r15
    mov [rip + kernel_stack_pointer], rsp
    lea rax, [rdi + {context_end}]
    mov [rip + {task_state} + 4], rax
    fxrstor64 [rdi]
    lea rsp, [rdi + 512]
    for_each pop, r15, r14, r13, r12, r11, r10, r9, r8, rbp, rdi, rsi, rdx, rcx, rbx, rax
    add rsp, 16
    iretq

# Builds the frame that an interrupt would have.
.global syscall_entry
syscall_entry:
    mov [rip + user_stack_pointer], rsp
    mov rsp, [rip + {task_state} + 4]
    push {user_data}
    push qword ptr [rip + user_stack_pointer]
    push r11
    push {user_code}
    push rcx
    push 0
    push {syscall_vector}
leave_ring_3:
    for_each push, rax, rbx, rcx, rdx, rsi, rdi, rbp, r8, r9, r10, r11, r12, r13, r14, r15
    fxsave64 [rsp - 512]
    cld
    mov rsp, [rip + kernel_stack_pointer]
    for_each pop, r15, r14, r13, r12, rbp, rbx
    ret

# fn() -> vector. The only place where ring 0 takes interrupts, and it has no red zone to spoil.
.global halt_until_interrupt
halt_until_interrupt:
    mov [rip + kernel_stack_pointer], rsp
2:  sti
    hlt
    jmp 2b

# One stub of 16 bytes for each vector. Each leaves a vector and an error code on the stack.
.balign 16
.global trap_stubs
trap_stubs:
.set vector, 0
.rept {vectors}
    .balign 16
    .if vector != 8 && (vector < 10 || vector > 14) && vector != 17 && vector != 21 && vector != 29 && vector != 30
        push 0
    .endif
    .byte 0x6a, vector  # push
    .if vector == 2 || vector == 8 || vector == 18
        jmp fatal_trap
    .else
        jmp any_trap
    .endif
    .set vector, vector + 1
.endr

any_trap:
    test byte ptr [rsp + 24], 3
    jnz leave_ring_3
    mov rax, [rsp]
    cmp rax, 32
    jb fatal_trap
    mov rsp, [rip + kernel_stack_pointer]
    ret

fatal_trap:
    cld
    mov rdi, [rsp]
    mov rsi, [rsp + 16]
    and rsp, -16
    call {kernel_fault}
