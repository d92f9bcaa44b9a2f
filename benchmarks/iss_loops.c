/* The loops of iss_speed.py, built both for the C6713 and for this computer. */
#include <stdint.h>

/* The results are compared, and the C6713 has no fused multiply-add. */
#if defined(__clang__)
#pragma STDC FP_CONTRACT OFF
#elif !defined(__TMS320C6X__)
#pragma GCC optimize("fp-contract=off")
#endif

#define COUNT 256

/* Words that hold two 16-bit samples each. The loops in iss_dot.s read a little past the end. */
static union {
    int32_t pairs[COUNT + 8];
    int16_t samples[2 * COUNT];
} x, h;
static float level[COUNT + 32] __attribute__((aligned(8))), weight[COUNT + 32] __attribute__((aligned(8)));

static void fill(void)
{
    uint32_t seed = 1;
    int i;

    for (i = 0; i < 2 * COUNT; i++) {
        seed = seed * 1664525u + 1013904223u;
        x.samples[i] = (int16_t)(seed >> 22) - 512;
        h.samples[i] = (int16_t)(seed >> 12 & 1023) - 512;
        level[i / 2] = x.samples[i] * 0.001f;
        weight[i / 2] = h.samples[i] * 0.001f;
    }
}

#ifdef __TMS320C6X__
int32_t dot(const int32_t *x, const int32_t *h, int words);
#else
static int32_t dot(const int32_t *x_words, const int32_t *h_words, int words)
{
    const int16_t *a = (const int16_t *)x_words, *b = (const int16_t *)h_words;
    int32_t sum = 0;
    int i;

    for (i = 0; i < 2 * words; i++) {
        sum += a[i] * b[i];
    }
    return sum;
}
#endif

/* A FIR filter that writes over its input, as the compiler schedules it. */
uint32_t compiled(int rounds)
{
    uint32_t total = 0;
    int n, k;

    fill();
    while (rounds--) {
        for (n = 0; n < COUNT; n++) {
            int32_t sum = 0;

            for (k = 0; k < 15; k++) {
                sum += x.samples[n + k] * h.samples[k];
            }
            x.samples[n] = (int16_t)(sum >> 12);
            total += (uint32_t)sum;
        }
    }
    return total;
}

uint32_t pipelined(int rounds)
{
    uint32_t total = 0;

    fill();
    while (rounds--) {
        x.samples[rounds % COUNT] = (int16_t)(total & 511);
        total += (uint32_t)dot(x.pairs, h.pairs, COUNT);
    }
    return total;
}

static uint32_t bits_of(float value)
{
    union {
        float value;
        uint32_t bits;
    } both;

    both.value = value;
    return both.bits;
}

#ifdef __TMS320C6X__
float float_dot(const float *x, const float *h, int count);
#else
/* ADDSP takes four cycles, so iss_dot.s keeps four sums on each side. This adds in the same order. */
static float float_dot(const float *a, const float *b, int count)
{
    float sums[8] = {0};
    int i, k;

    for (i = 0; i < count; i += 8) {
        for (k = 0; k < 8; k++) {
            sums[k] += a[i + k] * b[i + k];
        }
    }
    return ((sums[0] + sums[2]) + (sums[4] + sums[6])) + ((sums[1] + sums[3]) + (sums[5] + sums[7]));
}
#endif

/* A leaky integrator in single precision, as the compiler schedules it. */
uint32_t compiled_float(int rounds)
{
    float state = 0;
    int n;

    fill();
    while (rounds--) {
        for (n = 0; n < COUNT; n++) {
            state = 0.99f * state + level[n] * weight[n];
        }
    }
    return bits_of(state);
}

uint32_t pipelined_float(int rounds)
{
    uint32_t total = 0;

    fill();
    while (rounds--) {
        level[rounds % COUNT] = (float)(int32_t)(total & 511) * 0.001f;
        total += bits_of(float_dot(level, weight, COUNT));
    }
    return total;
}

int main(void)
{
    return 0;
}
