/* The TLV320AIC23 as master of McBSP1's clock and frames, on a 12 MHz crystal (SLWS106C, chapter 3).
 * Only the left channel carries a signal, and the converters' filters are left out. It has no reset pin. */
#include "board.h"

#include <stdlib.h>
#include <string.h>

#define MCLK_PERIOD (SECOND / 12000000)
#define LONGEST_RECORDING (1u << 24)

enum { LEFT_GAIN, RIGHT_GAIN, ANALOGUE = 4, DIGITAL, POWER, FORMAT, RATE, ACTIVE, REGISTERS, RESET = 15 };
enum { LINE_MUTE = 0x80, BOTH_SIDES = 0x100, UNITY_GAIN = 23 };
enum { MICROPHONE = 0x04, BYPASS = 0x08, DAC_SELECTED = 0x10, DAC_MUTE = 0x08 };
enum { LINE_OFF = 0x01, ADC_OFF = 0x04, DAC_OFF = 0x08, OUTPUT_OFF = 0x10, OSCILLATOR_OFF = 0x20, ALL_OFF = 0x80 };
enum { RIGHT_JUSTIFIED, LEFT_JUSTIFIED, I2S, DSP, LRP = 0x10, SWAP = 0x20, MASTER = 0x40 };
enum { USB_MODE = 0x01, HALF_CLOCK = 0x40 };

typedef struct codec {
    int has_power, is_recording;
    uint16_t registers[REGISTERS];
    bit_clock clock;
    /* In bit clocks. A frame starts with the left channel's edge of LRC. */
    unsigned frame_bits, word_bits, adc_slot, dac_slot, first_half;
    unsigned first_level;
    uint64_t frame;     /* the one that the next alarm is in */
    int16_t line_in[2]; /* by the frame's parity, after the gain */
    queue to_play, recording;
} codec;

#define SELF(m) ((codec *)(m)->device_states[CODEC])

static int16_t clip(double value)
{
    return (int16_t)(value >= 32767 ? 32767 : value <= -32768 ? -32768 : value < 0 ? value - 0.5 : value + 0.5);
}

static int16_t next_input(codec *self)
{
    const double step = 1.1885022274370185; /* 1.5 dB */
    const unsigned gain = self->registers[LEFT_GAIN];
    double value = 0;
    int steps;

    if (self->to_play.count) {
        value = ITEM(&self->to_play, int16_t, 0);
        queue_drop(&self->to_play, 1);
    }
    for (steps = (int)FIELD(gain, 0, 5) - UNITY_GAIN; steps; steps += steps < 0 ? 1 : -1) {
        value = steps < 0 ? value / step : value * step;
    }
    return (gain & LINE_MUTE) || (self->registers[POWER] & LINE_OFF) ? 0 : clip(value);
}

static moment moment_of_bit(const codec *self, unsigned bit)
{
    return self->clock.origin + (self->frame * self->frame_bits + bit) * self->clock.period;
}

static int16_t output(machine *m, const codec *self)
{
    const uint16_t *r = self->registers;
    const moment first = moment_of_bit(self, self->dac_slot) + self->clock.period / 2;
    const int converts = cpld_routes_to_codec(m, 1) && (r[ANALOGUE] & DAC_SELECTED) && !(r[DIGITAL] & DAC_MUTE) &&
                         !(r[POWER] & DAC_OFF);
    const int converted = converts ? (int16_t)wire_sample(mcbsp_dx(m, 1), first, self->clock.period, 16) : 0;

    return r[POWER] & OUTPUT_OFF ? 0 : clip(converted + (r[ANALOGUE] & BYPASS ? self->line_in[self->frame % 2] : 0));
}

static void schedule(machine *m, const codec *self)
{
    device_wake_at(m, CODEC, self->clock.period ? moment_of_bit(self, self->dac_slot + self->word_bits) : NEVER);
}

/* Once a frame, when the left DAC has its word. */
static void convert(machine *m, void *state)
{
    codec *self = state;

    if (self->is_recording) {
        int16_t *sample;

        queue_drop(&self->recording, self->recording.count == LONGEST_RECORDING);
        if (!(sample = queue_extend(&self->recording, sizeof *sample, 1))) {
            FAULT(m, "the simulator is out of memory");
        }
        *sample = output(m, self);
    }
    self->frame++;
    self->line_in[self->frame % 2] = next_input(self);
    schedule(m, self);
}

static unsigned clocks_a_sample(machine *m, unsigned rate)
{
    switch (FIELD(rate, 0, 6)) {
    case 0x01: return 250;  /* 48 kHz */
    case 0x0D: return 1500; /* 8 */
    case 0x19: return 375;  /* 32 */
    case 0x1D: return 125;  /* 96 */
    case 0x23: return 272;  /* 44.118 */
    case 0x2F: return 1496; /* 8.021 */
    case 0x3F: return 136;  /* 88.235 */
    default:
        FAULT(m, "the codec is activated with 0x%03x in its rate register; %s", rate,
              rate & USB_MODE ? "only equal ADC and DAC rates are simulated" : "the DSK's 12 MHz clock needs USB mode");
    }
}

