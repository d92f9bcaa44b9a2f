#include "softfloat.h"

#define TOP 62 /* where a significand's leading one stands; the bits below its last are for rounding */
#define ONE ((uint64_t)1 << TOP)
#define ESTIMATE_BITS 8

static const struct layout {
    unsigned fraction_bits, sign_bit;
    int bias;
} layouts[] = {{23, 31, 127}, {52, 63, 1023}};

enum kind { ZERO, DENORMAL, NORMAL, INFINITE, QUIET_NAN, SIGNALLING_NAN };

typedef struct number {
    enum kind kind;
    unsigned sign;
    int exponent;
    uint64_t significand;
} number;

#define IS_NAN(n) ((n).kind >= QUIET_NAN)
#define IS_ZERO(n) ((n).kind <= DENORMAL)

/* `source` is 0 for src1 and 1 for src2, whose flags differ. */
static inline number unpack(float_unit *u, enum precision p, uint64_t bits, unsigned source)
{
    const struct layout *f = &layouts[p];
    const uint64_t fraction = bits & (((uint64_t)1 << f->fraction_bits) - 1);
    const int biased = (int)(bits >> f->fraction_bits) & (2 * f->bias + 1);
    number n;

    n.kind = NORMAL;
    n.sign = bits >> f->sign_bit & 1;
    n.exponent = biased - f->bias;
    n.significand = ONE | fraction << (TOP - f->fraction_bits);
    if (biased == 0) {
        n.kind = fraction ? DENORMAL : ZERO;
        n.significand = 0;
        u->flags |= fraction ? (uint32_t)DEN1 << source : 0;
    } else if (biased > 2 * f->bias) {
        n.kind = !fraction ? INFINITE : fraction >> (f->fraction_bits - 1) ? QUIET_NAN : SIGNALLING_NAN;
        u->flags |= fraction ? (uint32_t)NAN1 << source : 0;
    }
    return n;
}

static uint64_t zero(enum precision p, unsigned sign)
{
    return (uint64_t)sign << layouts[p].sign_bit;
}

static uint64_t not_a_number(float_unit *u, enum precision p, unsigned sign, int invalid)
{
    u->flags |= invalid ? INVAL : 0;
    return zero(p, sign) | (zero(p, 1) - 1);
}

static uint64_t infinity_bits(enum precision p, unsigned sign)
{
    return zero(p, sign) | (uint64_t)(2 * layouts[p].bias + 1) << layouts[p].fraction_bits;
}

static uint64_t infinity(float_unit *u, enum precision p, unsigned sign)
{
    u->flags |= INFO;
    return infinity_bits(p, sign);
}

static int rounds_outward(const float_unit *u, unsigned sign)
{
    return u->rounding == (sign ? DOWNWARD : UPWARD);
}

/* Any bit that is shifted out leaves the lowest bit set. */
static uint64_t shift_sticky(uint64_t value, int count)
{
    return count > 63 ? value != 0 : value >> count | ((value & (((uint64_t)1 << count) - 1)) != 0);
}

static inline uint64_t drop_bits(float_unit *u, unsigned sign, uint64_t value, unsigned count)
{
    const uint64_t half = (uint64_t)1 << (count - 1), rest = value & (2 * half - 1), kept = value >> count;

    u->flags |= rest ? INEX : 0;
    if (u->rounding == TO_NEAREST) {
        return kept + (rest + (kept & 1) > half);
    }
    return kept + (rest && rounds_outward(u, sign));
}

