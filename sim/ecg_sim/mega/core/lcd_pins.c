/* Records each change of the pins that the LCD keypad shield takes to its display. */
#include "mega.h"

enum { PORTE = 0x2E, PORTG = 0x34, PORTH = 0x102 }; /* each follows its direction register */

/* The Arduino's pins 4 to 9, which are the display's D4 to D7, RS and E. */
static const struct {
    uint16_t port;
    uint8_t bit;
} wires[] = {{PORTG, 5}, {PORTE, 3}, {PORTH, 3}, {PORTH, 4}, {PORTH, 5}, {PORTH, 6}};

#define WIRES (sizeof wires / sizeof wires[0])

static void write_port(avr_t *avr, avr_io_addr_t address, uint8_t value, void *device)
{
    mega *m = device;
    uint8_t pins = 0;

    avr->data[address] = value;
    for (unsigned i = 0; i < WIRES; i++) {
        pins |= (uint8_t)(((avr->data[wires[i].port] & avr->data[wires[i].port - 1]) >> wires[i].bit & 1) << i);
    }
    if (pins != m->lcd_pins) {
        m->lcd_pins = pins;
        queue_push(m, &m->lcd_changes, avr->cycle, pins);
    }
}

void lcd_pins_reset(mega *m)
{
    m->lcd_pins = 0;
    for (unsigned i = 0; i < WIRES; i++) {
        claim_register(m, wires[i].port, NULL, write_port, m);
        claim_register(m, wires[i].port - 1, NULL, write_port, m);
    }
}
