// The ecgforge panel: a menu for the DSP's filters, and a bridge from USB to it. pins.h has the wiring.
#include <Arduino.h>

#include "hardware.h"
#include "panel.h"

void setup()
{
    hardware_start();
    panel_start();
}

void loop()
{
    if (!panel_poll()) {
        hardware_sleep();
    }
}
