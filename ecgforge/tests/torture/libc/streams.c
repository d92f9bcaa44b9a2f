/* Every stream is the console. GCC turns some calls of fprintf into the last three. */
#include <stdio.h>

int vfprintf(FILE *stream, const char *format, va_list arguments)
{
    return vprintf(format, arguments);
}

int fprintf(FILE *stream, const char *format, ...)
{
    va_list arguments;
    int total;

    va_start(arguments, format);
    total = vprintf(format, arguments);
    va_end(arguments);
    return total;
}

int fputc(int letter, FILE *stream)
{
    return putchar(letter);
}

int fputs(const char *text, FILE *stream)
{
    return printf("%s", text);
}

size_t fwrite(const void *text, size_t size, size_t count, FILE *stream)
{
    printf("%.*s", (int)(size * count), (const char *)text);
    return count;
}
