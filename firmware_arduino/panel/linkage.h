/* The panel's logic is C, and the sketch that calls it is C++. */
#ifndef LINKAGE_H
#define LINKAGE_H

#ifdef __cplusplus
#define C_FUNCTION extern "C"
#else
#define C_FUNCTION
#endif

#endif
