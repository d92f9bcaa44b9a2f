/* The run loop, one pipeline cycle a turn, with the instructions that programs spend their time in.
 *
 * An instruction reads its sources when it issues, and puts its result in the slot of the cycle in
 * which the chip would write it. That gives delay slots, and shows when two writes clash. */
#include "machine.h"

#define LOW(x) ((int32_t)(int16_t)(x))
#define HIGH(x) ((int32_t)(x) >> 16)
#define ULOW(x) ((x) & 0xFFFF)
#define UHIGH(x) ((x) >> 16)
#define BRANCH_DELAY 5
#define LOAD_DELAY 4

static void fail_on_clash(machine *m, const op *o, uint64_t shared)
{
    unsigned bit = 0;

    while (!(shared >> bit & 1)) {
        bit++;
    }
    if (bit < 32) {
        fail(m, o->address, "write conflict: two results reach %c%u in one cycle", "AB"[bit / 16], bit % 16);
    }
    fail(m, o->address, "write-port conflict: two results need the port of %s in one cycle",
         bit < 40 ? unit_name(bit - 32) : bit == 40 ? "side A's long writes" : "side B's long writes");
}

static inline void put(machine *m, const op *o, slot *s, unsigned reg, uint64_t claims, uint32_t value)
{
    const uint32_t index = s->count;

    if (s->claims & claims) {
        fail_on_clash(m, o, s->claims & claims);
    }
    s->claims |= claims;
    s->count = index + 1;
    s->registers[index] = reg;
    s->values[index] = value;
}

void write_later(machine *m, const op *o, unsigned delay, unsigned reg, uint64_t claims, uint32_t value)
{
    put(m, o, &m->slots[(m->tick + delay) % SLOTS], reg, claims, value);
}

/* Only A4-A7 and B4-B7 can be circular (SPRU189F 3.8.2). */
static uint32_t wrap(machine *m, const op *o, uint32_t base, uint32_t moved)
{
    const uint32_t amr = m->control[AMR];
    const unsigned mode = o->base % 16 / 4 == 1 ? amr >> (o->base / 16 * 8 + o->base % 4 * 2) & 3 : 0;
    const uint32_t block = (2u << (amr >> (mode == 1 ? 16 : 21) & 31)) - 1;

    if (mode == 3) {
        fail(m, o->address, "AMR selects the reserved addressing mode");
    }
    return mode ? (base & ~block) | (moved & block) : moved;
}

static inline uint32_t moved_by(machine *m, const op *o, uint32_t base, uint32_t steps)
{
    const uint32_t moved = base + (steps << o->scale);

    return m->control[AMR] & 0xFFFF ? wrap(m, o, base, moved) : moved;
}

static inline uint32_t address_of(machine *m, const op *o, slot *now, uint32_t base, uint32_t offset)
{
    const uint32_t moved = moved_by(m, o, base, o->mode & MODE_ADD ? offset : 0 - offset);

    if (o->mode & MODE_MODIFY) {
        put(m, o, now, o->base, (uint64_t)1 << o->base, moved);
    }
    return o->mode & MODE_POST ? base : moved;
}

/* The usual load is aligned, from L2, and hits the line that its L1D set used last. */
static inline uint32_t load(machine *m, const op *o, uint32_t address, unsigned bytes)
{
    if (!(address & (~(L2_SIZE - 1) | (bytes - 1))) && m->caches.data_tags[address / 32 % 64][0] == address / 32) {
        const uint8_t *at = m->l2.bytes + address;

        return bytes == 1   ? at[0]
               : bytes == 2 ? (uint32_t)(at[0] | at[1] << 8)
                            : at[0] | (uint32_t)at[1] << 8 | (uint32_t)at[2] << 16 | (uint32_t)at[3] << 24;
    }
    return cpu_load(m, o, address, bytes);
}

static void load_pair(machine *m, const op *o, uint32_t address)
{
    if (address % 8) {
        fail(m, o->address, "misaligned 8-byte load from 0x%08x", (unsigned)address);
    }
    write_later(m, o, LOAD_DELAY, o->dst, o->claims, load(m, o, address, 4));
    /* The upper word comes through the port of 40-bit results (SPRU189F 4.5). */
    write_later(m, o, LOAD_DELAY, o->dst + 1u, o->claims << 1 | LONG_PORT(o->dst / 16), load(m, o, address + 4, 4));
}

