/* The cache's registers (SPRU609A section 7). L2 as a cache is not timed, and since the caches hold
 * no data here, every write-back is over at once. */
#include "../machine.h"

#define CCFG 0x0000
#define CCFG_L2MODE 7u
#define CCFG_INVALIDATE_L1D 0x100u
#define CCFG_INVALIDATE_L1P 0x200u
#define MAR0 0x8200
#define MAR_COUNT 64 /* words: four groups of four registers, 16 words apart */

typedef struct cache_control {
    uint32_t ccfg;
    uint32_t mar[MAR_COUNT];
} cache_control;

static void reset(machine *m, void *state)
{
    (void)state;
    m->caches.cacheable_sdram = 0;
    m->caches.write_buffer_empty_at = 0;
    cache_invalidate_program(m);
    cache_invalidate_data(m);
}

static uint32_t read_register(machine *m, void *state, uint32_t offset, unsigned bytes)
{
    const cache_control *self = state;

    (void)m;
    (void)bytes;
    return offset == CCFG ? self->ccfg : (offset - MAR0) / 4 < MAR_COUNT ? self->mar[(offset - MAR0) / 4] : 0;
}

static void write_register(machine *m, void *state, uint32_t offset, unsigned bytes, uint32_t value)
{
    cache_control *self = state;

    (void)bytes;
    if (offset == CCFG) {
        self->ccfg = value & CCFG_L2MODE;
        if (value & CCFG_INVALIDATE_L1D) {
            cache_invalidate_data(m);
        }
        if (value & CCFG_INVALIDATE_L1P) {
            cache_invalidate_program(m);
        }
    } else if ((offset - MAR0) / 4 < MAR_COUNT) {
        self->mar[(offset - MAR0) / 4] = value & 1;
        m->caches.cacheable_sdram = self->mar[0];
    }
}

const device cache_control_device = {
    .name = "cache control", .base = 0x01840000, .size = 0x9000, .state_size = sizeof(cache_control),
    .reset = reset, .read = read_register, .write = write_register,
};
