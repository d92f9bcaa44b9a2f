#include_next <stdio.h>

/* Every stream is the console. */
typedef struct stream FILE;
#define stdout ((FILE *)1)
#define stderr ((FILE *)2)

int fprintf(FILE *stream, const char *format, ...);
int vfprintf(FILE *stream, const char *format, va_list arguments);
