; A jmp_buf holds the return address and the registers that a callee must keep.
        .text
        .global setjmp, longjmp
setjmp:
        .irp    register, A10, A11, A12, A13, A14, A15
        stw  .D1T1 \register, *A4++
        .endr
        .irp    register, B3, B10, B11, B12, B13, B14, B15
        stw  .D1T2 \register, *A4++
        .endr
        b    .S2 B3
        zero .L1 A4
        nop      4

longjmp:
        .irp    register, A10, A11, A12, A13, A14, A15
        ldw  .D1T1 *A4++, \register
        .endr
        .irp    register, B3, B10, B11, B12, B13, B14, B15
        ldw  .D1T2 *A4++, \register
        .endr
        b    .S2 B3
        mv   .L1X B4, A1
  [!A1] mvk  .S1 1, A1
        mv   .L1 A1, A4
        nop      2
