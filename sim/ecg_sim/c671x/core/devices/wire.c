/* A serial output as the times of its edges, so that a word of equal bits costs no more than one bit. */
#include "board.h"

#define EDGE(w, index) ((w)->edges[(index) % WIRE_EDGES])
#define LEVEL_AFTER(edges) (~(unsigned)(edges) & 1)

/* Listeners look back a few words at most. The rest of the ring is slack for edges that are taken back. */
static uint64_t edges_before(const wire *w, moment when)
{
    uint64_t count = w->count;

    while (count && w->count - count < WIRE_EDGES * 3 / 4 && EDGE(w, count - 1) >= when) {
        count--;
    }
    return count;
}

void wire_drive(wire *w, moment from, unsigned level)
{
    w->count = edges_before(w, from);
    if (LEVEL_AFTER(w->count) != level) {
        EDGE(w, w->count++) = from;
    }
}

void wire_drive_word(wire *w, moment from, moment period, unsigned bits, uint32_t word)
{
    /* A 1 for each bit that differs from the one before it, the earliest on top. */
    uint32_t changes = (word ^ word >> 1) << (32 - bits) << 1;

    wire_drive(w, from, word >> (bits - 1) & 1);
    for (; changes; changes <<= 1) {
        from += period;
        if (changes >> 31) {
            EDGE(w, w->count++) = from;
        }
    }
}

uint32_t wire_sample(const wire *w, moment first, moment period, unsigned bits)
{
    uint64_t passed = edges_before(w, first);
    uint32_t word = 0;

    for (; bits--; first += period) {
        while (passed < w->count && EDGE(w, passed) <= first) {
            passed++;
        }
        word = word << 1 | LEVEL_AFTER(passed);
    }
    return word;
}

moment wire_next_fall(const wire *w, moment from)
{
    const uint64_t passed = edges_before(w, from), fall = passed + passed % 2;

    return fall < w->count ? EDGE(w, fall) : NEVER;
}
