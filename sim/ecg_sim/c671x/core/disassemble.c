/* An instruction as text, in the syntax of GNU objdump. */
#include "isa.h"

#include <stdio.h>
#include <string.h>

#define NAME(r) ((r) < 16 ? 'a' : 'b'), (unsigned)((r) % 16)

const char *unit_name(unsigned unit)
{
    static const char *const names[] = {".L1", ".S1", ".M1", ".D1", ".L2", ".S2", ".M2", ".D2"};

    return names[unit];
}

static void write_address(const instruction *in, uint32_t base, char *text, size_t size)
{
    const char *twice = in->mode & MODE_ADD ? "++" : "--";
    const char *before = in->mode & MODE_POST ? "" : in->mode & MODE_MODIFY ? twice : twice + 1;
    const char *after = in->mode & MODE_POST ? twice : "";

    if (in->mode & MODE_REGISTER) {
        snprintf(text, size, "*%s%c%u%s[%c%u]", before, NAME(base), after, NAME(in->offset));
    } else {
        snprintf(text, size, "*%s%c%u%s(%u)", before, NAME(base), after, (unsigned)in->offset << in->form->scale);
    }
}

static void write_operand(const instruction *in, const operand *op, char *text, size_t size)
{
    switch (op->kind) {
    case REGISTER: snprintf(text, size, "%c%u", NAME(op->value)); break;
    case CONSTANT:
        snprintf(text, size, "%lld", in->form->operation == MVKH ? (long long)op->value : (int32_t)op->value);
        break;
    case CONTROL: snprintf(text, size, "%s", control_name(op->value, op->written)); break;
    case TARGET: snprintf(text, size, "0x%x", (unsigned)op->value); break;
    case MEMORY: write_address(in, op->value, text, size); break;
    default: snprintf(text, size, "%c%u:%c%u", NAME(op->value + 1), NAME(op->value)); break;
    }
}

void disassemble(const instruction *in, char *text, size_t size)
{
    const int moves_data = in->form->timing == T_LOAD || in->form->timing == T_STORE;
    char predicate[16] = "", unit[16] = "";
    unsigned i;

    if (in->predicate != UNCONDITIONAL) {
        snprintf(predicate, sizeof predicate, "[%s%c%u] ", in->if_zero ? "!" : "", NAME(in->predicate));
    }
    if (in->unit_kind != UNIT_NONE) {
        snprintf(unit, sizeof unit, " %s%s", unit_name(unit_of(in)),
                 moves_data ? (in->data_side ? "T2" : "T1") : in->crosses ? "X" : "");
    }
    snprintf(text, size, "%s%s%s", predicate, in->form->name, unit);
    for (i = 0; i < in->operand_count && strlen(text) + 2 < size; i++) {
        strcat(text, i ? "," : " ");
        write_operand(in, &in->operands[i], text + strlen(text), size - strlen(text));
    }
}
