/* The requests of TI's C I/O, with each parameter where TI's trgdrv.c puts it. Names are literals. */

extern char reply[256];
int request(int command, unsigned low, unsigned high, const char *data, int length);
void abort(void);
void exit(int status);

enum { RDONLY = 0, WRONLY = 1, RDWR = 2, APPEND = 8, CREAT = 0x200, TRUNC = 0x400, BINARY = 0x8000 };

#define OPEN(fd, name, flags) (short)request(0xF0, (fd) | (unsigned)(flags) << 16, 0, name, sizeof name)
#define CLOSE(fd) (short)request(0xF1, fd, 0, 0, 0)
#define READ(fd, count) (short)request(0xF2, (fd) | (count) << 16, 0, 0, 0)
#define WRITE(fd, data, count) (short)request(0xF3, (fd) | (count) << 16, 0, data, count)
#define LSEEK(fd, to, origin) request(0xF4, (fd) | (unsigned)(to) << 16, (unsigned)(to) >> 16 | (origin) << 16, 0, 0)
#define UNLINK(name) (short)request(0xF5, 0, 0, name, sizeof name)
#define GETENV(name) request(0xF6, 0, 0, name, sizeof name)
#define RENAME(old, new) (short)request(0xF7, 0, 0, old "\0" new, sizeof old + sizeof new)
#define TIME() (unsigned)request(0xF8, 0, 0, 0, 0)
#define CLOCK() request(0xF9, 0, 0, 0, 0)

/* The status is the number of the line that failed. */
#define CHECK(condition) if (!(condition)) exit(__LINE__)
