/* The fixed-point instructions that the run loop leaves out, to stay small. */
#include "machine.h"

#define LONG_MAX_VALUE (((int64_t)1 << 39) - 1)
#define LONG_MASK (((uint64_t)1 << 40) - 1)

static uint64_t pair(const uint32_t *even)
{
    return (uint64_t)even[1] << 32 | even[0];
}

static int64_t signed_long(const uint32_t *even)
{
    return (int64_t)(pair(even) << 24) >> 24;
}

static uint64_t unsigned_long(const uint32_t *even)
{
    return pair(even) & LONG_MASK;
}

/* CSR's SAT bit is set one cycle after the result is written. */
static int64_t saturated(machine *m, int64_t value, int64_t largest, unsigned delay)
{
    if (value <= largest && value >= -largest - 1) {
        return value;
    }
    m->slots[(m->tick + delay + 1) % SLOTS].effects |= SATURATES;
    return value < 0 ? -largest - 1 : largest;
}

static int64_t magnitude(int64_t value, int64_t largest)
{
    return value >= 0 ? value : -value > largest ? largest : -value;
}

static int64_t leading_bits_unlike(uint64_t value, unsigned bit, unsigned width)
{
    unsigned count = 0;

    while (count < width && (value >> (width - 1 - count) & 1) != bit) {
        count++;
    }
    return count;
}

static int64_t redundant_sign_bits(int64_t value, unsigned width)
{
    return leading_bits_unlike((uint64_t)value, value >= 0, width - 1);
}

/* From csta in bits 9-5 up to cstb in bits 4-0. */
static uint32_t field(uint32_t ends)
{
    return (0xFFFFFFFFu << (ends >> 5 & 31)) & (0xFFFFFFFFu >> (31 - (ends & 31)));
}

static void saturating_multiply(machine *m, const op *o, uint32_t a, uint32_t b)
{
    const int64_t doubled = 2 * (int64_t)(int16_t)a * (int16_t)b;

    write_later(m, o, 1, o->dst, o->claims, (uint32_t)saturated(m, doubled, INT32_MAX, 1));
}

static void write_long(machine *m, const op *o, uint64_t value)
{
    write_later(m, o, 0, o->dst, o->claims, (uint32_t)value);
    write_later(m, o, 0, o->dst + 1u, (uint64_t)2 << o->dst | LONG_PORT(o->dst / 16), (uint32_t)(value >> 32) & 0xFF);
}

static void move_to_control(machine *m, unsigned number, uint32_t value)
{
    /* ISR and ICR reach IFR after one delay slot (SPRU189F 8.3.2). */
    slot *s = &m->slots[(m->tick + (number == IFR || number == ICR)) % SLOTS];

    s->effects |= number == IFR || number == ICR ? CHANGES_FLAGS : WRITES_CONTROL;
    if (number == IFR) {
        s->raised |= value & 0xFFF0;
    } else if (number == ICR) {
        s->cleared |= value & 0xFFF0;
    } else {
        s->control = number;
        s->control_value = value;
    }
}

#define WORD(value) write_later(m, o, 0, o->dst, o->claims, (uint32_t)(value)); break
#define LONG(value) write_long(m, o, (uint64_t)(value)); break

void run_rare_op(machine *m, const op *o)
{
    const uint32_t a = *o->a, b = *o->b;
    const int64_t signed_a = (int32_t)a, signed_b = (int32_t)b;

    switch (o->operation) {
    case MVC_FROM: WORD(control_read(m, a));
    case MVC_TO: move_to_control(m, o->dst, a); break;
    case ADD2: WORD(((a & 0xFFFF0000) + (b & 0xFFFF0000)) | ((a + b) & 0xFFFF));
    case SUB2: WORD(((a & 0xFFFF0000) - (b & 0xFFFF0000)) | ((a - b) & 0xFFFF));
    case SUBC: WORD(a >= b ? (a - b) << 1 | 1 : a << 1);
    case ABS: WORD(magnitude(signed_a, INT32_MAX));
    case ABS_L: LONG(magnitude(signed_long(o->a), LONG_MAX_VALUE));
    case NORM: WORD(redundant_sign_bits(signed_a, 32));
    case NORM_L: WORD(redundant_sign_bits(signed_long(o->a), 40));
    case LMBD: WORD(leading_bits_unlike(b, a & 1, 32));
    case SET: WORD(a | field(b));
    case CLR: WORD(a & ~field(b));

    case SADD: WORD(saturated(m, signed_a + signed_b, INT32_MAX, 0));
    case SSUB: WORD(saturated(m, signed_a - signed_b, INT32_MAX, 0));
    case SADD_IL: LONG(saturated(m, signed_a + signed_long(o->b), LONG_MAX_VALUE, 0));
    case SSUB_IL: LONG(saturated(m, signed_a - signed_long(o->b), LONG_MAX_VALUE, 0));
    case SAT: WORD(saturated(m, signed_long(o->a), INT32_MAX, 0));
    case SSHL: WORD(saturated(m, signed_a * ((int64_t)1 << (b & 31)), INT32_MAX, 0));
    case SMPY: saturating_multiply(m, o, a, b); break;
    case SMPYH: saturating_multiply(m, o, a >> 16, b >> 16); break;
    case SMPYHL: saturating_multiply(m, o, a >> 16, b); break;
    case SMPYLH: saturating_multiply(m, o, a, b >> 16); break;

    case CMPEQ_IL: WORD(signed_a == signed_long(o->b));
    case CMPGT_IL: WORD(signed_a > signed_long(o->b));
    case CMPLT_IL: WORD(signed_a < signed_long(o->b));
    case CMPGTU_UL: WORD(a > unsigned_long(o->b));
    case CMPLTU_UL: WORD(a < unsigned_long(o->b));
    case SHL_L: LONG(unsigned_long(o->a) << (b & 63));
    case SHL_U: LONG((uint64_t)a << (b & 63));
    case SHR_L: LONG(signed_long(o->a) >> (b & 63));
    case SHRU_L: LONG(unsigned_long(o->a) >> (b & 63));

    case ABSDP:
    case RCPDP:
    case RSQRDP:
    case DPSP:
    case DPINT:
    case DPTRUNC: run_float_op(m, o, pair(o->a), 0, 0); break;
    default:
        /* The rest of the multicycle instructions' work is multicycle.c's. */
        if (o->timing < T_DP_COMPARE) {
            run_float_op(m, o, a, b, 0);
        }
        break;
    }
}
