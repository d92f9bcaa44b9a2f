/* A whole program in the C6713's 256 KB of L2, above the 1 KB that the boot loader and vectors use.
 * To place it elsewhere, define __memory_start and __memory_size with --defsym; likewise __stack_top. */
ENTRY(_c_int00)

MEMORY
{
    RAM : ORIGIN = DEFINED(__memory_start) ? __memory_start : 0x400,
          LENGTH = DEFINED(__memory_size) ? __memory_size : 256K - 0x400
}

SECTIONS
{
    .text : ALIGN(32) { KEEP(*(.text.start)) *(.text .text.*) } > RAM
    .const : { *(.const .const.* .switch .switch.*) } > RAM
    .init_array : ALIGN(4) {
        __init_array_start = .;
        KEEP(*(SORT_BY_INIT_PRIORITY(.init_array.*) .init_array .ctors))
        __init_array_end = .;
    } > RAM
    .fardata : { *(.fardata .fardata.* .data .data.*) } > RAM

    /* These are reached by a 15-bit offset from B14, so they stay together. */
    .neardata : ALIGN(8) { __c6xabi_DSBT_BASE = .; *(.neardata .neardata.* .rodata .rodata.*) } > RAM
    .bss : ALIGN(8) { __zeroed_start = .; *(.bss .bss.* .scommon) } > RAM

    .far : { *(.far .far.* COMMON) . = ALIGN(8); __zeroed_end = .; } > RAM

    /* The stack has all that is left, and at least this much. */
    .stack (NOLOAD) : { . += 8K; } > RAM
    PROVIDE(__stack_top = ORIGIN(RAM) + LENGTH(RAM));

    /DISCARD/ : { *(.c6xabi.exidx* .c6xabi.extab*) }
}
