#include <stdlib.h>

void qsort(void *items, size_t count, size_t size, int (*compare)(const void *, const void *))
{
    char *first = items;

    for (size_t sorted = 1; sorted < count; sorted++)
        for (char *item = first + sorted * size; item > first && compare(item - size, item) > 0; item -= size)
            for (char *byte = item; byte < item + size; byte++) {
                char held = *byte;

                *byte = *(byte - size);
                *(byte - size) = held;
            }
}
