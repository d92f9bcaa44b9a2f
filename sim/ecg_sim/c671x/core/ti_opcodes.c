/* Opcodes that programs from TI's tools hold, and that neither SPRU189F nor binutils describes. */
#include "isa.h"

#define S2_FORM 0x00000FFEu /* format, opcode and side */
#define MVC_TO_CONTROL 0x3A2u
#define MVC_FROM_CONTROL 0x3E2u
#define BRANCH_TO_REGISTER 0x362u
#define BRANCH_TO_POINTER 0x0E2u
#define MVK_S2 0x2Au
#define SRC1 (31u << 13)
#define PREDICATE_DST_AND_P_BIT 0xFF800001u

/* TI's assemblers of the C6211's time repeat src2 in the unused src1 field of MVC and B. */
uint32_t without_repeated_source(uint32_t word)
{
    const uint32_t kind = word & S2_FORM;
    const int has_one_source =
        kind == MVC_TO_CONTROL || kind == MVC_FROM_CONTROL || kind == BRANCH_TO_REGISTER || kind == BRANCH_TO_POINTER;

    return has_one_source && (word & SRC1) == (word >> 5 & SRC1) ? word & ~SRC1 : word;
}

static int is_rtdx_register(uint32_t field)
{
    return (field & 31) == 10 || (field & 31) == 11;
}

/* TI's RTDX library, which most DSP/BIOS programs link, talks to the JTAG emulator through control registers
 * 10 and 11. Its poll returns at once on reading 0, so a read becomes MVK 0 and a write becomes NOP: no host. */
uint32_t without_rtdx_host(uint32_t word)
{
    if ((word & (S2_FORM | SRC1)) == MVC_FROM_CONTROL && is_rtdx_register(word >> 18)) {
        return (word & PREDICATE_DST_AND_P_BIT) | MVK_S2;
    }
    return (word & (S2_FORM | SRC1)) == MVC_TO_CONTROL && is_rtdx_register(word >> 23) ? word & 1 : word;
}
