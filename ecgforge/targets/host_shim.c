/* Lets Python drive the generated library without knowing the layout of its structs. */
#include "ecg_bank.h"

#ifdef _WIN32
#define EXPORT __declspec(dllexport)
#else
#define EXPORT
#endif

typedef struct host_lead {
    ecg_lead lead;
    ecg_word memory[ECG_MAX_WORDS];
} host_lead;

EXPORT size_t host_lead_bytes(void)
{
    return sizeof(host_lead);
}

EXPORT int host_init(host_lead *host, size_t filter, const uint16_t *positions)
{
    return (int)ecg_init(&host->lead, &ecg_spec_bank.filters[filter], positions, host->memory, ECG_MAX_WORDS);
}

EXPORT void host_reset(host_lead *host)
{
    ecg_reset(&host->lead);
}

EXPORT void host_process(host_lead *host, const int16_t *in, int16_t *out, size_t count)
{
    ecg_process(&host->lead, in, out, count);
}

EXPORT uint32_t host_saturations(const host_lead *host)
{
    return host->lead.saturations;
}
