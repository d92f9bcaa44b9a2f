/* The ECG amplifier: its readings go to the DSP in blocks, and with their filtered form to the PC. */
#ifndef SAMPLER_H
#define SAMPLER_H

#include "linkage.h"

#include <stddef.h>
#include <stdint.h>

/* The timer also paces the keypad's readings, so it always runs. */
#define SAMPLER_IDLE_MILLIHERTZ 500000UL

/* From the converter's interrupt. */
C_FUNCTION void sampler_on_reading(uint16_t reading);

C_FUNCTION uint8_t sampler_can_run_at(uint32_t rate_millihertz);

/* Samples at this rate, in the bank's LSBs, or stops if it is 0. The same again changes nothing. */
C_FUNCTION void sampler_follow(uint32_t rate_millihertz, uint32_t nv_per_lsb);

C_FUNCTION uint8_t sampler_has_block(void);

/* Fills a `process` request, and returns its size. */
C_FUNCTION size_t sampler_pack_block(uint8_t *payload);

/* Sends that request's samples and its reply's to the PC. */
C_FUNCTION void sampler_show_pc(const uint8_t *request, const uint8_t *reply, size_t reply_size);

/* Whether readings have been dropped since sampling began. */
C_FUNCTION uint8_t sampler_has_overrun(void);

#endif
