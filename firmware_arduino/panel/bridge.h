/* Passes frames between the PC and the DSP as their bytes arrive, and slips the panel's own in between.
 * All of the passing happens in interrupts, so nothing that the menu does can delay it. */
#ifndef BRIDGE_H
#define BRIDGE_H

#include "link_frame.h"
#include "linkage.h"

#define BRIDGE_NOTHING (-1)
#define BRIDGE_MAX_OWN_PAYLOAD 132

enum { BRIDGE_TO_DSP, BRIDGE_TO_PC };

/* For the serial ports' interrupts. */
C_FUNCTION void bridge_from_pc(uint8_t byte);
C_FUNCTION void bridge_from_dsp(uint8_t byte);
C_FUNCTION int16_t bridge_next(uint8_t way);

/* For the main loop. */
C_FUNCTION void bridge_poll(void);
C_FUNCTION uint8_t bridge_can_send(uint8_t way);
C_FUNCTION void bridge_send(uint8_t way, link_frame *frame);

/* The next byte of the DSP's replies to the panel. */
C_FUNCTION int16_t bridge_read(void);

#endif
