#include "front.h"

#include "board.h"
#include "engine.h"

#include <string.h>

#define REFRESH_MS 20 /* also debounces the switches: two readings in a row must agree */
#define GLOW_MS 100
#define LOAD_PERIOD_MS 500
#define PANEL_SILENCE_MS 2000

enum { LED_ALIVE = 1, LED_LINK = 2, LED_SATURATION = 4, LED_TROUBLE = 8 };

static struct {
    uint32_t counted_until, uptime_ms;
    uint32_t since_refresh_ms, load_ms, busy_cycles;
    uint16_t load_permille;
    uint32_t link_ms_left, saturation_ms_left, beat_ms_left, panel_ms_left;
    uint32_t saturations, beats;
    unsigned switches, last_reading;
} front;

/* The switches are the filter's index in binary. One past the last filter is bypass. */
static void follow_switches(void)
{
    const uint8_t filter = front.switches < engine.bank->bank.filter_count ? (uint8_t)front.switches : LINK_BYPASS;

    engine_select(filter, NULL, 0, LINK_PARTY_BOARD);
}

void front_start(void)
{
    memset(&front, 0, sizeof front);
    front.counted_until = board_cycles();
    front.switches = front.last_reading = board_switches();
    follow_switches();
}

static void read_switches(void)
{
    const unsigned reading = board_switches();

    if (reading == front.last_reading && reading != front.switches) {
        front.switches = reading;
        if (front.panel_ms_left == 0) {
            follow_switches();
        }
    }
    front.last_reading = reading;
}

static void light_leds(void)
{
    const uint32_t saturations = engine_saturations();
    const int trouble = board_overruns() != 0 || board_unexpected_interrupts() != 0 || engine.bank->crc == 0;
    const ecg_beats *beats = engine_beats(0);
    int is_alive_lit = front.uptime_ms % 1000 < 500;

    if (saturations > front.saturations) {
        front.saturation_ms_left = GLOW_MS;
    }
    front.saturations = saturations;
    if (beats->count > front.beats) {
        front.beat_ms_left = GLOW_MS;
    }
    front.beats = beats->count;
    if (beats->rate_bpm != ECG_NO_DETECTOR) {
        is_alive_lit = front.beat_ms_left != 0;
    }
    board_set_leds((is_alive_lit ? LED_ALIVE : 0u) | (front.link_ms_left ? LED_LINK : 0u) |
                   (front.saturation_ms_left ? LED_SATURATION : 0u) | (trouble ? LED_TROUBLE : 0u));
}

static void count_down(uint32_t *ms_left)
{
    *ms_left -= *ms_left != 0;
}

void front_poll(uint32_t busy_cycles)
{
    const uint32_t now = board_cycles();

    front.busy_cycles += busy_cycles;
    for (; now - front.counted_until >= BOARD_CYCLES_PER_MS; front.counted_until += BOARD_CYCLES_PER_MS) {
        front.uptime_ms++;
        front.load_ms++;
        front.since_refresh_ms++;
        count_down(&front.link_ms_left);
        count_down(&front.saturation_ms_left);
        count_down(&front.beat_ms_left);
        count_down(&front.panel_ms_left);
    }
    if (front.load_ms >= LOAD_PERIOD_MS) {
        front.load_permille = (uint16_t)(front.busy_cycles / (front.load_ms * (BOARD_CYCLES_PER_MS / 1000)));
        front.load_ms = front.busy_cycles = 0;
    }
    if (front.since_refresh_ms >= REFRESH_MS) {
        front.since_refresh_ms = 0;
        read_switches();
        light_leds();
    }
}

void front_note_frame(uint8_t channel)
{
    front.link_ms_left = GLOW_MS;
    if (channel == LINK_PARTY_PANEL) {
        front.panel_ms_left = PANEL_SILENCE_MS;
    }
}

uint32_t front_uptime_ms(void)
{
    return front.uptime_ms;
}

uint16_t front_load_permille(void)
{
    return front.load_permille;
}
