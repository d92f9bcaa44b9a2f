/* The runtime's part of <stdio.h>: unbuffered console output, with no floating-point conversions. */
#ifndef _STDIO_H
#define _STDIO_H

#include <stdarg.h>
#include <stddef.h>

#define EOF (-1)

int putchar(int value);
int puts(const char *text);
int printf(const char *format, ...);
int vprintf(const char *format, va_list arguments);
int sprintf(char *buffer, const char *format, ...);
int snprintf(char *buffer, size_t size, const char *format, ...);
int vsnprintf(char *buffer, size_t size, const char *format, va_list arguments);

#endif
