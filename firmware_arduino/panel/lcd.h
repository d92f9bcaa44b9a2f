/* An HD44780 display of 2 by 16, on four data lines. It is written a character at a time, and never waited for. */
#ifndef LCD_H
#define LCD_H

#include <stdint.h>

#define LCD_ROWS 2
#define LCD_COLUMNS 16

/* What the display should come to show. */
extern char lcd_wanted[LCD_ROWS][LCD_COLUMNS];

void lcd_start(void);

/* Returns 1 while it has more to write very soon. */
uint8_t lcd_poll(void);

#endif
