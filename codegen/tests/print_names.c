/* Prints each filter's name in hexadecimal, one a line. */
#include <stdio.h>

#include "ecg_bank.h"

int main(void)
{
    size_t i;

    for (i = 0; i < ecg_spec_bank.filter_count; i++) {
        const char *letter;

        for (letter = ecg_spec_bank.filters[i].name; *letter != '\0'; letter++) {
            printf("%02x", (unsigned)(unsigned char)*letter);
        }
        putchar('\n');
    }
    return 0;
}
