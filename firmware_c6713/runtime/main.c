/* From start.s to main(), and back. The loader has already put initialised data in place. */
#include <stdlib.h>
#include <string.h>

#include "runtime.h"

#define ABORT_STATUS 134 /* what a shell shows for SIGABRT */

typedef void (*constructor)(void);

extern char __zeroed_start[], __zeroed_end[];
extern const constructor __init_array_start[], __init_array_end[];
int main(int argc, char **argv);
void __run_main(void);

void __run_main(void)
{
    static char *no_arguments[1];
    const constructor *next;

    memset(__zeroed_start, 0, (size_t)(__zeroed_end - __zeroed_start));
    for (next = __init_array_start; next != __init_array_end; next++)
        (*next)();
    exit(main(0, no_arguments));
}

REPLACEABLE void exit(int status)
{
    _Exit(status);
}

REPLACEABLE void abort(void)
{
    _Exit(ABORT_STATUS);
}
