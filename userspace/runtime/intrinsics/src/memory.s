.macro function name
    .section .text.\name, "ax"
    .global \name
\name:
.endm

# Copies upwards, and reads each word before it writes it, so memmove can use it too.
function memcpy
    mov rax, rdi
    cmp rdx, 32
    jb 3f
2:  mov rcx, [rsi]
    mov r8, [rsi + 8]
    mov r9, [rsi + 16]
    mov r10, [rsi + 24]
    mov [rdi], rcx
    mov [rdi + 8], r8
    mov [rdi + 16], r9
    mov [rdi + 24], r10
    add rsi, 32
    add rdi, 32
    sub rdx, 32
    cmp rdx, 32
    jae 2b
3:  cmp rdx, 8
    jb 4f
    mov rcx, [rsi]
    mov [rdi], rcx
    add rsi, 8
    add rdi, 8
    sub rdx, 8
    jmp 3b
4:  test rdx, rdx
    jz 5f
    mov cl, [rsi]
    mov [rdi], cl
    inc rsi
    inc rdi
    dec rdx
    jmp 4b
5:  ret

function memmove
    mov rax, rdi
    sub rax, rsi
    cmp rax, rdx
    jae memcpy
    mov rax, rdi
2:  cmp rdx, 8
    jb 3f
    sub rdx, 8
    mov rcx, [rsi + rdx]
    mov [rdi + rdx], rcx
    jmp 2b
3:  test rdx, rdx
    jz 4f
    dec rdx
    mov cl, [rsi + rdx]
    mov [rdi + rdx], cl
    jmp 3b
4:  ret

function memset
    mov rax, rdi
    movzx esi, sil
    movabs rcx, 0x0101010101010101
    imul rcx, rsi
2:  cmp rdx, 32
    jb 3f
    mov [rdi], rcx
    mov [rdi + 8], rcx
    mov [rdi + 16], rcx
    mov [rdi + 24], rcx
    add rdi, 32
    sub rdx, 32
    jmp 2b
3:  cmp rdx, 8
    jb 4f
    mov [rdi], rcx
    add rdi, 8
    sub rdx, 8
    jmp 3b
4:  test rdx, rdx
    jz 5f
    mov [rdi], cl
    inc rdi
    dec rdx
    jmp 4b
5:  ret

function memcmp
.global bcmp
bcmp:
2:  cmp rdx, 8
    jb 3f
    mov rax, [rdi]
    cmp rax, [rsi]
    jne 3f
    add rdi, 8
    add rsi, 8
    sub rdx, 8
    jmp 2b
3:  xor eax, eax
    test rdx, rdx
    jz 4f
    movzx eax, byte ptr [rdi]
    movzx ecx, byte ptr [rsi]
    inc rdi
    inc rsi
    dec rdx
    sub eax, ecx
    jz 3b
4:  ret

function _Unwind_Resume
    ud2

.text
