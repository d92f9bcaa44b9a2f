/* The time that L1P and L1D cost (SPRU609A sections 3, 4 and 6). They hold tags and no data. */
#include "machine.h"

#include <string.h>

#define L1P_MISS_CYCLES 5
#define L1D_MISS_CYCLES 4
#define WRITE_BUFFER_ENTRIES 4
#define DRAIN_CYCLES 2

/* Estimates: TI gives no figures beyond L2. They are counted apart, as bus stalls. */
#define PERIPHERAL_CYCLES 14
#define EXTERNAL_CYCLES 40

static void stall(machine *m, uint64_t *counter, uint64_t cycles)
{
    *counter += cycles;
    m->cycles += cycles;
}

static void stall_beyond_l2(machine *m, uint32_t address)
{
    if (address >= L2_SIZE) {
        stall(m, &m->bus_stalls, address >= SDRAM_BASE ? EXTERNAL_CYCLES : PERIPHERAL_CYCLES);
    }
}

void cache_invalidate_program(machine *m)
{
    memset(m->caches.program_tags, 0xFF, sizeof m->caches.program_tags);
}

void cache_invalidate_data(machine *m)
{
    memset(m->caches.data_tags, 0xFF, sizeof m->caches.data_tags);
}

void cache_program_miss(machine *m, uint32_t address)
{
    m->caches.program_tags[address / 64 % 64] = address / 64;
    stall(m, &m->l1p_stalls, L1P_MISS_CYCLES);
    stall_beyond_l2(m, address);
}

static int is_cacheable(const machine *m, uint32_t address)
{
    return address < L2_SIZE || (m->caches.cacheable_sdram && address - SDRAM_BASE < SDRAM_SIZE);
}

static void wait_for_write_buffer(machine *m, unsigned entries_left)
{
    const uint64_t ready_from = m->cycles + entries_left * DRAIN_CYCLES;

    if (m->caches.write_buffer_empty_at > ready_from) {
        stall(m, &m->l1d_stalls, m->caches.write_buffer_empty_at - ready_from);
    }
}

void cache_read(machine *m, uint32_t address)
{
    uint32_t *set = m->caches.data_tags[address / 32 % 64];

    if (l1d_hits(m, address)) {
        return;
    }
    wait_for_write_buffer(m, 0);
    if (is_cacheable(m, address)) {
        set[1] = set[0];
        set[0] = address / 32;
        stall(m, &m->l1d_stalls, L1D_MISS_CYCLES);
    }
    stall_beyond_l2(m, address);
}

/* A write miss allocates no line. */
void cache_write(machine *m, uint32_t address)
{
    uint64_t *empty_at = &m->caches.write_buffer_empty_at;

    if (l1d_hits(m, address)) {
        return;
    }
    wait_for_write_buffer(m, WRITE_BUFFER_ENTRIES - 1);
    *empty_at = (*empty_at > m->cycles ? *empty_at : m->cycles) + DRAIN_CYCLES;
    stall_beyond_l2(m, address);
}
