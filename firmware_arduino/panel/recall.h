/* What the panel remembers: each filter's knobs while it has power, and the last choice in EEPROM.
 *
 * The EEPROM is a ring of 28 records of 144 bytes. A choice goes to the record after the newest, once it
 * has stood for three seconds. A power cut spoils at most that record's CRC, and the one before it counts.
 *
 *     u8 version (1) | u8 filter | u8 source | u8 knobs | u32 sequence | u32 bank CRC | u16 positions[knobs] | u32 CRC
 */
#ifndef RECALL_H
#define RECALL_H

#include "choice.h"

void recall_start(void);
void recall_poll(void);

/* Choices count only for the bank that they were made in. */
void recall_use_bank(uint32_t bank_crc);

/* A choice that was made at the panel, and that the DSP has confirmed. */
void recall_keep(const choice *confirmed);

/* Returns 0, with `out` unchanged, if there is none. */
uint8_t recall_last(choice *out);

/* Sets the positions that out->filter last had, or none. */
void recall_knobs(choice *out);

#endif
