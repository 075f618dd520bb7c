/* The loader. The kernel goes below it and the ZBI above. */
ENTRY(loader_start)

SECTIONS {
    /* The host puts a header here, with the trusted keys. */
    . = 16M;
    __loader_header = .;
    . += 4096;

    .text : { *(.text .text.*) }
    .rodata : { *(.rodata .rodata.*) }
    .data : { *(.data .data.* .got .got.*) }

    .bss (NOLOAD) : {
        *(.bss .bss.*)
        . = ALIGN(16);
        . += 128K;
        __stack_top = .;
        __heap_start = .;
        . += 640K;
        __heap_end = .;
    }

    /DISCARD/ : { *(.eh_frame .eh_frame_hdr .gcc_except_table* .note* .comment) }
}
