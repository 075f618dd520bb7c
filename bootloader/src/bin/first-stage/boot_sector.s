// The first 440 bytes of the disk. Has the BIOS read the first stage from its fixed place.

.set FIRST_STAGE_SECTOR, 2048
.set SECTORS_PER_READ, 64

.pushsection .boot_sector, "awx"
.code16
.global boot_sector
boot_sector:
    cli
    xor %ax, %ax
    mov %ax, %ds
    mov %ax, %es
    mov %ax, %ss
    mov $boot_sector, %sp
    ljmp $0, $1f                    // some firmware enters at 07c0:0000
1:  sti
    cld
    mov %dl, boot_drive

    mov $0x48, %ah                  // get drive parameters; without an answer, assume the best
    mov $drive_geometry, %si
    int $0x13
    jc read_more
    mov $sector_size_message, %si
    cmpw $512, sector_bytes
    jne halt_with_message

read_more:
    mov $0x42, %ah                  // extended read
    mov boot_drive, %dl
    mov $read_request, %si
    int $0x13
    jc unreadable
    addw $SECTORS_PER_READ * 512 / 16, read_segment
    addw $SECTORS_PER_READ, read_sector
    subw $SECTORS_PER_READ, sectors_left
    jg read_more

    cmpl $FIRST_STAGE_MAGIC, first_stage_magic
    je real_mode_start
unreadable:
    mov $unreadable_message, %si

// Prints the string at si on the first serial port, and halts.
halt_with_message:
    mov $0x3fd, %dx
    xor %cx, %cx
1:  in %dx, %al
    test $0x20, %al                 // transmitter empty
    loopz 1b
    lodsb
    test %al, %al
    jz 2f
    mov $0x3f8, %dx
    out %al, %dx
    jmp halt_with_message
2:  hlt
    jmp 2b

.balign 4
read_request:
    .word 16, SECTORS_PER_READ, 0
read_segment:
    .word 0x7e00 / 16
read_sector:
    .quad FIRST_STAGE_SECTOR
sectors_left:
    .word __program_sectors
drive_geometry:
    .word 26
    .skip 22
sector_bytes:
    .word 512
boot_drive:
    .byte 0
sector_size_message:
    .asciz "\r\nboot sector: the disk must have 512-byte sectors; halted\r\n"
unreadable_message:
    .asciz "\r\nboot sector: cannot read the first stage; halted\r\n"
.code64
.popsection
