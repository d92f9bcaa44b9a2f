/* The panel's logic. It touches no register: see hardware.h. */
#ifndef PANEL_H
#define PANEL_H

#include "linkage.h"

#include <stdint.h>

C_FUNCTION void panel_start(void);

/* Returns 0 if nothing needs doing before the next interrupt. */
C_FUNCTION uint8_t panel_poll(void);

#endif
