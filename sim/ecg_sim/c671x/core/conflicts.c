/* The constraints within one execute packet (SPRU189F 3.7). They hold whatever the predicates are.
 * Most clashes between writes depend on predicates or on what ran before, and are found when they happen. */
#include "isa.h"

#include <stdio.h>

#define MAX_READS 4

typedef struct side_use {
    unsigned cross_path, data_path, long_writes, long_reads;
} side_use;

unsigned unit_of(const instruction *in)
{
    return in->unit_kind + 4u * in->side;
}

uint32_t resources_of(const instruction *in)
{
    if (in->unit_kind == UNIT_NONE) {
        return 0;
    }
    return (1u << unit_of(in)) | (in->crosses ? CROSS_PATH(in->side) : 0);
}

static void count_uses(const instruction *in, side_use *sides, unsigned *reads)
{
    unsigned i;

    sides[in->side].cross_path += in->crosses;
    sides[in->data_side].data_path += in->form->timing == T_LOAD || in->form->timing == T_STORE;
    /* A store reads its data through the port that 40-bit sources use. */
    sides[in->data_side].long_reads += in->form->timing == T_STORE;
    for (i = 0; i < in->operand_count; i++) {
        const operand *op = &in->operands[i];

        if (op->kind == LONG_PAIR) {
            ++*(op->written ? &sides[in->side].long_writes : &sides[in->side].long_reads);
        }
        if (!op->written && (op->kind <= DOUBLE_PAIR || op->kind == MEMORY)) {
            reads[op->value]++;
        }
    }
    if (in->mode & MODE_REGISTER) {
        reads[in->offset]++;
    }
}

/* Unconditional instructions of one type write in the same cycle, and addresses change as T_SINGLE does. */
static void count_writes(const instruction *in, uint8_t writes[][32])
{
    unsigned i;

    for (i = 0; in->predicate == UNCONDITIONAL && i < in->operand_count; i++) {
        const operand *op = &in->operands[i];

        if (op->written && op->kind <= DOUBLE_PAIR) {
            writes[in->form->timing][op->value]++;
            writes[in->form->timing][op->value | 1] += op->kind != REGISTER;
        } else if (op->kind == MEMORY && (in->mode & MODE_MODIFY)) {
            writes[T_SINGLE][op->value]++;
        }
    }
}

static const char *overused(const side_use *side)
{
    return side->cross_path > 1    ? "the cross path"
           : side->data_path > 1   ? "the load and store path"
           : side->long_writes > 1 ? "the long write port"
           : side->long_reads > 1  ? "the long read and store port"
                                   : NULL;
}

int can_issue_together(const instruction *packet, unsigned count, char *cause, size_t size)
{
    side_use sides[2] = {{0, 0, 0, 0}, {0, 0, 0, 0}};
    unsigned reads[32] = {0};
    uint8_t writes[T_MPYDP + 1][32] = {{0}};
    uint32_t units = 0;
    unsigned i, timing;

    for (i = 0; i < count; i++) {
        const uint32_t unit = resources_of(&packet[i]) & 0xFF;

        if (units & unit) {
            snprintf(cause, size, "unit conflict: two instructions use %s", unit_name(unit_of(&packet[i])));
            return 0;
        }
        units |= unit;
        count_uses(&packet[i], sides, reads);
        count_writes(&packet[i], writes);
    }
    for (i = 0; i < 2; i++) {
        if (overused(&sides[i])) {
            snprintf(cause, size, "conflict: two instructions use %s of side %c", overused(&sides[i]), "AB"[i]);
            return 0;
        }
    }
    for (i = 0; i < 32; i++) {
        if (reads[i] > MAX_READS) {
            snprintf(cause, size, "conflict: %c%u is read more than four times", "AB"[i / 16], i % 16);
            return 0;
        }
        for (timing = 0; timing <= T_MPYDP; timing++) {
            if (writes[timing][i] > 1) {
                snprintf(cause, size, "write conflict: two results reach %c%u in one cycle", "AB"[i / 16], i % 16);
                return 0;
            }
        }
    }
    return 1;
}
