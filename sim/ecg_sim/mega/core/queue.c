#include "mega.h"

#include <stdlib.h>
#include <string.h>

void queue_push(mega *m, queue *q, uint64_t cycle, uint64_t value)
{
    if (q->first + q->count == q->room && q->first > q->count) {
        memmove(q->events, q->events + q->first, q->count * sizeof(event));
        q->first = 0;
    } else if (q->first + q->count == q->room) {
        const size_t room = 2 * q->room + 64;
        event *events = realloc(q->events, room * sizeof(event));

        if (!events) {
            fault(m, "this computer is out of memory");
            return;
        }
        q->events = events;
        q->room = room;
    }
    q->events[q->first + q->count++] = (event){cycle, value};
}

void queue_drop(queue *q, size_t count)
{
    q->first += count;
    q->count -= count;
}

size_t mega_take(mega *m, unsigned source, event *out, size_t room)
{
    queue *q = source < USARTS ? &m->usarts[source].outgoing : &m->lcd_changes;
    size_t count = 0;

    for (; count < room && q->count; queue_drop(q, 1)) {
        out[count++] = OLDEST(q);
    }
    return count;
}
