/* DEVCFG, GPIO and the host port. Nothing is wired to their pins, so they only keep what is written. */
#include "board.h"

#define EKSRC 0x10u
#define WORDS 10

typedef struct plain {
    uint32_t words[WORDS];
} plain;

int emif_has_outside_clock(machine *m)
{
    return (((const plain *)m->device_states[DEVCFG])->words[0] & EKSRC) != 0;
}

static uint32_t read_register(machine *m, void *state, uint32_t offset, unsigned bytes)
{
    require_word(m, "DEVCFG, GPIO or the HPI", bytes);
    return ((const plain *)state)->words[offset / 4];
}

static void write_register(machine *m, void *state, uint32_t offset, unsigned bytes, uint32_t value)
{
    read_register(m, state, offset, bytes);
    ((plain *)state)->words[offset / 4] = value;
}

#define PLAIN .state_size = sizeof(plain), .read = read_register, .write = write_register

const device devcfg_device = {.name = "DEVCFG", .base = 0x019C0200, .size = 4, PLAIN};
const device gpio_device = {.name = "GPIO", .base = 0x01B00000, .size = 4 * WORDS, PLAIN};
const device hpi_device = {.name = "the HPI", .base = 0x01880000, .size = 4, PLAIN};
