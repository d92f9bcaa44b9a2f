/* Keeps the simulated DSK's peripherals busy and its CPU idle: EDMA echoes the serial line and the codec. */
#include <stdint.h>

#define WORDS(address) ((volatile uint32_t *)(address))

enum { DXR = 1, SPCR, RCR, XCR, SRGR, PCR = 9 };

static void pause(void)
{
    volatile int turns = 3000;

    while (turns--) {
    }
}

static void start_port(volatile uint32_t *port, uint32_t frame, uint32_t srgr, uint32_t pcr, uint32_t spcr)
{
    port[SPCR] = 0;
    port[RCR] = port[XCR] = frame;
    port[SRGR] = srgr;
    port[PCR] = pcr;
    port[SPCR] = spcr;
}

/* Each event moves one 32-bit element, for ever. */
static void repeat(unsigned channel, uint32_t from, uint32_t to)
{
    volatile uint32_t *entry = WORDS(0x01A00000 + 24 * channel);
    unsigned word;

    entry[0] = 0x20000002;
    entry[1] = from;
    entry[2] = 1;
    entry[3] = to;
    entry[4] = 0;
    entry[5] = 24 * (channel + 16);
    for (word = 0; word < 6; word++) {
        entry[6 * 16 + word] = entry[word];
    }
    *WORDS(0x01A0FFF4) |= 1u << channel;
}

int main(void)
{
    static const uint16_t codec[] = {0x0C00, 0x0017, 0x0810, 0x0A00, 0x0E43, 0x100D, 0x1201};
    volatile uint32_t *pll = WORDS(0x01B7C100), *serial = WORDS(0x018C0000), *timer = WORDS(0x01940000);
    unsigned i;

    pll[4] = 9;
    pll[8] = 0x8004;
    pll[7] = 0x8003;
    pll[6] = 0x8001;
    pll[0] = 0;
    pause();
    pll[0] = 1;

    start_port(serial, 0x10040, 0x20000063, 0xA0A, 0x411000);
    for (i = 0; i < sizeof codec / sizeof codec[0]; i++) {
        serial[DXR] = codec[i];
        pause();
    }
    repeat(15, 0x34000000, 0x34000000);
    start_port(WORDS(0x01900000), 0xA0, 0x20000001, 3, 0x10001);

    *(volatile uint8_t *)0x90080006 = 1;
    repeat(13, 0x30000000, 0x30000000);
    start_port(serial, 0x80040840, 0x2000001B, 0xB0D, 0x410001);

    timer[1] = 56250;
    timer[0] = 0x2C0;
    for (;;) {
        __asm__ volatile("idle");
    }
}
