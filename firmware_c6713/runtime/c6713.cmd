/* c6713.ld for TI's linker. Start-up code and the C library are then TI's own. */
-c
-stack 0x2000
-heap 0x1000

MEMORY
{
    L2 : origin = 0x00000400, length = 0x0003FC00
}

SECTIONS
{
    .text   > L2
    .const  > L2
    .switch > L2
    .cinit  > L2
    .pinit  > L2
    .data   > L2
    .bss    > L2
    .far    > L2
    .cio    > L2
    .sysmem > L2
    .stack  > L2
}
