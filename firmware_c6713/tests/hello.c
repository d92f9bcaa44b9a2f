#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

static volatile int32_t near_zeroed, near_set = 7;
static volatile int32_t far_zeroed[100], far_set[100] = {5};

__attribute__((constructor)) static void before_main(void)
{
    puts("first");
}

int main(void)
{
    printf("%d %d %d %d\n", (int)near_zeroed, (int)near_set, (int)far_zeroed[99], (int)far_set[0]);
    printf("%600s|%f|%d\n", "wide", 1.5, 9);
    exit(3);
}
