/* The C67x's floating point (SPRU189F 4.3, 4.6): IEEE 754, except that denormals count as zero and
 * every NaN comes out with all its fraction bits set. Done in integers, so every host agrees. */
#ifndef SOFTFLOAT_H
#define SOFTFLOAT_H

#include <stdint.h>

/* One unit's half of FADCR, FAUCR or FMCR. Only FAUCR has the last two. */
enum {
    NAN1 = 1, NAN2 = 2, DEN1 = 4, DEN2 = 8, INVAL = 0x10, INFO = 0x20, OVER = 0x40, INEX = 0x80,
    UNDER = 0x100, UNORD = 0x200, DIV0 = 0x400
};

enum rounding { TO_NEAREST, TO_ZERO, UPWARD, DOWNWARD };
enum precision { SINGLE, DOUBLE };
enum ordering { LESS, EQUAL, GREATER, UNORDERED };

typedef struct float_unit {
    enum rounding rounding;
    uint32_t flags;
} float_unit;

uint64_t float_add(float_unit *u, enum precision p, uint64_t a, uint64_t b, int subtract);
uint64_t float_multiply(float_unit *u, enum precision p, uint64_t a, uint64_t b);
uint64_t float_absolute(float_unit *u, enum precision p, uint64_t a);
uint64_t float_reciprocal(float_unit *u, enum precision p, uint64_t a, int of_root);
uint64_t float_convert(float_unit *u, enum precision from, uint64_t a);
uint64_t float_from_integer(float_unit *u, enum precision p, int64_t a);
uint32_t float_to_integer(float_unit *u, enum precision p, uint64_t a);
enum ordering float_compare(float_unit *u, enum precision p, uint64_t a, uint64_t b);

#endif
