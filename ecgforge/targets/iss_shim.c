/* Runs the generated library on the simulated C6713. Python stops it at iss_wait(), fills in
 * iss_request, and lets it go on. Python also swaps iss_state, so that one copy serves every lead. */
#include "ecg_bank.h"

enum { DESCRIBE, INIT, RESET, PROCESS };

#define BUFFER_WORDS 4096

volatile struct {
    uint32_t command, argument, result;
} iss_request;

struct {
    ecg_lead lead;
    ecg_word memory[ECG_MAX_WORDS];
} iss_state;

/* Knob positions for INIT; samples, in and out, for PROCESS. */
uint16_t iss_buffer[BUFFER_WORDS];

void iss_wait(void)
{
}

static uint32_t serve(uint32_t command, uint32_t argument)
{
    switch (command) {
    case INIT:
        return ecg_init(&iss_state.lead, &ecg_filters[argument], iss_buffer, iss_state.memory, ECG_MAX_WORDS);
    case RESET:
        ecg_reset(&iss_state.lead);
        return 0;
    case PROCESS:
        ecg_process(&iss_state.lead, (int16_t *)iss_buffer, (int16_t *)iss_buffer, argument);
        return iss_state.lead.saturations;
    default:
        return sizeof iss_state;
    }
}

int main(void)
{
    void (*volatile wait)(void) = iss_wait; /* no compiler can see through this call */

    for (;;) {
        wait();
        iss_request.result = serve(iss_request.command, iss_request.argument);
    }
}
