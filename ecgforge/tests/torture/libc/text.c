#include <string.h>

int isprint(int letter)
{
    return letter >= ' ' && letter <= '~';
}

char *strrchr(const char *text, int letter)
{
    for (size_t index = strlen(text) + 1; index--;)
        if (text[index] == (char)letter)
            return (char *)text + index;
    return NULL;
}
