#include "text.h"

#include "lcd.h"

#include <string.h>

#define LCD_MICRO '\xE4'

/* In the HD44780's usual ROM a backslash is a yen sign, and a tilde an arrow. */
static char lcd_character(const uint8_t *utf8, size_t size)
{
    if (size >= 2 && utf8[0] == 0xC2 && utf8[1] == 0xB5) {
        return LCD_MICRO;
    }
    return *utf8 >= ' ' && *utf8 < '~' && *utf8 != '\\' ? (char)*utf8 : '?';
}

void text_for_lcd(char *out, const uint8_t *utf8, size_t size, uint8_t keep)
{
    uint8_t count = 0;

    for (; size != 0 && (count < LCD_COLUMNS || keep == TEXT_KEEP_END); utf8++, size--) {
        if ((*utf8 & 0xC0) == 0x80) {
            continue; /* a later byte of the same character */
        }
        if (count == LCD_COLUMNS) {
            memmove(out, out + 1, --count);
        }
        out[count++] = lcd_character(utf8, size);
    }
    out[count] = 0;
}

char *text_number(char *end, uint16_t number)
{
    do {
        *--end = (char)('0' + number % 10);
        number /= 10;
    } while (number != 0);
    return end;
}
