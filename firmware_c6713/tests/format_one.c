/* Prints one value. The test fills in the request before the program starts. */
#include <stdio.h>

struct {
    long long value;
    int is_wide;
    char format[32];
} request = {1, 1, ""};

int main(void)
{
    return request.is_wide ? printf(request.format, request.value) : printf(request.format, (int)request.value);
}
