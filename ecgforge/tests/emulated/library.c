/* A run-time library that behaves as TI's does, seen from the host. Each test adds a main. */

volatile unsigned char __CIOBUF_[288] __attribute__((aligned(4)));
char stack[1024] __attribute__((aligned(8)));
char reply[256];

int main(void);

__asm__(".text\n .global _start\n_start:\n"
        " mvkl .S2 stack+1016, b15\n mvkh .S2 stack+1016, b15\n b .S2 c_int00\n nop 5");

/* Returns the reply's first four bytes, and leaves its data in `reply`. */
int request(int command, unsigned low, unsigned high, const char *data, int length)
{
    volatile unsigned *words = (volatile unsigned *)__CIOBUF_;
    unsigned i;

    words[0] = length;
    __CIOBUF_[4] = command;
    for (i = 0; i < 4; i++) {
        __CIOBUF_[5 + i] = low >> 8 * i;
        __CIOBUF_[9 + i] = high >> 8 * i;
    }
    for (i = 0; i < (unsigned)length; i++)
        __CIOBUF_[13 + i] = data[i];
    __asm__ volatile(".global C$$IO$$\n nop\nC$$IO$$: nop" ::: "memory");
    for (i = 0; i < words[0]; i++)
        reply[i] = __CIOBUF_[12 + i];
    return words[1];
}

__attribute__((noipa)) void abort(void)
{
    __asm__ volatile("mvk .S1 99, a4\n .global C$$EXIT\nC$$EXIT: nop");
    for (;;) {
    }
}

__attribute__((noipa)) void exit(int status)
{
    (void)status;
    abort();
}

void c_int00(void)
{
    main();
    exit(1);
}
