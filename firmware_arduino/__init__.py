"""The sources of the Arduino Mega panel."""
