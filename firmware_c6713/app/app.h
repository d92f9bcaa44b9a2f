/* The portable application. It touches no register: see board.h. */
#ifndef APP_H
#define APP_H

void app_start(void);

/* Does a bounded share of the waiting work. Returns 0 if none is left, and the board may sleep until
 * its next interrupt. It must be called at least once a millisecond then. */
int app_poll(void);

#endif
