/* Instructions that hold their unit and read their sources for several cycles (SPRU189F 4.5, 7.2). */
#include "machine.h"

/* Which word of each source, low (0) or high (1), is read in each cycle. */
static const struct schedule {
    unsigned cycles;
    uint8_t a[4], b[4];
} schedules[] = {
    {2, {0, 1}, {0, 1}},             /* T_DP_COMPARE */
    {2, {0, 1}, {0, 1}},             /* T_ADDDP */
    {4, {0, 0, 0, 0}, {0, 0, 0, 0}}, /* T_MPYI */
    {4, {0, 0, 0, 0}, {0, 0, 0, 0}}, /* T_MPYID */
    {4, {0, 0, 1, 1}, {0, 1, 0, 1}}, /* T_MPYDP */
};

#define MULTIPLIER_CYCLES 7

void check_locks(machine *m, const packet *p)
{
    const op *o;

    for (o = p->ops; o != p->ops + p->count; o++) {
        if (m->locked >> o->unit & 1) {
            fail(m, o->address, "unit conflict: an earlier multicycle instruction still holds %s", unit_name(o->unit));
        }
        if (o->crosses && (m->locked & CROSS_PATH(o->unit / 4))) {
            fail(m, o->address, "conflict: an earlier multicycle instruction still holds the cross path of side %c",
                 "AB"[o->unit / 4]);
        }
    }
}

/* After a long multiply frees its unit, only its own kind and 16-bit ones may follow for three cycles. */
void check_multiplier(machine *m, const op *o)
{
    const unsigned side = o->unit / 4u;
    const int is_integer = o->timing == T_MPYI || o->timing == T_MPYID, is_double = o->timing == T_MPYDP;

    if ((!is_integer && m->tick < m->integer_multiply_until[side]) ||
        (!is_double && m->tick < m->double_multiply_until[side])) {
        fail(m, o->address, "unit conflict: %s is still at work on a long multiply of another kind",
             unit_name(o->unit));
    }
    if (is_integer || is_double) {
        m->long_multiply_until = m->tick + MULTIPLIER_CYCLES;
        (is_double ? m->double_multiply_until : m->integer_multiply_until)[side] = m->long_multiply_until;
    }
}

void multicycle_issue(machine *m, const packet *p)
{
    const op *o;

    for (o = p->ops; o != p->ops + p->count; o++) {
        if (o->timing >= T_DP_COMPARE) {
            multicycle *work = &m->multicycles[o->unit];

            work->op = *o;
            if (o->a == o->constants) {
                work->op.a = work->op.constants;
            }
            work->issued = m->tick;
            /* With a false predicate it still locks the unit. */
            work->runs = !o->predicate || (*o->predicate == 0) == o->if_zero;
            m->unfinished |= 1u << o->unit;
            if (work->runs && o->timing >= T_MPYI) {
                check_multiplier(m, o);
            }
        }
    }
}

static void read_word(machine *m, const op *o, const uint32_t *source, const uint8_t *order, unsigned cycle,
                      uint32_t *words)
{
    const unsigned half = order[cycle];
    const int read_before = (cycle > 0 && order[cycle - 1] == half) || (cycle > 1 && order[cycle - 2] == half);

    if (read_before && words[half] != source[half]) {
        fail(m, o->address, "conflict: a source changed while this multicycle instruction was reading it");
    }
    words[half] = source[half];
}

static void finish(machine *m, const multicycle *work, unsigned elapsed)
{
    const op *o = &work->op;
    const uint64_t product = (uint64_t)((int64_t)(int32_t)work->a[0] * (int32_t)work->b[0]);

    if (o->operation == MPYI) {
        write_later(m, o, 8 - elapsed, o->dst, o->claims, (uint32_t)product);
    } else if (o->operation == MPYID) {
        write_pair_later(m, o, 8 - elapsed, product);
    } else {
        run_float_op(m, o, (uint64_t)work->a[1] << 32 | work->a[0], (uint64_t)work->b[1] << 32 | work->b[0], elapsed);
    }
}

void multicycle_continue(machine *m)
{
    unsigned unit;

    m->locked = 0;
    for (unit = 0; m->unfinished >> unit; unit++) {
        if (m->unfinished >> unit & 1) {
            multicycle *work = &m->multicycles[unit];
            const struct schedule *schedule = &schedules[work->op.timing - T_DP_COMPARE];
            const unsigned cycle = (unsigned)(m->tick - work->issued);

            if (work->runs) {
                read_word(m, &work->op, work->op.a, schedule->a, cycle, work->a);
                read_word(m, &work->op, work->op.b, schedule->b, cycle, work->b);
            }
            if (cycle + 1 < schedule->cycles) {
                m->locked |= 1u << unit | (work->op.crosses ? CROSS_PATH(unit / 4) : 0);
                continue;
            }
            m->unfinished &= ~(1u << unit);
            if (work->runs) {
                finish(m, work, cycle);
            }
        }
    }
}
