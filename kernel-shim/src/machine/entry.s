# The loader jumps here in long mode, with SSE on, interrupts off and the data ZBI's address in rsi.
.section .text.entry, "ax"
.global kernel_entry
kernel_entry:
    cld
    lea rdi, [rip + __bss_start]
    lea rcx, [rip + __stack_guard]
    sub rcx, rdi
    shr rcx, 3
    xor eax, eax
    rep stosq
    lea rsp, [rip + __kernel_end]
    mov rdi, rsi
    call {start}

.text
