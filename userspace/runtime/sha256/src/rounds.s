# SHA-256's rounds, as FIPS 180-4 section 6.2.2 gives them. The working variables a to h take
# turns in r8d to r15d, and word t of the schedule is in xmm(t mod 16).

# Runs `operation` with the number of the register that holds word t.
.macro with_word operation, t, register
    .irp number, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15
        .if \number == (\t) % 16
            \operation \number, \register
        .endif
    .endr
.endm

.macro get number, register
    movd \register, xmm\number
.endm

.macro set number, register
    movd xmm\number, \register
.endm

# An emulator works out the flags after each rotation, but puts that off after a shift. So this
# doubles the low half of `wide` into its high half, after which a shift rotates.
.macro double wide
    imul \wide, rbp
.endm

# Adds a sigma function of ebx to rax. The last term is a rotation, or else a shift.
.macro add_sigma first, second, third, rotates
    .if \rotates
        double rbx
    .endif
    mov rdx, rbx
    shr rdx, \third
    .if \rotates == 0
        double rbx
    .endif
    shr rbx, \first
    xor rdx, rbx
    shr rbx, \second - \first
    xor rdx, rbx
    add rax, rdx
.endm

# Only the low halves count. Leaving rubbish in the high ones saves an emulator from clearing them.
.macro round extends, t, constant, a, b, c, d, e, f, g, h
    with_word get, \t, eax
    .if \extends
        with_word get, \t+9, ebx
        add rax, rbx
        with_word get, \t+1, ebx
        add_sigma 7, 18, 3, 0
        with_word get, \t+14, ebx
        add_sigma 17, 19, 10, 0
        with_word set, \t, eax
    .endif
    add rax, (\constant ^ 0x80000000) - 0x80000000
    add rax, \h
    mov ebx, \e\()d
    add_sigma 6, 11, 25, 1
    mov rbx, \f
    xor rbx, \g
    and rbx, \e
    xor rbx, \g
    add rax, rbx
    add \d, rax

    mov ebx, \a\()d
    add_sigma 2, 13, 22, 1
    mov rbx, \a
    xor rbx, \b
    mov \h, \b
    xor \h, \c
    and \h, rbx
    xor \h, \b
    add \h, rax
.endm

.macro eight_rounds extends, t, k0, k1, k2, k3, k4, k5, k6, k7
    round \extends, \t+0, \k0, r8, r9, r10, r11, r12, r13, r14, r15
    round \extends, \t+1, \k1, r15, r8, r9, r10, r11, r12, r13, r14
    round \extends, \t+2, \k2, r14, r15, r8, r9, r10, r11, r12, r13
    round \extends, \t+3, \k3, r13, r14, r15, r8, r9, r10, r11, r12
    round \extends, \t+4, \k4, r12, r13, r14, r15, r8, r9, r10, r11
    round \extends, \t+5, \k5, r11, r12, r13, r14, r15, r8, r9, r10
    round \extends, \t+6, \k6, r10, r11, r12, r13, r14, r15, r8, r9
    round \extends, \t+7, \k7, r9, r10, r11, r12, r13, r14, r15, r8
.endm

.text
# fn(state, first, end)
.global cerise_sha256_blocks
cerise_sha256_blocks:
    .irp register, rbx, rbp, r12, r13, r14, r15
        push \register
    .endr
    mov rcx, rdx
    movabs rbp, 0x100000001
    .irp number, 8, 9, 10, 11, 12, 13, 14, 15
        mov r\number\()d, [rdi + 4 * (\number - 8)]
    .endr
    jmp 3f

2:  .irp number, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15
        mov eax, [rsi + 4 * \number]
        bswap eax
        movd xmm\number, eax
    .endr
    eight_rounds 0, 0, 0x428a2f98, 0x71374491, 0xb5c0fbcf, 0xe9b5dba5, 0x3956c25b, 0x59f111f1, 0x923f82a4, 0xab1c5ed5
    eight_rounds 0, 8, 0xd807aa98, 0x12835b01, 0x243185be, 0x550c7dc3, 0x72be5d74, 0x80deb1fe, 0x9bdc06a7, 0xc19bf174
    eight_rounds 1, 0, 0xe49b69c1, 0xefbe4786, 0x0fc19dc6, 0x240ca1cc, 0x2de92c6f, 0x4a7484aa, 0x5cb0a9dc, 0x76f988da
    eight_rounds 1, 8, 0x983e5152, 0xa831c66d, 0xb00327c8, 0xbf597fc7, 0xc6e00bf3, 0xd5a79147, 0x06ca6351, 0x14292967
    eight_rounds 1, 0, 0x27b70a85, 0x2e1b2138, 0x4d2c6dfc, 0x53380d13, 0x650a7354, 0x766a0abb, 0x81c2c92e, 0x92722c85
    eight_rounds 1, 8, 0xa2bfe8a1, 0xa81a664b, 0xc24b8b70, 0xc76c51a3, 0xd192e819, 0xd6990624, 0xf40e3585, 0x106aa070
    eight_rounds 1, 0, 0x19a4c116, 0x1e376c08, 0x2748774c, 0x34b0bcb5, 0x391c0cb3, 0x4ed8aa4a, 0x5b9cca4f, 0x682e6ff3
    eight_rounds 1, 8, 0x748f82ee, 0x78a5636f, 0x84c87814, 0x8cc70208, 0x90befffa, 0xa4506ceb, 0xbef9a3f7, 0xc67178f2
    .irp number, 8, 9, 10, 11, 12, 13, 14, 15
        add r\number\()d, [rdi + 4 * (\number - 8)]
        mov [rdi + 4 * (\number - 8)], r\number\()d
    .endr
    add rsi, 64
3:  cmp rsi, rcx
    jne 2b

    .irp register, r15, r14, r13, r12, rbp, rbx
        pop \register
    .endr
    ret
