/* Takes requests off the line, and carries each out exactly once however often it is sent. */
#ifndef SESSION_H
#define SESSION_H

#include <stdint.h>

void session_start(void);

/* Answers at most one request. Returns 1 if more bytes may be waiting. */
int session_poll(void);

/* Damaged frames since start-up. */
uint32_t session_link_errors(void);

void session_restart_when_drained(void);

#endif
