; Dot products with a loop of one cycle and eight instructions, for iss_loops.c.
; Each takes two arrays in A4 and B4 and a count in A6. The registers in the pipeline start at zero, so the
; loop is its own prologue: it only runs longer, until the last product has been added.

        .text

; 16-bit samples, two in a word. A sum takes its first product 7 cycles after the load.
        .global dot
        .type dot, @function
dot:    zero .D1 A7
||      zero .D2 B7
        .rept 4
        b .S2 1f
        .endr
        b .S2 1f
||      add .L1 1,A6,A1
||      zero .D1 A5
||      zero .D2 B5
||      zero .S1 A8
||      zero .L2 B8
1:      ldw .D1T1 *A4++,A5
||      ldw .D2T2 *B4++,B5
||      mpy .M1X A5,B5,A7
||      mpyh .M2X B5,A5,B7
||      add .L1 A7,A8,A8
||      add .L2 B7,B8,B8
|| [A1] add .S1 -1,A1,A1
|| [A1] b .S2 1b
        b .S2 B3
        add .L1X A8,B8,A4
        nop 4
        .size dot, . - dot

; Single precision, two in a double word. A sum takes its first product 9 cycles after the load.
        .global float_dot
        .type float_dot, @function
float_dot:
        shr .S1 A6,1,A1
||      zero .L1 A5
||      zero .L2 B5
        zero .L1 A7:A6
||      zero .L2 B7:B6
        .rept 4
        b .S2 1f
        .endr
        b .S2 1f
||      add .L1 3,A1,A1
||      zero .D1 A8
||      zero .D2 B8
1:      lddw .D1T1 *A4++,A7:A6
||      lddw .D2T2 *B4++,B7:B6
||      mpysp .M1X A6,B6,A5
||      mpysp .M2X B7,A7,B5
||      addsp .L1 A5,A8,A8
||      addsp .L2 B5,B8,B8
|| [A1] add .S1 -1,A1,A1
|| [A1] b .S2 1b
; The four sums of each side arrive in turn.
        mv .S1 A8,A0
||      mv .S2 B8,B0
        addsp .L1 A0,A8,A0
||      addsp .L2 B0,B8,B0
        mv .S1 A8,A2
||      mv .S2 B8,B2
        addsp .L1 A2,A8,A2
||      addsp .L2 B2,B8,B2
        nop 3
        addsp .L1 A0,A2,A0
||      addsp .L2 B0,B2,B0
        nop
        b .S2 B3
        nop
        addsp .L1X A0,B0,A4
        nop 3
        .size float_dot, . - float_dot
