/* From an opcode to an instruction. The C64x's additions (more opcodes, registers 16-31, A0 as a
 * predicate) do not decode. */
#include "isa.h"

#include <string.h>

static uint32_t bits(uint32_t word, unsigned low, unsigned count)
{
    return (word >> low) & ((1u << count) - 1);
}

static uint32_t signed_bits(uint32_t word, unsigned low, unsigned count)
{
    const uint32_t sign = 1u << (count - 1);

    return (bits(word, low, count) ^ sign) - sign;
}

static const struct {
    uint32_t mask, match;
    uint8_t format, unit_kind, opcode_low, opcode_bits;
} maps[] = {
    {0xFFFE1FFE, 0x00, F_NOP, UNIT_NONE, 0, 0},
    {0x1C, 0x18, F_L, UNIT_L, 5, 7},
    {0x3C, 0x20, F_S, UNIT_S, 6, 6},
    {0x7C, 0x00, F_M, UNIT_M, 7, 5},
    {0x7C, 0x40, F_D, UNIT_D, 7, 6},
    {0x0C, 0x04, F_MEMORY, UNIT_D, 4, 3},
    {0x0C, 0x0C, F_MEMORY_FAR, UNIT_D, 4, 3},
    {0x3C, 0x08, F_FIELD, UNIT_S, 6, 2},
    {0x3C, 0x28, F_MVK, UNIT_S, 6, 1},
    {0x7C, 0x50, F_ADDK, UNIT_S, 0, 0},
    {0x7C, 0x10, F_BRANCH, UNIT_S, 0, 0},
};

const char *control_name(unsigned number, int written)
{
    switch (number) {
    case AMR: return "amr";
    case CSR: return "csr";
    case IFR: return written ? "isr" : "ifr";
    case ICR: return written ? "icr" : NULL;
    case IER: return "ier";
    case ISTP: return "istp";
    case IRP: return "irp";
    case NRP: return "nrp";
    case PCE1: return written ? NULL : "pce1";
    case FADCR: return "fadcr";
    case FAUCR: return "faucr";
    case FMCR: return "fmcr";
    default: return NULL;
    }
}

static int is_value(operand *out, enum operand_kind kind, uint32_t value)
{
    out->kind = (uint8_t)kind;
    out->value = value;
    return 1;
}

static int is_register(operand *out, enum operand_kind kind, uint32_t field, unsigned side)
{
    return is_value(out, kind, field + 16 * side) && field < 16 && (kind == REGISTER || field % 2 == 0);
}

static int is_address(uint32_t word, instruction *in, operand *out)
{
    if (in->form->format == F_MEMORY_FAR) {
        in->mode = MODE_ADD;
        in->offset = bits(word, 8, 15);
        return is_value(out, MEMORY, 16 + 14 + bits(word, 7, 1));
    }
    in->mode = (uint8_t)bits(word, 9, 4);
    in->offset = bits(word, 13, 5);
    if (in->mode & MODE_REGISTER) {
        if (in->offset >= 16) {
            return 0;
        }
        in->offset += 16u * in->side;
    }
    return is_value(out, MEMORY, bits(word, 18, 5) + 16u * in->side) && bits(word, 18, 5) < 16 &&
           (in->mode & (MODE_POST | MODE_MODIFY)) != MODE_POST;
}

