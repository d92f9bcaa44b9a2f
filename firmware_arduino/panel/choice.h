/* What a person chooses at the panel. */
#ifndef CHOICE_H
#define CHOICE_H

#include "link_messages.h"

typedef struct choice {
    uint8_t filter; /* or LINK_BYPASS */
    uint8_t source; /* a link_party */
    uint8_t knob_count; /* 0 also stands for the spec's own positions */
    uint16_t positions[LINK_MAX_KNOBS];
} choice;

#endif
