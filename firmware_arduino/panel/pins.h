/* All of the panel's wiring. The DSP is on Serial1: pin 18 transmits and pin 19 receives. */
#ifndef PINS_H
#define PINS_H

/* The common 16x2 LCD keypad shield. Its backlight, on pin 10, is left alone: it is on by default. */
#define PIN_LCD_RS 8
#define PIN_LCD_ENABLE 9
#define PIN_LCD_D4 4
#define PIN_LCD_D5 5
#define PIN_LCD_D6 6
#define PIN_LCD_D7 7
#define KEYPAD_CHANNEL 0 /* A0 */

/* Each key's highest reading, of 1023. These suit both of the shield's usual resistor ladders. */
#define KEYPAD_RIGHT_UP_TO 50
#define KEYPAD_UP_UP_TO 195
#define KEYPAD_DOWN_UP_TO 370
#define KEYPAD_LEFT_UP_TO 570
#define KEYPAD_SELECT_UP_TO 880

/* An ECG amplifier, here an AD8232 module on 3.3 V. The shield leaves A8 free. */
#define AMPLIFIER_CHANNEL 8
#define AMPLIFIER_GAIN 1100
#define AMPLIFIER_ZERO_MV 1650
#define ADC_REFERENCE_MV 5000

#endif
