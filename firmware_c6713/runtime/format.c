/* printf's conversions for integers, characters, strings and pointers. A float prints as "?". */
#include <limits.h>
#include <stdio.h>
#include <string.h>

#include "runtime.h"

typedef struct field {
    int left, zeros, alternate, width;
    int precision; /* negative if there is none */
    int size;      /* each l adds 1, and each h takes 1 away */
    const char *plus;
} field;

static void put(format_output *output, char letter, int times)
{
    for (; times > 0; times--, output->total++) {
        if (output->used == output->capacity && output->drain) {
            output->drain(output->buffer, output->used);
            output->used = 0;
        }
        if (output->used < output->capacity)
            output->buffer[output->used++] = letter;
    }
}

static void put_field(format_output *output, const field *f, const char *prefix, int zeros, const char *text,
                      int length)
{
    int padding = f->width - (int)strlen(prefix) - zeros - length;

    put(output, ' ', f->left ? 0 : padding);
    while (*prefix)
        put(output, *prefix++, 1);
    put(output, '0', zeros);
    while (length--)
        put(output, *text++, 1);
    put(output, ' ', f->left ? padding : 0);
}

static void put_integer(format_output *output, const field *f, char conversion, va_list *arguments)
{
    int is_signed = conversion == 'd' || conversion == 'i';
    unsigned base = conversion == 'o' ? 8 : is_signed || conversion == 'u' ? 10 : 16;
    unsigned long long mask = ~0ULL >> (f->size > 1 ? 0 : f->size >= 0 ? 32 : f->size == -1 ? 48 : 56);
    unsigned long long value = f->size > 1 ? va_arg(*arguments, unsigned long long) : va_arg(*arguments, unsigned);
    const char *digits = conversion == 'X' ? "0123456789ABCDEF" : "0123456789abcdef";
    const char *prefix = is_signed ? f->plus : "";
    char text[22];
    int length = 0, least = f->precision < 0 ? 1 : f->precision;

    value &= mask;
    if (is_signed && value > mask / 2) {
        prefix = "-";
        value = -value & mask;
    }
    if (conversion == 'p' || (f->alternate && base == 16 && value))
        prefix = conversion == 'X' ? "0X" : "0x";
    for (; value; value /= base)
        text[sizeof text - (size_t)++length] = digits[value % base];
    if (f->alternate && base == 8 && least <= length)
        least = length + 1;
    if (f->zeros && !f->left && f->precision < 0 && least < f->width - (int)strlen(prefix))
        least = f->width - (int)strlen(prefix);
    put_field(output, f, prefix, least > length ? least - length : 0, text + sizeof text - length, length);
}

static int read_number(const char **format, va_list *arguments)
{
    int number = 0;

    if (**format == '*') {
        ++*format;
        return va_arg(*arguments, int);
    }
    while (**format >= '0' && **format <= '9')
        number = 10 * number + (*(*format)++ - '0');
    return number;
}

static field read_field(const char **format, va_list *arguments)
{
    field f = {0, 0, 0, 0, -1, 0, ""};

    for (; **format && strchr("-0#+ ", **format); ++*format) {
        f.left |= **format == '-';
        f.zeros |= **format == '0';
        f.alternate |= **format == '#';
        if (**format == '+' || (**format == ' ' && !*f.plus))
            f.plus = **format == '+' ? "+" : " ";
    }
    f.width = read_number(format, arguments);
    if (f.width < 0) {
        f.left = 1;
        f.width = -f.width;
    }
    if (**format == '.') {
        ++*format;
        f.precision = read_number(format, arguments);
    }
    for (; **format && strchr("hljztL", **format); ++*format)
        f.size += (**format == 'l') + 2 * (**format == 'j') - (**format == 'h');
    return f;
}

static void convert(format_output *output, const field *f, char conversion, va_list *arguments)
{
    if (strchr("diouxXp", conversion)) {
        put_integer(output, f, conversion, arguments);
    } else if (conversion == 's') {
        const char *text = va_arg(*arguments, const char *);
        int length = 0;

        while (length != f->precision && text[length])
            length++;
        put_field(output, f, "", 0, text, length);
    } else if (conversion == 'c') {
        char letter = (char)va_arg(*arguments, int);

        put_field(output, f, "", 0, &letter, 1);
    } else if (strchr("aefgAEFG", conversion)) {
        (void)va_arg(*arguments, double);
        put_field(output, f, "", 0, "?", 1);
    } else {
        put(output, conversion, 1);
    }
}

void __format(format_output *output, const char *format, va_list arguments)
{
    while (*format) {
        if (*format++ == '%') {
            field f = read_field(&format, &arguments);

            if (*format)
                convert(output, &f, *format++, &arguments);
        } else {
            put(output, format[-1], 1);
        }
    }
}

REPLACEABLE int vsnprintf(char *buffer, size_t size, const char *format, va_list arguments)
{
    format_output output = {NULL, 0, 0, 0, NULL};

    output.buffer = buffer;
    output.capacity = size ? size - 1 : 0;
    __format(&output, format, arguments);
    if (size)
        buffer[output.used] = '\0';
    return output.total;
}

REPLACEABLE int snprintf(char *buffer, size_t size, const char *format, ...)
{
    va_list arguments;
    int total;

    va_start(arguments, format);
    total = vsnprintf(buffer, size, format, arguments);
    va_end(arguments);
    return total;
}

REPLACEABLE int sprintf(char *buffer, const char *format, ...)
{
    va_list arguments;
    int total;

    va_start(arguments, format);
    total = vsnprintf(buffer, INT_MAX, format, arguments);
    va_end(arguments);
    return total;
}
