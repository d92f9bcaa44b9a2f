/* The menu. UP and DOWN move between the filter, each of its knobs and the input; LEFT and RIGHT change
 * the one that is shown; SELECT goes to the heart rate, if the filter finds beats, then to the status and back. */
#ifndef MENU_H
#define MENU_H

#include "keypad.h"

void menu_on_key(keypad_key key);

/* Brings lcd_wanted up to date with the picture of the DSP. */
void menu_poll(void);

#endif
