/* GCC has a complete one, but expects a C library to ask for it. */
#include <stdint-gcc.h>
