/* ADDSP, SUBSP and MPYSP on the host's own floats, where IEEE 754 and the C67x cannot differ: rounding to
 * nearest, with numbers far from both ends of the range. softfloat.c does the rest. */
#ifndef QUICK_FLOAT_H
#define QUICK_FLOAT_H

#include "machine.h"
#include "softfloat.h"

#include <float.h>
#include <string.h>

#define ROUNDING_MODE 0x600u /* in a unit's half of FADCR or FMCR */

#if FLT_EVAL_METHOD == 0 && FLT_MANT_DIG == 24 && DBL_MANT_DIG == 53 && !defined(__FAST_MATH__)
#define HOST_FLOATS_ARE_IEEE 1
#else
#define HOST_FLOATS_ARE_IEEE 0
#endif

/* Zero, or from 2^-63 to under 2^63: then no sum or product underflows or overflows. */
static HOT int is_moderate(uint32_t bits)
{
    return (bits << 1) - (64u << 24) < 126u << 24 || bits << 1 == 0;
}

/* Returns 0 if it leaves the operation to softfloat.c. */
static HOT int quick_float(enum operation operation, uint32_t a, uint32_t b, uint32_t *result, int *inexact)
{
    float x, y, rounded;

    if (!HOST_FLOATS_ARE_IEEE || !is_moderate(a) || !is_moderate(b)) {
        return 0;
    }
    b ^= operation == SUBSP ? 0x80000000u : 0;
    memcpy(&x, &a, sizeof x);
    memcpy(&y, &b, sizeof y);
    if (operation == MPYSP) {
        rounded = x * y;
        *inexact = (double)x * y != rounded;
    } else {
        /* Taking the larger source from the sum is exact, so it gives back the other only if the sum was. */
        rounded = x + y;
        *inexact = (rounded - x != y) | (rounded - y != x);
    }
    memcpy(result, &rounded, sizeof rounded);
    return 1;
}

#endif