static void lay_out_frame(machine *m, codec *self)
{
    static const uint8_t word_lengths[] = {16, 20, 24, 32};
    const unsigned format = self->registers[FORMAT], kind = format & DSP, lrp = (format & LRP) != 0;

    if (!(format & MASTER)) {
        FAULT(m, "the codec is activated as a slave; only master mode is simulated");
    }
    self->frame_bits = clocks_a_sample(m, self->registers[RATE]);
    self->word_bits = word_lengths[FIELD(format, 2, 2)];
    self->first_half = kind == DSP ? 1 : self->frame_bits / 2;
    self->first_level = kind == DSP || (kind != I2S) != lrp;
    self->adc_slot = kind == DSP ? lrp : kind == RIGHT_JUSTIFIED ? self->first_half - self->word_bits : kind == I2S;
    self->dac_slot = self->adc_slot + (!(format & SWAP) ? 0 : kind == DSP ? self->word_bits : self->first_half);
}

static int is_running(const codec *self)
{
    return (self->registers[ACTIVE] & 1) && !(self->registers[POWER] & (OSCILLATOR_OFF | ALL_OFF));
}

static void restart(machine *m, codec *self)
{
    self->clock.period = 0;
    if (is_running(self)) {
        lay_out_frame(m, self);
        self->clock.origin = time_now(m);
        self->clock.period = self->registers[RATE] & HALF_CLOCK ? 2 * MCLK_PERIOD : MCLK_PERIOD;
    }
    self->frame = 0;
    self->line_in[0] = self->line_in[1] = 0;
    schedule(m, self);
    mcbsp_inputs_changed(m, 1);
}

static void reset_registers(codec *self)
{
    static const uint16_t defaults[REGISTERS] = {0x097, 0x097, 0x0F9, 0x0F9, 0x012, 0x004, 0x007, 0x001, 0x020, 0};

    memcpy(self->registers, defaults, sizeof defaults);
}

void codec_control(machine *m, unsigned word)
{
    codec *self = SELF(m);
    const unsigned address = FIELD(word, 9, 7), was_running = self->clock.period != 0;
    const uint16_t value = FIELD(word, 0, 9);
    int reframes = 0;

    if (address == RESET) {
        reset_registers(self);
    } else if (address >= REGISTERS) {
        FAULT(m, "the codec is sent the control word 0x%04x, but has no register %u", word, address);
    } else {
        reframes = (address == FORMAT || address == RATE) && value != self->registers[address];
        self->registers[address] = value;
        if (address == RIGHT_GAIN && (value & BOTH_SIDES)) {
            self->registers[LEFT_GAIN] = value;
        }
    }
    if (reframes || was_running != (unsigned)is_running(self)) {
        restart(m, self);
    }
}

void codec_lose_power(machine *m)
{
    reset_registers(SELF(m));
    restart(m, SELF(m));
}

bit_clock codec_clock(machine *m)
{
    return SELF(m)->clock;
}

/* The next change of LRC to this level. */
moment codec_next_frame_edge(machine *m, moment from, unsigned level)
{
    const codec *self = SELF(m);
    bit_clock edges = self->clock;

    edges.origin += level == self->first_level ? 0 : self->first_half * edges.period;
    edges.period *= self->frame_bits;
    return edge_from(edges, from);
}

/* DOUT. */
uint32_t codec_sample(machine *m, moment first, moment period, unsigned bits)
{
    const codec *self = SELF(m);
    const moment frame_time = self->frame_bits * self->clock.period, slot = self->adc_slot * self->clock.period;
    uint32_t word = 0;
    uint64_t frame;
    moment into;

    if (!frame_time || first < self->clock.origin || (self->registers[POWER] & ADC_OFF) ||
        (self->registers[ANALOGUE] & MICROPHONE)) {
        return 0;
    }
    frame = (first - self->clock.origin) / frame_time;
    for (into = (first - self->clock.origin) % frame_time; bits--; into += period) {
        for (; into >= frame_time; into -= frame_time) {
            frame++;
        }
        word <<= 1;
        if (into - slot < 16 * self->clock.period) {
            word |= (uint16_t)self->line_in[frame % 2] >> (15 - (uint32_t)(into - slot) / (uint32_t)self->clock.period) & 1;
        }
    }
    return word;
}

int codec_play(machine *m, const int16_t *samples, size_t count)
{
    int16_t *added = queue_extend(&SELF(m)->to_play, sizeof *added, count);

    if (added && count) {
        memcpy(added, samples, count * sizeof *added);
    }
    return added != NULL;
}

/* The first call starts it. */
queue *codec_recording(machine *m)
{
    SELF(m)->is_recording = 1;
    return &SELF(m)->recording;
}

static void reset(machine *m, void *state)
{
    codec *self = state;

    (void)m;
    if (!self->has_power) {
        reset_registers(self);
        self->has_power = 1;
    }
}

static void destroy(void *state)
{
    free(((codec *)state)->to_play.items);
    free(((codec *)state)->recording.items);
}

const device codec_device = {
    .name = "the codec", .state_size = sizeof(codec),
    .reset = reset, .wake = convert, .outlives_reset = 1, .destroy = destroy,
};
