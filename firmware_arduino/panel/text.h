/* The bank's names, which are any UTF-8, as characters of the LCD. */
#ifndef TEXT_H
#define TEXT_H

#include <stddef.h>
#include <stdint.h>

enum { TEXT_KEEP_START, TEXT_KEEP_END };

/* Writes at most 16 characters and a zero. What the LCD lacks becomes '?'. */
void text_for_lcd(char *out, const uint8_t *utf8, size_t size, uint8_t keep);

/* Writes a number so that it ends just before `end`, and returns where it starts. */
char *text_number(char *end, uint16_t number);

#endif