static int decode_operand(char letter, uint32_t word, uint32_t address, instruction *in, operand *out)
{
    const uint32_t src1 = bits(word, 13, 5), src2 = bits(word, 18, 5), dst = bits(word, 23, 5);
    const unsigned own = in->side, far = in->side ^ in->crosses;

    out->written = strchr("dLDCtT", letter) != NULL;
    switch (letter) {
    case '1': return is_register(out, REGISTER, src1, own);
    case 'X': return is_register(out, REGISTER, src1, far);
    case 'p': return is_register(out, DOUBLE_PAIR, src1, own);
    case 'P': return is_register(out, DOUBLE_PAIR, src1, far);
    case 's': return is_value(out, CONSTANT, signed_bits(word, 13, 5));
    case 'u': return is_value(out, CONSTANT, src1);
    case '4': return is_value(out, CONSTANT, src1) && src1 < 16;
    case '2': return is_register(out, REGISTER, src2, own);
    case 'x': return is_register(out, REGISTER, src2, far);
    case 'q': return is_register(out, DOUBLE_PAIR, src2, own);
    case 'Q': return is_register(out, DOUBLE_PAIR, src2, far);
    case 'l': return is_register(out, LONG_PAIR, src2, own);
    case 'h': return is_register(out, DOUBLE_PAIR, src2 ^ 1, own);
    case 'c': return is_value(out, CONTROL, src2) && control_name(src2, 0);
    case 'i': return is_value(out, CONTROL, IRP) && src2 == IRP;
    case 'n': return is_value(out, CONTROL, NRP) && src2 == NRP;
    case 'd': return is_register(out, REGISTER, dst, own);
    case 'L': return is_register(out, LONG_PAIR, dst, own);
    case 'D': return is_register(out, DOUBLE_PAIR, dst, own);
    case 'C': return is_value(out, CONTROL, dst) && control_name(dst, 1);
    case 't':
    case 'v': return is_register(out, REGISTER, dst, in->data_side);
    case 'T': return is_register(out, DOUBLE_PAIR, dst, in->data_side);
    case 'k': return is_value(out, CONSTANT, signed_bits(word, 7, 16));
    case 'K': return is_value(out, CONSTANT, bits(word, 7, 16) << 16);
    case 'f': return is_value(out, CONSTANT, bits(word, 8, 5));
    case 'j': return is_value(out, TARGET, (address & ~31u) + (signed_bits(word, 7, 21) << 2));
    case 'N': return is_value(out, CONSTANT, bits(word, 13, 4) + 1) && out->value <= 9;
    default: return is_address(word, in, out);
    }
}

/* Fields that a form leaves unused are zero: other values are the C64x's opcodes. */
static int unused_fields_are_clear(uint32_t word, const instruction *in)
{
    const char *letters = in->form->operands;

    if (in->form->format > F_M) {
        return 1;
    }
    return (!in->crosses || strpbrk(letters, "XPxQ")) &&
           (!bits(word, 13, 5) || strpbrk(letters, "1XpPsu4h")) &&
           (!bits(word, 23, 5) || strpbrk(letters, "dLDC")) &&
           (in->side || !(strpbrk(letters, "cC") || in->form->timing == T_BRANCH));
}

static int fits_form(uint32_t word, uint32_t address, instruction *in)
{
    const char *letter;

    in->operand_count = 0;
    for (letter = in->form->operands; *letter; letter++) {
        if (!decode_operand(*letter, word, address, in, &in->operands[in->operand_count++])) {
            return 0;
        }
    }
    return unused_fields_are_clear(word, in);
}

int decode(uint32_t word, uint32_t address, instruction *out)
{
    static const uint8_t predicates[] = {UNCONDITIONAL, 16, 17, 18, 1, 2};
    const uint32_t creg = bits(word, 29, 3);
    size_t map = 0, i;
    uint32_t opcode;

    while ((word & maps[map].mask) != maps[map].match) {
        if (++map == sizeof maps / sizeof maps[0]) {
            return 0;
        }
    }
    if (creg >= sizeof predicates || bits(word, 28, 4) == 1) {
        return 0;
    }
    memset(out, 0, sizeof *out);
    out->predicate = predicates[creg];
    out->if_zero = (uint8_t)bits(word, 28, 1);
    out->unit_kind = maps[map].unit_kind;
    out->side = out->data_side = (uint8_t)bits(word, 1, 1);
    out->crosses = maps[map].format <= F_M && bits(word, 12, 1);
    opcode = bits(word, maps[map].opcode_low, maps[map].opcode_bits);
    if (maps[map].format == F_MEMORY) {
        out->side = (uint8_t)bits(word, 7, 1);
        opcode |= bits(word, 8, 1) << 3;
    } else if (maps[map].format == F_MEMORY_FAR) {
        out->side = 1;
    } else if (maps[map].format == F_NOP) {
        opcode = bits(word, 13, 4) == 15;
    }
    for (i = 0; i < form_count; i++) {
        out->form = &forms[i];
        if (forms[i].format == maps[map].format && forms[i].opcode == opcode && fits_form(word, address, out)) {
            return 1;
        }
    }
    return 0;
}
