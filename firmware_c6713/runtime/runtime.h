/* Shared by the runtime's own files. */
#ifndef RUNTIME_H
#define RUNTIME_H

#include <stdarg.h>
#include <stddef.h>

/* A program may define its own function of the same name, and still use the others in that file. */
#define REPLACEABLE __attribute__((weak))

/* Where formatted text goes. A full buffer is drained, or without `drain` the rest is only counted. */
typedef struct format_output {
    char *buffer;
    size_t capacity, used;
    int total;
    void (*drain)(const char *text, size_t count);
} format_output;

void __format(format_output *output, const char *format, va_list arguments);

#endif