/* Rounds significand * 2^(exponent - TOP), which is not zero. */
static inline uint64_t pack(float_unit *u, enum precision p, unsigned sign, int exponent, uint64_t significand)
{
    const struct layout *f = &layouts[p];
    const uint64_t hidden = (uint64_t)1 << f->fraction_bits;

    if (significand >= 2 * ONE) {
        significand = shift_sticky(significand, 1);
        exponent++;
    }
    for (; significand < ONE >> 8; exponent -= 8) {
        significand <<= 8;
    }
    for (; significand < ONE; exponent--) {
        significand <<= 1;
    }
    significand = drop_bits(u, sign, significand, TOP - f->fraction_bits);
    exponent += significand == 2 * hidden;
    if (exponent > f->bias) {
        u->flags |= OVER | INEX;
        return u->rounding == TO_NEAREST || rounds_outward(u, sign) ? infinity(u, p, sign) : infinity_bits(p, sign) - 1;
    }
    if (exponent <= -f->bias) {
        u->flags |= UNDER | INEX;
        return zero(p, sign) | (rounds_outward(u, sign) ? hidden : 0);
    }
    return zero(p, sign) | (uint64_t)(exponent + f->bias) << f->fraction_bits | (significand & (hidden - 1));
}

uint64_t float_add(float_unit *u, enum precision p, uint64_t a, uint64_t b, int subtract)
{
    number x = unpack(u, p, a, 0), y = unpack(u, p, b, 1);
    uint64_t sum;

    y.sign ^= (unsigned)subtract;
    if (IS_NAN(x) || IS_NAN(y)) {
        return not_a_number(u, p, 0, x.kind == SIGNALLING_NAN || y.kind == SIGNALLING_NAN);
    }
    if (x.kind == INFINITE && y.kind == INFINITE && x.sign != y.sign) {
        return not_a_number(u, p, 0, 1);
    }
    if (x.kind == INFINITE || y.kind == INFINITE) {
        return infinity(u, p, x.kind == INFINITE ? x.sign : y.sign);
    }
    u->flags |= x.kind == DENORMAL || y.kind == DENORMAL ? INEX : 0;
    if (x.exponent < y.exponent || (x.exponent == y.exponent && x.significand < y.significand)) {
        const number smaller = x;

        x = y;
        y = smaller;
    }
    y.significand = shift_sticky(y.significand, x.exponent - y.exponent);
    sum = x.sign == y.sign ? x.significand + y.significand : x.significand - y.significand;
    if (!sum) {
        return zero(p, x.sign == y.sign ? x.sign : u->rounding == DOWNWARD);
    }
    return pack(u, p, x.sign, x.exponent, sum);
}

/* The upper 64 bits of the product, sticky. */
static uint64_t multiply_high(uint64_t a, uint64_t b)
{
    const uint64_t a0 = (uint32_t)a, a1 = a >> 32, b0 = (uint32_t)b, b1 = b >> 32;
    const uint64_t middle = (a0 * b0 >> 32) + (uint32_t)(a1 * b0) + (uint32_t)(a0 * b1);

    return (a1 * b1 + (a1 * b0 >> 32) + (a0 * b1 >> 32) + (middle >> 32)) | (a * b != 0);
}

uint64_t float_multiply(float_unit *u, enum precision p, uint64_t a, uint64_t b)
{
    const number x = unpack(u, p, a, 0), y = unpack(u, p, b, 1);
    const unsigned sign = x.sign ^ y.sign;

    if (IS_NAN(x) || IS_NAN(y)) {
        return not_a_number(u, p, sign, x.kind == SIGNALLING_NAN || y.kind == SIGNALLING_NAN);
    }
    if (x.kind == INFINITE || y.kind == INFINITE) {
        return IS_ZERO(x) || IS_ZERO(y) ? not_a_number(u, p, sign, 1) : infinity(u, p, sign);
    }
    if (IS_ZERO(x) || IS_ZERO(y)) {
        u->flags |= x.kind != ZERO && y.kind != ZERO ? INEX : 0;
        return zero(p, sign);
    }
    return pack(u, p, sign, x.exponent + y.exponent, multiply_high(2 * x.significand, 2 * y.significand));
}

/* What the instructions with one source have in common. */
static uint64_t repack(float_unit *u, enum precision p, number n)
{
    if (IS_NAN(n)) {
        return not_a_number(u, p, 0, n.kind == SIGNALLING_NAN);
    }
    u->flags |= n.kind == DENORMAL ? INEX : 0;
    return n.kind == INFINITE ? infinity(u, p, n.sign)
           : IS_ZERO(n)       ? zero(p, n.sign)
                              : pack(u, p, n.sign, n.exponent, n.significand);
}

