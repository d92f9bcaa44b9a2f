typedef int jmp_buf[13];

int setjmp(jmp_buf place);
void longjmp(jmp_buf place, int value) __attribute__((noreturn));
