/* The list of peripherals, and their alarm clock. */
#include "machine.h"

#include <stdlib.h>
#include <string.h>

extern const device cache_control_device;

static const device *const devices[] = {
    &cache_control_device,
};

#define COUNT (sizeof devices / sizeof devices[0])

typedef char devices_fit_the_machine[COUNT <= MAX_DEVICES ? 1 : -1];

int devices_create(machine *m)
{
    size_t i;

    for (i = 0; i < COUNT; i++) {
        if (!(m->device_states[i] = calloc(1, devices[i]->state_size))) {
            return 0;
        }
    }
    return 1;
}

void devices_destroy(machine *m)
{
    size_t i;

    for (i = 0; i < COUNT; i++) {
        free(m->device_states[i]);
    }
}

void devices_reset(machine *m)
{
    size_t i;

    m->next_deadline = NEVER;
    for (i = 0; i < COUNT; i++) {
        m->device_deadlines[i] = NEVER;
        memset(m->device_states[i], 0, devices[i]->state_size);
    }
    for (i = 0; i < COUNT; i++) {
        if (devices[i]->reset) {
            devices[i]->reset(m, m->device_states[i]);
        }
    }
}

const device *device_at(machine *m, uint32_t address, void **state)
{
    size_t i;

    for (i = 0; i < COUNT; i++) {
        if (address - devices[i]->base < devices[i]->size) {
            *state = m->device_states[i];
            return devices[i];
        }
    }
    return NULL;
}

static size_t index_of(const device *d)
{
    size_t i = 0;

    while (devices[i] != d) {
        i++;
    }
    return i;
}

void *device_state(machine *m, const device *d)
{
    return m->device_states[index_of(d)];
}

static size_t find_next_deadline(machine *m)
{
    size_t i, first = 0;

    for (i = 1; i < COUNT; i++) {
        first = m->device_deadlines[i] < m->device_deadlines[first] ? i : first;
    }
    m->next_deadline = m->device_deadlines[first];
    return first;
}

/* Replaces the device's earlier request. NEVER cancels it. */
void device_wake_at(machine *m, const device *d, uint64_t cycle)
{
    m->device_deadlines[index_of(d)] = cycle;
    find_next_deadline(m);
    if (cycle < m->attention) {
        m->attention = cycle;
    }
}

void devices_wake(machine *m)
{
    for (;;) {
        const size_t first = find_next_deadline(m);

        if (m->next_deadline > m->cycles) {
            return;
        }
        m->device_deadlines[first] = NEVER;
        devices[first]->wake(m, m->device_states[first]);
    }
}
