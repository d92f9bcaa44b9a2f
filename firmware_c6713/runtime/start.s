; Where a program built with GCC begins and ends. The names are TI's, so its debugger knows them.
        .section .text.start, "ax"

        .global _c_int00
        .type   _c_int00, @function
_c_int00:
        mvkl .S2 __stack_top - 8, B15    ; a callee may use the word that SP points at (SPRAB89A 4.3)
        mvkh .S2 __stack_top - 8, B15
        mvkl .S2 __c6xabi_DSBT_BASE, B14
        mvkh .S2 __c6xabi_DSBT_BASE, B14
        b    .S2 __run_main
        zero .S2 B0
        mvc  .S2 B0, AMR                 ; compiled code expects linear addressing
        nop      3
        .size   _c_int00, . - _c_int00

; The host stops the program at C$$EXIT and finds its status in A4.
        .global _Exit, C$$EXIT
        .type   _Exit, @function
_Exit:
        nop
C$$EXIT:
        nop
1:      b    .S2 1b
        nop      5
        .size   _Exit, . - _Exit

; The host stops at C$$IO$$, answers the message in _CIOBUF_, and lets the program go on.
        .global __call_host, C$$IO$$
        .type   __call_host, @function
__call_host:
        nop
C$$IO$$:
        nop
        b    .S2 B3
        nop      5
        .size   __call_host, . - __call_host
