/* The boot sector and the first stage, in the memory below 1 MiB that a BIOS leaves free. */
ENTRY(boot_sector)

SECTIONS {
    . = 0x7c00;
    .boot_sector : { KEEP(*(.boot_sector)) }
    ASSERT(SIZEOF(.boot_sector) <= 440, "the boot code runs into the partition table")

    . = 0x7e00;
    __program_start = .;
    .real_mode : { KEEP(*(.real_mode)) }
    ASSERT(. <= 0x10000, "real-mode code must lie in the first segment")
    .text : { *(.text .text.*) }
    .rodata : { *(.rodata .rodata.*) }
    .data : { *(.data .data.* .got .got.*) }
    __program_sectors = ABSOLUTE((. - __program_start + 511) / 512);

    .bss (NOLOAD) : ALIGN(4096) {
        __bss_start = .;
        *(.bss .bss.*)
        . = ALIGN(16);
        __bss_end = .;
        . += 64K;
        __stack_top = .;
        __heap_start = .;
        . += 288K;
        __heap_end = .;
    }
    ASSERT(. <= 0x90000, "the first stage runs into the BIOS's data")

    /DISCARD/ : { *(.eh_frame .eh_frame_hdr .gcc_except_table* .note* .comment) }
}
