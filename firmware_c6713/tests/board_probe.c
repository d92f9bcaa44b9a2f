/* An application that tries the drivers: it echoes the line and the codec, and misbehaves on request. */
#include "app.h"
#include "board.h"
#include "chip.h"

/* The test writes the first three and reads the rest. */
volatile struct {
    uint32_t busy_ms, holds_interrupts, stack_frames;
    uint32_t overruns, unexpected, cycles, checksum;
} probe;

static unsigned descend(unsigned frames)
{
    volatile unsigned filler[16];
    unsigned i;

    for (i = 0; i < 16; i++) {
        filler[i] = i;
    }
    return frames ? descend(frames - 1) + filler[1] : 0;
}

static void stay_away(uint32_t ms)
{
    const uint32_t started = board_cycles();

    if (probe.holds_interrupts) {
        const uint32_t before = cpu_lock();

        chip_wait(ms * BOARD_CYCLES_PER_MS);
        cpu_unlock(before);
    }
    while (board_cycles() - started < ms * BOARD_CYCLES_PER_MS) {
        cpu_idle();
    }
}

void app_start(void)
{
    board_codec_start();
}

int app_poll(void)
{
    uint8_t bytes[64];
    int16_t samples[32];
    size_t byte_count = 0, sample_count;

    if (probe.busy_ms) {
        stay_away(probe.busy_ms);
        probe.busy_ms = 0;
    }
    if (probe.stack_frames) {
        probe.checksum = descend(probe.stack_frames);
        probe.stack_frames = 0;
    }
    if (board_link_space() >= sizeof bytes) {
        byte_count = board_link_read(bytes, sizeof bytes);
        board_link_write(bytes, byte_count);
    }
    sample_count = board_codec_read(samples, 32);
    board_codec_write(samples, sample_count);
    board_set_leds(board_switches());
    probe.overruns = board_overruns();
    probe.unexpected = board_unexpected_interrupts();
    probe.cycles = board_cycles();
    return byte_count == sizeof bytes || sample_count == 32;
}