static void branch(machine *m, const op *o, uint32_t target)
{
    slot *s = &m->slots[(m->tick + BRANCH_DELAY) % SLOTS];

    if (s->effects & BRANCHES) {
        fail(m, o->address, "conflict: two branches are taken in one cycle");
    }
    if (target % 4) {
        fail(m, o->address, "branch to the misaligned address 0x%08x", (unsigned)target);
    }
    s->effects |= BRANCHES;
    s->target = target;
}

static inline void put_long(machine *m, const op *o, slot *now, uint64_t value)
{
    put(m, o, now, o->dst, o->claims, (uint32_t)value);
    put(m, o, now, o->dst + 1u, (uint64_t)2 << o->dst | LONG_PORT(o->dst / 16), (uint32_t)(value >> 32) & 0xFF);
}

#define NOW(value) put(m, o, now, o->dst, o->claims, (uint32_t)(value)); break
#define NOW_LONG(value) put_long(m, o, now, (uint64_t)(value)); break
#define NEXT(value) put(m, o, next, o->dst, o->claims, (uint32_t)(value)); break
#define LOADED(type, bytes) \
    write_later(m, o, LOAD_DELAY, o->dst, o->claims, (uint32_t)(type)load(m, o, address_of(m, o, now, a, b), bytes)); \
    break

static inline void run_op(machine *m, const op *o, slot *now, slot *next)
{
    const uint32_t a = *o->a, b = *o->b;

    switch (o->operation) {
    case MVK: NOW(a);
    case MVKH: NOW(a | ULOW(b));
    case ADD: NOW(a + b);
    case SUB: NOW(a - b);
    case AND: NOW(a & b);
    case OR: NOW(a | b);
    case XOR: NOW(a ^ b);
    case CMPEQ: NOW(a == b);
    case CMPGT: NOW((int32_t)a > (int32_t)b);
    case CMPLT: NOW((int32_t)a < (int32_t)b);
    case CMPGTU: NOW(a > b);
    case CMPLTU: NOW(a < b);
    case SHL: NOW((uint64_t)a << (b & 63));
    case SHR: NOW((int64_t)(int32_t)a >> (b & 63));
    case SHRU: NOW((uint64_t)a >> (b & 63));
    case EXT: NOW((int32_t)(a << (b >> 5 & 31)) >> (b & 31));
    case EXTU: NOW(a << (b >> 5 & 31) >> (b & 31));
    case ADDA: NOW(moved_by(m, o, a, b));
    case SUBA: NOW(moved_by(m, o, a, 0 - b));

    case ADD_II: NOW_LONG((int64_t)(int32_t)a + (int32_t)b);
    case SUB_II: NOW_LONG((int64_t)(int32_t)a - (int32_t)b);
    case ADD_UU: NOW_LONG((uint64_t)a + b);
    case SUB_UU: NOW_LONG((uint64_t)a - b);
    case ADD_IL: NOW_LONG((uint64_t)(int32_t)a + ((uint64_t)o->b[1] << 32 | b));
    case SUB_IL: NOW_LONG((uint64_t)(int32_t)a - ((uint64_t)o->b[1] << 32 | b));
    case ADD_UL: NOW_LONG(a + ((uint64_t)o->b[1] << 32 | b));

    case MPY: NEXT(LOW(a) * LOW(b));
    case MPYU: NEXT(ULOW(a) * ULOW(b));
    case MPYUS: NEXT(ULOW(a) * (uint32_t)LOW(b));
    case MPYSU: NEXT((uint32_t)LOW(a) * ULOW(b));
    case MPYH: NEXT(HIGH(a) * HIGH(b));
    case MPYHU: NEXT(UHIGH(a) * UHIGH(b));
    case MPYHUS: NEXT(UHIGH(a) * (uint32_t)HIGH(b));
    case MPYHSU: NEXT((uint32_t)HIGH(a) * UHIGH(b));
    case MPYHL: NEXT(HIGH(a) * LOW(b));
    case MPYHLU: NEXT(UHIGH(a) * ULOW(b));
    case MPYHULS: NEXT(UHIGH(a) * (uint32_t)LOW(b));
    case MPYHSLU: NEXT((uint32_t)HIGH(a) * ULOW(b));
    case MPYLH: NEXT(LOW(a) * HIGH(b));
    case MPYLHU: NEXT(ULOW(a) * UHIGH(b));
    case MPYLUHS: NEXT(ULOW(a) * (uint32_t)HIGH(b));
    case MPYLSHU: NEXT((uint32_t)LOW(a) * UHIGH(b));

    case LDB: LOADED(int8_t, 1);
    case LDBU: LOADED(uint8_t, 1);
    case LDH: LOADED(int16_t, 2);
    case LDHU: LOADED(uint16_t, 2);
    case LDW: LOADED(uint32_t, 4);
    case LDDW: load_pair(m, o, address_of(m, o, now, a, b)); break;
    case STORE: cpu_store(m, o, address_of(m, o, now, a, b), 1u << o->scale, m->r[o->dst]); break;

    case B: branch(m, o, a); break;
    case B_IRP: branch(m, o, m->control[IRP]); now->effects |= RESTORES_GIE; break;
    case B_NRP: branch(m, o, m->control[NRP]); now->effects |= SETS_NMIE; break;
    default: run_rare_op(m, o); break;
    }
}

