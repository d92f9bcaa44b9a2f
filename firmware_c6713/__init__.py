"""C and assembly sources for the DSK C6713, as package data."""
