/* The floating-point instructions: which register holds their flags, and when their results land. */
#include "machine.h"
#include "softfloat.h"

/* A double's high word lands one cycle after its low word. */
void write_pair_later(machine *m, const op *o, unsigned delay, uint64_t value)
{
    write_later(m, o, delay, o->dst, o->claims, (uint32_t)value);
    write_later(m, o, delay + 1, o->dst + 1u, (uint64_t)2 << o->dst | UNIT_PORT(o->unit), (uint32_t)(value >> 32));
}

static uint64_t is_ordered(float_unit *u, enum precision p, uint64_t a, uint64_t b, enum ordering wanted)
{
    const enum ordering found = float_compare(u, p, a, b);

    u->flags |= found == UNORDERED && wanted != EQUAL ? INVAL : 0;
    return found == wanted;
}

static uint64_t compute(float_unit *u, enum operation operation, uint64_t a, uint64_t b)
{
    switch (operation) {
    case ADDSP: return float_add(u, SINGLE, a, b, 0);
    case ADDDP: return float_add(u, DOUBLE, a, b, 0);
    case SUBSP: return float_add(u, SINGLE, a, b, 1);
    case SUBDP: return float_add(u, DOUBLE, a, b, 1);
    case MPYSP: return float_multiply(u, SINGLE, a, b);
    case MPYDP: return float_multiply(u, DOUBLE, a, b);
    case ABSSP: return float_absolute(u, SINGLE, a);
    case ABSDP: return float_absolute(u, DOUBLE, a);
    case RCPSP: return float_reciprocal(u, SINGLE, a, 0);
    case RCPDP: return float_reciprocal(u, DOUBLE, a, 0);
    case RSQRSP: return float_reciprocal(u, SINGLE, a, 1);
    case RSQRDP: return float_reciprocal(u, DOUBLE, a, 1);
    case CMPEQSP: return is_ordered(u, SINGLE, a, b, EQUAL);
    case CMPEQDP: return is_ordered(u, DOUBLE, a, b, EQUAL);
    case CMPGTSP: return is_ordered(u, SINGLE, a, b, GREATER);
    case CMPGTDP: return is_ordered(u, DOUBLE, a, b, GREATER);
    case CMPLTSP: return is_ordered(u, SINGLE, a, b, LESS);
    case CMPLTDP: return is_ordered(u, DOUBLE, a, b, LESS);
    case SPDP: return float_convert(u, SINGLE, a);
    case DPSP: return float_convert(u, DOUBLE, a);
    case INTSP: return float_from_integer(u, SINGLE, (int32_t)a);
    case INTDP: return float_from_integer(u, DOUBLE, (int32_t)a);
    case INTSPU: return float_from_integer(u, SINGLE, (int64_t)a);
    case INTDPU: return float_from_integer(u, DOUBLE, (int64_t)a);
    case SPINT:
    case SPTRUNC: return float_to_integer(u, SINGLE, a);
    default: return float_to_integer(u, DOUBLE, a);
    }
}

/* The cycles from issue to the result, or to its low word. The flags land with it (SPRU189F 7.3). */
static unsigned delay_of(const op *o)
{
    switch (o->timing) {
    case T_FOUR:
    case T_INTDP: return 3;
    case T_DP_COMPARE: return 1;
    case T_ADDDP: return 5;
    case T_MPYDP: return 8;
    default: return 0;
    }
}

/* `elapsed` is the number of cycles since the instruction issued. */
void run_float_op(machine *m, const op *o, uint64_t a, uint64_t b, unsigned elapsed)
{
    const unsigned kind = o->unit % 4u, half = o->unit / 4u * 16, delay = delay_of(o) - elapsed;
    slot *s = &m->slots[(m->tick + delay) % SLOTS];
    float_unit u;
    uint64_t result;

    u.flags = 0;
    u.rounding = o->operation == SPTRUNC || o->operation == DPTRUNC ? TO_ZERO
                 : kind == UNIT_S ? TO_NEAREST
                                  : (enum rounding)(m->control[FADCR + kind] >> (half + 9) & 3);
    result = compute(&u, (enum operation)o->operation, a, b);
    if (u.flags) {
        s->float_flags[kind] |= u.flags << half;
        s->effects |= SETS_FLOAT_FLAGS;
    }
    if (o->operation == MPYSP) {
        check_multiplier(m, o);
    }
    if (o->timing == T_SINGLE || o->timing == T_FOUR || o->timing == T_DP_COMPARE) {
        write_later(m, o, delay, o->dst, o->claims, (uint32_t)result);
    } else {
        write_pair_later(m, o, delay, result);
    }
}
