/* Output through the debugger or `ecgforge emulate`, by the protocol of TI's run-time library. */
#include <stdint.h>
#include <stdio.h>
#include <string.h>

#include "runtime.h"

#define WRITE_COMMAND 0xF3
#define STANDARD_OUTPUT 1
#define MESSAGE_BYTES 256

/* The host overwrites the request with its answer. It may read or write 288 bytes. */
volatile struct {
    uint32_t length;
    uint8_t command;
    uint8_t parameters[8]; /* for a write: the file and the length, each 16 bits, low byte first */
    uint8_t data[MESSAGE_BYTES + 19];
} _CIOBUF_;

void __call_host(void);

static void write_console(const char *text, size_t count)
{
    while (count) {
        size_t length = count < MESSAGE_BYTES ? count : MESSAGE_BYTES, i;

        _CIOBUF_.length = length;
        _CIOBUF_.command = WRITE_COMMAND;
        _CIOBUF_.parameters[0] = STANDARD_OUTPUT;
        _CIOBUF_.parameters[1] = 0;
        _CIOBUF_.parameters[2] = (uint8_t)length;
        _CIOBUF_.parameters[3] = (uint8_t)(length >> 8);
        for (i = 0; i < length; i++)
            _CIOBUF_.data[i] = (uint8_t)*text++;
        __call_host();
        count -= length;
    }
}

REPLACEABLE int putchar(int value)
{
    char letter = (char)value;

    write_console(&letter, 1);
    return (unsigned char)letter;
}

REPLACEABLE int puts(const char *text)
{
    write_console(text, strlen(text));
    return putchar('\n');
}

REPLACEABLE int vprintf(const char *format, va_list arguments)
{
    char buffer[MESSAGE_BYTES];
    format_output output = {NULL, sizeof buffer, 0, 0, write_console};

    output.buffer = buffer;
    __format(&output, format, arguments);
    write_console(buffer, output.used);
    return output.total;
}

REPLACEABLE int printf(const char *format, ...)
{
    va_list arguments;
    int total;

    va_start(arguments, format);
    total = vprintf(format, arguments);
    va_end(arguments);
    return total;
}
