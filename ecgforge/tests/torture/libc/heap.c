/* Memory from the third quarter of SDRAM, which is never given back. */
#include <stdlib.h>
#include <string.h>

static char *next = (char *)0x80800000, *const end = (char *)0x80C00000;

__attribute__((weak)) void *malloc(size_t size)
{
    char *block = next;

    if (size > (size_t)(end - next))
        return NULL;
    next += (size + 7) & ~7u;
    return block;
}

__attribute__((weak)) void *calloc(size_t count, size_t size)
{
    void *block = malloc(count * size);

    return block ? memset(block, 0, count * size) : NULL;
}

__attribute__((weak)) void free(void *block)
{
    (void)block;
}