uint64_t float_absolute(float_unit *u, enum precision p, uint64_t a)
{
    number n = unpack(u, p, a, 1);

    n.sign = 0;
    return repack(u, p, n);
}

uint64_t float_convert(float_unit *u, enum precision from, uint64_t a)
{
    return repack(u, from == SINGLE ? DOUBLE : SINGLE, unpack(u, from, a, 1));
}

static uint64_t integer_root(uint64_t value)
{
    uint64_t root = 0, bit;

    for (bit = (uint64_t)1 << 31; bit; bit >>= 1) {
        root |= (root | bit) * (root | bit) <= value ? bit : 0;
    }
    return root;
}

/* TI promises 8 bits and does not publish its table. These are the first 8 bits of the true value. */
uint64_t float_reciprocal(float_unit *u, enum precision p, uint64_t a, int of_root)
{
    const number n = unpack(u, p, a, 1);
    const int odd = of_root && n.exponent % 2;
    int exponent = of_root ? -(n.exponent - odd) / 2 : -n.exponent;
    uint64_t estimate; /* with 30 fraction bits */

    if (IS_NAN(n) || (of_root && n.sign && !IS_ZERO(n))) {
        return not_a_number(u, p, 0, n.kind != QUIET_NAN);
    }
    if (IS_ZERO(n)) {
        u->flags |= DIV0 | (n.kind == ZERO ? INFO : of_root ? INEX : INFO | OVER | INEX);
        return infinity_bits(p, n.sign);
    }
    if (n.kind == INFINITE) {
        return zero(p, n.sign);
    }
    estimate = ((uint64_t)1 << 60) / (((n.significand - 1) >> (TOP - 30)) + 1);
    if (of_root) {
        estimate = integer_root(estimate << (30 - odd));
    }
    if (estimate < 1u << 30) {
        estimate <<= 1;
        exponent--;
    }
    return pack(u, p, n.sign, exponent, estimate >> (30 - ESTIMATE_BITS) << (TOP - ESTIMATE_BITS));
}

uint64_t float_from_integer(float_unit *u, enum precision p, int64_t a)
{
    return a ? pack(u, p, a < 0, TOP, (uint64_t)(a < 0 ? -a : a)) : 0;
}

uint32_t float_to_integer(float_unit *u, enum precision p, uint64_t a)
{
    const number n = unpack(u, p, a, 1);
    const uint32_t limit = n.sign ? 0x80000000u : 0x7FFFFFFFu;
    uint64_t quarters = UINT64_MAX, magnitude;

    if (IS_NAN(n)) {
        u->flags |= INVAL;
        return limit;
    }
    u->flags |= n.kind == DENORMAL ? INEX : 0;
    if (n.exponent < 32) {
        quarters = shift_sticky(n.significand, TOP - 2 - n.exponent);
    }
    /* It is the source that overflows, even if it would round into range. */
    if (quarters > 4 * (uint64_t)limit) {
        u->flags |= INEX | OVER;
        return limit;
    }
    magnitude = drop_bits(u, n.sign, quarters, 2);
    return (uint32_t)(n.sign ? 0 - magnitude : magnitude);
}

enum ordering float_compare(float_unit *u, enum precision p, uint64_t a, uint64_t b)
{
    const number x = unpack(u, p, a, 0), y = unpack(u, p, b, 1);
    const uint64_t magnitude = zero(p, 1) - 1;
    const int64_t left = IS_ZERO(x) ? 0 : (int64_t)(a & magnitude) * (x.sign ? -1 : 1);
    const int64_t right = IS_ZERO(y) ? 0 : (int64_t)(b & magnitude) * (y.sign ? -1 : 1);

    if (IS_NAN(x) || IS_NAN(y)) {
        u->flags |= UNORD;
        return UNORDERED;
    }
    return left < right ? LESS : left > right ? GREATER : EQUAL;
}
