// Asks the BIOS what only it knows, enters long mode, and calls Rust.

.set FIRST_STAGE_MAGIC, 0x31535243  // "CRS1"
.set E820_SIGNATURE, 0x534d4150     // "SMAP"
.set E820_ENTRY_BYTES, 24
.set CODE_SEGMENT, 0x08
.set DATA_SEGMENT, 0x10
.set PRESENT_WRITABLE, 0x03
.set LARGE_PAGE, 0x80

.pushsection .real_mode, "awx"
.code16
first_stage_magic:
    .long FIRST_STAGE_MAGIC

real_mode_start:
    mov $0x80000001, %eax
    cpuid
    mov $no_long_mode_message, %si
    bt $29, %edx
    jnc halt_with_message

    mov $0x48, %ah                  // get drive parameters; Rust checks what came back
    mov boot_drive, %dl
    mov $drive_parameters, %si
    int $0x13

    xor %ebx, %ebx
    mov $firmware_map + 8, %di
1:  mov $0xe820, %eax               // next range of the memory map
    mov $E820_SIGNATURE, %edx
    mov $20, %ecx
    int $0x15
    jc 2f
    cmp $E820_SIGNATURE, %eax
    jne 2f
    add $E820_ENTRY_BYTES, %di
    incw firmware_map
    cmpw ${max_ranges}, firmware_map
    je 2f
    test %ebx, %ebx
    jnz 1b

2:  cli
    in $0x92, %al                   // open the A20 gate, without the reset that bit 0 asks for
    or $0x02, %al
    and $0xfe, %al
    out %al, $0x92

    lidt empty_table                // from here on, any exception resets the machine
    lgdt gdt_pointer
    mov %cr0, %eax
    or $1, %eax
    mov %eax, %cr0
    ljmp $0x18, $protected_mode_start

.code32
protected_mode_start:
    mov $DATA_SEGMENT, %ax
    mov %ax, %ds
    mov %ax, %es
    mov %ax, %ss
    mov $__bss_start, %edi
    mov $__bss_end, %ecx
    sub %edi, %ecx
    shr $2, %ecx
    xor %eax, %eax
    rep stosl

    // Map the low 4 GiB one to one, in pages of 2 MiB.
    movl $level_3_table + PRESENT_WRITABLE, level_4_table
    .irp gib, 0, 1, 2, 3
    movl $level_2_tables + \gib * 4096 + PRESENT_WRITABLE, level_3_table + \gib * 8
    .endr
    mov $level_2_tables, %edi
    mov $LARGE_PAGE + PRESENT_WRITABLE, %eax
1:  mov %eax, (%edi)
    add $8, %edi
    add $0x200000, %eax
    jnc 1b
    mov $level_4_table, %eax
    mov %eax, %cr3

    mov $0x620, %eax                // PAE, and SSE with its exceptions
    mov %eax, %cr4
    mov $0xc0000080, %ecx           // EFER
    rdmsr
    or $0x100, %eax                 // long mode
    wrmsr
    mov $0x80000033, %eax           // paging, protection, caches, and a real FPU
    mov %eax, %cr0
    ljmp $CODE_SEGMENT, $long_mode_start

.code64
long_mode_start:
    mov $__stack_top, %esp
    fninit
    mov $firmware_map, %edi
    mov $drive_parameters, %esi
    call {main}

.balign 8
gdt:
    .quad 0
    .quad 0x00af9b000000ffff        // 64-bit code
    .quad 0x00cf93000000ffff        // data
    .quad 0x00cf9b000000ffff        // 32-bit code
gdt_pointer:
    .word gdt_pointer - gdt - 1
    .long gdt
empty_table:
    .skip 6
no_long_mode_message:
    .asciz "\r\nfirst stage: this is not a 64-bit processor; halted\r\n"

.balign 8
drive_parameters:
    .word {drive_parameters_bytes}
    .skip {drive_parameters_bytes} - 2
.balign 8
firmware_map:
    .skip {firmware_map_bytes}
.popsection

.pushsection .bss.page_tables, "aw", @nobits
.balign 4096
level_4_table:
    .skip 4096
level_3_table:
    .skip 4096
level_2_tables:
    .skip 4 * 4096
.popsection