/* Returns 0 to stop before the packet. */
static int prepare_unusual(machine *m, const packet *p)
{
    if ((p->unusual & HAS_BREAKPOINT) && m->breakpoint_tick != m->tick) {
        m->breakpoint_tick = m->tick;
        return 0;
    }
    if (p->resources & m->locked) {
        check_locks(m, p);
    }
    /* Even a branch that is not taken keeps interrupts out of its delay slots (SPRU189F 8.4.2). */
    if (p->unusual & HAS_BRANCH) {
        m->interruptible_at = m->tick + BRANCH_DELAY + 1;
    }
    if (p->unusual & (HAS_IDLE | MAY_SPIN)) {
        m->idle = (p->unusual & HAS_IDLE) != 0;
        m->spinning = !m->idle;
        m->attention = 0;
    }
    if (p->unusual & HAS_MULTICYCLE) {
        multicycle_issue(m, p);
    }
    if (m->watched) {
        watch(m, p);
    }
    return 1;
}

static inline const packet *packet_at_pc(machine *m)
{
    const packet *p = m->pc < L2_SIZE ? m->l2.packets[m->pc / 4] : NULL;

    return p && p->valid ? p : fetch(m, m->pc);
}

enum stop execute(machine *m)
{
    for (;;) {
        slot *now;
        uint32_t i;

        if (m->cycles >= m->attention) {
            const enum stop stop = attend(m);

            if (stop != STOP_NONE) {
                return stop;
            }
        }
        now = &m->slots[m->tick % SLOTS];
        if (m->nop_cycles) {
            m->nop_cycles--;
        } else {
            const packet *p = packet_at_pc(m);
            const op *o, *end = p->ops + p->count;
            slot *next = &m->slots[(m->tick + 1) % SLOTS];

            if ((p->unusual | m->locked | (uint32_t)m->watched) && !prepare_unusual(m, p)) {
                return STOP_BREAKPOINT;
            }
            if (m->caches.program_tags[m->pc / 64 % 64] != m->pc / 64) {
                cache_program_miss(m, m->pc);
            }
            m->current = m->pc;
            m->pc = p->next;
            m->nop_cycles = p->nop_cycles;
            for (o = p->ops; o != end; o++) {
                if ((*o->predicate == 0) == o->if_zero) {
                    run_op(m, o, now, next);
                }
            }
        }
        if (m->unfinished) {
            multicycle_continue(m);
        }
        for (i = now->count; i--;) {
            m->r[now->registers[i]] = now->values[i];
        }
        now->count = 0;
        now->claims = 0;
        if (now->effects) {
            control_land(m, now);
        }
        m->tick++;
        m->cycles++;
    }
}
