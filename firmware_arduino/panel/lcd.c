/* Times are from Hitachi's HD44780U data sheet (table 6, figure 24), for its slowest clock of 190 kHz. */
#include "lcd.h"

#include "hardware.h"

#include <string.h>

#define POWER_ON_US 50000u
#define COMMAND_US 70u
#define SET_ADDRESS 0x80
#define SECOND_ROW 0x40
#define CELLS (LCD_ROWS * LCD_COLUMNS)
#define LONE_NIBBLES 4

/* The lone nibbles reach 4-bit mode from any state, even halfway through a byte. */
static const struct {
    uint8_t command, wait_100_us;
} start_up[] = {
    {0x3, 45}, {0x3, 2}, {0x3, 1}, {0x2, 1},
    {0x28, 1},  /* two rows */
    {0x08, 1},  /* display off */
    {0x01, 25}, /* clear */
    {0x06, 1},  /* the cursor moves right */
    {0x0C, 1},  /* display on */
};

char lcd_wanted[LCD_ROWS][LCD_COLUMNS];

static char shown[CELLS];
static uint8_t step, cursor;
static uint16_t wrote_us, wait_us;

void lcd_start(void)
{
    memset(lcd_wanted, ' ', sizeof lcd_wanted);
    memset(shown, ' ', sizeof shown);
    wrote_us = hardware_us();
    wait_us = POWER_ON_US;
}

static void write_byte(uint8_t is_data, uint8_t byte, uint16_t busy_us)
{
    if (step >= LONE_NIBBLES) {
        hardware_lcd_nibble(is_data, byte >> 4);
    }
    hardware_lcd_nibble(is_data, byte & 15);
    wrote_us = hardware_us();
    wait_us = busy_us;
}

uint8_t lcd_poll(void)
{
    const char *wanted = (const char *)lcd_wanted;
    uint8_t cell = 0;

    if (wait_us != 0 && (uint16_t)(hardware_us() - wrote_us) < wait_us) {
        return wait_us == COMMAND_US;
    }
    wait_us = 0;
    if (step < sizeof start_up / sizeof start_up[0]) {
        write_byte(0, start_up[step].command, (uint16_t)(100u * start_up[step].wait_100_us));
        step++;
        return 0;
    }
    while (cell < CELLS && shown[cell] == wanted[cell]) {
        cell++;
    }
    if (cell == CELLS) {
        return 0;
    }
    if (cell != cursor) {
        write_byte(0, (uint8_t)(SET_ADDRESS | (cell < LCD_COLUMNS ? 0 : SECOND_ROW) | cell % LCD_COLUMNS), COMMAND_US);
        cursor = cell;
    } else {
        shown[cell] = wanted[cell];
        write_byte(1, (uint8_t)shown[cell], COMMAND_US);
        cursor = cell + 1 == LCD_COLUMNS ? CELLS : (uint8_t)(cell + 1); /* the second row does not follow on */
    }
    return 1;
}
