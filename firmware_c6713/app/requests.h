/* What each message does. */
#ifndef REQUESTS_H
#define REQUESTS_H

#include "link_frame.h"

/* Carries out a request and fills the reply's payload. Returns 0, or a link_refusal. */
int requests_answer(const link_frame *request, link_frame *reply);

#endif
