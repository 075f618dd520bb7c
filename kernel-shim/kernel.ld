/* The kernel runs where it is loaded, in the second MiB, which every address space maps for ring 0. */
ENTRY(kernel_entry)

SECTIONS {
    /* The ZBI's headers come first. */
    . = 0x100050;
    .text : { *(.text.entry) *(.text .text.*) }
    .rodata : ALIGN(4096) { __rodata_start = .; *(.rodata .rodata.* .data.rel.ro .data.rel.ro.* .got) }
    .data : ALIGN(4096) { __data_start = .; *(.data .data.*) }
    .bss : ALIGN(16) {
        __bss_start = .;
        *(.bss .bss.*)
        . = ALIGN(4096);
        __stack_guard = .;
        . += 4096 + 64K;
        __kernel_end = .;
    }
    /DISCARD/ : { *(.note.* .eh_frame .eh_frame_hdr .gcc_except_table .gcc_except_table.*) }
}

ASSERT(__kernel_end <= 0x200000, "the kernel has grown into programs' addresses")
