/* The interrupt selector, which gives each of the CPU's lines 4 to 15 its event (SPRU646A). */
#include "board.h"

#include <string.h>

#define NAME "the interrupt selector"

enum { MUXH, MUXL, EXTPOL, REGISTERS };

typedef struct selector {
    uint32_t registers[REGISTERS];
    uint16_t lines[32]; /* for each event */
} selector;

static void connect_lines(selector *self)
{
    static const uint8_t shifts[] = {0, 5, 10, 16, 21, 26};
    unsigned line;

    memset(self->lines, 0, sizeof self->lines);
    for (line = 4; line < 16; line++) {
        self->lines[FIELD(self->registers[line < 10 ? MUXL : MUXH], shifts[(line - 4) % 6], 5)] |= (uint16_t)(1u << line);
    }
}

static void reset(machine *m, void *state)
{
    selector *self = state;

    (void)m;
    self->registers[MUXH] = 0x08202D43;
    self->registers[MUXL] = 0x250718A4;
    connect_lines(self);
}

void selector_signal(machine *m, unsigned event)
{
    unsigned line, lines = ((const selector *)m->device_states[SELECTOR])->lines[event];

    for (line = 0; lines; line++, lines >>= 1) {
        if (lines & 1) {
            interrupt_raise(m, line);
        }
    }
}

static uint32_t read_register(machine *m, void *state, uint32_t offset, unsigned bytes)
{
    require_word(m, NAME, bytes);
    if (offset / 4 >= REGISTERS) {
        refuse_offset(m, NAME, offset);
    }
    return ((const selector *)state)->registers[offset / 4];
}

static void write_register(machine *m, void *state, uint32_t offset, unsigned bytes, uint32_t value)
{
    selector *self = state;

    read_register(m, state, offset, bytes);
    self->registers[offset / 4] = value & (offset / 4 == EXTPOL ? 0xF : 0x7FFF7FFF);
    connect_lines(self);
}

const device selector_device = {
    .name = NAME, .base = 0x019C0000, .size = 0x200, .state_size = sizeof(selector),
    .reset = reset, .read = read_register, .write = write_register,
};
